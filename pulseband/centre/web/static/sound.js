// Unanswered alerts sound until somebody acknowledges them. A lost connection has its own tone.

import { steadily } from "./steady.js";

const TONE_S = 0.16;
const STARTING_MS = 500; // sound that is allowed takes a moment to start

// By urgency: the tones in Hz, and the seconds until they come again.
const CALLS = [
  null,
  { tones: [660], every: 60 },
  { tones: [660, 880, 660], every: 8 },
  { tones: [988, 784, 988, 784, 988], every: 3 },
];
const TROUBLE = { tones: [440, 330], every: 15 };

const audio = new AudioContext();
const button = document.getElementById("sound");
const loadedAt = performance.now();
let last = { call: null, newest: 0, at: 0 };

// Browsers stay silent until the page has been touched.
for (const gesture of ["click", "keydown", "touchend"]) document.addEventListener(gesture, () => audio.resume());

// A browser's own reload forgets that touch. Following a link to the same page does not.
document.addEventListener("keydown", (event) => {
  const reload = event.key === "F5" || ((event.ctrlKey || event.metaKey) && event.key === "r");
  if (!reload || event.shiftKey) return;
  event.preventDefault();
  const url = new URL(location);
  url.hash = "";
  location.replace(url);
});

export function isOff() {
  return audio.state !== "running" && performance.now() - loadedAt > STARTING_MS;
}

export function update(urgency, newest, trouble) {
  if (button.hidden === isOff()) steadily(() => (button.hidden = !isOff()));
  const call = trouble && urgency < 2 ? TROUBLE : CALLS[urgency];
  if (!call || audio.state !== "running") return;
  const since = (Date.now() - last.at) / 1000;
  const news = call !== last.call || newest > last.newest;
  if (since < (news ? 1 : call.every)) return;
  last = { call, newest, at: Date.now() };
  call.tones.forEach((hz, index) => play(hz, audio.currentTime + index * 1.25 * TONE_S));
}

function play(frequency, at) {
  const tone = new OscillatorNode(audio, { frequency, type: "triangle" });
  const loudness = new GainNode(audio, { gain: 0 });
  loudness.gain.setValueAtTime(0, at);
  loudness.gain.linearRampToValueAtTime(0.5, at + 0.02);
  loudness.gain.linearRampToValueAtTime(0, at + TONE_S);
  tone.connect(loudness).connect(audio.destination);
  tone.start(at);
  tone.stop(at + TONE_S);
}
