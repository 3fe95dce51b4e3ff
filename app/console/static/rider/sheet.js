// What a rider reads.

import { button, h } from "../shared/dom.js";
import { clock, secondsUntil } from "../shared/times.js";
import { label, party, shortId } from "../shared/words.js";

const STEPS = { pending: "Requested", assigned: "On its way", onboard: "Aboard", completed: "Arrived" };
const REASONS = {
  no_vehicle_in_time: "No vehicle could reach you in time.",
  party_too_large: "No vehicle has room for your party.",
  pickup_outside_area: "The pickup is outside the service area.",
  dropoff_outside_area: "The destination is outside the service area.",
  no_route: "There is no road from the pickup to the destination.",
  trip_too_long: "The trip is longer than this service allows.",
  no_wheelchair_vehicle: "No vehicle with a wheelchair place is available.",
  impossible_time_window: "The trip cannot be made in the time that you asked for.",
};

export const isOver = ({ status }) => !["pending", "assigned", "onboard"].includes(status);

export function sheet(request, vehicles, cancel) {
  const [title, text] = headline(request, vehicles);
  return [
    h("div.lead", { "data-key": "lead", "aria-live": "polite" }, h("h2", {}, title), h("p.soft", {}, text)),
    request.status in STEPS && steps(request.status),
    request.running_late && !isOver(request) && notice("Sorry, your ride is running late."),
    vehicles.some((vehicle) => vehicle.stale) && notice("The vehicle has not reported its position for a while."),
    request.status in STEPS && h("ul.stops", {}, ends(request), request.parts.map(part)),
    h("small", {}, `${party(request)} · Ride ${shortId(request.id)}`),
    ["pending", "assigned"].includes(request.status) && button("Cancel ride", cancel, "danger"),
  ];
}

function headline(request, vehicles) {
  const vehicle = request.vehicle_id ?? "your vehicles";
  switch (request.status) {
    case "pending":
      if (request.earliest_pickup && secondsUntil(request.earliest_pickup) > 0) {
        return [`Booked for ${clock(request.earliest_pickup)}`, "Your vehicle will appear here nearer the time."];
      }
      return [
        "Finding your vehicle",
        request.hub_id ? `Please wait at the pickup point of ${request.hub_id}.` : "This takes a moment.",
      ];
    case "assigned":
      if (vehicles.some((one) => one.arrived)) return ["Your vehicle is here", `Look for ${vehicle}.`];
      return [`Pickup ${soon(request.pickup_eta)}`, `Look for ${vehicle}.`];
    case "onboard":
      return [`Arriving ${soon(request.dropoff_eta)}`, `You are riding in ${vehicle}.`];
    case "completed":
      return ["You have arrived", "Thank you for riding with us."];
    case "cancelled":
      return ["Ride cancelled", "No vehicle will come."];
    case "no_show":
      return ["We missed you", "The driver could not find you at the pickup."];
    default:
      return ["Sorry, we cannot take this ride", REASONS[request.reason] ?? "The service cannot offer it just now."];
  }
}

function soon(time) {
  const minutes = Math.round(secondsUntil(time) / 60);
  if (!time || minutes < 1) return "soon";
  return minutes < 60 ? `in ${minutes} min` : `at ${clock(time)}`;
}

function steps(status) {
  const reached = Object.keys(STEPS).indexOf(status);
  const step = (text, index) =>
    h(index <= reached ? "li.done" : "li", { "aria-current": index === reached && "step" }, text);
  return h("ol.steps", {}, Object.values(STEPS).map(step));
}

const notice = (text) => h("p.notice", { "data-key": text }, text);
const row = (mark, text, time) => h("li", {}, mark, h("div", {}, text), time && h("time", {}, clock(time)));
const ends = (request) => [
  row(h("span.pin.pickup", {}, "A"), "Pickup", request.pickup_eta ?? request.earliest_pickup),
  row(h("span.pin.dropoff", {}, "B"), "Destination", request.dropoff_eta),
];
const part = (one) =>
  row(null, `${party(one)}: ${[label(one.status), one.vehicle_id].filter(Boolean).join(", ")}`, one.pickup_eta);
