// Ties the page's forms to the profiles and the band.

import { showAlerts } from "./alerts.js";
import { Band } from "./band.js";
import { csv, pressureText, reason, remarks, showHistory, when } from "./history.js";
import * as profiles from "./profiles.js";
import { MAX_POINTS, RHYTHMS, SOUND_TIMING } from "./tables.js";
import { Trace } from "./trace.js";

const PAIRING_MS = 10 * 60_000; // a cuff reading belongs with a band reading this close to it
const OLD_CALIBRATION_DAYS = 28;
const STALE_MS = { pulse: 45_000, skin: 180_000, beat: 4000 };
const STEADY_BEATS = 7; // single beats jump too much to read
const NOT_CONNECTED = "Press the band's button, then connect.";
const NOT_TAKEN = {
  invalid: "The band refused these numbers. Check them: systolic is the higher one.",
  managed: "This band's calibration is looked after by its monitoring centre.",
  "not saved": "The band could not save the calibration. Try again.",
};

const $ = (id) => document.getElementById(id);
const traces = { ecg: new Trace($("ecg-trace"), 250), pulse: new Trace($("pulse-trace"), 100, -1) };
const timers = {};
const recent = { pulse: [], beat: [] };
let profile = null;
let band = null;
let connected = false;

function complain(message) {
  $("problem").textContent = message;
  $("problem").hidden = !message;
}

/** Runs one thing that the user asked for, with its button off and its failure shown. */
async function attempt(button, action) {
  complain("");
  button.disabled = true;
  try {
    await action();
  } catch (error) {
    complain(error.message);
  }
  button.disabled = false;
  render();
}

function onClick(button, action) {
  button.addEventListener("click", () => attempt(button, action));
}

function onSubmit(form, action) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    attempt(form.querySelector("button"), async () => {
      await action(Object.fromEntries(new FormData(form)));
      form.reset();
    });
  });
}

function render() {
  $("signed-out").hidden = Boolean(profile);
  $("signed-in").hidden = $("sign-out").hidden = !profile;
  $("who").textContent = profile?.name ?? "";
  if (profile) renderPerson(profile.data);
  else renderPeople();
}

function renderPeople() {
  const choice = $("sign-in").elements.person;
  const chosen = choice.value;
  const options = profiles.names().map((name) => new Option(name, name, false, name === chosen));
  choice.replaceChildren(...options);
  $("sign-in").hidden = !options.length;
}

function renderPerson({ height, points, readings, sensitivity = "normal" }) {
  $("connect").hidden = connected;
  $("disconnect").hidden = $("unpair").hidden = !connected;
  $("connect").disabled ||= !navigator.bluetooth;
  if (!band) $("status").textContent = NOT_CONNECTED;
  if (connected) $("status").textContent = `${band.name}: ready to measure.`;
  $("settings").elements.height.defaultValue = height;
  for (const option of $("settings").elements.sensitivity.options) {
    option.defaultSelected = option.value === sensitivity;
  }
  $("calibration").textContent = calibrationText(points);
  $("points").replaceChildren(...points.map(pointItem));
  showLatest();
  showHistory(readings, $("history"), $("trend"), $("history-note"));
}

function calibrationText(points) {
  if (!points.length) return "Not calibrated: the band gives pulse, but no pressure yet.";
  const days = Math.floor((Date.now() - points.at(-1).time) / 86_400_000);
  const age = ["today", "yesterday"][days] ?? `${days} days ago`;
  return `Calibrated ${age}.${days > OLD_CALIBRATION_DAYS ? " Check with a cuff again." : ""}`;
}

function pointItem(point) {
  const item = document.createElement("li");
  const button = Object.assign(document.createElement("button"), { type: "button" });
  button.textContent = "Remove";
  const others = () => profile.data.points.filter(({ time }) => time !== point.time);
  onClick(button, () => change({ points: others() }));
  item.append(`Cuff ${pressureText(point)}, ${when(point.time)}`, button);
  return item;
}

function showLatest() {
  const latest = profile?.data.readings.at(-1);
  $("pressure").value = latest ? pressureText(latest) : "";
  const uneven = RHYTHMS[latest?.rhythm] === "af" ? "uneven pulse: tell a doctor" : "";
  const notes = latest ? [when(latest.time), ...remarks(latest), uneven] : [];
  $("pressure-note").textContent = notes.filter(Boolean).join(" · ");
  $("pressure-note").className = latest?.danger ? "danger" : "note";
}

/** A live number goes when it is no longer renewed. */
function renew(name, expire) {
  clearTimeout(timers[name]);
  timers[name] = setTimeout(() => {
    recent[name] = [];
    expire();
  }, STALE_MS[name]);
}

/** The median of the last few values, judged by `size`. */
function steady(name, value, size) {
  recent[name] = [...recent[name], value].slice(-STEADY_BEATS);
  return recent[name].toSorted((a, b) => size(a) - size(b))[recent[name].length >> 1];
}

function showLive(name, text) {
  $(name).value = text;
  renew(name, () => ($(name).value = ""));
}

function hearing(person) {
  return {
    wave: (kind, stream, first, samples) => traces[kind].add(stream, first, samples),
    pulse(perMinute, isOneBeat) {
      if (!isOneBeat) recent.pulse = [];
      showLive("pulse", steady("pulse", perMinute, Number) || "");
    },
    status(status) {
      showAlerts($("alerts"), status);
      $("uneven").hidden = !status.irregular;
    },
    skin: (celsius) => showLive("skin", celsius.toFixed(1)),
    battery: (percent) => ($("battery").value = percent),
    beat(sys, dia) {
      $("pressure").value = pressureText(steady("beat", { sys, dia }, (beat) => beat.sys));
      $("pressure-note").textContent = "Live, beat by beat";
      renew("beat", showLatest);
    },
    reading({ tag, ...reading }) {
      if (tag !== person.tag) return;
      const add = ({ readings }) => ({
        readings: [...readings, reading].sort((a, b) => a.time - b.time),
      });
      person.update(add).then(render, (error) => complain(error.message));
    },
    lost() {
      if (connected) complain("The band has disconnected.");
      hangUp();
      render();
    },
  };
}

async function connect() {
  band = new Band(hearing(profile));
  $("status").textContent = "Connecting. If the band shows a code, compare it and press its button.";
  try {
    await band.connect();
    const result = await band.send({ tag: profile.tag, ...profile.data });
    if (result !== "accepted" && result !== "managed") throw new Error(NOT_TAKEN[result]);
    connected = true;
  } catch (error) {
    hangUp();
    if (!(error instanceof DOMException)) throw error;
    throw new Error(`Not connected. ${NOT_CONNECTED} Confirm the code on both. (${error.message})`);
  }
}

function hangUp() {
  const leaving = band;
  [band, connected] = [null, false];
  leaving?.disconnect();
  showAlerts($("alerts"), {});
  $("uneven").hidden = true;
  for (const name of ["pulse", "skin", "battery"]) $(name).value = "";
  for (const trace of Object.values(traces)) trace.clear();
}

/** The band judges new settings or a new calibration, and only then is it kept. */
async function change(fields) {
  if (!connected) throw new Error("Connect to the band first.");
  const result = await band.send({ tag: profile.tag, ...profile.data, ...fields });
  if (result !== "accepted") throw new Error(NOT_TAKEN[result]);
  await profile.update(() => fields);
}

function calibrate({ sys, dia }) {
  const { points, readings } = profile.data;
  const latest = readings.at(-1);
  if (!latest || Date.now() - latest.time > PAIRING_MS) {
    throw new Error("Take a reading with the band first, within ten minutes of the cuff's.");
  }
  if (!latest.ptt || !SOUND_TIMING.includes(latest.refusal)) {
    throw new Error(`The band's last reading cannot be used: ${reason(latest)}.`);
  }
  const { time, ptt, pulse, shape } = latest;
  const point = { time, ptt, pulse, shape, sys: Number(sys), dia: Number(dia) };
  const others = points.filter((other) => other.time !== time);
  return change({ points: [...others, point].slice(-MAX_POINTS) });
}

function download() {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([csv(profile.data)], { type: "text/csv" }));
  link.download = `pulseband-${profile.name.replace(/[^\p{L}\p{N}]+/gu, "-")}.csv`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

function explainSupport() {
  $("unsupported").hidden = Boolean(navigator.bluetooth);
  $("unsupported").textContent = isSecureContext
    ? "This browser has no Web Bluetooth, so it cannot reach the band. Use Chrome or Edge on " +
      "Android, Windows, macOS or ChromeOS. Safari, Firefox and iPhone browsers lack it."
    : "Bluetooth needs a secure page. Open this one over HTTPS.";
}

onSubmit($("add-person"), async ({ person, height, passphrase }) => {
  profile = await profiles.create(person, Number(height), passphrase);
});
onSubmit($("sign-in"), async ({ person, passphrase }) => {
  profile = await profiles.signIn(person, passphrase);
});
onSubmit($("calibrate"), calibrate);
onSubmit($("settings"), ({ height, sensitivity }) =>
  change({ height: Number(height), sensitivity }),
);
onClick($("connect"), connect);
onClick($("disconnect"), hangUp);
onClick($("export"), download);
onClick($("sign-out"), () => {
  hangUp();
  location.reload(); // nothing of this person stays in memory
});
onClick($("delete"), () => {
  const name = $("sign-in").elements.person.value;
  if (confirm(`Delete ${name}, with every reading? This cannot be undone.`)) profiles.remove(name);
});
onClick($("unpair"), async () => {
  if (confirm("Every phone will have to pair with the band again.")) await band.forgetPhones();
});

explainSupport();
if (isSecureContext) render();
navigator.serviceWorker?.register("worker.js");
