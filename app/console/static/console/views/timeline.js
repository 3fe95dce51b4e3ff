// A ride's timeline, in words.

import { h } from "../../shared/dom.js";
import { clock } from "../../shared/times.js";
import { label } from "../words.js";
import { alertTitle } from "./alerts.js";

/** Any other cause is a vehicle's fault, a kind of alert or a reason for rejection, and reads as it does elsewhere. */
const CAUSES = new Map(
  Object.entries({
    standing_order: "From its standing order",
    late_report: "The driver's report came late",
    timeout: "The wait at the kerb ran out",
    declined: "The driver declined",
    pinned: "Moved to another vehicle",
    offline: "Vehicle stopped taking riders",
    shift_changed: "Vehicle's shift changed",
    street_hail: "Vehicle took a street hail",
    rescheduled: "Moved in the schedule, with the same window",
    replaced: "Replaced by the changed standing order's ride",
    never_called: "The rider never called for it",
  }),
);
const EVENTS = new Map(
  Object.entries({
    confirmed: "Pickup window confirmed",
    requested: "Asked for",
    changed: "Booking changed",
    edited: "Details changed",
    pinned: "Moved by hand",
    released: "Taken off its vehicle",
    called: "Rider called for the ride back",
  }),
);

const ROLES = { operator: "the operator", dispatcher: "a dispatcher", booker: "a booking app", request: "the rider" };

export const timelineList = ({ names }, timeline) =>
  h(
    "ol.timeline",
    {},
    timeline.map((line) => happening(names, line)),
  );

function happening(names, { time, happened_at, what, vehicle_id, cause, by, by_role }) {
  // The cause of a pin is the vehicle that was chosen.
  const named = (id) => id && names.of(id);
  const details =
    what === "pinned"
      ? [named(cause)]
      : [named(vehicle_id), cause && cause !== "operator" && (CAUSES.get(cause) ?? alertTitle(cause))];
  const who = by ?? ROLES[by_role ?? cause] ?? (by_role && label(by_role).toLowerCase());
  const detail = [...details, who && `by ${who}`, happened_at && `reported at ${clock(time, true)}`]
    .filter(Boolean)
    .join(" · ");
  return h(
    what === "alert" ? "li.alerted" : "li",
    {},
    h("span", {}, EVENTS.get(what) ?? label(what), detail && h("small", {}, detail)),
    h("time", {}, clock(happened_at ?? time, true)),
  );
}
