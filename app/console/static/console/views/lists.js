// The list of vehicles, and the search through rides and vehicles.

import { get } from "../../shared/api.js";
import { wantedAt } from "../../shared/bookings.js";
import { button, h } from "../../shared/dom.js";
import { count, grouped } from "../../shared/words.js";
import { today } from "../days.js";
import { TROUBLE_STATES } from "../fleet.js";
import { label } from "../words.js";
import { chip, heading, note, row, rows, text } from "./parts.js";
import { rideRows } from "./rides.js";

const FOUND = 200; // a rider with a standing order has weeks of rides, and the next one is among the oldest
const SHOWN = 50;
const ANY_TROUBLE = "trouble";
const byName = new Intl.Collator(undefined, { numeric: true }).compare;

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
        desk.mayAct && button("Add a vehicle", () => desk.panel.open("van")),
      ];
    },
  };
}

export function searchView(desk, query) {
  let page = null,
    pages = 1,
    named = new Set();
  const matches = ({ id }) => named.has(id) || id.toLowerCase().includes(query.toLowerCase());
  return {
    restS: () => 15,
    async load() {
      await new Promise((resolve) => setTimeout(resolve, 250));
      // The service reads through finished rides for this, so it is not asked until the typing has paused.
      if (desk.panel.view !== this) return;
      const search = new URLSearchParams({ q: query });
      const [requests, { vehicles }] = await Promise.all([
        get(`requests?${search}&limit=${FOUND}`),
        get(`vehicles?${search}&limit=${SHOWN}`),
      ]);
      for (const vehicle of vehicles) desk.names.learn(vehicle);
      [page, named] = [requests, new Set(vehicles.map(({ id }) => id))];
      // Each page goes only so far back through the records.
      for (let turn = 1; turn < pages && page.next && desk.panel.view === this; turn++) {
        const more = await get(`requests?${search}&limit=${FOUND}&${new URLSearchParams({ after: page.next })}`);
        page = { ...more, requests: [...page.requests, ...more.requests] };
      }
    },
    draw() {
      const vehicles = [...desk.fleet.vehicles.values()].filter(matches);
      const open = page?.requests.filter(isOpen).sort((one, other) => timeOf(one) - timeOf(other)) ?? [],
        ended = page?.requests.filter((request) => !isOpen(request)) ?? [];
      return [
        vehicles.length > 0 && [heading("Vehicles"), vehicleRows(desk, vehicles)],
        open.length > 0 && [heading("Open rides"), rideRows(desk, "open", open, today())],
        ended.length > 0 && [heading("Ended rides"), rideRows(desk, "ended", ended, today())],
        page
          ? page.next && button("Look further back", () => ((pages *= 2), desk.panel.feed.now()), "link")
          : note("Searching…"),
        page?.lacks_records && note("Older rides cannot be searched just now."),
        page && !page.next && vehicles.length + page.requests.length === 0 && note("Nothing matches."),
      ];
    },
  };
}

const isOpen = ({ status }) => ["pending", "assigned", "onboard"].includes(status);
const timeOf = (request) =>
  Date.parse(wantedAt(request) ?? request.requested_at) + (request.will_call ? Number.MAX_SAFE_INTEGER / 2 : 0);

function vehicleRows(desk, vehicles, empty) {
  const items = firstByName(vehicles).map(({ id, state, aboard }) =>
    row(
      id,
      () => desk.panel.open("vehicle", id),
      text(desk.names.of(id)),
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
