// Announcing unusual demand in some zones.

import { call, now } from "../../shared/api.js";
import { h } from "../../shared/dom.js";
import { toast } from "../../shared/notices.js";
import { fromLocal, toLocal, zoneName } from "../../shared/times.js";
import { field, form, title } from "./parts.js";

const HOUR_MS = 3600e3;

export function eventView(desk) {
  const chosen = new Set(),
    opened = now();

  async function post({ start, end, low, high }) {
    if (!chosen.size) return toast("Click at least one zone on the map.", "bad");
    const body = {
      zones: [...chosen],
      start: fromLocal(start),
      end: fromLocal(end),
      low: Number(low),
      high: Number(high),
    };
    await call("POST", "demand-events", body);
    toast("The event is posted.");
    desk.panel.open("plan");
  }

  const time = (text, name, value) =>
    field(`${text} (${zoneName()})`, {
      name,
      type: "datetime-local",
      max: "9999-12-31T23:59",
      required: true,
      value: toLocal(value),
    });
  const number = (text, name, value) => field(text, { name, type: "number", required: true, min: 0, value });
  return {
    pick({ lat, lon }) {
      const zone = desk.zones.at(lat, lon);
      if (!zone) return toast("There is no zone there.", "bad");
      if (!chosen.delete(zone.id)) chosen.add(zone.id);
      desk.zones.choose([...chosen]);
    },
    draw: () => [
      title(desk, "Demand event"),
      h(
        "p.hint",
        { role: "status" },
        chosen.size ? [...chosen].map(desk.zones.nameOf).join(", ") : "Click the zones where you expect a crowd.",
      ),
      form(
        "form",
        post,
        time("Start", "start", opened),
        time("End", "end", opened + HOUR_MS),
        h("div.pair", {}, number("Fewest extra requests", "low", 50), number("Most", "high", 100)),
        h("button.primary", {}, "Post event"),
      ),
    ],
    close: () => desk.zones.choose([]),
  };
}
