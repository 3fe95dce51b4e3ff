// The rest of the run: the later stops of the order, the bookings planned beyond it, the breaks and the shift's end.

import { t } from "../phone/language.js";
import { clock, periodOf } from "../phone/times.js";
import { button, h } from "../shared/dom.js";
import { secondsUntil } from "../shared/times.js";
import { buttonsOf, isAwaited, navigateLink, particulars, ringRider } from "./card.js";
import { mustWait } from "./departure.js";
import { jobOf, keyOf, placeOf, whoOf } from "./stops.js";

const SHOWN_AHEAD_S = 18 * 3600;

/** `from` is the position in the order of the first stop that is not part of the present visit. */
export function restOfRun({ stops, planned, shift, opened }, from, act) {
  const rows = stops.slice(from).map((stop, index) => ({ time: stop.eta, stop, number: from + index + 1 }));
  const isAhead = (start, end) => secondsUntil(end) > 0 && secondsUntil(start) < SHOWN_AHEAD_S;
  const breaks = (shift?.breaks ?? []).filter(({ start, end }) => isAhead(start, end));
  const others = [
    ...planned.map((stop) => ({ time: stop.eta, stop })),
    ...breaks.map((rest) => ({ time: rest.start, words: [t("run.break"), periodOf(rest)] })),
    ...(shift?.end && isAhead(shift.end, shift.end) ? [{ time: shift.end, words: [t("run.end")] }] : []),
  ];
  // The order's own sequence stands, whatever its ETAs say.
  for (const other of others) {
    const position = rows.findIndex(({ time }) => new Date(time) > new Date(other.time));
    rows.splice(position < 0 ? rows.length : position, 0, other);
  }
  const rowOf = (row) => (row.stop ? stopRow(row, stops, opened, act) : pauseRow(row));
  return (
    rows.length > 0 &&
    h(
      "section",
      { "data-key": "run" },
      h("h3", {}, t("run")),
      h("ol.run", {}, rows.map(rowOf)),
      planned.length > 0 && h("small", {}, t("run.may_change")),
    )
  );
}

const pauseRow = ({ time, words: [title, text] }) =>
  h(
    "li.pause",
    { "data-key": `${time} pause` },
    h("span.pin.rest", { "aria-hidden": "true" }, "–"),
    h("span", {}, h("b", {}, title), text && h("small", {}, text)),
    h("time", {}, clock(time)),
  );

/** A stop with no number is not in the order yet, so the service would take no report of it. */
function stopRow({ stop, number }, order, opened, act) {
  const key = keyOf(stop);
  const isOpen = opened.get(key) ?? Boolean(stop.arrived_at); // a wait that is running must be in sight
  const leave = mustWait(stop) && t("leave.at", { time: clock(stop.leave_at) });
  const arrived = isAwaited(stop) && button(t("report.arrived"), () => act.onStops("arrived", [stop]));
  return h(
    "li",
    { "data-key": key },
    h(
      "button.opener",
      { type: "button", "aria-expanded": String(isOpen), onclick: () => act.open(key, !isOpen) },
      h(`span.pin.${stop.kind}${number ? "" : ".planned"}`, {}, number ?? ""),
      h(
        "span",
        {},
        h("b", {}, whoOf(stop)),
        [[jobOf(stop), leave].filter(Boolean).join(" · "), placeOf(stop)].map((text) => text && h("small", {}, text)),
      ),
      h("time", {}, clock(stop.eta)),
    ),
    isOpen &&
      h(
        "div.opened",
        { role: "group", "aria-label": whoOf(stop) },
        particulars(stop),
        h("div.actions", { "data-key": "way" }, navigateLink(stop), number ? arrived : ringRider(stop)),
        number && h("div.actions", { "data-key": "steps" }, buttonsOf(stop, order, act, "primary")),
      ),
  );
}
