// A button that answers an alert takes no click just after it has appeared or moved. So the second
// half of a double click, or a click that was on its way, never answers another resident's alert.

const SETTLING_MS = 700;

const timers = new WeakMap();
let answeredAt = -Infinity;

function places() {
  const buttons = [...document.querySelectorAll("[data-answer] button")];
  return new Map(buttons.map((button) => [button, button.getBoundingClientRect()]));
}

function settle(button) {
  button.dataset.settling = "";
  button.ariaDisabled = "true";
  clearTimeout(timers.get(button));
  timers.set(button, setTimeout(settled, SETTLING_MS, button));
}

function settled(button) {
  delete button.dataset.settling;
  button.ariaDisabled = null;
}

// Makes a change to the page, and then lets the buttons that it has moved settle.
export function steadily(change) {
  const before = places();
  change();
  for (const [button, now] of places()) {
    const was = before.get(button);
    if (!was || Math.hypot(now.x - was.x, now.y - was.y) > now.height / 4) settle(button);
  }
}

// The rest of a double click on an answer reaches nothing, not even the page that slid under it.
document.addEventListener("click", (event) => {
  if (event.detail > 1 && event.timeStamp - answeredAt < 2 * SETTLING_MS) {
    event.preventDefault();
    event.stopPropagation();
  } else if (event.target.closest("[data-answer] button")) {
    answeredAt = event.timeStamp;
  }
}, true);
