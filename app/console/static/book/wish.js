// From what has been filled in to the ride that is asked for.

import { dateOf } from "../phone/times.js";
import { now } from "../shared/api.js";
import { fromLocal, secondsUntil } from "../shared/times.js";

const FEWEST_DIGITS = 5; // as in app/api/public.py

/** Today's date, and so many after it. */
export function daysFromToday(count) {
  const noon = Date.parse(`${dateOf(now())}T12:00Z`);
  return Array.from({ length: count + 1 }, (_, days) => new Date(noon + days * 86400e3).toISOString().slice(0, 10));
}

const timeOut = ({ when, day, time }) => (when === "now" ? null : fromLocal(`${day}T${time}`));
const timeBack = ({ when, day, backTime }) => fromLocal(`${when === "now" ? dateOf(now()) : day}T${backTime}`);

/** By field, in the form's order, the catalogue's key for what is wrong with it. */
export function mistakesIn(form, pickup, dropoff) {
  const lacksTime = form.when !== "now" && !form.time;
  const out = lacksTime ? null : timeOut(form);
  const isSamePlace = pickup && dropoff && pickup.lat === dropoff.lat && pickup.lon === dropoff.lon;
  const isBackTooSoon = () => new Date(timeBack(form)) <= new Date(out ?? now());
  const found = {
    pickup: !pickup && "mistake.pickup",
    dropoff: (!dropoff && "mistake.dropoff") || (isSamePlace && "mistake.same"),
    time: (lacksTime && "mistake.time") || (out && secondsUntil(out) < -60 && "mistake.past"),
    wheelchairs: Number(form.wheelchairs) > Number(form.people) && "mistake.wheelchairs",
    backTime: form.back === "timed" && (!form.backTime || isBackTooSoon()) && "mistake.back",
    name: !form.name.trim() && "mistake.name",
    phone: form.phone.replace(/\D/g, "").length < FEWEST_DIGITS && "mistake.phone",
  };
  return Object.fromEntries(Object.entries(found).filter(([, key]) => key));
}

export function rideOf(form, pickup, dropoff) {
  const place = ({ lat, lon, label }) => ({ lat, lon, label });
  const returns = {
    none: () => null,
    open: () => ({ open: true }),
    timed: () => ({ earliest_pickup: timeBack(form) }),
  };
  return {
    pickup: place(pickup),
    dropoff: place(dropoff),
    party_size: Number(form.people),
    wheelchairs: Number(form.wheelchairs),
    earliest_pickup: form.when === "pickup" ? timeOut(form) : null,
    latest_dropoff: form.when === "arrive" ? timeOut(form) : null,
    return_trip: returns[form.back](),
    rider: { name: form.name.trim(), phone: form.phone.trim() },
    notes: form.notes.trim() || null,
  };
}

/** The rides that a refusal offers in place of this one, in order of time, without any that the page could not book. */
export function offersFor(ride, { alternatives = [], leg }, lastDay) {
  const changed = (times) => (leg === "return" ? { ...ride, return_trip: times } : { ...ride, ...times });
  const isInOrder = ({ earliest_pickup, latest_dropoff, return_trip }) =>
    !return_trip?.earliest_pickup ||
    new Date(return_trip.earliest_pickup) > new Date(latest_dropoff ?? earliest_pickup ?? now());
  return alternatives
    .map((times) => ({ times, ride: changed(times) }))
    .filter(({ times, ride }) => isInOrder(ride) && dateOf((times.return_trip ?? times).earliest_pickup) <= lastDay)
    .sort((one, other) => new Date(one.times.earliest_pickup) - new Date(other.times.earliest_pickup));
}
