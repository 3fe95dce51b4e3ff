// Announcing unusual demand in some zones.

import { call, now } from "../../shared/api.js";
import { h } from "../../shared/dom.js";
import { toast } from "../../shared/notices.js";
import { fromLocal, toLocal, zoneName } from "../../shared/times.js";
import { Form, Mistake, fieldsOf, pair, wholeIn } from "../forms/fields.js";
import { title } from "./parts.js";

const HOUR_MS = 3600e3;
const MOST_RIDES = 1e6;

export function eventView(desk) {
  const chosen = new Set(),
    values = { start: toLocal(now()), end: toLocal(now() + HOUR_MS), low: 50, high: 100 };
  const { text, number } = fieldsOf(values, () => {}),
    form = new Form(() => desk.panel.draw(), post);

  async function post() {
    if (!chosen.size) throw new Mistake(null, "Click at least one zone on the map.");
    if (!values.start || !values.end) throw new Mistake(values.start ? "end" : "start", "Give the start and the end.");
    const [low, high] = ["low", "high"].map((name) => wholeIn(values, name, 0, MOST_RIDES, "The number of rides"));
    await call("POST", "demand-events", {
      zones: [...chosen],
      start: fromLocal(values.start),
      end: fromLocal(values.end),
      low,
      high,
    });
    toast("The event is posted.");
    desk.panel.open("plan");
  }

  const time = (words, name) =>
    text(`${words} (${zoneName()})`, name, { type: "datetime-local", max: "9999-12-31T23:59" });
  desk.stage.open("map");
  return {
    pick({ lat, lon }) {
      const zone = desk.zones.at(lat, lon);
      if (!zone) return toast("There is no zone there.", "bad");
      if (!chosen.delete(zone.id)) chosen.add(zone.id);
      desk.zones.choose([...chosen]);
    },
    draw: () => [
      title(desk, "Expect a crowd"),
      h(
        "p.hint",
        { role: "status" },
        chosen.size ? [...chosen].map(desk.zones.nameOf).join(", ") : "Click the zones where you expect a crowd.",
      ),
      form.draw(
        time("Start", "start"),
        time("End", "end"),
        pair("rides", number("Fewest extra rides", "low", 0), number("Most", "high", 0)),
        h("button.primary", {}, "Post event"),
      ),
    ],
    close: () => desk.zones.choose([]),
  };
}
