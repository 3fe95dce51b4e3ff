// The services: which trips are offered, on which days, in which hours and at what notice. And the holidays.

import { button, h } from "../../shared/dom.js";
import { count } from "../../shared/words.js";
import { weekdayNames } from "../days.js";
import { fieldsOf, pair } from "../forms/fields.js";
import { note, rows } from "../views/parts.js";
import { newService } from "./draft.js";
import { actions, card, dateList, fullDate, removeButton, section } from "./parts.js";

const LISTED = 3; // of a service's trips or hours, in the line about it
const LEAST = { none: "At the pickup", minutes: "Minutes before", days: "Days before" };
const MOST = { none: "At any time", minutes: "Minutes before", days: "Days before" };

const some = (texts) =>
  texts.slice(0, LISTED).join(", ") + (texts.length > LISTED ? `, and ${texts.length - LISTED} more` : "");
const subheading = (words) => h("h3", { "data-key": words }, words);

export function servicesPart(editor) {
  const places = () => [...editor.draft.areas, ...editor.draft.stop_groups];
  const nameOf = (id) => places().find((place) => place.id === id).name;
  const within = () =>
    places()
      .slice(0, 1)
      .map(({ id }) => ({ from: id, to: id }));
  const adding =
    (list, ...items) =>
    () => (list.push(...items), editor.changed());

  function summary(service) {
    const { trips, days, hours, from, until, least, most } = service;
    const unit = least === "days" && service.counts_office_days ? "office day" : "day";
    const daysBefore = (which) =>
      `${service[`${which}_time`]}, ${count(Number(service[`${which}_days`]), unit)} before`;
    const limit = (kind, minutes, which) =>
      kind === "days" ? daysBefore(which) : `${count(Number(minutes), "minute")} before`;
    return [
      some(trips.map(({ from, to }) => (from === to ? `Within ${nameOf(from)}` : `${nameOf(from)} → ${nameOf(to)}`))) ||
        "Anywhere",
      `${weekdayNames(days) || "Only added dates"}: ${some(hours.map(({ start, end }) => `${start} to ${end}`))}`,
      [from && `From ${fullDate(from)}`, until && `Until ${fullDate(until)}`].filter(Boolean).join(" · "),
      [
        least !== "none" && `Book by ${limit(least, service.least_minutes, "closes")}`,
        most !== "none" && `Book from ${limit(most, service.most_minutes, "opens")}`,
      ]
        .filter(Boolean)
        .join(" · "),
    ]
      .filter(Boolean)
      .join("\n");
  }

  function tripFields({ trips }) {
    const options = Object.fromEntries(places().map(({ id, name }) => [id, name]));
    const row = (trip, index) => {
      const { select } = fieldsOf(trip, editor.changed);
      const ends = pair("ends", select("From", "from", options), select("To", "to", options));
      return h(
        "div.inline",
        { "data-key": `trip-${index}` },
        ends,
        removeButton(editor, trips, trip, `trip ${index + 1}`),
      );
    };
    const isOffered = (from, to) => trips.some((trip) => trip.from === from && trip.to === to);
    const lacking = trips
      .filter(({ from, to }) => !isOffered(to, from))
      .map(({ from, to }) => ({ from: to, to: from }));
    return [
      subheading("Trips"),
      trips.map(row),
      !trips.length && note("With no trips listed, it runs anywhere on the map."),
      actions(
        places().length > 0 && button("Add a trip", adding(trips, ...within()), "link"),
        lacking.length > 0 && button("Add the way back", adding(trips, ...lacking), "link"),
      ),
    ];
  }

  function hoursFields({ hours }) {
    const row = (span, index) => {
      const { time } = fieldsOf(span, editor.changed);
      const ends = pair("ends", time("Pickups from", "start"), time("Until", "end"));
      const remove = hours.length > 1 && removeButton(editor, hours, span, `hours ${index + 1}`);
      return h("div.inline", { "data-key": `hours-${index}` }, ends, remove);
    };
    return [hours.map(row), actions(button("Add more hours", adding(hours, { start: "", end: "" }), "link"))];
  }

  function noticeFields(service) {
    const fields = fieldsOf(service, (name) => {
      // A feed cannot say a limit in minutes together with a last day.
      if (service.least === "days" && service.most === "minutes")
        service[name === "least" ? "most" : "least"] = name === "least" ? "days" : "none";
      editor.changed();
    });
    const limit = (label, kind, options, which) =>
      h(
        "div.limit",
        { "data-key": kind },
        fields.select(label, kind, options),
        service[kind] === "minutes" && fields.number("Minutes", `${kind}_minutes`, 0),
        service[kind] === "days" && [
          fields.number("Days", `${which}_days`, 0, 366),
          fields.time("At", `${which}_time`),
        ],
      );
    return [
      subheading("Notice"),
      limit("Booking closes", "least", LEAST, "closes"),
      limit("Booking opens", "most", MOST, "opens"),
      service.least === "days" && [
        fields.check("Count only office days, and no holidays", "counts_office_days"),
        service.counts_office_days && [
          fields.weekdays("Office days", "office_days"),
          dateList(editor, "The office is also closed on", service.office_closed),
        ],
      ],
    ];
  }

  function serviceFields(service) {
    const { services } = editor.draft,
      fields = fieldsOf(service, editor.changed);
    function remove() {
      services.splice(services.indexOf(service), 1);
      editor.show(null);
      editor.changed();
    }
    return [
      fields.text("Name of the service", "name", { maxlength: 200 }),
      tripFields(service),
      subheading("Days and hours"),
      fields.weekdays("Every week on", "days"),
      hoursFields(service),
      pair(
        "season",
        fields.text("First day, if any", "from", { type: "date" }),
        fields.text("Last day, if any", "until", { type: "date" }),
      ),
      dateList(editor, "Also runs on, even if it is a holiday", service.added),
      dateList(editor, "Does not run on", service.closed),
      noticeFields(service),
      fields.text("How to book, for trip planners", "message", { maxlength: 1000 }),
      actions(
        button("Copy it", () => add({ ...structuredClone(service), name: `${service.name.slice(0, 190)} (copy)` })),
        button("Remove the service", remove, "danger"),
      ),
    ];
  }

  function add(service) {
    editor.draft.services.push(service);
    editor.show(service);
    editor.changed();
  }

  return {
    draw: () =>
      section(
        "Services",
        note("A ride is taken if any one of them allows it. For other hours on Saturdays, add another."),
        h(
          "ul.cards",
          {},
          editor.draft.services.map((one, index) => card(editor, one, index, summary(one), () => serviceFields(one))),
        ),
        editor.mayAct && actions(button("Add a service", () => add(newService(within())))),
      ),
  };
}

export function holidaysPart(editor) {
  const values = { date: "", name: "" },
    fields = fieldsOf(values, editor.redraw);

  function add() {
    if (!values.date) return;
    const others = editor.draft.holidays.filter(({ date }) => date !== values.date);
    const holiday = { date: values.date, name: values.name.trim() || "Holiday" };
    editor.draft.holidays = [...others, holiday].sort((one, other) => one.date.localeCompare(other.date));
    Object.assign(values, { date: "", name: "" });
    editor.changed();
  }

  const row = (holiday) =>
    h(
      "li",
      { "data-key": holiday.date },
      h("b.date", {}, fullDate(holiday.date)),
      h("span.text", {}, holiday.name),
      removeButton(editor, editor.draft.holidays, holiday, holiday.name),
    );
  return {
    /** A date that has been typed is meant, also if Add has not been pressed. */
    settle: add,
    draw: () =>
      section(
        "Holidays",
        rows(
          "holidays",
          editor.draft.holidays.map(row),
          "There are none. On a holiday, standing orders make no rides either.",
        ),
        editor.mayAct &&
          h(
            "div.inline",
            {},
            pair(
              "holiday",
              fields.text("Date of the holiday", "date", { type: "date" }),
              fields.text("Its name", "name", { maxlength: 200 }),
            ),
            button("Add the holiday", add),
          ),
      ),
  };
}
