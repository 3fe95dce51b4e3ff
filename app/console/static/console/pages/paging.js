// The buttons that page through a large fleet.

import { button, h } from "../../shared/dom.js";
import { grouped } from "../../shared/words.js";

/** `go` gets the offset of another page. */
export const pager = (offset, size, total, go) =>
  total > size &&
  h(
    "div.pager",
    { "data-key": "pager" },
    button("Previous", () => go(offset - size), "plain", { disabled: offset === 0 }),
    `Vehicles ${grouped(offset + 1)} to ${grouped(Math.min(offset + size, total))} of ${grouped(total)}`,
    button("Next", () => go(offset + size), "plain", { disabled: offset + size >= total }),
  );
