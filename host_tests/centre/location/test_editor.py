import io

import pytest
from PIL import Image

from host_tests.centre.location.mapped import picture
from pulseband.centre.alerts.tables import alerts
from pulseband.centre.location import images, tables
from pulseband.demo import floor_plans

SCRIPT = {"X-Script": "1"}
SVG = b'<svg xmlns="http://www.w3.org/2000/svg"><script>alert(1)</script></svg>'


def upload(client, data, url="/floors", name="Attic"):
    files = {"plan": ("plan.png", data, "image/png")}
    return client.post(url, data={"name": name, "level_m": "6"}, files=files, headers=SCRIPT)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: SVG, "plain, undamaged"),
        (lambda: b"", "plain, undamaged"),
        (lambda: picture(kind="PDF"), "plain, undamaged"),
        (lambda: picture()[:200], "plain, undamaged"),
        (lambda: picture(save_all=True, append_images=[Image.new("RGB", (400, 300))]), "animation"),
        (lambda: picture((20, 20)), "too small"),
        (lambda: picture((7000, 7000), mode="1"), "40 megapixels"),
        (lambda: picture((14000, 14000), mode="1"), "40 megapixels"),
        (lambda: picture() + bytes(10_000_000), "10 MB"),
    ],
)
def test_an_upload_that_is_no_plain_image_or_too_large_is_refused(rig, make, cause):
    response = upload(rig.client("administrator"), make())
    assert response.status_code == 400 and cause in response.json()["detail"]
    assert rig.count(tables.floors) == 0


def test_only_the_pixels_of_a_plan_are_served(rig):
    administrator = rig.client("administrator")
    assert upload(administrator, picture(kind="JPEG", comment=SVG) + SVG).status_code == 200
    served = administrator.get("/floors/1/plan.png")
    assert b"script" not in served.content and served.headers["content-type"] == "image/png"
    assert rig.stranger().get("/floors/1/plan.png").status_code == 303


def test_a_photograph_is_turned_upright_and_transparency_becomes_paper():
    exif = Image.Exif()
    exif[0x0112] = 6  # lying on its side
    plan = images.read(picture((4800, 1200), "JPEG", exif=exif))
    assert (plan.width, plan.height) == (600, 2400)
    clear = Image.open(io.BytesIO(images.read(picture(mode="RGBA")).png))
    assert clear.convert("L").getextrema() == (255, 255)


def test_a_scan_with_sixteen_bit_greys_keeps_them():
    file = io.BytesIO()
    Image.new("I;16", (200, 200), 128 * 257).save(file, "PNG")
    assert (
        Image.open(io.BytesIO(images.read(file.getvalue()).png)).convert("L").getpixel((0, 0))
        == 128
    )


@pytest.mark.parametrize(
    ("tool", "form", "cause"),
    [
        ("scale", {"points": "50,50 52,50", "metres": "3"}, "too close"),
        ("scale", {"points": "50,50 1250,50", "metres": "24000"}, "in metres"),
        ("scale", {"points": "50,50", "metres": "3"}, "at least 2"),
        ("origin", {"points": "nan,4"}, "finite"),
        ("origin", {"points": "-5,4"}, "off the plan"),
        ("sectors", {"name": "Bow", "points": "0,0 90,90 90,0 0,70"}, "crosses itself"),
        ("sectors", {"name": "Line", "points": "0,0 50,50 90,90"}, "encloses nothing"),
        ("beacons", {"device_id": "0badbeac", "points": "5,5", "height_m": "2"}, "not enrolled"),
        ("", {"name": "First floor", "level_m": "0"}, "another floor"),
    ],
)
def test_a_mistake_in_the_editor_is_explained_and_changes_nothing(home, tool, form, cause):
    def everything():
        return [
            home.rig.rows(each) for each in (tables.floors, tables.sectors, tables.beacon_places)
        ]

    before, url = everything(), f"/floors/1/{tool}".rstrip("/")
    response = home.rig.client("administrator").post(url, data=form, headers=SCRIPT)
    assert cause in response.json()["detail"] and everything() == before


def test_only_an_administrator_edits_the_map(rig):
    assert [
        upload(rig.client(role), picture()).status_code for role in ("nurse", "technician")
    ] == [
        403,
        403,
    ]


def test_a_new_plan_of_another_size_moves_nothing(home):
    before = home.site().locate(home.ranges((13, 3, 1)))
    upload(home.rig.client("administrator"), picture((650, 400)), "/floors/1", "Ground floor")
    after = home.site().floors[1]
    assert (after.width, after.height, after.plan_revision) == (1300, 800, 2)
    assert before.floor.metres_per_unit == after.metres_per_unit


def test_a_permitted_sector_can_be_redrawn_but_not_deleted(home):
    (resident, _), administrator = home.rig.wearer(), home.rig.client("administrator")
    with home.rig.database.write() as db:
        floor_plans.keep_from(db, resident, "Entrance")
    administrator.post("/floors/1/sectors", data={"name": "Lounge", "points": "0,0 90,0 0,90"})
    assert home.rig.rows(tables.sectors)[2][2:] == ("Lounge", [[0, 0], [90, 0], [0, 90]])
    for url in ("/floors/1/sectors/3/delete", "/floors/1/delete"):
        assert "Zofia Wójcik" in administrator.post(url, headers=SCRIPT).json()["detail"]
    assert administrator.post("/floors/1/sectors/4/delete").status_code == 303


def test_alerts_keep_their_words_when_a_floor_is_deleted(home):
    _, band = home.rig.wearer()
    home.put(band, "Lounge")
    home.rig.deliver(band, "alert", kind="help", state="raised")
    administrator = home.rig.client("administrator")
    assert administrator.post("/floors/1/delete").status_code == 303
    [alert] = home.rig.rows(alerts)
    assert (alert.place, alert.place_url) == ("Ground floor, Lounge", None)
    assert administrator.get("/map").status_code == 200
