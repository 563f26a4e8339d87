import re

import pytest


@pytest.mark.parametrize(
    ("model", "key", "good", "bad"),
    [
        ("NewLogin", "role", "nurse", "cook"),
        ("NewLogin", "name", "Łucja O'Neil", "<anna>"),
        ("Home", "timezone", "Europe/Warsaw", "Warsaw"),
        ("Home", "webhook", "https://hooks.example/1", "ftp://hooks.example"),
        ("Home", "name", "Oaks", "Oa\0ks"),
        ("Wearing", "device_id", "3FA85f64", "band 1"),
        ("CuffReading", "sys", 260, 261),
        ("NewObservation", "taken_at", "2025-06-15T12:00Z", "noon"),
    ],
)
def test_the_description_states_the_rules_that_the_routes_enforce(rig, time, model, key, good, bad):
    rules = rig.app.openapi()["components"]["schemas"][model]["properties"][key]

    def allowed(value):
        if isinstance(value, int):
            return rules["minimum"] <= value <= rules["maximum"]
        return (
            value in rules["enum"] if "enum" in rules else re.search(rules["pattern"], value, re.A)
        )

    api, admin = f"/api/residents/{rig.resident()}", rig.client("administrator")
    method, path, body = {
        "NewLogin": ("POST", "/api/users", {"name": "anna", "role": "nurse"}),
        "Home": ("PUT", "/api/home", {}),
        "Wearing": ("PUT", f"{api}/band", {}),
        "CuffReading": ("POST", f"{api}/calibration", {"dia": 120}),
        "NewObservation": ("POST", f"{api}/observations", {"hr": 70}),
    }[model]
    for value in (good, bad):
        refused = admin.request(method, path, json=body | {key: value}).status_code in (400, 422)
        assert bool(allowed(value)) == (not refused) == (value == good)
