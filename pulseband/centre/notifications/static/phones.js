// Subscribes this phone to the centre's pushes, or says why it cannot be.

const form = document.getElementById("subscribe");
const hindrance = document.getElementById("no-push");

function hinder(text) {
  hindrance.textContent = text;
  hindrance.hidden = false;
}

async function api(path, body) {
  const csrf = document.querySelector("meta[name=csrf]").content;
  const headers = { "Content-Type": "application/json", "X-CSRF-Token": csrf };
  const response = await fetch(path, body && { method: "POST", headers, body: JSON.stringify(body) });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.detail);
  return answer;
}

async function digest(text) {
  const bytes = new Uint8Array(await crypto.subtle.digest("SHA-256", new TextEncoder().encode(text)));
  return [...bytes].map((byte) => byte.toString(16).padStart(2, "0")).join("");
}

async function subscribe(pushes) {
  // Safari asks only if this comes straight after the tap.
  if ((await Notification.requestPermission()) !== "granted") {
    throw new Error("notifications are not allowed. Allow them in this phone's settings");
  }
  const { key } = await api("/api/push/key");
  // An old subscription may have been withdrawn, or be another user's. A new one ends it for both.
  const old = await pushes.getSubscription();
  const replaces = old?.endpoint;
  await old?.unsubscribe();
  const subscription = await pushes.subscribe({ userVisibleOnly: true, applicationServerKey: key });
  const label = new FormData(form).get("label");
  await api("/api/push/subscriptions", { ...subscription.toJSON(), label, replaces });
  location.reload();
}

async function start() {
  if (!isSecureContext) return hinder("A phone can ring only if the centre is served over HTTPS. Tell a technician.");
  if (!("serviceWorker" in navigator && "PushManager" in window)) {
    return hinder("This browser cannot ring. On an iPhone, choose Share, then Add to Home Screen, and open Pulseband from there.");
  }
  await navigator.serviceWorker.register("/service-worker.js");
  const { pushManager } = await navigator.serviceWorker.ready;
  const subscription = await pushManager.getSubscription();
  const known = subscription && document.querySelector(`[data-digest="${await digest(subscription.endpoint)}"]`);
  if (known) known.querySelector(".this-one").hidden = false;
  form.hidden = Boolean(known) && Notification.permission === "granted";
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (form.ariaBusy) return;
    form.ariaBusy = "true";
    subscribe(pushManager)
      .catch((error) => hinder(`This phone was not turned on: ${error.message}.`))
      .finally(() => (form.ariaBusy = null));
  });
}

start().catch((error) => hinder(`This phone cannot ring: ${error.message}`));
