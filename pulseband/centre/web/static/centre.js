// Keeps a page live, says when it is not, and sends its forms without losing what was typed.

import { patch } from "./patch.js";
import * as sound from "./sound.js";
import { steadily } from "./steady.js";

const PATIENCE_MS = 6000; // without an answer for this long, the page says that it is cut off
const FORM_PATIENCE_MS = 60000;
const RESTS_PER_REFRESH = 8; // in a storm of alerts, a large page must not crowd out the next one
const CUT_OFF = {
  401: "Signed out. This page shows no new alerts: reload it and sign in.",
  503: "The centre's database is not answering. Calls for help are not shown: check on residents in person.",
};

const banner = document.getElementById("banner");
const lost = document.getElementById("lost");
const title = document.title;
const refreshed = new Map();
const asking = new Set();
let answeredAt = Date.now();
let changedAt = 0;
let status = 200; // of the last answer

function ask(url, options = {}, patience = PATIENCE_MS) {
  const headers = { "X-Script": "1" };
  return fetch(url, { headers, signal: AbortSignal.timeout(patience), ...options });
}

async function page(response) {
  return new DOMParser().parseFromString(await response.text(), "text/html");
}

// Runs a job unless it is running already. A failure shows as the time since the last answer.
function once(name, job) {
  if (asking.has(name)) return;
  asking.add(name);
  job().catch(() => {}).finally(() => asking.delete(name));
}

async function pollAlerts() {
  const response = await ask(`/live?seen=${banner.dataset.state}`).catch(() => Response.error());
  status = response.status;
  if (!response.ok) return;
  answeredAt = Date.now();
  if (response.status === 204) return;
  const fresh = await page(response);
  steadily(() => patch(banner, fresh.getElementById("banner")));
  changedAt = Date.now();
  refreshRegions();
}

// An element with an ID and data-live="SECONDS" is fetched again that often, and on any alert.
function refreshRegions() {
  if (document.hidden) return;
  const regions = [...document.querySelectorAll("[data-live]")];
  const source = (region) => region.dataset.url ?? location.href;
  for (const url of new Set(regions.map(source))) {
    const mine = regions.filter((region) => source(region) === url);
    const every = 1000 * Math.min(...mine.map((region) => region.dataset.live));
    const last = refreshed.get(url) ?? { at: performance.timeOrigin, took: 0 };
    const rest = Math.min(every, RESTS_PER_REFRESH * last.took);
    if (Date.now() - last.at < (last.at > changedAt ? every : rest)) continue;
    once(url, async () => {
      const refresh = { at: Date.now(), took: every };
      refreshed.set(url, refresh);
      const response = await ask(url);
      if (!response.ok) return;
      const fresh = await page(response);
      for (const region of mine) {
        const twin = fresh.getElementById(region.id);
        if (twin && source(region) === url) steadily(() => patch(region, twin));
      }
      refresh.took = Date.now() - refresh.at;
    });
  }
}

function showConnection() {
  const seconds = Math.round((Date.now() - answeredAt) / 1000);
  const cutOff = status === 401 || seconds * 1000 > PATIENCE_MS;
  if (lost.hidden === cutOff) steadily(() => (lost.hidden = !cutOff));
  document.body.classList.toggle("lost", cutOff);
  const text = CUT_OFF[status] ?? "No connection to the centre. This page is out of date and shows no new alerts.";
  if (lost.textContent !== text) lost.textContent = text;
  const count = Number(banner.dataset.count);
  const marks = [cutOff && "No connection · ", count && !cutOff && `(${count}) `, sound.isOff() && "Sound is off · "];
  document.title = marks.filter(Boolean).join("") + title;
  return cutOff;
}

function tick() {
  once("alerts", pollAlerts);
  refreshRegions();
  const trouble = showConnection() || Boolean(document.getElementById("deaf"));
  sound.update(Number(banner.dataset.urgency), Number(banner.dataset.newest), trouble);
}

function complain(form, cause) {
  const line = Object.assign(document.createElement("p"), { className: "error", role: "alert" });
  line.textContent = `${cause[0].toUpperCase()}${cause.slice(1)}.`;
  line.dataset.keep = "";
  form.append(line);
}

async function send(form, submitter) {
  const fields = new FormData(form, submitter);
  const body = form.enctype === "multipart/form-data" ? fields : new URLSearchParams(fields);
  const response = await ask(form.getAttribute("action") ?? "", { method: "POST", body }, FORM_PATIENCE_MS);
  if (!response.headers.get("content-type")?.includes("json")) {
    if (!response.ok) return complain(form, `the centre failed (${response.status})`);
    if (response.redirected) return location.assign(response.url);
    document.querySelector("main").replaceWith((await page(response)).querySelector("main"));
    return scrollTo(0, 0);
  }
  const answer = await response.json();
  if (!response.ok) complain(form, answer.detail);
  else if ("stay" in form.dataset) tick();
  else location.assign(answer.location);
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (form.method !== "post" || event.defaultPrevented) return;
  event.preventDefault();
  if (form.ariaBusy || (form.dataset.confirm && !confirm(form.dataset.confirm))) return;
  form.querySelector(".error")?.remove();
  form.ariaBusy = "true";
  await send(form, event.submitter).catch(() => complain(form, "no answer from the centre: try again"));
  form.ariaBusy = null;
});

document.querySelector("[data-print]")?.addEventListener("click", () => print());

// The search goes into the page's address, from which its live regions are fetched.
document.querySelector("[data-search]")?.addEventListener("input", ({ target }) => {
  const url = new URL(location);
  url.searchParams.set(target.name, target.value);
  history.replaceState(null, "", url);
  refreshed.set(location.href, { at: 0, took: 0 });
  refreshRegions();
});

// A wall display must not go dark. A browser lets go of the lock whenever the page is hidden.
if (document.querySelector('meta[name="display"]')) {
  const stayOn = () => navigator.wakeLock?.request().catch(() => {});
  document.addEventListener("visibilitychange", stayOn);
  stayOn();
}

// A hidden tab's own timers may run only once a minute. A worker's keep their pace.
new Worker("/assets/ticker.js").onmessage = tick;
