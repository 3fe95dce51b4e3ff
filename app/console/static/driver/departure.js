// When the driver sets out for a booking, and why for a place with no rider.

import { get } from "../shared/api.js";
import { h } from "../shared/dom.js";
import { clock, secondsUntil, span } from "../shared/times.js";

const THERE_M = 100;

export const mustWait = (stop) => Boolean(stop?.leave_at) && secondsUntil(stop.leave_at) > 0;

/**
 * What to do about a booked pickup: wait, go, or null once the vehicle is there.
 * The service may drop `leave_at` as its time comes, so a booking without one is also a reason to go.
 */
export function departureFor(stop, position, hasArrived) {
  if (!stop?.not_before || hasArrived) return null;
  if (position && L.latLng(position).distanceTo(stop) < THERE_M) return null;
  return mustWait(stop) ? "wait" : "go";
}

export const departureNotice = (departure, { leave_at }) =>
  departure === "wait"
    ? h(
        "p.departure",
        { "data-key": "wait" },
        h("b", {}, `Leave at ${clock(leave_at)}`),
        `Wait ${span(secondsUntil(leave_at))}. Keep this page open.`,
      )
    : h("p.departure.go", { "data-key": "go", role: "alert" }, h("b", {}, "Time to go"), "Drive to the pickup now.");

/** The booked pickup to which a reposition order leads, with the break that comes before it; or null. */
export async function bookingBeyond({ id, shift }, { stops: [stop] }) {
  const rest = shift?.breaks.find(({ end }) => secondsUntil(end) > 0);
  if (stop?.kind !== "reposition" || !rest) return null;
  const { runs } = await get(`schedule?${new URLSearchParams({ vehicle_id: id })}`);
  const [pickup] = runs[0]?.stops ?? [];
  if (pickup?.lat !== stop.lat || pickup.lon !== stop.lon) return null;
  return { eta: pickup.eta, rest: new Date(rest.start) < new Date(pickup.eta) ? rest : null };
}
