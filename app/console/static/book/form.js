// The fields of the booking page, and its answer to a booking that has failed.

import { contactCard } from "../phone/contact.js";
import { headline } from "../phone/frame.js";
import { t } from "../phone/language.js";
import { clock, dayName } from "../phone/times.js";
import { reasonOf, troubleOf } from "../phone/words.js";
import { button, h } from "../shared/dom.js";
import { daysFromToday } from "./wish.js";

export function formView({ form, places, terms, mistakes, locating, isSending }, act) {
  const flagged = (name) => ({
    name,
    "aria-invalid": name in mistakes && "true",
    "aria-describedby": name in mistakes && `${name}-mistake`,
  });
  const mistake = (name) =>
    name in mistakes && h("p.mistake", { id: `${name}-mistake`, "data-key": "mistake" }, t(mistakes[name]));
  const field = (name, tag, attributes, ...children) =>
    h(
      "div.field",
      { "data-key": name },
      h("label", { for: name }, t(`field.${name}`)),
      h(
        tag,
        {
          id: name,
          bind: form[name],
          oninput: ({ target }) => act.edit(name, target.value),
          ...flagged(name),
          ...attributes,
        },
        children,
      ),
      mistake(name),
    );
  const select = (name, values, words = String) =>
    field(
      name,
      "select",
      {},
      values.map((value) => h("option", { value }, words(value))),
    );
  const choice = (name, values) =>
    h(
      "fieldset",
      { "data-key": name },
      h("legend", {}, t(`field.${name}`)),
      values.map((value) =>
        h(
          "label.choice",
          {},
          h("input", { type: "radio", name, value, bind: form[name] === value, onchange: () => act.edit(name, value) }),
          t(`${name}.${value}.choice`),
        ),
      ),
    );
  const place = (name) =>
    h(
      "div.field",
      { "data-key": name },
      places[name].draw(t(`field.${name}`), {
        ...flagged(name),
        "aria-required": "true",
        placeholder: t("field.place"),
      }),
      mistake(name),
    );
  const upTo = (first, last) => Array.from({ length: last - first + 1 }, (_, index) => first + index);
  const onsubmit = (event) => (event.preventDefault(), act.submit());
  return h(
    "form",
    { onsubmit, novalidate: true },
    place("pickup"),
    isSecureContext &&
      h(
        "div.locate",
        { "data-key": "locate" },
        button(t("locate"), act.locate, "link"),
        h("small", { role: "status" }, locating && t(`locate.${locating}`)),
      ),
    place("dropoff"),
    choice("when", ["now", "pickup", "arrive"]),
    form.when !== "now" &&
      h(
        "div.pair",
        { "data-key": "times" },
        select("day", daysFromToday(terms.days_ahead), dayName),
        field("time", "input", { type: "time", required: true }),
      ),
    choice("back", ["none", "timed", "open"]),
    form.back === "timed" && field("backTime", "input", { type: "time", required: true }),
    h(
      "div.pair",
      { "data-key": "party" },
      select("people", upTo(1, terms.max_party)),
      select("wheelchairs", upTo(0, terms.max_wheelchairs)),
    ),
    field("name", "input", { autocomplete: "name", maxlength: 200, required: true }),
    field("phone", "input", { type: "tel", autocomplete: "tel", maxlength: 50, required: true }),
    field("notes", "textarea", { maxlength: 500, rows: 2, placeholder: t("field.notes.hint") }),
    h("small", { "data-key": "terms" }, t("book.terms", { people: terms.max_party, days: terms.days_ahead })),
    h("button.primary.big", { "aria-disabled": isSending && "true" }, t(isSending ? "book.sending" : "book.submit")),
  );
}

/** Why the ride is not booked, and what the rider can do now. */
export function failureView({ error, ride, offers }, act) {
  const isRefusal = "alternatives" in error.problem;
  // With no answer, or with a fault of the service, the ride may have been booked all the same.
  const isUnsure = error.status === 0 || (error.status >= 500 && error.code !== "no_worker");
  const isBack = error.problem.leg === "return";
  const title = isUnsure ? "book.unsure" : isBack ? "book.refused.back" : "book.refused";
  const offer = ({ times, ride }) => {
    const words = times.latest_dropoff
      ? t("book.offer.arrive", { time: clock(times.latest_dropoff) })
      : t(isBack ? "book.offer.back" : "book.offer", { time: clock(times.earliest_pickup) });
    const back = times.return_trip?.earliest_pickup;
    return button(
      back ? t("book.offer.both", { offer: words, time: clock(back) }) : words,
      () => act.book(ride),
      "primary",
    );
  };
  return h(
    "section.failure",
    { "data-key": "failure" },
    headline(t(title), { id: "failure", "aria-describedby": "why" }),
    h("p", { id: "why" }, isUnsure ? t("book.unsure.text") : isRefusal ? reasonOf(error.code) : troubleOf(error)),
    isUnsure && button(t("book.retry"), () => act.book(ride), "primary"),
    offers.length > 0 && [h("p", {}, t("book.offers")), offers.map(offer)],
    !offers.length && contactCard(!isUnsure),
  );
}
