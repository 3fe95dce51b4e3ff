// The map's key, with switches for its layers.

import { byId, h, render } from "../shared/dom.js";
import { label } from "../shared/words.js";
import { TROUBLE_STATES } from "./fleet.js";
import { symbol } from "./symbols.js";

const MARKS = [
  ["Empty", "aboard0"],
  ["Aboard", "aboard1", "aboard2", "aboard3"],
  ["Offline", "resting"],
  ["Trouble", "trouble"],
  ["Waiting", "pending"],
  ["Assigned", "assigned"],
  ["For later", "booked"],
];
const MEANINGS = { Trouble: TROUBLE_STATES.map(label).join(", ") };

export function showLegend({ layer, zones }) {
  const marks = (looks) => looks.map((look, index) => symbol(look, 8, index + 1, 2));
  const toggle = (set, ...text) =>
    h(
      "li",
      {},
      h(
        "label",
        {},
        h("input", { type: "checkbox", checked: true, onchange: (event) => set(event.target.checked) }),
        text,
      ),
    );
  render(
    byId("legend"),
    MARKS.map(([text, ...looks]) => h("li", { title: MEANINGS[text] }, marks(looks), text)),
    toggle((isOn) => layer.setMovesShown(isOn), "Moves →"),
    toggle((isOn) => zones.setShown(isOn), "Supply: short", h("span.ramp"), "spare"),
  );
}
