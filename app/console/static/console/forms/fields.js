// The fields of the console's forms. Each shows and changes one entry of its form's `values`.

import { ApiError } from "../../shared/api.js";
import { Combo } from "../../shared/combo.js";
import { byId, h } from "../../shared/dom.js";
import { WEEKDAYS, datesLike, nearName, readTime, shortDate, timeText, weekdayName } from "../days.js";
import { plainly } from "../words.js";

/** What is wrong with a form. `field` is the name of the field to mend. */
export class Mistake extends Error {
  constructor(field, text) {
    super(text);
    this.field = field;
  }
}

/** `onChange` follows each finished edit, and gets the entry's name. */
export function fieldsOf(values, onChange) {
  const labelled = (text, name, input) => h("label", { "data-key": name }, text, input);
  const typed = (name, tidy = (text) => text) => ({
    name,
    bind: String(values[name]),
    autocomplete: "off",
    oninput: ({ target }) => (values[name] = target.value),
    onchange: ({ target }) => set(name, tidy(target.value)),
  });
  const tick = (name, isTicked, onchange) => h("input", { type: "checkbox", name, bind: isTicked, onchange });
  function set(name, value) {
    values[name] = value;
    onChange(name);
  }
  return {
    text: (text, name, more) => labelled(text, name, h("input", { ...typed(name), ...more })),
    lines: (text, name, more) => labelled(text, name, h("textarea", { rows: 2, ...typed(name), ...more })),
    number: (text, name, min, max) => labelled(text, name, h("input", { type: "number", min, max, ...typed(name) })),
    /** It is written out again, so that one sees how it has been understood. */
    time(text, name) {
      const tidy = (given) => (readTime(given) ? timeText(readTime(given)) : given);
      return labelled(text, name, h("input", { placeholder: "9:30", ...typed(name, tidy) }));
    },
    select: (text, name, options) =>
      labelled(
        text,
        name,
        h(
          "select",
          { name, bind: values[name], onchange: ({ target }) => set(name, target.value) },
          Object.entries(options).map(([value, words]) => h("option", { value }, words)),
        ),
      ),
    check: (text, name) =>
      h(
        "label.check",
        { "data-key": name },
        tick(name, values[name], ({ target }) => set(name, target.checked)),
        text,
      ),
    weekdays(text, name) {
      const toggle = (day) =>
        set(
          name,
          WEEKDAYS.filter((one) => values[name].includes(one) !== (one === day)),
        );
      const box = (day) =>
        h(
          "label",
          {},
          tick(name, values[name].includes(day), () => toggle(day)),
          weekdayName(day),
        );
      return h("fieldset.weekdays", { "data-key": name }, h("legend", {}, text), WEEKDAYS.map(box));
    },
  };
}

export const pair = (key, ...fields) => h("div.pair", { "data-key": key }, fields);

export function dayField(date, redraw, onChange) {
  const field = new Combo({
    find: (text) => datesLike(text, 8),
    nameOf: (date) => nearName(date) ?? shortDate(date),
    noteOf: (date) => nearName(date) && shortDate(date),
    noMatch: () => "Try “wed” or “23”.",
    isEager: true,
    redraw,
    onChange,
  });
  field.set(date);
  return field;
}

export function timeIn(values, name, what) {
  const time = readTime(values[name]);
  if (!time) throw new Mistake(name, `Give ${what}, such as 9:30 or 14:00.`);
  return time;
}

export function wholeIn(values, name, min, max, what) {
  const number = values[name] === "" ? NaN : Number(values[name]);
  if (Number.isInteger(number) && number >= min && number <= max) return number;
  throw new Mistake(name, `${what} must be a whole number from ${min} to ${max}.`);
}

/** A form that calls `submit` once at a time, and shows below itself why that has failed. */
export class Form {
  problem = null;
  isBusy = false;

  constructor(redraw, submit) {
    Object.assign(this, { redraw, submit });
  }

  draw(...children) {
    const onsubmit = (event) => {
      event.preventDefault();
      this.run(this.submit);
    };
    // Enter alone makes a new line in notes, and opens a list of choices.
    const onkeydown = (event) => {
      if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) onsubmit(event);
    };
    const problem = this.problem && h("p.notice", { "data-key": "problem", role: "alert" }, this.problem);
    return h("form", { novalidate: true, onsubmit, onkeydown }, children, problem);
  }

  async run(action) {
    if (this.isBusy) return;
    [this.isBusy, this.problem] = [true, null];
    let field;
    try {
      await (async () => action())().catch(plainly);
    } catch (error) {
      if (!(error instanceof Mistake || error instanceof ApiError)) throw error;
      [this.problem, field] = [error.message, error.field];
    } finally {
      this.isBusy = false;
      this.redraw();
    }
    if (field) byId("desk").querySelector(`[name="${field}"]`)?.focus();
    if (this.problem) byId("desk").querySelector("form > .notice")?.scrollIntoView({ block: "nearest" });
  }
}
