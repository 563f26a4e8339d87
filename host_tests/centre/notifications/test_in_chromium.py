"""A call from the broker to a notification in real Chromium, and the answer back.

Chromium would subscribe at its maker's push service. So the page is handed a subscription on
loopback, and each push is passed to the service worker once the simulated phone has decrypted it.
"""

import json

from playwright.sync_api import expect

from benchmarks.rigs.brokers import wait_until
from benchmarks.rigs.centre import backlog
from benchmarks.rigs.centre.browser import PHONE, signed_in_page
from pulseband.centre.alerts.tables import alerts
from pulseband.centre.server.process import Options, running

SUBSCRIBE_ON_LOOPBACK = """
const kept = () => localStorage.phone && {
  endpoint: JSON.parse(localStorage.phone).endpoint, toJSON: () => JSON.parse(localStorage.phone),
};
PushManager.prototype.getSubscription = async () => kept();
PushManager.prototype.subscribe = async ({ applicationServerKey }) => {
  localStorage.phone = JSON.stringify(await newPhone(applicationServerKey));
  return kept();
};
"""
SHOWN = """async () => (await registration.getNotifications()).map(
  (shown) => [shown.title, shown.body, shown.actions.map((action) => action.title)])"""
PUSH = """(data) => new Promise((waitUntil) => {
  dispatchEvent(Object.assign(new PushEvent("push", { data }), { waitUntil }));
})"""
PRESS_ACKNOWLEDGE = """async () => {
  const [notification] = await registration.getNotifications();
  const click = new NotificationEvent("notificationclick", { notification, action: "acknowledge" });
  await new Promise((resolve) => { click.waitUntil = resolve; dispatchEvent(click); });
}"""


def test_a_nurse_turns_her_phone_on_and_answers_from_its_notification(rig, pushes, tmp_path):
    _, band = rig.wearer(room="14")
    options = Options(tmp_path, f"sqlite:///{rig.database.name}", port=0, broker_port=0)
    allowed = {"viewport": PHONE, "permissions": ["notifications"]}
    with (
        running(options) as centre,
        signed_in_page(centre.url, rig.user("nurse", "ann").name, **allowed) as page,
    ):
        phone = turn_on(page, pushes)
        assert page.request.get("/manifest.webmanifest").json()["display"] == "standalone"
        with backlog.connection(centre.broker_port) as client:
            client.sendall(backlog.published(band, "alert", kind="help", state="raised"))
            wait_until(lambda: phone.pushes)
        message = phone.pushes[0].message
        assert page.request.get(message["url"]).ok
        page.context.clear_cookies()  # her session has ended
        [worker] = page.context.service_workers

        def press(message):
            worker.evaluate(PUSH, json.dumps(message))
            title = "Call for help: Zofia Wójcik, room 14"
            assert worker.evaluate(SHOWN) == [[title, message["body"], ["Acknowledge"]]]
            worker.evaluate(PRESS_ACKNOWLEDGE)
            return worker.evaluate(SHOWN)[0][1]

        assert press(message | {"token": "old"}).startswith("Not acknowledged")
        assert press(message) == "Acknowledged by ann."
    assert rig.rows(alerts)[-1].acknowledged_by == "ann"


def turn_on(page, pushes):
    phones = []

    def new_phone(key):
        phones.append(pushes.new_phone(key))
        return phones[0].subscription()

    page.expose_function("newPhone", new_phone)
    page.add_init_script(SUBSCRIBE_ON_LOOPBACK)
    page.goto("/phones")
    page.get_by_role("button", name="Ring this phone").click()
    expect(page.get_by_text("This one", exact=True)).to_be_visible()
    page.get_by_role("button", name="Go on duty").click()
    expect(page.locator("#on-duty .tag")).to_have_text("Reachable")
    return phones[0]
