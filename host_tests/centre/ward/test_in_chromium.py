"""A full ward on a desk and on a phone, in real Chromium."""

from playwright.sync_api import expect

from benchmarks.rigs.centre.browser import PHONE, signed_in_page
from benchmarks.rigs.centre.rig import Rig
from host_tests.centre.alerts.watching import call, sounding
from pulseband.centre.server.process import Options, running

FULL_HD_WINDOW = {"width": 1920, "height": 950}


def test_a_full_ward(tmp_path):
    with running(Options(tmp_path, port=0, broker_port=0)) as centre:
        rig = Rig(centre.database, centre=centre)
        bands = [rig.wearer(f"Resident Number {n}", room=f"{n}")[1] for n in range(1, 41)]
        rig.take(*(band.seal("reading", hr_x10=700, skin_centi_c=3300) for band in bands))
        for band in bands[:4]:
            call(rig, band)
        with signed_in_page(centre.url, rig.user("nurse").name, viewport=FULL_HD_WINDOW) as page:
            expect(page.locator(".tile")).to_have_count(40)
            assert bottom(page, ".tiles") <= FULL_HD_WINDOW["height"]

            page.get_by_label("Find a name or room").fill("room 37")
            expect(page.locator(".tile h2")).to_have_text(["Resident Number 3737"])

            # The second click comes when the next resident's call has taken the first one's place.
            # The page's timers are stopped, so that it comes in time on the slowest machine.
            page.get_by_role("heading", name="Ward").click()
            page.wait_for_function(
                "() => sound.hidden && !document.querySelector('[data-settling]')"
            )
            page.evaluate("() => { window.setTimeout = () => 0; }")
            page.get_by_role("button", name="Acknowledge").first.click()
            expect(page.locator("#call-1")).to_have_count(0)
            page.mouse.down()
            page.mouse.up()
            expect(page.locator("[aria-busy=true]")).to_have_count(0)
            assert sounding(rig) == ["help"] * 3

            page.set_viewport_size(PHONE)
            assert bottom(page, ".strip") <= PHONE["height"] / 3


def bottom(page, selector):
    box = page.locator(selector).bounding_box()
    return box["y"] + box["height"]
