// The fields that say who rides, from where to where, and when: for a new ride, a change, or a standing order.

import { get } from "../../shared/api.js";
import { Combo } from "../../shared/combo.js";
import { h } from "../../shared/dom.js";
import { dateOf, moment, timeOf, timeText, today, weekdayOf } from "../days.js";
import { placeName } from "../words.js";
import { Mistake, dayField, fieldsOf, pair, timeIn, wholeIn } from "./fields.js";
import { PlaceField } from "./place.js";

const PHONE = /^[+(]?\d[\d ()./-]*$/;
const WHEN = { now: "Now", pickup: "Pick up at", arrive: "Arrive by" };
const BACK = { none: "None", at: "At a time", open: "Will call" };
const NO_CALLER = { phone: "", ref: "", notes: "", party_size: 1, wheelchairs: 0 };

export class TripFields {
  values = {
    ...NO_CALLER,
    private: false,
    when: "now",
    time: "",
    back: "none",
    back_time: "",
    repeats: false,
    days: [],
    until: "",
  };
  #filled = null; // what a known caller has filled in

  /** `onChange` follows each finished edit. */
  constructor(redraw, onChange) {
    this.fields = fieldsOf(this.values, (name) => {
      this.#follow(name);
      onChange();
    });
    this.rider = new Combo({
      find: async (q) => (q ? (await get(`riders?${new URLSearchParams({ q })}`)).riders : []),
      nameOf: ({ rider }) => rider.name ?? rider.phone ?? rider.ref,
      noteOf: ({ rider, places }) => [rider.phone, rider.ref, placeName(home(places))].filter(Boolean).join(" · "),
      onChange: (known) => {
        known ? this.#recall(known) : this.#forget();
        onChange();
      },
      redraw,
    });
    [this.pickup, this.dropoff] = [new PlaceField(redraw, onChange), new PlaceField(redraw, onChange)];
    this.day = dayField(today(), redraw, onChange);
  }

  /** Shows a request or a standing order. */
  show({ rider, notes, party_size, wheelchairs, private: isPrivate, pickup, dropoff }) {
    this.rider.set(null, rider?.name ?? "");
    Object.assign(this.values, { phone: rider?.phone ?? "", ref: rider?.ref ?? "", notes: notes ?? "" });
    Object.assign(this.values, { party_size, wheelchairs, private: isPrivate });
    this.pickup.set(pickup);
    this.dropoff.set(dropoff);
  }

  showTimes({ earliest_pickup, latest_dropoff }) {
    const time = latest_dropoff ?? earliest_pickup;
    this.values.when = latest_dropoff ? "arrive" : time ? "pickup" : "now";
    if (!time) return;
    this.values.time = timeText(timeOf(time));
    this.day.set(dateOf(time));
  }

  /** A click on the map is for the end that has the focus or is empty. With both given, it starts again. */
  pick(point, focused) {
    const end =
      { pickup: this.pickup, dropoff: this.dropoff }[focused] ?? [this.pickup, this.dropoff].find((one) => !one.chosen);
    if (!end) this.dropoff.set(null);
    (end ?? this.pickup).pick(point);
  }

  /** Waits for the searches that a quick typist has left behind. */
  settled = () => Promise.all([this.pickup, this.dropoff, this.day].map((field) => field.settled()));

  /** The places and the party. Like `times`, it throws a `Mistake` if they make no sense. */
  ride() {
    const { values } = this;
    const [pickup, dropoff] = [
      this.pickup.required("pickup", "the pickup"),
      this.dropoff.required("dropoff", "the drop-off"),
    ];
    if (pickup.lat === dropoff.lat && pickup.lon === dropoff.lon) {
      throw new Mistake("dropoff", "The pickup and the drop-off are the same place.");
    }
    const party_size = wholeIn(values, "party_size", 1, 200, "The number of people");
    const wheelchairs = wholeIn(values, "wheelchairs", 0, 20, "The number of wheelchairs");
    if (wheelchairs > party_size) throw new Mistake("party_size", "Count those in wheelchairs among the people too.");
    return { pickup, dropoff, party_size, wheelchairs, private: values.private };
  }

  details() {
    const [name, phone, ref, notes] = [this.rider.text, this.values.phone, this.values.ref, this.values.notes].map(
      (text) => text.trim() || null,
    );
    const isNumber = PHONE.test(name ?? "");
    return { rider: { name: isNumber ? null : name, phone: phone ?? (isNumber ? name : null), ref }, notes };
  }

  times() {
    const { when } = this.values;
    const time = when === "now" ? null : moment(this.#date(), timeIn(this.values, "time", "the time"));
    return { earliest_pickup: when === "pickup" ? time : null, latest_dropoff: when === "arrive" ? time : null };
  }

  /** The ride back is on the day of the ride out, unless the caller has taken another that was offered. */
  returnTrip(date = this.values.when === "now" ? today() : this.#date()) {
    const { back } = this.values;
    if (back !== "at") return back === "open" ? { open: true } : null;
    const earliest_pickup = moment(date, timeIn(this.values, "back_time", "the time of the ride back"));
    const out = Object.values(this.times()).find(Boolean);
    if (out && new Date(earliest_pickup) <= new Date(out)) {
      throw new Mistake("back_time", "The ride back is not after the ride out. Book one on another day by itself.");
    }
    return { earliest_pickup };
  }

  repeat() {
    const { values } = this;
    if (!values.days.length) throw new Mistake("days", "Tick the days on which the ride repeats.");
    const back =
      values.back === "at" ? timeIn(values, "back_time", "the time of the ride back") : { open: "open" }[values.back];
    return {
      days: values.days,
      time: timeIn(values, "time", "the time"),
      arrive_by: values.when === "arrive",
      return_time: back ?? null,
      from: this.#date(),
      until: values.until || null,
    };
  }

  drawDetails() {
    const { text } = this.fields;
    return pair(
      "who",
      this.rider.draw("Rider", { name: "rider", placeholder: "Name or phone" }),
      text("Phone", "phone", { type: "tel", maxlength: 50 }),
    );
  }

  drawPlaces() {
    const placeholder = "Address or place, or click the map";
    return [
      this.pickup.draw("Pickup", { name: "pickup", placeholder }),
      this.dropoff.draw("Drop-off", { name: "dropoff", placeholder }),
    ];
  }

  drawTimes(choices = WHEN) {
    const { values, fields } = this,
      isLater = values.when !== "now";
    const select = fields.select(
      "When",
      "when",
      values.repeats ? { pickup: WHEN.pickup, arrive: WHEN.arrive } : choices,
    );
    return h(
      "div.when",
      { "data-key": "when" },
      select,
      isLater && [fields.time("Time", "time"), this.day.draw(values.repeats ? "First day" : "Day", { name: "day" })],
    );
  }

  drawReturn() {
    const { select, time } = this.fields;
    return pair("back", select("Ride back", "back", BACK), this.values.back === "at" && time("Back at", "back_time"));
  }

  drawRepeat(mayChoose) {
    const { check, weekdays, text } = this.fields;
    return [
      mayChoose && check("Repeat every week", "repeats"),
      this.values.repeats && [
        weekdays("On", "days"),
        text("Last day, if any", "until", { type: "date", min: today() }),
      ],
    ];
  }

  drawParty() {
    const { number, check } = this.fields;
    return h(
      "div.party",
      { "data-key": "party" },
      number("People", "party_size", 1, 200),
      number("In wheelchairs", "wheelchairs", 0, 20),
      check("Private", "private"),
    );
  }

  drawNotes() {
    const { lines, text } = this.fields;
    return h(
      "div.notes",
      { "data-key": "notes" },
      lines("Notes for the driver", "notes", { maxlength: 2000, placeholder: "The rider can read them too" }),
      text("Client no.", "ref", { maxlength: 128 }),
    );
  }

  #date() {
    if (!this.day.chosen) throw new Mistake("day", "Choose the day from the list.");
    return this.day.chosen;
  }

  #follow(name) {
    const { values } = this;
    if (name !== "repeats" || !values.repeats) return;
    if (values.when === "now") values.when = "pickup";
    if (!values.days.length) values.days = [weekdayOf(this.day.chosen ?? today())];
  }

  #recall({ rider, notes, party_size, wheelchairs, places }) {
    const pickup = home(places);
    const dropoff = mostUsed(
      places.filter((place) => place !== pickup),
      "dropoffs",
    );
    const values = { phone: rider.phone ?? "", ref: rider.ref ?? "", notes: notes ?? "", party_size, wheelchairs };
    Object.assign(this.values, values);
    this.pickup.usual = this.dropoff.usual = places;
    if (!this.pickup.chosen) this.pickup.set(pickup);
    if (!this.dropoff.chosen) this.dropoff.set(dropoff);
    this.#filled = { values, pickup, dropoff };
  }

  /** Another name must not inherit the last caller's number, notes or home. */
  #forget() {
    if (!this.#filled) return;
    for (const [name, value] of Object.entries(this.#filled.values)) {
      if (this.values[name] === value) this.values[name] = NO_CALLER[name];
    }
    for (const end of ["pickup", "dropoff"]) {
      if (this[end].chosen === this.#filled[end]) this[end].set(null);
      this[end].usual = [];
    }
    this.#filled = null;
  }
}

const mostUsed = (places, as) => places.reduce((best, place) => (place[as] > best[as] ? place : best), places[0]);
const home = (places) => mostUsed(places, "pickups");
