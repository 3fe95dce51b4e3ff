// What a rider reads.

import { isForLater, standingOf } from "../shared/bookings.js";
import { button, h } from "../shared/dom.js";
import { clock, secondsUntil, windowOf } from "../shared/times.js";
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
  no_vehicles: "No vehicle is in service at that time.",
  time_in_past: "The time that you asked for has already passed.",
};

export const isOver = ({ status }) => !["pending", "assigned", "onboard"].includes(status);

const needsHelp = ({ status, alerts, will_call }) => status === "pending" && !will_call && alerts.length > 0;

export function sheet(request, vehicles, setback, { cancel, ready }) {
  const [title, text] = headline(request, vehicles, setback);
  const isBrokenDown = vehicles.some((vehicle) => vehicle.broken_down);
  const isOpenReturn = standingOf(request) === "will_call";
  return [
    h("div.lead", { "data-key": "lead", "aria-live": "polite" }, h("h2", {}, title), h("p.soft", {}, text)),
    isOpenReturn && button("I am ready", ready, "primary.big"),
    request.status in STEPS && !isOpenReturn && steps(request),
    (isBrokenDown || needsHelp(request)) && notice("The dispatcher has been told."),
    request.running_late && !isOver(request) && notice("Sorry, your ride is running late."),
    vehicles.some((vehicle) => vehicle.stale) && notice("The vehicle has not reported its position for a while."),
    request.status in STEPS && h("ul.stops", {}, ends(request, isBrokenDown), request.parts.map(part)),
    h("small", {}, `${party(request)} · Ride ${shortId(request.id)}`),
    request.return_id && h("small", { "data-key": "back" }, "Your ride back has a link of its own."),
    ["pending", "assigned"].includes(request.status) &&
      h(
        "div.actions",
        {},
        button("Cancel ride", () => cancel(false), "danger"),
        request.return_id && button("Cancel both rides", () => cancel(true), "danger"),
      ),
  ];
}

function headline(request, vehicles, setback) {
  const vehicle = request.vehicle_id ?? "your vehicles";
  switch (request.status) {
    case "pending":
      return waitingHeadline(request, setback);
    case "assigned":
      if (vehicles.some((one) => one.arrived)) return ["Your vehicle is here", `Look for ${vehicle}.`];
      return [`Pickup ${soon(request.pickup_eta)}`, `Look for ${vehicle}.`];
    case "onboard":
      if (vehicles.some((one) => one.broken_down)) return ["Your vehicle has broken down", "Your ride stays open."];
      return [`Arriving ${soon(request.dropoff_eta)}`, `You are riding in ${vehicle}.`];
    case "completed":
      return ["You have arrived", "Thank you for riding with us."];
    case "cancelled":
      return ["Ride cancelled", "No vehicle will come for it."];
    case "no_show":
      return ["We missed you", "The driver could not find you at the pickup."];
    default:
      return ["Sorry, we cannot take this ride", REASONS[request.reason] ?? "The service cannot offer it just now."];
  }
}

function waitingHeadline(request, setback) {
  const { alerts, pickup_window, hub_id } = request;
  if (alerts.includes("outside_area")) return ["We cannot plan this ride", "It lies outside the area that we serve."];
  if (alerts.includes("stranded")) {
    return ["Finding you another vehicle", "It will come to where your vehicle stopped. Please wait somewhere safe."];
  }
  const isUnserved = alerts.includes("no_vehicle");
  switch (standingOf(request)) {
    case "will_call":
      return ["Your ride back is open", "No vehicle comes until you say that you are ready."];
    case "unconfirmed":
      return [
        "Not confirmed yet",
        isUnserved
          ? "We have no vehicle for it so far. We keep looking, but please do not count on this ride."
          : "We are checking whether a vehicle can take you.",
      ];
    case "at_risk":
      return [
        "We may not keep your pickup time",
        `Sorry. We promised ${windowOf(pickup_window)}, and have no vehicle for that time. Your ride stays open.`,
      ];
    case "booked":
      if (setback && !isForLater(request)) break;
      return [
        "Your ride is booked",
        `Pickup: ${windowOf(pickup_window)}. Your vehicle will appear here nearer the time.`,
      ];
  }
  const where = hub_id && `Please wait at the pickup point of ${hub_id}.`;
  if (setback === "released") {
    return ["Finding you another vehicle", `Sorry, the last one cannot take you. ${where ?? "Your ride stays open."}`];
  }
  const title = setback === "reopened" ? "Your ride is open again" : "Finding your vehicle";
  return [title, where ?? (isUnserved || setback ? "We are looking for a vehicle." : "This takes a moment.")];
}

function soon(time) {
  const minutes = Math.round(secondsUntil(time) / 60);
  if (!time || minutes < 1) return "soon";
  return minutes < 60 ? `in ${minutes} min` : `at ${clock(time)}`;
}

function steps(request) {
  const reached = Object.keys(STEPS).indexOf(request.status);
  const names = { ...STEPS };
  if (request.pickup_window && standingOf(request) !== "at_risk") names.pending = "Booked";
  // The vehicle of a booking may wait a long time before it sets out.
  if (request.pickup_window) names.assigned = "Assigned";
  const step = (text, index) =>
    h(index <= reached ? "li.done" : "li", { "aria-current": index === reached && "step" }, text);
  return h("ol.steps", {}, Object.values(names).map(step));
}

const notice = (text) => h("p.notice", { "data-key": text }, text);
const row = (mark, text, time) => h("li", {}, mark, h("div", {}, text), time && h("time", {}, clock(time)));
const detail = (text) => text && h("small", {}, text);

function ends(request, isBrokenDown) {
  const { status, pickup_eta, dropoff_eta, pickup_window, earliest_pickup, latest_dropoff } = request;
  const standing = standingOf(request);
  const promised = pickup_window && status === "assigned" && `Promised: ${windowOf(pickup_window)}`;
  const asked = standing === "unconfirmed" && earliest_pickup && `You asked for ${clock(earliest_pickup)}`;
  const arrival = latest_dropoff && status === "pending" && `You asked to arrive by ${clock(latest_dropoff)}`;
  return [
    row(h("span.pin.pickup", {}, "A"), ["Pickup", detail(promised || asked)], pickup_eta),
    row(h("span.pin.dropoff", {}, "B"), ["Destination", detail(arrival)], !isBrokenDown && dropoff_eta),
  ];
}

const part = (one) =>
  row(null, `${party(one)}: ${[label(one.status), one.vehicle_id].filter(Boolean).join(", ")}`, one.pickup_eta);
