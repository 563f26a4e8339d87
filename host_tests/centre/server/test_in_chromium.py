"""The nurse's path, in real Chromium."""

from contextlib import ExitStack

from playwright.sync_api import expect

from benchmarks.rigs.centre.browser import PHONE, signed_in_page
from benchmarks.rigs.centre.rig import Rig
from dsp import refusals
from pulseband.centre.server.process import Options, running

COUNT_TONES = """
window.tones = 0;
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (at) { window.tones++; start.call(this, at); };
0
"""


def test_a_night_shift(tmp_path):
    with ExitStack() as serving:
        centre = serving.enter_context(running(Options(tmp_path, port=0, broker_port=0)))
        rig = Rig(centre.database, centre=centre)
        _, neighbours = rig.wearer("Jan Nowak", room="1")
        band = rig.device()
        with signed_in_page(centre.url, rig.user("nurse", "anna").name, viewport=PHONE) as page:
            admit(page, rig, band)
            calibrate(page, rig, band)
            answer_a_call(page, rig, band, neighbours)
            for path in (
                "/",
                "/alerts",
                "/residents",
                "/fleet",
                "/residents/2",
                "/residents/2/report",
            ):
                page.goto(path)
                assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"], path
            expect(page.locator("#lost")).to_be_hidden()
            serving.close()
            expect(page.locator("#lost")).to_contain_text("No connection to the centre")
            expect(page.locator("#lost")).to_be_visible()


def admit(page, rig, band):
    page.get_by_role("link", name="Residents").click()
    page.get_by_text("Add a resident").click()
    page.get_by_role("textbox", name="Name").fill("Zofia Wójcik")
    page.get_by_label("Room").fill("2")
    page.get_by_role("button", name="Add resident").click()
    page.get_by_role("button", name="Give this band").click()
    expect(page.locator("#band")).to_contain_text(band.id)

    page.get_by_label("Pulse below").fill("55")
    page.get_by_label("Pulse above").fill("50")
    page.get_by_role("button", name="Save limits").click()
    expect(page.locator(".error")).to_contain_text("must be below the upper one")
    page.get_by_label("Pulse above").fill("150")  # what was typed before is still there
    page.get_by_role("button", name="Save limits").click()
    expect(page.get_by_role("status")).to_have_text("Limits saved.")
    expect(page.locator("#delivery")).to_contain_text("Not on the band yet")
    rig.sync(band)
    expect(page.locator("#delivery")).to_contain_text("The band has these settings")
    assert (band.settings["hr_low"], band.settings["hr_high"]) == (55, 150)


def calibrate(page, rig, band):
    page.get_by_role("link", name="Calibration", exact=True).click()
    page.get_by_label("Systolic, mmHg").fill("135")
    page.get_by_label("Diastolic, mmHg").fill("82")
    rig.touch(band, refusal=refusals.UNCALIBRATED)
    expect(page.locator("#pairing")).to_contain_text("pulse 72")
    page.get_by_role("button", name="Save cuff reading").click()
    expect(page.locator("#points")).to_contain_text("135/82")


def answer_a_call(page, rig, band, neighbours):
    page.get_by_role("link", name="Ward").click()
    page.get_by_role("heading", name="Ward").click()
    page.evaluate(COUNT_TONES)
    expect(page.locator(".tile").first).to_contain_text("Jan Nowak")
    rig.deliver(band, "reading", hr_x10=1470)
    rig.deliver(band, "alert", kind="help", state="raised")
    expect(page.locator("#banner")).to_contain_text("Call for help Zofia Wójcik")
    expect(page.locator(".tile").first).to_contain_text("147")
    page.wait_for_function("() => tones > 0")
    page.get_by_role("button", name="Acknowledge").click()
    expect(page.locator(".call")).to_have_count(0)
    expect(page.locator(".tile").first).to_contain_text("anna is on it")

    page.get_by_role("link", name="Alerts").click()
    page.get_by_label("What was done").press_sequentially("Helped ")
    rig.deliver(neighbours, "alert", kind="fall", state="raised")  # while she types
    expect(page.locator(".alert").first).to_contain_text("Suspected fall")
    page.keyboard.type("back to bed\n")
    expect(page.locator("#closed")).to_contain_text("Closed by anna")
    expect(page.locator("#closed")).to_contain_text("Helped back to bed")
