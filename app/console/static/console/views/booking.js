// Booking a ride from two points, with a quote on the way. The service confirms it or refuses it while the caller waits.

import { tripMarks } from "../../map/pins.js";
import { call } from "../../shared/api.js";
import { standingOf } from "../../shared/bookings.js";
import { button, byId, h } from "../../shared/dom.js";
import { attempt, toast } from "../../shared/notices.js";
import { clock, due, fromLocal, toLocal, windowOf, zoneName } from "../../shared/times.js";
import { label } from "../../shared/words.js";
import { field, form, title } from "./parts.js";

const POINT = String.raw`\s*-?\d+(\.\d+)?\s*,\s*-?\d+(\.\d+)?\s*`;
const TIMES = ["earliest_pickup", "latest_dropoff"];
const MAY_PASS = ["no_vehicle_in_time", "no_vehicles", "dispatch_paused"]; // reasons for which a ride can wait
const IN_THE_PAST = "Check the date. For a ride now, leave the times empty.";

export function bookingView(desk) {
  // Sending the same form again after a lost answer books one ride.
  const attemptId = crypto.getRandomValues(new Uint32Array(4)).join("-");
  const inputs = () => byId("panel").querySelector("form");
  let trip = {},
    quote = null,
    refusal = null,
    offer = null, // the alternative that is in the form
    progress = null, // of the last booking: "sent", or "unknown" if no answer came
    sent = { text: "", number: 0 };

  /** An offer is sent as it came: the form's fields have no seconds, and one hour a year comes twice. */
  function tripInForm() {
    const values = Object.fromEntries(new FormData(inputs()));
    const isOffer = offer && TIMES.every((name) => values[name] === asField(offer[name]));
    return { ...tripOf(values), ...(isOffer && offer) };
  }

  function changed() {
    trip = tripInForm();
    quote = refusal = null;
    desk.panel.showMarks(tripMarks(trip));
    desk.panel.draw();
    desk.panel.feed.now();
  }

  async function book(confirm) {
    if (progress === "sent") return;
    trip = tripInForm();
    const text = JSON.stringify(trip);
    if (text !== sent.text) sent = { text, number: sent.number + 1 };
    progress = "sent";
    desk.panel.draw();
    try {
      const key = { "Idempotency-Key": `${attemptId}-${sent.number}` };
      const request = await call("POST", `requests?confirm=${confirm}`, trip, key);
      toast(outcomeOf(request));
      desk.panel.open("request", request.id, { token: request.token });
    } catch (error) {
      progress = error.isPassing && error.code !== "no_worker" ? "unknown" : null;
      const isForThisForm = JSON.stringify(trip) === text;
      if (error.status !== 409 || !isForThisForm) throw error;
      refusal = { reason: error.code, reason_detail: error.message, alternatives: error.problem.alternatives ?? [] };
    } finally {
      desk.panel.draw();
      byId("panel").querySelector(".answer")?.scrollIntoView({ block: "nearest" });
    }
  }

  function take(alternative, click) {
    // A refusal may scroll an offer to where Book was, under the second click of a double click.
    if (progress === "sent" || click.detail > 1) return;
    offer = alternative;
    for (const name of TIMES) inputs().elements[name].value = asField(offer[name]);
    changed();
    inputs().requestSubmit();
  }

  function hint() {
    if (!trip.pickup) return "Click the pickup on the map.";
    return trip.dropoff ? "Check the details, and press Book." : "Now click the drop-off.";
  }

  /** It stands below the form, so that no button moves as it comes and goes. */
  function answer() {
    if (progress === "sent") return h("p.hint", {}, "Asking the service…");
    if (progress === "unknown") {
      return h(
        "p.notice",
        {},
        "No answer came, so it is not known whether the ride was taken. Press Book again with the same details, which makes no second ride.",
      );
    }
    if (refusal) return refused("Not booked", refusal);
    if (!quote) return null;
    if (!quote.available) return refused("Cannot be confirmed", quote);
    const pickup = quote.pickup_window ? windowOf(quote.pickup_window) : due(quote.pickup_eta);
    return h("p.hint", {}, `Estimate: pickup ${pickup}, arriving at ${clock(quote.dropoff_eta)}. Nothing is held yet.`);
  }

  const refused = (lead, { reason, reason_detail, alternatives }) => [
    h(
      "p.notice.promise",
      {},
      h("b", {}, `${lead}: ${label(reason).toLowerCase()}`),
      reason === "time_in_past" ? IN_THE_PAST : reason_detail,
    ),
    [...alternatives]
      .sort((one, other) => new Date(one.earliest_pickup) - new Date(other.earliest_pickup))
      .map((one) => button(offerText(one), (click) => take(one, click))),
    refusal &&
      MAY_PASS.includes(reason) &&
      button("Keep it waiting, not confirmed", () => attempt(() => book(false)), "link"),
  ];

  const point = (text, name) =>
    field(text, {
      name,
      required: true,
      pattern: POINT,
      placeholder: "latitude, longitude",
      autocomplete: "off",
      onchange: changed,
    });
  const number = (text, name, min, max) =>
    field(text, { name, type: "number", required: true, min, max, value: min, onchange: changed });
  const time = (text, name) =>
    field(`${text} (${zoneName()}, optional)`, {
      name,
      type: "datetime-local",
      max: "9999-12-31T23:59",
      onchange: changed,
    });
  return {
    /** A third click starts again. */
    pick({ lat, lon }) {
      const { pickup, dropoff } = inputs().elements;
      if (trip.pickup && trip.dropoff) pickup.value = dropoff.value = "";
      (trip.pickup && pickup.value ? dropoff : pickup).value = `${lat}, ${lon}`;
      changed();
    },
    restS: () => 10,
    async load() {
      const asked = trip;
      const answer = trip.pickup && trip.dropoff ? await call("POST", "quotes", trip) : null;
      if (asked === trip) quote = answer;
    },
    draw: () => [
      title(desk, "Book a ride"),
      h("p.hint", { role: "status" }, hint()),
      form(
        "form",
        () => book(true),
        point("Pickup", "pickup"),
        point("Drop-off", "dropoff"),
        h("div.pair", {}, number("People", "party_size", 1, 200), number("In wheelchairs", "wheelchairs", 0, 20)),
        time("Pick up from", "earliest_pickup"),
        time("Arrive by", "latest_dropoff"),
        h("label.check", {}, h("input", { type: "checkbox", name: "private", onchange: changed }), "Private ride"),
        h("button.primary", {}, "Book"),
      ),
      h("div.answer", { role: "status" }, answer()),
    ],
  };
}

function outcomeOf(request) {
  if (!["booked", "assigned"].includes(standingOf(request))) return "The request is saved. No pickup time is sure.";
  return `The ride is booked.${request.pickup_window ? ` Pickup: ${windowOf(request.pickup_window)}.` : ""}`;
}

const offerText = ({ earliest_pickup, latest_dropoff }) =>
  `Book for ${clock(earliest_pickup)}${latest_dropoff ? `, arriving by ${clock(latest_dropoff)}` : ""}`;
const asField = (time) => (time ? toLocal(new Date(time)) : "");

const tripOf = (values) => ({
  pickup: pointOf(values.pickup),
  dropoff: pointOf(values.dropoff),
  party_size: Number(values.party_size),
  wheelchairs: Number(values.wheelchairs),
  private: "private" in values,
  earliest_pickup: values.earliest_pickup ? fromLocal(values.earliest_pickup) : null,
  latest_dropoff: values.latest_dropoff ? fromLocal(values.latest_dropoff) : null,
});

function pointOf(text) {
  const [lat, lon] = text.split(",").map(Number);
  return new RegExp(`^${POINT}$`).test(text) ? { lat, lon } : null;
}
