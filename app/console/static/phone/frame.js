// What the pages for drivers and riders have in common: the top bar, the language switch, and questions.

import { button, byId, h, render } from "../shared/dom.js";
import { confirmed } from "../shared/notices.js";
import { followContact } from "./contact.js";
import { CATALOGUES, chooseLanguage, language, t } from "./language.js";

let redraw;

/** Calls `draw` now, and again whenever the language or the operator's details change. It replaces any before it. */
export function drawWith(draw) {
  if (!redraw) followContact(() => redraw());
  (redraw = draw)();
}

/** Shows a page's heading and its sheet. */
export function paint({ title, heading, chip }, ...sheet) {
  const focused = document.activeElement;
  document.documentElement.lang = language();
  if (document.title !== title) document.title = title;
  render(byId("top"), h("h1", {}, heading), chip && h("span.chip", {}, chip), switches());
  render(byId("sheet"), sheet);
  labelMap();
  // A keyboard or a screen reader would otherwise start again from the top whenever a pressed button goes.
  if (focused && !focused.isConnected) byId("sheet").querySelector("h2")?.focus({ preventScroll: true });
}

export const headline = (text, attributes) => h("h2", { tabindex: -1, ...attributes }, text);

export const ask = (question, yes, kind) => confirmed(question, yes, kind, t("back"));

/** An id that nobody can guess. `crypto.randomUUID` would need HTTPS. */
export const randomId = () =>
  Array.from(crypto.getRandomValues(new Uint8Array(12)), (byte) => byte.toString(16).padStart(2, "0")).join("");

const switches = () =>
  Object.keys(CATALOGUES)
    .filter((code) => code !== language())
    .map((code, index) => {
      const choose = () => (chooseLanguage(code), redraw());
      return button(CATALOGUES[code].language, choose, "language", { lang: code, "data-key": index });
    });

function labelMap() {
  const parts = { "#map": "map", ".leaflet-control-zoom-in": "map.in", ".leaflet-control-zoom-out": "map.out" };
  for (const [selector, key] of Object.entries(parts)) {
    const part = document.querySelector(selector);
    part?.setAttribute("aria-label", t(key));
    part?.removeAttribute("title");
  }
}
