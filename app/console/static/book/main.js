// The public booking page. A ride that is confirmed opens on the rider's page.

import { contact, contactCard, readContact } from "../phone/contact.js";
import { drawWith, paint, randomId } from "../phone/frame.js";
import { t } from "../phone/language.js";
import { troubleOf } from "../phone/words.js";
import { ApiError, call, get, linkTo } from "../shared/api.js";
import { Combo } from "../shared/combo.js";
import { byId, h } from "../shared/dom.js";
import { paintWaiting } from "../shared/link.js";
import { banner } from "../shared/notices.js";
import { poll } from "../shared/poll.js";
import { takeDraft } from "./draft.js";
import { failureView, formView } from "./form.js";
import { daysFromToday, mistakesIn, offersFor, rideOf } from "./wish.js";

const FEWEST_LETTERS = 2;
const VAGUE_M = 100; // a driver could not find a rider by a worse fix

const form = {
  when: "now",
  day: "",
  time: "",
  back: "none",
  backTime: "",
  people: "1",
  wheelchairs: "0",
  name: "",
  phone: "",
  notes: "",
};
const places = { pickup: placeField(), dropoff: placeField() };
const keys = new Map(); // by ride, so that sending one again after a lost answer books no second
let terms,
  failure = null,
  locating = null,
  isChecked = false,
  isSending = false,
  isCutOff = false;

function placeField() {
  return new Combo({
    async find(text) {
      if (text.length < FEWEST_LETTERS) return terms.stops;
      try {
        return (await get(`public/places?${new URLSearchParams({ q: text })}`)).places;
      } catch (error) {
        throw error instanceof ApiError ? new ApiError(error.status, error.code, troubleOf(error)) : error;
      }
    },
    nameOf: (place) => place.label,
    noMatch: () => t("field.place.none"),
    onChange: () => ([failure, locating] = [null, null]),
    redraw: show,
  });
}

const mistakes = () => (isChecked ? mistakesIn(form, places.pickup.chosen, places.dropoff.chosen) : {});

const act = {
  edit(name, value) {
    [form[name], failure] = [value, null];
    show();
  },

  submit() {
    isChecked = true;
    const [first] = Object.keys(mistakes());
    if (!first) return act.book(rideOf(form, places.pickup.chosen, places.dropoff.chosen));
    show();
    document.querySelector(`[name=${first}]`).focus();
  },

  async book(ride) {
    if (isSending) return;
    const text = JSON.stringify(ride);
    if (!keys.has(text)) keys.set(text, randomId());
    isSending = true;
    show();
    try {
      const { token } = await call("POST", "public/requests", ride, { "Idempotency-Key": keys.get(text) });
      return location.replace(linkTo("rider", token));
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      failure = { error, ride, offers: offersFor(ride, error.problem, daysFromToday(terms.days_ahead).at(-1)) };
    }
    isSending = false;
    show();
    byId("failure").focus();
    byId("failure").parentElement.scrollIntoView({ block: "nearest" });
  },

  async locate() {
    locating = "busy";
    show();
    const { coords } = await new Promise((resolve) =>
      navigator.geolocation.getCurrentPosition(resolve, resolve, { enableHighAccuracy: true, timeout: 10000 }),
    );
    const point = coords?.accuracy <= VAGUE_M && { lat: coords.latitude, lon: coords.longitude };
    const near = point && (await get(`public/places/nearest?${new URLSearchParams(point)}`).catch(() => null));
    const label = near?.places?.[0]?.label;
    if (label) places.pickup.set({ ...point, label });
    [locating, failure] = [label ? "found" : "failed", null];
    show();
  },
};

function show() {
  if (!terms) return paintWaiting(isCutOff);
  const { name } = contact();
  banner();
  paint(
    { title: [t("book.title"), name].filter(Boolean).join(" · "), heading: name ?? t("book.title") },
    name && h("h2", { "data-key": "title" }, t("book.title")),
    formView({ form, places, terms, mistakes: mistakes(), locating, isSending }, act),
    failure && failureView(failure, act),
    (!failure || failure.offers.length > 0) && contactCard(),
  );
}

function fillIn({ pickup, dropoff, rider, notes, party_size = 1, wheelchairs = 0 }) {
  if (pickup?.label) places.pickup.set(pickup);
  if (dropoff?.label) places.dropoff.set(dropoff);
  Object.assign(form, {
    day: daysFromToday(0)[0],
    people: String(Math.min(party_size, terms.max_party)),
    wheelchairs: String(Math.min(wheelchairs, terms.max_wheelchairs)),
    name: rider?.name ?? "",
    phone: rider?.phone ?? "",
    notes: notes ?? "",
  });
}

// The form waits for the area's time zone, since the times that are typed into it are the area's.
const loading = poll(
  async () => {
    [terms] = await Promise.all([get("public/terms"), readContact()]);
    loading.stop();
    fillIn(takeDraft());
    show();
  },
  0,
  { onError: () => ((isCutOff = true), show()) },
);
drawWith(show);
