// Lists of requests and vehicles, and the search through both.

import { get } from "../../shared/api.js";
import { isForLater, standingOf } from "../../shared/bookings.js";
import { h } from "../../shared/dom.js";
import { ago, clock, secondsUntil } from "../../shared/times.js";
import { count, grouped, label, party, shortId } from "../../shared/words.js";
import { TROUBLE_STATES } from "../fleet.js";
import { openRequests, requestsPage } from "./open-requests.js";
import { chip, heading, note, row, rows, text } from "./parts.js";

const SHOWN = 50;
const ANY_TROUBLE = "trouble";
const REQUEST_FILTERS = {
  "Open requests": ["pending", "assigned", "onboard"],
  "Waiting for a vehicle": ["pending"],
  Completed: ["completed"],
  Rejected: ["rejected"],
  "Cancelled and no-shows": ["cancelled", "no_show"],
};
const byName = new Intl.Collator(undefined, { numeric: true }).compare;

export function requestsView(desk) {
  let statuses = Object.values(REQUEST_FILTERS)[0],
    page = null;
  const isOpen = () => statuses.includes("pending");
  function onchange({ target }) {
    [statuses, page] = [REQUEST_FILTERS[target.value], null];
    desk.panel.feed.now();
  }
  return {
    restS: () => desk.restS(2),
    async load() {
      const asked = statuses;
      const answer = await (isOpen() ? openRequests(desk.fleet, asked, SHOWN) : requestsPage(asked, SHOWN));
      if (asked === statuses) page = answer;
    },
    draw: () => [
      h(
        "select",
        { "aria-label": "Requests to show", onchange },
        Object.keys(REQUEST_FILTERS).map((name) => h("option", {}, name)),
      ),
      page && (isOpen() ? openRows(desk, page) : pageRows(desk, page, "There are none.")),
    ],
  };
}

export function vehiclesView(desk) {
  let wanted = "";
  function onchange({ target }) {
    wanted = target.value;
    desk.panel.draw();
  }
  return {
    draw() {
      const all = [...desk.fleet.vehicles.values()],
        counts = new Map(wanted && wanted !== ANY_TROUBLE ? [[wanted, 0]] : []);
      const inTrouble = all.filter(({ state }) => TROUBLE_STATES.includes(state));
      const shown = wanted === ANY_TROUBLE ? inTrouble : all.filter(({ state }) => !wanted || state === wanted);
      for (const { state } of all) counts.set(state, (counts.get(state) ?? 0) + 1);
      const option = (value, name, number) =>
        h("option", { value, "data-key": value, selected: value === wanted }, `${name} (${grouped(number)})`);
      return [
        h(
          "select",
          { "aria-label": "Vehicles to show", onchange },
          option("", "All vehicles", all.length),
          option(ANY_TROUBLE, "In trouble", inTrouble.length),
          [...counts.keys()].sort().map((state) => option(state, label(state), counts.get(state))),
        ),
        vehicleRows(desk, shown, "There are none."),
      ];
    },
  };
}

export function searchView(desk, query) {
  let page = null,
    named = new Set();
  const matches = ({ id }) => named.has(id) || id.toLowerCase().includes(query.toLowerCase());
  return {
    restS: () => 30,
    async load() {
      await new Promise((resolve) => setTimeout(resolve, 250));
      // The service reads through finished rides for this, so it is not asked until the typing has paused.
      if (desk.panel.view !== this) return;
      const search = new URLSearchParams({ q: query, limit: SHOWN });
      const [requests, { vehicles }] = await Promise.all([get(`requests?${search}`), get(`vehicles?${search}`)]);
      for (const vehicle of vehicles) desk.names.learn(vehicle);
      [page, named] = [requests, new Set(vehicles.map(({ id }) => id))];
    },
    draw: () => [
      heading("Vehicles"),
      vehicleRows(desk, [...desk.fleet.vehicles.values()].filter(matches), page ? "None matches." : "Searching…"),
      heading("Requests"),
      page ? pageRows(desk, page, "None matches.") : note("Searching…"),
    ],
  };
}

function vehicleRows(desk, vehicles, empty) {
  const items = firstByName(vehicles).map(({ id, state, aboard }) =>
    row(
      id,
      () => desk.panel.open("vehicle", id),
      desk.names.of(id) ? text(desk.names.of(id), id) : text(id),
      aboard > 0 && h("small", {}, `${aboard} aboard`),
      chip(state),
    ),
  );
  return [
    rows("vehicles", items, empty),
    vehicles.length > SHOWN && note(`And ${count(vehicles.length - SHOWN, "other")}. Search to find one.`),
  ];
}

/** Without sorting a whole fleet every second. */
function firstByName(vehicles) {
  const first = [];
  for (const vehicle of vehicles) {
    if (first.length === SHOWN && byName(vehicle.id, first.at(-1).id) > 0) continue;
    first.splice(first.findLastIndex((other) => byName(other.id, vehicle.id) < 0) + 1, 0, vehicle);
    first.length = Math.min(first.length, SHOWN);
  }
  return first;
}

const NEWEST = "These are the newest. Search to find an older one.";

const pageRows = (desk, { requests, next }, empty) => [
  requestRows(desk, "requests", requests, empty),
  next && note(NEWEST),
];

function openRows(desk, { present, later, hasMorePresent, hasMore }) {
  const { bookingsAhead } = desk.fleet;
  const ahead = bookingsAhead > 0 && `${count(bookingsAhead, "booking")} for over four hours ahead, or left open. `;
  const hasLater = later.length > 0 || bookingsAhead > 0;
  return [
    hasLater && heading("Now"),
    requestRows(desk, "requests", present, "There are none."),
    hasMorePresent && note(NEWEST),
    hasLater && [
      heading("For later"),
      (ahead || hasMore) &&
        h("p.soft", { "data-key": "ahead" }, ahead, hasMore && "Only the newest are listed. Search to find another."),
      requestRows(desk, "later", later),
    ],
  ];
}

function requestRows(desk, key, requests, empty) {
  const items = requests.map((request) => {
    const standing = standingOf(request);
    return row(
      request.id,
      () => desk.panel.open("request", request.id),
      text([shortId(request.id), " ", h("small", {}, when(request))], summary(desk, request)),
      request.alerts.length > 0 ? standing !== "at_risk" && chip("alert") : request.running_late && chip("late"),
      chip(standing),
    );
  });
  return rows(key, items, empty);
}

function when(request) {
  const { pickup_window, earliest_pickup, latest_dropoff, requested_at } = request;
  const start = pickup_window?.start ?? earliest_pickup;
  if (start && (pickup_window || secondsUntil(start) > 0)) return `for ${clock(start)}`;
  if (isForLater(request)) return request.will_call ? "ride back" : `by ${clock(latest_dropoff)}`;
  return ago(requested_at);
}

function summary({ names }, request) {
  const { reason, vehicle_id, hub_id } = request;
  const vehicle = vehicle_id && (names.of(vehicle_id) ?? vehicle_id);
  return [party(request), reason ? label(reason) : (vehicle ?? hub_id)].filter(Boolean).join(" · ");
}
