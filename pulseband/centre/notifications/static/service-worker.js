// Shows the centre's pushes, and acknowledges an alert from its notification. It keeps no page,
// since an old copy of the ward would be worse than none.

const ICON = "/assets/icon-192.png";
const URGENT = 2;
const PATIENCE_MS = 10000;
const UNREADABLE = { title: "Pulseband", body: "Open the page to see what is new.", tag: "unreadable", url: "/" };

function show(message) {
  const loud = { renotify: true, requireInteraction: message.urgency >= URGENT, vibrate: [600, 200, 600, 200, 600] };
  return self.registration.showNotification(message.title, {
    body: message.body,
    tag: message.tag,
    icon: ICON,
    data: message,
    actions: message.token ? [{ action: "acknowledge", title: "Acknowledge" }] : [],
    ...(message.quiet ? { silent: true } : loud),
  });
}

function read(data) {
  try {
    return data.json();
  } catch {
    return UNREADABLE;
  }
}

// A nurse must never think that she has answered when the centre has not heard her.
async function acknowledge(message) {
  try {
    const response = await fetch("/api/push/acknowledge", {
      method: "POST",
      headers: { Authorization: `Bearer ${message.token}` },
      signal: AbortSignal.timeout(PATIENCE_MS),
    });
    if (response.ok) return show({ ...message, body: (await response.json()).text, token: null, quiet: true });
    if (response.status < 500) {
      return show({ ...message, body: "Not acknowledged. It may be closed already: tap to see it.", token: null });
    }
  } catch {
    // The centre is out of reach, which the next line tells her.
  }
  return show({ ...message, body: "Not acknowledged: the centre did not answer. Try again." });
}

async function open(url) {
  const [page] = await self.clients.matchAll({ type: "window" });
  try {
    await (await page.focus()).navigate(url);
  } catch {
    await self.clients.openWindow(url);
  }
}

self.addEventListener("install", () => self.skipWaiting());
self.addEventListener("activate", (event) => event.waitUntil(self.clients.claim()));
self.addEventListener("push", (event) => event.waitUntil(show(read(event.data))));
self.addEventListener("notificationclick", (event) => {
  const message = event.notification.data;
  event.notification.close();
  event.waitUntil(event.action === "acknowledge" ? acknowledge(message) : open(message.url));
});
