import re

import pytest
from fastapi.routing import iter_route_contexts

from benchmarks.rigs.centre.rig import PASSWORD, csrf_in, sign_in, text_of
from pulseband.centre.accounts import service as accounts
from pulseband.centre.accounts.service import SESSION_COOKIE
from pulseband.centre.accounts.tables import tokens, users
from pulseband.centre.storage.tables import audit_log
from pulseband.centre.web.rights import ROLES

OPEN = {"/login", "/health", "/openapi.json"}


def routes(rig):
    """Every method and path of every installed feature, with 1 for each parameter."""
    return [
        (method, re.sub(r"{\w+}", "1", route.path))
        for route in iter_route_contexts(rig.app.routes)
        for method in (route.methods or set()) - {"HEAD"}
    ]


def test_only_the_login_page_its_assets_health_and_the_api_description_are_open(rig):
    stranger = rig.stranger()
    others = [("GET", path) for path in ("/assets/centre.js", "/docs", "/assets/centre.css/x")]
    assert len(routes(rig)) > 60
    for method, path in routes(rig) + others:
        if path not in OPEN:
            response = stranger.request(method, path)
            assert response.status_code == (401 if path.startswith("/api/") else 303), path
            assert response.headers.get("location", "/login").startswith("/login")
    for path in re.findall(r'(?:href|src)="([^"]+)"', stranger.get("/login").text):
        assert stranger.get(path).status_code == 200
    assert "/api/ward" in stranger.get("/openapi.json").json()["paths"]
    assert stranger.get("/health").json() == {
        "status": "degraded",
        "database": True,
        "broker": False,
    }


def test_every_change_needs_the_sessions_own_csrf_token(rig):
    admin, other = rig.client("administrator"), rig.client()
    del admin.headers["X-CSRF-Token"]
    for method, path in routes(rig):
        for headers in ({}, {"X-CSRF-Token": other.headers["X-CSRF-Token"]}):
            if method != "GET":
                assert admin.request(method, path, headers=headers).status_code == 403, path


def test_a_technician_sees_no_medical_data_anywhere(rig):
    _, band = rig.wearer("Zofia Wójcik", notes="Diabetic")
    rig.touch(band, sys_x10=1873)
    rig.deliver(band, "alert", kind="convulsion", state="raised")
    rig.deliver(band, "alert", kind="battery_low", state="raised", value=9)
    rig.client().post("/api/alerts/2/close", json={"note": "Diabetic, asleep"})
    rig.deliver(band, "alert", kind="sensor_failed", state="raised", detail="skin")
    technician, seen = rig.client("technician"), ""
    for method, path in routes(rig):
        if path not in (*OPEN, "/logout"):
            response = technician.request(method, path)
            seen += response.text
            assert "/residents" not in path or response.status_code == 403, path
    assert "Sensor failed" in seen
    assert not re.search(r"Zofia|Diabetic|onvulsion|\b187\b", seen)
    assert technician.post("/api/alerts/1/acknowledge").status_code == 404
    assert technician.post("/api/alerts/3/acknowledge").status_code == 204


def test_a_technician_cannot_silence_an_alert_that_leaves_a_resident_unwatched(rig):
    _, band = rig.wearer()
    rig.deliver(band, "alert", kind="safe_mode", state="raised")
    technician = rig.client("technician")
    page = technician.get("/alerts").text
    assert "A nurse must answer" in page and "/alerts/1/acknowledge" not in page
    for action in ("acknowledge", "close"):
        assert technician.post(f"/api/alerts/1/{action}").status_code == 403
    assert rig.client().post("/api/alerts/1/acknowledge").status_code == 204


@pytest.mark.parametrize(
    ("method", "path", "allowed"),
    [
        ("GET", "/api/residents/1", "nurse doctor administrator"),
        ("DELETE", "/api/residents/1/band", "nurse doctor administrator"),
        ("GET", "/api/residents/1/export.csv", "doctor administrator"),
        ("POST", "/api/devices/0000000a/revoke", "technician administrator"),
        ("DELETE", "/api/residents/1", "administrator"),
        ("GET", "/api/audit", "administrator"),
    ],
)
def test_roles(rig, method, path, allowed):
    for role in ROLES:
        status = rig.client(role).request(method, path).status_code
        assert (status != 403) == (role in allowed.split())


def test_no_route_fails_on_odd_parameters(postgres_rig):
    admin = postgres_rig.client("administrator")
    postgres_rig.wearer()
    query = dict.fromkeys(["start", "end", "after", "before", "resident_id"], "9" * 25)
    for method, path in routes(postgres_rig):
        if path not in ("/logout", "/health"):
            for odd in {path, path.replace("/1", "/" + "9" * 12), path.replace("/1", "/%00")}:
                assert admin.request(method, odd).status_code < 500, odd
            assert admin.request(method, path, params=query).status_code < 500, path


def test_guessing_is_throttled_and_the_lock_ends_by_itself(either, time):
    either.user("nurse")
    client = either.stranger()
    assert [sign_in(client, "nurse", "guess").status_code for _ in range(6)] == [401] * 5 + [429]
    assert sign_in(client, "nurse").status_code == 429
    assert [sign_in(client, "no\0body", "guess").status_code for _ in range(6)] == [401] * 5 + [429]
    time.now += accounts.THROTTLE_S
    assert sign_in(client, " Nurse ").status_code == 303


def test_secrets_are_stored_only_as_hashes(rig):
    nurse = rig.client()
    token = re.search(r"pb_[\w-]+", nurse.post("/account/tokens", data={"label": "chart"}).text)[0]
    stored = repr(rig.rows(users) + rig.rows(tokens) + rig.rows(audit_log))
    assert "$argon2id$" in stored
    assert not any(secret in stored for secret in (PASSWORD, token, nurse.cookies[SESSION_COOKIE]))


def test_a_token_has_its_users_rights_needs_no_csrf_and_can_be_revoked(rig):
    nurse, program = rig.client(), rig.stranger()
    token = re.search(r"pb_[\w-]+", nurse.post("/account/tokens", data={"label": "chart"}).text)[0]
    program.headers["Authorization"] = f"Bearer {token}"
    assert program.post("/api/residents", json={"name": "Jan"}).status_code == 201
    assert program.get("/api/users").status_code == 403
    nurse.post(re.search(r"/account/tokens/\d+/revoke", nurse.get("/account").text)[0])
    assert program.get("/api/residents").status_code == 401


def test_a_session_ends_by_signing_out_by_age_by_a_new_password_and_by_disabling(rig, time):
    admin = rig.client("administrator")
    nurses = [rig.client(name=name) for name in "abcd"]
    cookie = nurses[0].cookies[SESSION_COOKIE]
    nurses[0].post("/logout")
    nurses[0].cookies.set(SESSION_COOKIE, cookie)
    password = admin.post("/api/users/b/password").json()["password"]
    admin.put("/api/users/c", json={"role": "nurse", "disabled": True})
    assert [nurse.get("/api/ward").status_code for nurse in nurses] == [401, 401, 401, 200]
    assert sign_in(rig.stranger(), "b", password).status_code == 303
    assert sign_in(rig.stranger(), "c").status_code == 401
    time.now += accounts.SESSION_S
    assert nurses[3].get("/api/ward").status_code == 401


def test_changing_ones_password_takes_the_old_one(rig):
    nurse, new = rig.client(), "a new and longer one"
    form = {"old": PASSWORD, "new": new, "again": new}
    for wrong in ({"old": "guess"}, {"again": "slip"}, {"new": "short", "again": "short"}):
        assert nurse.post("/account/password", data=form | wrong).status_code == 400
    assert nurse.post("/account/password", data=form).status_code == 303
    assert sign_in(rig.stranger(), "nurse", new).status_code == 303


def test_the_last_administrator_stays(rig):
    admin = rig.client("administrator")
    standing = {"role": "nurse", "disabled": False}
    assert admin.put("/api/users/administrator", json=standing).status_code == 409
    assert admin.get("/admin").status_code == 200


@pytest.mark.parametrize(
    "wanted", ["//example.invalid", "/\\example.invalid", "javascript:1", "/a\n"]
)
def test_signing_in_leads_only_to_our_own_pages(rig, wanted):
    rig.user("nurse")
    assert sign_in(rig.stranger(), "nurse", next=wanted).headers["location"] == "/"


def test_signing_in_replaces_the_cookie_and_returns_to_the_page_asked_for(rig):
    rig.user("nurse")
    client = rig.stranger()
    page = client.get("/alerts?before=5", follow_redirects=True).text
    before, wanted = client.cookies[SESSION_COOKIE], re.search(r'"next" value="(.*?)"', page)[1]
    form = {"name": "nurse", "password": PASSWORD, "csrf": csrf_in(page), "next": wanted}
    response = client.post("/login", data=form)
    assert response.headers["location"] == "/alerts?before=5"
    assert "HttpOnly" in response.headers["set-cookie"]
    assert client.cookies[SESSION_COOKIE] != before


def test_a_body_that_is_too_large_is_refused_whether_or_not_it_says_so(rig):
    nurse, json = rig.client(), {"Content-Type": "application/json"}
    for content in (b" " * 1_000_001, iter([b" " * 600_000] * 2)):
        assert nurse.post("/api/residents", content=content, headers=json).status_code == 413


def test_the_audit_log_has_looks_changes_and_failed_logins_but_no_residents_name(rig):
    resident, nurse = rig.resident(), rig.client(name="anna")
    for _ in range(3):
        nurse.get(f"/residents/{resident}")
    nurse.put(f"/api/residents/{resident}/limits", json={})
    sign_in(rig.stranger(), "anna", "guess")
    page = text_of(rig.client("administrator").get("/admin/audit"))
    assert page.count("anna looked at resident 1") == 1
    assert "anna changed the limits of resident 1" in page
    assert "anna gave a wrong password" in page
    assert "Zofia" not in page
