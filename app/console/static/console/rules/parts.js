// Pieces that the sections of the rules are made of.

import { button, h } from "../../shared/dom.js";
import { text } from "../views/parts.js";

const dateFormat = new Intl.DateTimeFormat(undefined, { timeZone: "UTC", dateStyle: "medium" });
export const fullDate = (date) => dateFormat.format(new Date(date));

export const section = (name, ...children) =>
  h("section", { "data-key": name, "aria-label": name }, h("h2", {}, name), children);

export const actions = (...buttons) => h("div.actions", {}, buttons);

export function removeButton(editor, list, item, name) {
  const remove = () => {
    list.splice(list.indexOf(item), 1);
    editor.changed();
  };
  return editor.mayAct && button("×", remove, "remove", { "aria-label": `Remove ${name}` });
}

/** An area, a group of stops or a service: a line about it, and while it is open its fields. */
export function card(editor, item, key, summary, drawFields) {
  const isOpen = editor.open === item,
    word = isOpen ? "Done" : "Edit";
  const toggle = button(word, () => editor.show(isOpen ? null : item), "plain", {
    "data-key": "toggle",
    "aria-label": `${word}: ${item.name}`,
    "aria-expanded": String(isOpen),
  });
  return h(
    isOpen ? "li.open" : "li",
    { "data-key": key },
    h("div.head", {}, text(item.name, summary), editor.mayAct && toggle),
    isOpen && h("div.fields", {}, drawFields()),
  );
}

/** A list of dates, with the field that adds one. A date that has been typed is meant, so leaving adds it too. */
export function dateList(editor, label, dates) {
  function add({ target }) {
    const field = target.parentElement.querySelector("input");
    if (!field.value) return;
    if (!dates.includes(field.value)) dates.push(field.value);
    field.value = "";
    dates.sort();
    editor.changed();
  }
  const chip = (date) =>
    h("span.chip", { "data-key": date }, fullDate(date), removeButton(editor, dates, date, fullDate(date)));
  return h(
    "div.dates",
    { "data-key": label },
    h(
      "div.inline",
      {},
      h("label", {}, label, h("input", { type: "date", onblur: add })),
      button("Add", add, "plain", { "aria-label": `Add: ${label}` }),
    ),
    dates.length > 0 && actions(dates.map(chip)),
  );
}
