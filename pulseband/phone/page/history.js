// Past readings: as a table, a chart and a CSV file.

import { REASONS, RHYTHMS, UNKNOWN_REASON } from "./tables.js";

const ROWS = 50;
const BARS = 30;
const WHEN = { day: "numeric", month: "short", hour: "numeric", minute: "2-digit" };
const CHANGES = {
  rise: "probably risen, perhaps by 20 mmHg or more: check with a cuff",
  fall: "probably fallen, perhaps by 20 mmHg or more: check with a cuff",
};
const DANGERS = {
  vf: "possible ventricular fibrillation: get help now",
  vt: "possible ventricular tachycardia: get help now",
  pause: "a long pause in the heartbeat: get help now",
};

export const when = (time) => new Date(time).toLocaleString([], WHEN);
export const pressureText = ({ sys, dia }) => (sys ? `${Math.round(sys)}/${Math.round(dia)}` : "");
export const reason = ({ refusal }) => (refusal ? (REASONS[refusal] ?? UNKNOWN_REASON) : "");

/** What qualifies a reading, worst first. A danger or a change says more than its refusal. */
export function remarks(reading) {
  const findings = [DANGERS[reading.danger], CHANGES[reading.change]].filter(Boolean);
  const margin = reading.sys && reading.margin ? `systolic ±${reading.margin}` : "";
  return [...findings, findings.length ? "" : reason(reading), margin].filter(Boolean);
}

export function showHistory(readings, table, chart, note) {
  table.replaceChildren();
  for (const reading of readings.slice(-ROWS).reverse()) {
    const row = table.insertRow();
    const pulse = reading.pulse ? Math.round(reading.pulse) : "";
    for (const text of [when(reading.time), pressureText(reading), pulse]) {
      row.insertCell().textContent = text;
    }
    const small = row.cells[1].appendChild(document.createElement("div"));
    small.className = reading.danger ? "danger" : "note";
    small.textContent = remarks(reading).join(" · ");
  }
  note.textContent = readings.length ? "" : "No readings yet.";
  if (readings.length > ROWS) note.textContent = `The export has all ${readings.length} readings.`;
  drawChart(chart, readings.filter((reading) => reading.sys).slice(-BARS));
}

/** One bar for each reading, from diastolic to systolic, oldest on the left. */
function drawChart(chart, readings) {
  chart.replaceChildren();
  if (readings.length < 2) return;
  const low = 20 * Math.floor(Math.min(...readings.map(({ dia }) => dia)) / 20);
  const high = 20 * Math.ceil(Math.max(...readings.map(({ sys }) => sys)) / 20);
  const y = (mmHg) => 105 - (95 * (mmHg - low)) / (high - low);
  const add = (tag, attributes, text = "") => {
    const element = chart.appendChild(document.createElementNS(chart.namespaceURI, tag));
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
  };
  for (let mmHg = low; mmHg <= high; mmHg += 20) {
    add("line", { x1: 28, x2: 340, y1: y(mmHg), y2: y(mmHg) });
    add("text", { x: 0, y: y(mmHg) + 4 }, mmHg);
  }
  readings.forEach(({ sys, dia }, i) => {
    const x = 28 + (312 * (i + 0.5)) / readings.length;
    add("line", { class: "reading", x1: x, x2: x, y1: y(sys), y2: y(dia) });
  });
  add("text", { x: 28, y: 125 }, when(readings[0].time));
  add("text", { x: 340, y: 125, "text-anchor": "end" }, when(readings.at(-1).time));
}

/** No cell holds typed text, so none can be taken for a formula. */
export function csv({ readings, points }) {
  const rows = [
    ...readings.map((one) => {
      const rest = [one.pulse, one.ptt, RHYTHMS[one.rhythm], one.refusal ? `"${reason(one)}"` : ""];
      rest.push(one.margin, one.change, one.danger);
      return [one.time, "band estimate", one.sys, one.dia, ...rest];
    }),
    ...points.map((one) => [one.time, "cuff", one.sys, one.dia, ...Array(7).fill("")]),
  ].sort((a, b) => a[0] - b[0]);
  const lines = rows.map(([time, ...rest]) => [localTime(time), ...rest].join(","));
  const header =
    "time,source,sys_mmhg,dia_mmhg,pulse_per_min,ptt_ms,rhythm,refused," +
    "sys_margin_mmhg,change,danger";
  return [header, ...lines, ""].join("\r\n");
}

/** ISO 8601, in the phone's zone. */
function localTime(time) {
  const ahead = -new Date(time).getTimezoneOffset();
  const iso = (ms) => new Date(ms).toISOString();
  const zone = (ahead < 0 ? "-" : "+") + iso(Math.abs(ahead) * 60_000).slice(11, 16);
  return iso(time + ahead * 60_000).slice(0, 19) + zone;
}
