// The band's alerts, in words for the wearer and whoever is with them.

const EMERGENCIES = {
  no_pulse: "The band has lost the pulse. If the wearer does not respond, ring for an ambulance.",
  dangerous_rhythm: "The heart's rhythm looked dangerous. Get medical help now.",
  no_heartbeat: "The band saw a pacemaker but no heartbeat. Get medical help now.",
  convulsion: "The wearer may be having a convulsion.",
  fall: "The wearer may have fallen.",
  help: "The wearer has called for help.",
};
const WARNINGS = {
  hr_low: "The pulse is slow.",
  hr_high: "The pulse is fast.",
  irregular_pulse: "The pulse has been uneven for some minutes. Take a reading.",
  irregular_rhythm: "The heart's rhythm was uneven. Tell a doctor.",
  pulse_unreadable: "The band cannot find a pulse. Check that it sits snugly on the wrist.",
  pressure_changed: "The blood pressure has probably changed. Check with a cuff.",
  sys_low: "The systolic estimate was low. Check with a cuff.",
  sys_high: "The systolic estimate was high. Check with a cuff.",
  dia_low: "The diastolic estimate was low. Check with a cuff.",
  dia_high: "The diastolic estimate was high. Check with a cuff.",
  skin_low: "The skin is cold.",
  skin_high: "The skin is warm.",
  battery_low: "The band's battery is low.",
  sensor_failed: "A part of the band has failed.",
  safe_mode: "The band is faulty, and measures nothing.",
};
const CALLS = {
  calling: "The band is trying to reach a monitoring centre. This page calls nobody.",
  "no signal": "No monitoring centre has been reached, and this page calls nobody. Ring for help.",
  called: "The monitoring centre has the call.",
};

/** Fills the list, worst first. Without news it is left alone, or it would be read out again. */
export function showAlerts(list, { kinds = [], call = null }) {
  const pick = (words) =>
    Object.entries(words).flatMap(([kind, line]) => (kinds.includes(kind) ? [line] : []));
  const urgent = pick(EMERGENCIES);
  if (urgent.length && call) urgent.push(CALLS[call]);
  const lines = [...urgent, ...pick(WARNINGS)];
  if (lines.join("") === list.textContent) return;
  list.replaceChildren(
    ...lines.map((textContent) => {
      const className = urgent.includes(textContent) ? "emergency" : "";
      return Object.assign(document.createElement("p"), { textContent, className });
    }),
  );
}
