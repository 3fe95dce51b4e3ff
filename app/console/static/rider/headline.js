// The first thing that a rider reads: how the ride stands, and what that means.

import { t } from "../phone/language.js";
import { clock, span, windowOf } from "../phone/times.js";
import { reasonOf } from "../phone/words.js";
import { isForLater, standingOf } from "../shared/bookings.js";
import { secondsUntil } from "../shared/times.js";

const titled = (key, values) => [t(key), t(`${key}.text`, values)];

export const nameOf = (vehicle) => vehicle.name ?? vehicle.vehicle_id;

/** A title and a sentence or two. `setback` is why the ride has last lost its vehicle or been reopened, if it has. */
export function headlineOf({ request, vehicles, setback }) {
  const vehicle = vehicles.map(nameOf).join(", ") || t("your_vehicle");
  switch (request.status) {
    case "pending":
      return waiting(request, setback);
    case "assigned": {
      const here = vehicles.filter((one) => one.arrived);
      if (here.length) {
        const until = here[0].waits_until && t("rider.here.until", { time: clock(here[0].waits_until) });
        return [
          t("rider.here"),
          [t("rider.look_for", { vehicle: here.map(nameOf).join(", ") }), until].filter(Boolean).join(" "),
        ];
      }
      const text = t(request.broken_off ? "rider.rescue" : "rider.look_for", { vehicle });
      return [soon("rider.pickup", request.pickup_eta), text];
    }
    case "onboard":
      if (vehicles.some((one) => one.broken_down)) return titled("rider.broken_down");
      return [soon("rider.arriving", request.dropoff_eta), t("rider.riding", { vehicle })];
    case "rejected":
      return [t("rider.rejected"), reasonOf(request.reason)];
    default:
      return titled(`rider.${request.status}`);
  }
}

function waiting(request, setback) {
  const { alerts, pickup_window, hub_id, broken_off } = request;
  if (alerts.includes("outside_area")) return titled("rider.outside");
  if (broken_off) return [t("rider.another"), t("rider.stranded")];
  const isUnserved = alerts.includes("no_vehicle");
  switch (standingOf(request)) {
    case "will_call":
      return titled("rider.will_call");
    case "unconfirmed":
      return [t("rider.unconfirmed"), t(isUnserved ? "rider.unconfirmed.none" : "rider.unconfirmed.text")];
    case "at_risk":
      return titled("rider.at_risk", { window: windowOf(pickup_window) });
    case "booked":
      if (!setback || isForLater(request)) return titled("rider.booked", { window: windowOf(pickup_window) });
  }
  const where = hub_id && t("rider.hub", { hub: hub_id });
  if (setback === "breakdown" || setback === "released") {
    return [t("rider.another"), `${t(`rider.${setback}`)} ${where ?? t("rider.stays_open")}`];
  }
  const title = t(setback === "reopened" ? "rider.reopened" : "rider.finding");
  return [title, where ?? t(isUnserved || setback ? "rider.looking" : "rider.moment")];
}

function soon(key, time) {
  const seconds = time ? secondsUntil(time) : 0;
  if (seconds < 30) return t(`${key}.soon`);
  return seconds < 3570 ? t(`${key}.in`, { span: span(seconds) }) : t(`${key}.at`, { time: clock(time) });
}
