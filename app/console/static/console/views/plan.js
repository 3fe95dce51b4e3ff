// Hubs, demand events and the forecast.

import { call, get } from "../../shared/api.js";
import { button, h } from "../../shared/dom.js";
import { ago, clock, span } from "../../shared/times.js";
import { queues } from "../hubs.js";
import { act, heading, note, row, rows, text } from "./parts.js";

const ZONES_SHOWN = 20;

export function planView(desk) {
  let events = [];
  return {
    async load() {
      ({ events } = await get("demand-events"));
    },
    draw: () => [
      desk.hubs.length > 0 && [
        heading("Hubs"),
        rows(
          "hubs",
          desk.hubs.map((hub) => hubRow(desk, hub)),
        ),
      ],
      heading("Crowds"),
      rows(
        "events",
        events.map((event) => eventRow(desk, event)),
        "None is expected.",
      ),
      desk.mayAct && button("Expect a crowd", () => desk.panel.open("event")),
      heading("Forecast"),
      desk.plan ? forecast(desk) : note("There is no forecast yet."),
    ],
    close: () => desk.zones.choose([]),
  };
}

const hubRow = ({ map }, hub) =>
  row(hub.id, () => map.setView([hub.pickup.lat, hub.pickup.lon], 16), text(hub.id, `${queues(hub)} in the queue`));

function eventRow(desk, { id, zones, start, end, low, high }) {
  const names =
    zones.slice(0, 3).map(desk.zones.nameOf).join(", ") + (zones.length > 3 ? ` and ${zones.length - 3} more` : "");
  const withdraw = () => act(desk, () => call("DELETE", `demand-events/${id}`), "The event is withdrawn.");
  return h(
    "li",
    { "data-key": id },
    text(names, `${low} to ${high} more rides, ${clock(start)} to ${clock(end)}`),
    desk.mayAct && button("Withdraw", withdraw),
  );
}

function forecast({ plan, zones, map }) {
  const busiest = [...zones.byId.values()]
    .filter((zone) => zone.expected)
    .sort((one, other) => other.expected - one.expected);
  const items = busiest.slice(0, ZONES_SHOWN).map(({ id, bounds, expected, vacant, lack }) => {
    function show() {
      zones.choose([id]);
      map.panInside(bounds.getCenter(), { padding: [120, 120] });
    }
    const verdict =
      Math.abs(lack) >= 0.3 && h(lack > 0 ? "span.chip.pending" : "span.chip", {}, lack > 0 ? "Short" : "Spare");
    return row(
      id,
      show,
      text(zones.nameOf(id), `${expected.toFixed(expected < 10 ? 1 : 0)} expected · ${vacant} vacant`),
      verdict,
    );
  });
  return [
    note(`Rides in ${span(plan.step_s)}, from a plan made ${ago(plan.made_at)}.`),
    rows("zones", items, "No demand is expected yet."),
  ];
}
