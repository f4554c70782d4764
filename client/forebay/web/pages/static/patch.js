// Changes a page in place, so that focus, scrolling, open details and typed text survive.

// These are the reader's or a script's to set.
const KEPT_ATTRIBUTES = new Set(["open", "tabindex"]);

/** Make the children of `element` those of `html`. One marked `data-keep` is left alone. */
export function patch(element, html) {
  const template = document.createElement("template");
  template.innerHTML = html;
  patchChildren(element, template.content);
}

function kindOf(node) {
  const naming = ["id", "data-key", "class"].map((name) => node.getAttribute?.(name));
  return `${node.nodeName} ${naming.find(Boolean) ?? ""}`;
}

function patchChildren(parent, model) {
  const unused = new Map();
  for (const node of parent.childNodes) {
    const kind = kindOf(node);
    if (!unused.has(kind)) unused.set(kind, []);
    unused.get(kind).push(node);
  }
  const pairs = [...model.childNodes].map((node) => [unused.get(kindOf(node))?.shift(), node]);
  for (const node of [...unused.values()].flat()) node.remove();

  // Moving an element would take the focus from it, so the others are moved around that one.
  let next = parent.firstChild;
  for (const [held, wanted] of pairs) {
    if (held === next || held?.contains(document.activeElement)) next = held.nextSibling;
    else parent.insertBefore(held ?? wanted, next);
    if (held) patchNode(held, wanted);
  }
}

function patchNode(node, model) {
  if (node.isEqualNode(model)) return;
  if (node.nodeType !== Node.ELEMENT_NODE) {
    node.nodeValue = model.nodeValue;
  } else if (node instanceof SVGElement) {
    node.replaceWith(model);
  } else if (!node.hasAttribute("data-keep")) {
    for (const name of new Set([...node.getAttributeNames(), ...model.getAttributeNames()])) {
      const value = model.getAttribute(name);
      if (KEPT_ATTRIBUTES.has(name) || value === node.getAttribute(name)) continue;
      if (value === null) node.removeAttribute(name);
      else node.setAttribute(name, value);
    }
    patchChildren(node, model);
  }
}
