// Booking by phone: a ride, with its ride back, or a standing order. The service decides while the caller waits.

import { tripMarks } from "../../map/pins.js";
import { call, get, now } from "../../shared/api.js";
import { standingOf } from "../../shared/bookings.js";
import { button, byId, h } from "../../shared/dom.js";
import { confirmed, toast } from "../../shared/notices.js";
import { clock, due, windowOf } from "../../shared/times.js";
import { dateOf, timeOf, timeText } from "../days.js";
import { Asking, refused } from "../forms/asking.js";
import { Form, Mistake } from "../forms/fields.js";
import { TripFields } from "../forms/trip.js";
import { reveal, title } from "./parts.js";

const MAY_PASS = ["no_vehicle_in_time", "no_vehicles", "dispatch_paused"]; // reasons for which a ride can wait
const QUOTE_AFTER_MS = 400; // of rest, so that a quick typist's booking waits behind no quote
const SAME_TIME_MS = 30 * 60e3;

const timeAskedFor = (ride) => ride.latest_dropoff ?? ride.earliest_pickup ?? ride.requested_at ?? now();

/** An open ride of the same rider, from the same place at about the same time. */
async function twinOf(body) {
  const query = new URLSearchParams({ q: body.rider.name.slice(0, 128), limit: 200 });
  const { requests } = await get(`requests?status=pending&status=assigned&${query}`).catch(() => ({ requests: [] }));
  return requests.find(
    (ride) =>
      ride.rider?.name === body.rider.name &&
      !ride.will_call &&
      ["lat", "lon"].every((axis) => ride.pickup[axis] === body.pickup[axis]) &&
      Math.abs(new Date(timeAskedFor(ride)) - new Date(timeAskedFor(body))) < SAME_TIME_MS,
  );
}

/** `like` is a ride whose rider and places are filled in. */
export function bookingView(desk, { like, repeats } = {}) {
  const redraw = () => desk.panel.draw();
  const trip = new TripFields(redraw, changed),
    asking = new Asking(redraw),
    form = new Form(redraw, () => book(true));
  const offers = {}; // by leg: the alternative that was taken, and what it made the form say
  let quote = null,
    asked = "",
    checked = "",
    timer;
  if (like) trip.show(like);
  if (repeats) Object.assign(trip.values, { repeats, when: "pickup" });

  /** An offer is sent as it came: an arrive-by ride's has two times, and one hour a year comes twice. */
  function wanted() {
    const taken = (leg, typed) => (offers[leg]?.typed === JSON.stringify(typed) ? offers[leg].times : typed);
    const ride = { ...trip.ride(), ...taken("outbound", trip.times()) };
    const isOffered = offers.return && offers.return.text === trip.values.back_time;
    return { ...ride, return_trip: taken("return", trip.returnTrip(isOffered ? offers.return.date : undefined)) };
  }

  /** The trip with no names in it, or "" while the form is not complete. */
  function question() {
    try {
      return trip.values.repeats
        ? ""
        : JSON.stringify(wanted(), (name, value) => (name === "label" ? undefined : value));
    } catch (error) {
      if (error instanceof Mistake) return "";
      throw error;
    }
  }

  function changed() {
    asking.overrides = false;
    const ends = { pickup: trip.pickup.place, dropoff: trip.dropoff.place };
    desk.panel.showMarks(tripMarks(ends));
    if (question() !== asked) {
      [asked, quote, asking.refusal, form.problem] = [question(), null, null, null];
      clearTimeout(timer);
      timer = setTimeout(() => desk.panel.feed.now(), QUOTE_AFTER_MS);
      if (asked) reveal(desk.map, Object.values(ends), 0);
    }
    redraw();
  }

  async function book(confirm) {
    await trip.settled();
    if (trip.values.repeats) {
      const body = { ...trip.ride(), ...trip.details(), ...trip.repeat(), timezone: desk.timezone };
      const order = await asking.send("POST", "standing-orders", body);
      return order && desk.saved("standing", order.id);
    }
    const body = { ...wanted(), ...trip.details() };
    if (await isUnwantedTwin(body)) return;
    [asked, quote] = [question(), null];
    const request = await asking.send("POST", `requests?confirm=${confirm}`, body);
    if (!request) return;
    const isSure = ["booked", "assigned"].includes(standingOf(request));
    toast(isSure ? "The ride is booked." : "The ride is on the waiting list. Nothing is promised.");
    desk.saved("request", request.id, { token: request.token });
  }

  /** A second press after a lost answer finds its own ride, and must go through to get that ride's link. */
  async function isUnwantedTwin(body) {
    if (!body.rider?.name || checked === JSON.stringify(body)) return false;
    const twin = await twinOf(body);
    const words =
      twin && `${body.rider.name} already has a ride from there at ${clock(timeAskedFor(twin))}. Book another?`;
    if (twin && !(await confirmed(words, "Yes, book another", "primary"))) return true;
    checked = JSON.stringify(body);
    return false;
  }

  function take({ return_trip, ...times }, leg) {
    const back = leg === "return" ? times : return_trip;
    if (leg !== "return") {
      trip.showTimes(times);
      offers.outbound = { times, typed: JSON.stringify(trip.times()) };
    }
    if (back) {
      const date = dateOf(back.earliest_pickup),
        text = (trip.values.back_time = timeText(timeOf(back.earliest_pickup)));
      offers.return = { times: back, date, text, typed: JSON.stringify(trip.returnTrip(date)) };
    }
    form.run(() => book(true));
  }

  /** It stands below the form, so that no button moves as it comes and goes. */
  function answer() {
    const mayWait = MAY_PASS.includes(asking.refusal?.reason);
    const said = asking.draw("Not booked", take);
    const override = (refusal) => asking.drawOverride(refusal, "Book it anyway…", () => form.run(() => book(true)));
    if (said)
      return [
        said,
        override(asking.refusal),
        mayWait && button("Put it on the waiting list", () => form.run(() => book(false)), "link"),
      ];
    if (!quote?.available) return quote && [refused("Cannot be confirmed", quote, take), override(quote)];
    const pickup = quote.pickup_window ? windowOf(quote.pickup_window) : due(quote.pickup_eta);
    return h(
      "p.hint",
      {},
      `There is room: pickup ${pickup}, arriving about ${clock(quote.dropoff_eta)}. Not booked yet.`,
    );
  }

  return {
    pick: (point, focused) => trip.pick(point, focused),
    restS: () => 10,
    async load() {
      const text = asked;
      // Whatever is wrong with it is said when it is booked.
      const fresh = text && !form.isBusy ? await call("POST", "quotes", JSON.parse(text)).catch(() => null) : null;
      if (text !== asked) return;
      const isNews = fresh && !quote;
      quote = fresh;
      if (!isNews || desk.panel.view !== this) return;
      redraw();
      for (const element of [byId("panel").querySelector(".answer"), document.activeElement])
        element.scrollIntoView({ block: "nearest" });
    },
    draw: () => [
      title(desk, trip.values.repeats ? "New standing order" : "Book a ride"),
      form.draw(
        trip.drawDetails(),
        trip.drawPlaces(),
        trip.drawTimes(),
        trip.drawReturn(),
        trip.drawRepeat(true),
        trip.drawParty(),
        trip.drawNotes(),
        h("button.primary", { "data-key": "send" }, "Book"),
      ),
      h("div.answer", { role: "status" }, answer()),
    ],
    close: () => clearTimeout(timer),
  };
}
