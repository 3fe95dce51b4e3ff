// The figures for a funder, for any dates: in all, by day and by vehicle.

import { download, get } from "../../shared/api.js";
import { button, h } from "../../shared/dom.js";
import { attempt } from "../../shared/notices.js";
import { stored } from "../../shared/storage.js";
import { span } from "../../shared/times.js";
import { NONE } from "../../shared/words.js";
import { addDays, shortDate, today } from "../days.js";
import { note } from "../views/parts.js";

const SHOWN = 400;
const BEHIND_S = 60; // from which it is worth saying
const chosenUnit = stored("localStorage", "unit", navigator.language === "en-US" ? "miles" : "km");

const firstOfMonth = (date) => `${date.slice(0, 8)}01`;
const PERIODS = {
  "This month": () => [firstOfMonth(today()), today()],
  "Last month": () => [firstOfMonth(addDays(firstOfMonth(today()), -1)), addDays(firstOfMonth(today()), -1)],
  Today: () => [today(), today()],
  "This year": () => [`${today().slice(0, 4)}-01-01`, today()],
};

/** Each figure's name, title, decimals and definition. */
const figuresIn = (unit) => [
  ["trips", "Trips", 0, "Rides that were completed"],
  ["passengers", "Passengers", 0, "The people of those rides, with their companions"],
  ["wheelchair_trips", "Wheelchair trips", 0, "Trips with at least one rider in a wheelchair"],
  ["on_time_pct", "On time, %", 1, "Trips whose vehicle came by the end of the promised window"],
  ["revenue_hours", "Revenue hours", 1, "From each vehicle's first pickup to its last drop-off, less breaks"],
  ["vehicle_hours", "Vehicle hours", 1, "From pull-out to pull-in, less breaks"],
  [`revenue_${unit}`, `Revenue ${unit}`, 1, "Driven in the revenue hours, also empty"],
  [`vehicle_${unit}`, `Vehicle ${unit}`, 1, "Driven in the vehicle hours"],
  ["passengers_per_revenue_hour", "Passengers per revenue hour", 2, "Passengers divided by revenue hours"],
  ["most_vehicles_in_service", "Most vehicles in service", 0, "In revenue service at one moment"],
  ["no_shows", "No-shows", 0, "The vehicle came, and the rider did not"],
  ["cancellations", "Cancellations", 0, "By the rider or by staff, at any time before the pickup"],
  ["denials", "Denials", 0, "Refused for want of room, with no time taken within an hour of the one wanted"],
  ["other_refusals", "Other refusals", 0, "Rides that the service does not offer, such as those outside its area"],
];
const NOT_OF_A_VEHICLE = ["most_vehicles_in_service", "cancellations", "denials", "other_refusals"];

const shown = (value, digits) =>
  value?.toLocaleString(undefined, { minimumFractionDigits: digits, maximumFractionDigits: digits }) ?? NONE;

export function reportsPage(desk) {
  let [from, to] = PERIODS["This month"](),
    by = "day",
    report = null,
    trouble = null;

  function showDates(first, last) {
    [from, to, report] = [first, last < first ? first : last, null];
    desk.stage.feed.now();
    desk.stage.draw();
  }

  const dateField = (name, value, change) =>
    h("input", {
      type: "date",
      "aria-label": name,
      bind: value,
      onchange: ({ target }) => target.value >= "2000" && change(target.value),
    });
  const choice = (name, value, options, change) =>
    h(
      "select",
      { "aria-label": name, onchange: ({ target }) => (change(target.value), desk.stage.draw()) },
      Object.entries(options).map(([key, text]) => h("option", { value: key, selected: key === value }, text)),
    );

  function toolbar() {
    const period = Object.keys(PERIODS).find((name) => `${PERIODS[name]()}` === `${[from, to]}`) ?? "";
    const periods = {
      ...(!period && { "": "Other dates" }),
      ...Object.fromEntries(Object.keys(PERIODS).map((name) => [name, name])),
    };
    const query = new URLSearchParams({ from, to, by, unit: chosenUnit.get() });
    const save = () => attempt(() => download(`reports/service.csv?${query}`, `service-by-${by}-${from}-to-${to}.csv`));
    return h(
      "div.toolbar",
      { "data-key": "toolbar" },
      choice("Period", period, periods, (name) => name && showDates(...PERIODS[name]())),
      dateField("From", from, (date) => showDates(date, to)),
      dateField("To", to, (date) => showDates(date < from ? date : from, date)),
      choice("Rows", by, { day: "By day", vehicle: "By vehicle" }, (value) => (by = value)),
      choice("Unit", chosenUnit.get(), { km: "Kilometres", miles: "Miles" }, (unit) => chosenUnit.set(unit)),
      button("Download CSV", save, "plain", { disabled: !report }),
    );
  }

  function table() {
    const figures = figuresIn(chosenUnit.get()).filter(([name]) => by === "day" || !NOT_OF_A_VEHICLE.includes(name));
    const rows = by === "day" ? report.by_day : report.by_vehicle;
    const row = (key, title, values) =>
      h(
        "tr",
        { "data-key": key },
        h("th", { scope: "row" }, title),
        figures.map(([name, , digits]) => h("td", {}, shown(values[name], digits))),
      );
    const head = [by === "day" ? "Day" : "Vehicle", ...figures.map(([, title]) => title)];
    const body = rows
      .slice(0, SHOWN)
      .map((one) =>
        row(`of ${one.date ?? one.vehicle_id}`, one.date ? shortDate(one.date) : (one.name ?? one.vehicle_id), one),
      );
    return [
      h(
        "div.scroller",
        { tabindex: 0 },
        h(
          "table",
          {},
          h(
            "thead",
            {},
            h(
              "tr",
              {},
              head.map((title) => h("th", {}, title)),
            ),
          ),
          h("tbody", {}, row("all", "In all", report), body),
        ),
      ),
      rows.length > SHOWN && note("There are more rows. The CSV file has them all."),
      rows.length === 0 && note("Nothing is recorded for these dates."),
    ];
  }

  const definitions = () =>
    h(
      "details",
      { "data-key": "definitions" },
      h("summary", {}, "Definitions, after the US National Transit Database for demand response"),
      h(
        "dl",
        {},
        figuresIn(chosenUnit.get()).map(([, title, , meaning]) => [h("dt", {}, title), h("dd", {}, meaning)]),
      ),
    );

  return {
    restS: () => (trouble ? 5 : desk.restS(30)),
    async load() {
      const asked = new URLSearchParams({ from, to });
      try {
        const fresh = await get(`reports/service?${asked}`);
        if (`${asked}` === `${new URLSearchParams({ from, to })}`) [report, trouble] = [fresh, null];
      } catch (error) {
        // The rest of the console works without the records.
        if (!["no_records", "records_unavailable"].includes(error.code)) throw error;
        [report, trouble] = [null, error.message];
      }
    },
    draw: () => [
      toolbar(),
      trouble && h("p.notice", { "data-key": "trouble" }, trouble),
      report?.behind_s > BEHIND_S &&
        h("p.notice", {}, `The rides of the last ${span(report.behind_s)} have yet to be recorded.`),
      report && table(),
      definitions(),
    ],
  };
}
