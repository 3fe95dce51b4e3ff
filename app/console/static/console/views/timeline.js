// A ride's timeline, in words.

import { h } from "../../shared/dom.js";
import { clock } from "../../shared/times.js";
import { label } from "../../shared/words.js";
import { alertTitle } from "./alerts.js";

/** Any other cause is a vehicle's fault, a kind of alert or a reason for rejection, and reads as it does elsewhere. */
const CAUSES = new Map(
  Object.entries({
    operator: "By the operator",
    late_report: "The driver's report came late",
    timeout: "The wait at the kerb ran out",
    declined: "The driver declined",
    pinned: "Pinned to another vehicle",
    offline: "Vehicle stopped taking riders",
    shift_changed: "Vehicle's shift changed",
    street_hail: "Vehicle took a street hail",
    rescheduled: "Moved in the schedule, with the same window",
    never_called: "The rider never called for it",
  }),
);
const EVENTS = new Map(
  Object.entries({
    confirmed: "Pickup window confirmed",
    changed: "Booking changed",
    called: "Rider called for the ride back",
  }),
);

export const timelineList = ({ names }, timeline) =>
  h(
    "ol.timeline",
    {},
    timeline.map((line) => happening(names, line)),
  );

function happening(names, { time, what, vehicle_id, cause }) {
  // The cause of a pin is the vehicle that was chosen.
  const named = (id) => id && names.withId(id);
  const details =
    what === "pinned" ? [named(cause)] : [named(vehicle_id), cause && (CAUSES.get(cause) ?? alertTitle(cause))];
  const detail = details.filter(Boolean).join(" · ");
  return h(
    what === "alert" ? "li.alerted" : "li",
    {},
    h("span", {}, EVENTS.get(what) ?? label(what), detail && h("small", {}, detail)),
    h("time", {}, clock(time, true)),
  );
}
