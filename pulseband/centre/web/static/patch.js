// Makes an element like a fresh copy of it. Focus, typed text and open <details> survive.

const KEPT = ["open", "data-settling", "aria-disabled"];

export function patch(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  if (old.nodeType !== Node.ELEMENT_NODE) {
    old.nodeValue = fresh.nodeValue;
    return;
  }
  for (const name of old.getAttributeNames()) {
    if (!fresh.hasAttribute(name) && !KEPT.includes(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  patchChildren(old, fresh);
}

// Children with an ID are matched by it, so that a click never lands on another resident's alert.
function patchChildren(old, fresh) {
  const unused = new Map();
  for (const node of old.childNodes) {
    const key = keyOf(node);
    if (!unused.has(key)) unused.set(key, []);
    if (!node.dataset || !("keep" in node.dataset)) unused.get(key).push(node);
  }
  const wanted = [...fresh.childNodes].map((node) => {
    const twin = unused.get(keyOf(node))?.shift();
    if (twin) patch(twin, node);
    return twin ?? node;
  });
  for (const node of [...unused.values()].flat()) node.remove();
  arrange(old, wanted);
}

function keyOf(node) {
  return `${node.nodeName}#${node.id ?? ""}`;
}

// Moving a node takes its focus away, so the others are moved round the one that has it.
function arrange(parent, wanted) {
  let next = parent.firstChild;
  for (const node of wanted) {
    if (node === next || node.contains(document.activeElement)) next = node.nextSibling;
    else parent.insertBefore(node, next);
  }
}
