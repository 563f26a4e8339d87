import pytest

from benchmarks.rigs.centre.rig import text_of
from pulseband.centre.server.templating import own_folders

MARKUP = '<img src=x onerror="alert(1)">'


def test_names_and_notes_stay_text_on_every_page(rig):
    resident, band = rig.wearer(MARKUP, room=MARKUP, notes=MARKUP, reference=MARKUP)
    admin = rig.client("administrator")
    admin.put("/api/home", json={"name": MARKUP})
    rig.touch(band)
    rig.deliver(band, "status", firmware="<img src=x>")
    for part in ("<img src=x>", "<img src=x >"):
        rig.deliver(band, "alert", kind="sensor_failed", state="raised", detail=part)
    admin.post("/api/alerts/1/close", json={"note": MARKUP})
    tabs = ["", "/measurements", "/measurements/1", "/calibration", "/report", "/settings"]
    pages = ["/", "/live", "/alerts", "/residents", "/fleet", "/admin"]
    for path in pages + [f"/residents/{resident}{tab}" for tab in tabs]:
        page = admin.get(path)
        assert "<img src=x" not in page.text, path
        assert MARKUP in text_of(page), path


@pytest.mark.parametrize("kind", ["templates", "static"])
def test_no_package_hides_a_file_of_another(kind):
    names = [file.name for folder in own_folders(kind) for file in folder.iterdir()]
    assert names and len(names) == len(set(names))
