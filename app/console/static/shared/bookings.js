// How sure a ride is. The console and the rider's page must not differ on that.

import { secondsUntil } from "./times.js";

const DOUBTS = ["no_vehicle", "outside_area"];

/** The time that a ride is for, or null if it is wanted now or has none yet. */
export const wantedAt = (request) => request.pickup_window?.start ?? request.earliest_pickup ?? request.latest_dropoff;

/** Whether it has no vehicle, and its rider is not waiting yet. */
export const isForLater = (request) =>
  request.status === "pending" && (request.will_call || secondsUntil(wantedAt(request)) > 0);

/**
 * A request's status, with "pending" told apart: will_call, booked, at_risk or unconfirmed.
 * `confirmed` alone does not make it booked, since it stays true of a ride that has lost its place.
 */
export function standingOf(request) {
  const { status, will_call, pickup_window, alerts } = request;
  if (status !== "pending" || alerts.includes("stranded")) return status;
  if (will_call) return "will_call";
  if (!pickup_window) return isForLater(request) ? "unconfirmed" : status;
  const isMissed = pickup_window.end !== null && secondsUntil(pickup_window.end) < 0;
  return isMissed || alerts.some((kind) => DOUBTS.includes(kind)) ? "at_risk" : "booked";
}
