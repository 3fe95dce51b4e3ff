// The API's codes and records, in a dispatcher's words.

import { ApiError } from "../shared/api.js";
import { label as plainLabel, shortId } from "../shared/words.js";

const LABELS = new Map(
  Object.entries({
    pending: "Waiting",
    assigned: "Dispatched",
    onboard: "Aboard",
    completed: "Done",
    rejected: "Refused",
    no_show: "No-show",
    unconfirmed: "Not confirmed",
    will_call: "Will call",
    idle: "Free",
    fetching: "To a pickup",
    carrying: "With riders",
    repositioning: "Moving empty",
    silent: "No signal",
    unacknowledged: "Not answering",
    stalled: "Not moving",
    queued: "In a hub's queue",
    off_map: "Off the map",
    pickup: "Pick up",
    dropoff: "Drop off",
    reposition: "Move to a waiting place",
    time_in_past: "The time has passed",
    no_vehicles: "No vehicle on duty",
    no_vehicle_in_time: "No vehicle free",
    no_route: "No road there",
    impossible_time_window: "Not enough time",
    dropoff_outside_area: "Drop-off outside area",
    trip_not_offered: "This trip is not offered",
    not_at_a_stop: "Not at a stop",
    outside_service_hours: "Outside service hours",
    no_service_that_day: "No service that day",
    too_little_notice: "Too little notice",
    too_far_ahead: "Too far ahead",
  }),
);
const FIELDS = new Map(
  Object.entries({
    earliest_pickup: "The pickup time",
    latest_dropoff: "The time to arrive",
    party_size: "The number of people",
    return_trip: "The ride back",
    return_time: "The time of the ride back",
    capacity: "The number of seats",
    dropoff: "The drop-off",
    until: "The last day",
    from: "The first day",
  }),
);

export const label = (code) => LABELS.get(code) ?? plainLabel(code);
export const rideName = ({ id, rider }) => rider?.name ?? rider?.phone ?? rider?.ref ?? `Ride ${shortId(id)}`;
export const placeName = ({ label, lat, lon }) => label ?? `${lat.toFixed(5)}, ${lon.toFixed(5)}`;
export const pickupName = (ride) =>
  ride.broken_off
    ? ["Where the vehicle stopped", ride.pickup.label].filter(Boolean).join(": ")
    : placeName(ride.pickup);
export const tripName = (ride) => `${pickupName(ride)} → ${placeName(ride.dropoff)}`;

/** For a `catch`: throws the error again, with the service's words for a bad field made fit to read. */
export function plainly(error) {
  if (error.code !== "invalid_input") throw error;
  const sentences = error.message.split("; ").map((line) => {
    const [, where, what] = /^(?:body\.?|query\.)?([\w.]*): (?:Value error, )?(.*)$/s.exec(line) ?? [line, "", line];
    const name = where.split(".").findLast((part) => /^[a-z]/.test(part));
    const said = what.replace(/\b[a-z]+_[a-z]+\b/g, (code) => (FIELDS.get(code) ?? label(code)).toLowerCase());
    if (!name) return `${said[0].toUpperCase()}${said.slice(1)}.`;
    const field = FIELDS.get(name) ?? `The ${name.replaceAll("_", " ")}`;
    return said.includes("pattern")
      ? `${field} has a character that is not allowed.`
      : `${field} ${said.replace(/^(it|Input|String) /, "")}.`;
  });
  throw new ApiError(error.status, error.code, sentences.join(" "), error.problem);
}
