// When the driver sets out for a booking, and why for a place with no rider.

import { t } from "../phone/language.js";
import { clock, span } from "../phone/times.js";
import { h } from "../shared/dom.js";
import { secondsUntil } from "../shared/times.js";
import { metresBetween } from "./stops.js";

const THERE_M = 100;

export const mustWait = (stop) => Boolean(stop?.leave_at) && secondsUntil(stop.leave_at) > 0;

/**
 * What to do about a booked pickup: wait, go, or null once the vehicle is there.
 * The service may drop `leave_at` as its time comes, so a booking without one is also a reason to go.
 */
export function departureFor(stop, position) {
  if (!stop?.not_before || stop.arrived_at) return null;
  if (position && metresBetween(position, stop) < THERE_M) return null;
  return mustWait(stop) ? "wait" : "go";
}

export const departureNotice = (departure, { leave_at }) =>
  departure === "wait"
    ? h(
        "p.departure",
        { "data-key": "wait" },
        h("b", {}, t("leave.at", { time: clock(leave_at) })),
        t("leave.wait", { span: span(secondsUntil(leave_at)) }),
      )
    : h("p.departure.go", { "data-key": "go", role: "alert" }, h("b", {}, t("leave.now")), t("leave.now.text"));

/** The booked pickup to which a reposition stop leads, with the break that comes before it; or null. */
export function bookingBeyond(stop, shift, [pickup]) {
  const rest = shift?.breaks.find(({ end }) => secondsUntil(end) > 0);
  if (!rest || pickup?.lat !== stop.lat || pickup.lon !== stop.lon) return null;
  return { eta: pickup.eta, rest: new Date(rest.start) < new Date(pickup.eta) ? rest : null };
}
