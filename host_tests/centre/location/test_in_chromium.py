import pytest
from playwright.sync_api import expect

from benchmarks.rigs.centre.browser import signed_in_page
from benchmarks.rigs.centre.rig import Rig
from host_tests.centre.location.mapped import Mapped, picture
from pulseband.centre.devices import service as devices
from pulseband.centre.server.process import Options, running
from pulseband.link import umqtt
from pulseband.link.provision import device_files
from pulseband.simulator import building
from pulseband.simulator.home import provisioned
from pulseband.simulator.scenario import Step
from pulseband.simulator.world import Device, World

HOSTILE = '<img src=x onerror="throw 1"> & "co"'


@pytest.fixture
def live(tmp_path):
    with running(Options(data=tmp_path, port=0, broker_port=0)) as centre:
        yield Rig(centre.database, centre=centre)


def click_plan(page, *points):
    """Points are on a plan that is 400 wide."""
    expect(page.locator(".plan.drawing")).to_be_visible()
    for x, y in points:
        script = f"plan => new DOMPoint({x}, {y}).matrixTransform(plan.getScreenCTM()).toJSON()"
        on_screen = page.locator(".plan").evaluate(script)
        page.mouse.click(on_screen["x"], on_screen["y"])


def submit(page, button):
    with page.expect_navigation():
        page.get_by_role("button", name=button).click()


def test_an_administrator_maps_a_floor_by_clicking_and_a_resident_appears_on_it(live):
    beacons = [live.device("beacon") for _ in range(4)]
    resident, band = live.wearer(HOSTILE)
    with signed_in_page(live.centre.url, live.user("administrator").name) as page:
        page.get_by_role("link", name="Floor plans").click()
        page.get_by_label("Floor", exact=True).fill("Annexe")
        upload = {"name": "plan.png", "mimeType": "image/png", "buffer": picture()}
        page.get_by_label("Plan: PNG").set_input_files(upload)
        submit(page, "Add floor")

        click_plan(page, (40, 270), (360, 270))
        page.get_by_label("Its length").fill("8")
        submit(page, "Set scale")
        expect(page.get_by_text("10.0 by 7.5 m")).to_be_visible()

        page.get_by_role("link", name="3 Beacons").click()
        for beacon, point in zip(
            beacons, [(40, 270), (360, 270), (360, 30), (40, 30)], strict=True
        ):
            page.locator("select").select_option(beacon.id)
            click_plan(page, point)
            submit(page, "Place beacon")

        page.get_by_role("link", name="4 Sectors").click()
        for name, west, east in ((HOSTILE, 10, 200), ("Store", 201, 390)):
            click_plan(page, (west, 10), (east, 10), (east, 290), (100, 100))
            page.get_by_role("button", name="Undo a corner").click()
            click_plan(page, (west, 290))
            page.get_by_label("Name", exact=True).fill(name)
            submit(page, "Save sector")

        page.goto(f"/residents/{resident}/sectors")
        page.get_by_label("Store").check()
        submit(page, "Permit only these")

        page.get_by_role("link", name="Map", exact=True).click()
        # 3 m east and 2 m north of the first beacon, and 1.5 m below it
        pairs = zip(beacons, (391, 559, 658, 522), strict=True)
        ranges = [{"beacon": beacon.id, "range_cm": cm} for beacon, cm in pairs]
        for _ in range(2):
            live.deliver(band, "ranges", ranges=ranges)
        expect(page.locator(f"#where-{resident}")).to_contain_text(f"{HOSTILE} {HOSTILE} within")
        expect(page.locator("#map .alarm")).to_contain_text("Left the permitted sectors")
        style = page.locator(f"#person-{resident}").evaluate("mark => mark.style.translate")
        assert [float(part[:-2]) for part in style.split()] == pytest.approx([160, 190], abs=6)


def test_a_call_for_help_travels_from_the_band_over_uwb_to_the_map(live):
    """All real firmware. The band has no Wi-Fi, and only the upper floor's beacons are on."""
    home, port = Mapped(live), live.centre.broker_port
    resident, band = live.resident(), live.device()
    with live.database.write() as db:
        devices.assign(db, band.id, resident, 0)
    files = device_files(band.enrolment, None, uwb={})
    worn = Device(files=files, steps=[Step(1, "wear"), Step(5, "press", {"seconds": 4})])
    everyone = [building.with_radio(worn, building.room("Room 6").middle())]
    for index, beacon in list(enumerate(home.beacons))[6:]:
        everyone.append(building.beacon(index, provisioned(beacon.enrolment, port)))
    with (
        signed_in_page(live.centre.url, live.user("nurse").name) as page,
        World(
            everyone, real_time=True, plugins=building.air(), path=[umqtt.folder()], heap_kb=1000
        ),
    ):
        page.goto("/map")
        expect(page.locator("#floor-2 .alarm.emergency")).to_contain_text("Call for help")
        row = page.locator("#floor-2 tr.emergency")
        expect(row.locator("b")).to_have_text("First floor, Room 6")
        page.goto("/beacons")
        expect(page.locator(f"#beacon-{home.beacons[6].id}")).to_contain_text(" ago")
