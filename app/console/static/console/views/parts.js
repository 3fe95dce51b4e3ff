// Pieces that the panel's views are made of.

import { button, h } from "../../shared/dom.js";
import { attempt, toast } from "../../shared/notices.js";
import { label, plainly } from "../words.js";

export const chip = (code) => h(`span.chip.${code}`, {}, label(code));
export const note = (text) => h("p.soft", { "data-key": text }, text);
export const heading = (text) => h("h3", { "data-key": text }, text);
export const text = (main, below) => h("span.text", {}, h("b", {}, main), below && h("small", {}, below));
export const rows = (key, items, empty) =>
  items.length ? h("ul.rows", { "data-key": key }, items) : empty && note(empty);
export const row = (key, onclick, ...children) =>
  h("li", { "data-key": key }, h("button.row", { type: "button", onclick }, children));

export const title = (desk, name, ...beside) =>
  h(
    "div.title",
    { "data-key": "title" },
    h("h2", {}, name),
    beside,
    button("×", () => desk.panel.back(), "plain", { "aria-label": "Close" }),
  );

/** Pairs of a term and its value. Those with no value are left out. */
export const facts = (...pairs) =>
  h(
    "dl.facts",
    {},
    pairs
      .filter(([, value]) => value)
      .map(([term, value]) => [h("dt", { "data-key": term }, term), h("dd", { "data-key": term }, value)]),
  );

export const vehicleLink = (desk, id) =>
  id && button(desk.names.of(id), () => desk.panel.open("vehicle", id), "link", { "data-key": id });
export const requestLink = (desk, id) =>
  button(desk.names.ofRide(id), () => desk.panel.open("request", id), "link", { "data-key": id });
export const phoneLink = (phone) => phone && h("a", { href: `tel:${phone.replace(/[^+\d]/g, "")}` }, phone);

export async function act(desk, action, done) {
  await attempt(() => action().catch(plainly), done);
  desk.refresh();
}

/** A link to pass on to a driver or a rider. */
export function handout(name, address, mayOpen = true) {
  const copy = () =>
    navigator.clipboard.writeText(address).then(
      () => toast("Copied."),
      () => toast("The browser refused to copy it.", "bad"),
    );
  return h(
    "div.inline",
    { "data-key": name },
    h("label", {}, name, h("input", { readonly: true, value: address, onclick: (event) => event.target.select() })),
    navigator.clipboard && button("Copy", copy),
    mayOpen && h("a.button", { href: address, target: "_blank" }, "Open"),
  );
}

/** Brings points into view, and leaves the map alone if they are there. */
export function reveal(map, points, leastZoom = 13) {
  const bounds = L.latLngBounds(points.filter(Boolean).map(({ lat, lon }) => [lat, lon]));
  if (bounds.isValid() && (!map.getBounds().contains(bounds) || map.getZoom() < leastZoom)) {
    map.fitBounds(bounds, { padding: [60, 60], maxZoom: Math.max(map.getZoom(), 15), animate: false });
  }
}

/** Buttons that step through the days or weeks, around the name of the present one. */
export const stepper = (name, unit, step) =>
  h(
    "div.stepper",
    { "data-key": "stepper" },
    button("‹", () => step(-1), "plain", { "aria-label": `Previous ${unit}` }),
    h("b", { "aria-live": "polite" }, name),
    button("›", () => step(1), "plain", { "aria-label": `Next ${unit}` }),
  );
