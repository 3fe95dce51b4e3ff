// Making and updating elements. Strings only ever become text nodes, so nobody's text can become markup.

const SVG_TAGS = new Set(["svg", "path", "circle"]);
const HANDLERS = [
  "onclick",
  "onchange",
  "oninput",
  "onsubmit",
  "onkeydown",
  "onfocus",
  "onblur",
  "onmousedown",
  "ondragstart",
  "ondragover",
  "ondrop",
];

export const byId = (id) => document.getElementById(id);

/**
 * `h("button.primary", {onclick}, "Book")`. Attributes and children that are false or null are left out.
 * `bind` is what a field must hold after each `render`, or for a checkbox whether it is ticked.
 * `vars` are CSS variables, which the pages' policy would refuse in a style attribute.
 */
export function h(selector, { bind, vars = {}, ...attributes } = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = SVG_TAGS.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  if (classes.length) element.setAttribute("class", classes.join(" "));
  for (const [name, value] of Object.entries(attributes)) {
    if (HANDLERS.includes(name)) element[name] = value;
    else if (isGiven(value)) element.setAttribute(name, value === true ? "" : value);
  }
  for (const [name, value] of Object.entries(vars)) element.style.setProperty(`--${name}`, value);
  element.append(...nodes(children));
  return bound(element, bind);
}

export const button = (label, onclick, kind = "plain", more = {}) =>
  h(`button.${kind}`, { type: "button", "data-key": label, onclick, ...more }, label);

/** Changes only what differs, so focus, typed text and a click under way survive. `data-key` tells siblings apart. */
export function render(parent, ...children) {
  const wanted = nodes(children);
  const unused = [...parent.childNodes];
  const kept = wanted.map((node) => {
    const index = unused.findIndex((old) => old.nodeName === node.nodeName && keyOf(old) === keyOf(node));
    return index < 0 ? node : update(unused.splice(index, 1)[0], node);
  });
  for (const node of unused) node.remove();
  kept.forEach((node, index) => {
    if (parent.childNodes[index] !== node) parent.insertBefore(node, parent.childNodes[index] ?? null);
  });
}

function update(old, fresh) {
  if (old.nodeType === Node.TEXT_NODE) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return old;
  }
  for (const name of old.getAttributeNames()) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) === value) continue;
    if (name === "style") old.style.cssText = value;
    else old.setAttribute(name, value);
  }
  for (const name of HANDLERS) old[name] = fresh[name];
  render(old, ...fresh.childNodes);
  return bound(old, fresh.bound);
}

/** A value is written only if it is news, so that a half-typed date survives. */
function bound(element, value) {
  const property = typeof value === "boolean" ? "checked" : "value";
  if (value !== undefined && element[property] !== value) element[property] = value;
  return Object.assign(element, { bound: value });
}

const keyOf = (node) => node.dataset?.key;
const isGiven = (value) => value !== false && value !== null && value !== undefined;
const nodes = (children) =>
  children
    .flat(Infinity)
    .filter(isGiven)
    .map((child) => (child instanceof Node ? child : new Text(child)));
