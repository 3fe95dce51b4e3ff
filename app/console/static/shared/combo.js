// A text field that offers what it finds while one types. It follows WAI-ARIA's combobox pattern.

import { ApiError } from "./api.js";
import { h } from "./dom.js";

const PAUSE_MS = 90;
let made = 0;

export class Combo {
  text = "";
  /** The option that has been chosen, until the text is changed. */
  chosen = null;
  #id = `combo-${made++}`;
  #options = [];
  #active = -1;
  #isOpen = false;
  #notice = "";
  #asking = null;

  /**
   * `find(text)` resolves to the options, also for no text. `nameOf(option)` goes into the field, and `noteOf` beside it.
   * `onChange(option)` follows each choice, and with null each edit. `redraw` must render `draw()` again.
   * If `isEager`, the first option is taken on leaving the field, also when it arrives only afterwards.
   */
  constructor({ find, nameOf, noteOf = () => null, onChange = () => {}, redraw, isEager = false, noMatch = () => "" }) {
    Object.assign(this, { find, nameOf, noteOf, onChange, redraw, isEager, noMatch });
  }

  /** Fills the field in, without a call of `onChange`. */
  set(option, text = option ? this.nameOf(option) : "") {
    [this.chosen, this.text, this.#asking] = [option, text, null];
    [this.#isOpen, this.#notice] = [false, ""];
  }

  /** Resolves once a search that is under way has ended, and its first option has been taken if that is due. */
  async settled() {
    while (this.#asking) await this.#asking;
  }

  draw(label, attributes = {}) {
    const id = this.#id,
      isShown = this.#isOpen && this.#options.length > 0;
    const option = (one, index) =>
      h(
        "li",
        {
          id: `${id}-${index}`,
          role: "option",
          "aria-selected": String(index === this.#active),
          onmousedown: (event) => event.preventDefault(), // the field keeps the focus
          onclick: () => this.#choose(one),
        },
        this.nameOf(one),
        this.noteOf(one) && h("small", {}, this.noteOf(one)),
      );
    return h(
      "div.combo",
      { "data-key": id },
      h("label", { for: id }, label),
      h("input", {
        id,
        role: "combobox",
        autocomplete: "off",
        maxlength: 120,
        "aria-autocomplete": "list",
        "aria-expanded": String(isShown),
        "aria-controls": `${id}-list`,
        "aria-activedescendant": isShown && this.#active >= 0 && `${id}-${this.#active}`,
        bind: this.text,
        oninput: ({ target }) => this.#edit(target.value),
        onfocus: () => !this.chosen && !this.text && this.#search(0),
        onblur: () => this.#leave(),
        onkeydown: (event) => this.#onKey(event),
        ...attributes,
      }),
      h("ul", { id: `${id}-list`, role: "listbox", "aria-label": isShown && label, hidden: !isShown }, this.#options.map(option)),
      h("small", { role: "status" }, this.#notice),
    );
  }

  #edit(text) {
    [this.text, this.chosen] = [text, null];
    this.onChange(null);
    this.#search(PAUSE_MS);
    this.redraw();
  }

  #search(pauseMs) {
    const text = this.text.trim();
    const ask = async () => {
      await new Promise((resolve) => setTimeout(resolve, pauseMs));
      if (this.#asking !== asking) return;
      let options = [],
        notice;
      try {
        options = await this.find(text);
      } catch (error) {
        if (!(error instanceof ApiError)) reportError(error);
        notice = error.message;
      }
      if (this.#asking !== asking) return;
      [this.#asking, this.#options] = [null, options];
      this.#notice = notice ?? (text && !options.length ? this.noMatch() : "");
      this.#active = this.isEager && text && options.length ? 0 : -1;
      if (this.#isOpen) this.redraw();
      else this.#leave();
    };
    const asking = (this.#asking = ask());
    [this.#isOpen, this.#active] = [true, -1];
  }

  #leave() {
    this.#isOpen = false;
    if (!this.#asking && !this.chosen && this.#active >= 0) this.#choose(this.#options[this.#active]);
    // A field also loses the focus in the middle of a render that removes it.
    else queueMicrotask(this.redraw);
  }

  #choose(option) {
    this.set(option);
    this.#active = -1;
    this.onChange(option);
    queueMicrotask(this.redraw);
  }

  #onKey(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key],
      count = this.#options.length;
    if (step && !this.#isOpen) {
      this.chosen ? (this.#isOpen = count > 0) : this.#search(0);
    } else if (step && count) {
      this.#active = this.#active < 0 && step < 0 ? count - 1 : (this.#active + step + count) % count;
    } else if (event.key === "Enter" && this.#isOpen && (this.#active >= 0 || (this.#asking && this.isEager))) {
      this.#active >= 0 ? this.#choose(this.#options[this.#active]) : this.#leave();
    } else if (event.key === "Escape" && this.#isOpen && count) {
      [this.#isOpen, this.#active] = [false, -1];
      event.stopPropagation();
    } else return;
    event.preventDefault();
    this.redraw();
    document.getElementById(`${this.#id}-${this.#active}`)?.scrollIntoView({ block: "nearest" });
  }
}
