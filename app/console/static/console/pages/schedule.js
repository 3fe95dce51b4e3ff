// A day's schedule: a row for each vehicle with its shifts, breaks and rides, and above them the rides with no place.

import { get, now } from "../../shared/api.js";
import { standingOf, wantedAt } from "../../shared/bookings.js";
import { button, byId, h } from "../../shared/dom.js";
import { windowOf } from "../../shared/times.js";
import { count, party } from "../../shared/words.js";
import { BROWSER_ZONE, addDays, dayName, hourOf, today } from "../days.js";
import { moveRide } from "../views/moving.js";
import { note, stepper } from "../views/parts.js";
import { label, rideName, tripName } from "../words.js";
import { printManifests } from "./manifests.js";
import { pager } from "./paging.js";

const HOUR_MS = 3600e3;
const PAGE = 100;
const ZOOMS = [64, 110, 180, 300, 600]; // pixels for an hour
const NARROWEST_PX = 124; // of a ride's bar, so that its name fits
const USUAL_HOURS = [7, 18];

export function schedulePage(desk) {
  let board,
    rides,
    offset = 0,
    zoom = innerWidth < 820 ? 1 : 2,
    dragged = null,
    scrolledFor = null;
  const date = () => desk.date ?? today();

  function go(to) {
    offset = to;
    desk.stage.feed.now();
  }

  function setZoom(step) {
    [zoom, scrolledFor] = [zoom + step, null];
    desk.stage.draw();
  }

  /** The attributes of what shows a ride: a click opens it, and it can be dragged to a vehicle while it waits. */
  function handle(ride, words) {
    const mayMove = desk.mayAct && ["pending", "assigned"].includes(ride.status) && !ride.will_call;
    function ondragstart(event) {
      dragged = ride;
      event.dataTransfer.setData("text/plain", ride.id);
    }
    const promised = ride.pickup_window && `Window: ${windowOf(ride.pickup_window)}`;
    const title = [rideName(ride), words, tripName(ride), party(ride), promised, label(standingOf(ride))].filter(
      Boolean,
    );
    return {
      "data-key": ride.id,
      title: title.join("\n"),
      "aria-label": title.join(". "),
      "aria-current": desk.panel.view.rideId === ride.id && "true",
      draggable: mayMove && "true",
      ondragstart,
      onclick: () => desk.panel.open("request", ride.id),
    };
  }

  async function drop(event, vehicle) {
    event.preventDefault();
    const ride = dragged;
    dragged = null;
    if (ride) await moveRide(desk, ride, vehicle.id);
    desk.refresh();
  }

  function tray(name, ids, kind) {
    const card = (ride) =>
      h(
        `button.card.${kind}`,
        handle(ride),
        h("b", {}, ride.will_call ? "" : `${hourOf(wantedAt(ride) ?? ride.requested_at)} `, rideName(ride)),
        h("small", {}, tripName(ride)),
      );
    return (
      ids.length > 0 &&
      h(
        "section.tray",
        { "data-key": kind, "aria-label": name },
        h("h3", {}, `${name} (${ids.length})`),
        h(
          "div",
          {},
          ids.map((id) => card(rides.get(id))),
        ),
      )
    );
  }

  function vehicleRow(vehicle, { from, to }) {
    const hours = (time) => (Math.min(Math.max(new Date(time), from), to) - from) / HOUR_MS;
    const place = (start, end) => ({ from: hours(start ?? from), length: hours(end ?? to) - hours(start ?? from) });
    const bars = inLanes(barsOf(vehicle, rides), (NARROWEST_PX / ZOOMS[zoom]) * HOUR_MS);
    const shifts = vehicle.always_on_duty ? [{ breaks: [] }] : vehicle.shifts;
    const bar = ({ ride, start, end, lane }) =>
      h(
        `button.ride.${lookOf(ride)}`,
        {
          ...handle(ride, `${hourOf(start)} to ${hourOf(end)}`),
          vars: { ...place(start, end), lane, least: `${NARROWEST_PX - 2}px` },
        },
        ride.wheelchairs > 0 && h("i.wheelchair"),
        rideName(ride),
      );
    return h(
      "div.run",
      {
        "data-key": vehicle.id,
        role: "group",
        "aria-label": vehicle.name ?? vehicle.id,
        ondragover: (event) => dragged && event.preventDefault(),
        ondrop: (event) => drop(event, vehicle),
      },
      h(
        "div.who",
        {},
        button(vehicle.name ?? vehicle.id, () => desk.panel.open("vehicle", vehicle.id), "link"),
        board.date === today() &&
          desk.fleet.vehicles.get(vehicle.id)?.look === "trouble" &&
          h("small.trouble", {}, "In trouble"),
        h(
          "small",
          {},
          shifts.length || bars.length ? count(bars.length, "ride") : "Off duty",
          bars.length > 0 && [
            " · ",
            button("Print", () => print([vehicle]), "link", {
              "aria-label": `Print the manifest of ${vehicle.name ?? vehicle.id}`,
            }),
          ],
        ),
      ),
      h(
        "div.track",
        { vars: { lanes: Math.max(1, ...bars.map(({ lane }) => lane + 1)) } },
        shifts.map(({ start, end }) =>
          h("div.shift", {
            vars: place(start, end),
            title: start && end && `Shift: ${hourOf(start)} to ${hourOf(end)}`,
          }),
        ),
        shifts
          .flatMap(({ breaks }) => breaks)
          .map(({ start, end }) =>
            h("div.break", { vars: place(start, end), title: `Break: ${hourOf(start)} to ${hourOf(end)}` }, "Break"),
          ),
        bars.map(bar),
      ),
    );
  }

  function chart() {
    const span = spanOf(board),
      hours = (span.to - span.from) / HOUR_MS,
      isNow = span.from <= now() && now() < span.to;
    const ticks = Array.from({ length: hours }, (_, hour) => h("span", {}, hourOf(span.from + hour * HOUR_MS)));
    return h(
      "div.chart",
      { "data-key": "chart", tabindex: 0, vars: { hour: `${ZOOMS[zoom]}px`, hours } },
      h(
        "div",
        {},
        h("div.run.axis", {}, h("div.who"), h("div.track", {}, ticks)),
        board.vehicles.map((vehicle) => vehicleRow(vehicle, span)),
        isNow && h("div.now", { "data-key": "now", vars: { from: (now() - span.from) / HOUR_MS } }),
      ),
    );
  }

  const print = (vehicles) => printManifests(desk, board, vehicles, rides);
  return {
    restS: () => desk.restS(4),
    async load() {
      board = await get(
        `schedule/board?${new URLSearchParams({ timezone: BROWSER_ZONE, offset, limit: PAGE, ...(desk.date && { date: desk.date }) })}`,
      );
      rides = new Map(board.requests.map((ride) => [ride.id, ride]));
      for (const vehicle of board.vehicles) desk.names.learn(vehicle);
    },
    draw: () => [
      h(
        "div.toolbar",
        { "data-key": "toolbar" },
        stepper(dayName(date()), "day", (days) => desk.showDay(addDays(date(), days))),
        h("input", {
          type: "date",
          "aria-label": "Day",
          bind: date(),
          onchange: ({ target }) => target.value >= "2000" && desk.showDay(target.value),
        }),
        h(
          "ul.key",
          {},
          ["booked", "under-way", "at-risk", "done"].map((look) =>
            h("li", {}, h(`i.${look}`), label(look.replace("-", "_"))),
          ),
        ),
        button("−", () => setZoom(-1), "plain", { "aria-label": "Show more hours", disabled: zoom === 0 }),
        button("+", () => setZoom(1), "plain", {
          "aria-label": "Show fewer hours",
          disabled: zoom === ZOOMS.length - 1,
        }),
        button("Print manifests", () => print(board.vehicles), "plain", {
          disabled: !board?.vehicles.some(({ stops }) => stops.length),
        }),
      ),
      board && [
        tray(
          "Unplaced",
          board.unplaced.filter((id) => !isJustAsked(rides.get(id))),
          "at-risk",
        ),
        tray(
          "Finding a vehicle",
          board.unplaced.filter((id) => isJustAsked(rides.get(id))),
          "under-way",
        ),
        tray("Will call", board.will_call, "booked"),
        board.total ? chart() : note("There is no vehicle yet. Add one under Roster."),
        pager(offset, PAGE, board.total, go),
      ],
    ],
    /** A new day begins in view of the present, or else of its first ride. */
    drawn() {
      const chart = byId("page").querySelector(".chart");
      if (!chart || scrolledFor === board.date) return;
      scrolledFor = board.date;
      const first = Math.min(
        ...board.vehicles.flatMap(({ stops }) => stops.slice(0, 1).map(({ time }) => new Date(time))),
      );
      const time = board.date === today() ? now() : Number.isFinite(first) ? first : 0;
      chart.scrollLeft = ((time - spanOf(board).from) / HOUR_MS - 0.75) * ZOOMS[zoom];
    },
  };
}

const isJustAsked = (ride) => standingOf(ride) === "pending" && ride.alerts.length === 0;

function lookOf(ride) {
  if (ride.status === "completed") return "done";
  if (ride.alerts.length > 0 || ride.running_late || standingOf(ride) === "at_risk") return "at-risk";
  return ride.status === "pending" ? "booked" : "under-way";
}

/** Each of a vehicle's rides, from its first stop to its last. */
function barsOf({ stops }, rides) {
  const bars = new Map();
  for (const { request_id, time } of stops) {
    const start = bars.get(request_id)?.start ?? Date.parse(time);
    bars.set(request_id, { ride: rides.get(request_id), start, end: Date.parse(time) });
  }
  return [...bars.values()].sort((one, other) => one.start - other.start);
}

/** Rides that share the vehicle lie below each other. */
function inLanes(bars, narrowestMs) {
  const freeFrom = [];
  return bars.map((bar) => {
    const free = freeFrom.findIndex((time) => time <= bar.start),
      lane = free < 0 ? freeFrom.length : free;
    freeFrom[lane] = Math.max(bar.end, bar.start + narrowestMs);
    return { ...bar, lane };
  });
}

/** The whole hours that hold all shifts and rides. */
function spanOf({ start, end, vehicles }) {
  const [first, last] = [start, end].map(Date.parse);
  const shifts = vehicles.flatMap(({ shifts }) => shifts.flatMap(({ start, end }) => [start, end]).filter(Boolean));
  const stops = vehicles.flatMap(({ stops }) => stops.map(({ time }) => time));
  const hours = [...shifts.map((time) => Math.min(Date.parse(time), last)), ...stops.map(Date.parse)].map(
    (time) => Math.max(time - first, 0) / HOUR_MS,
  );
  if (!shifts.length) hours.push(...USUAL_HOURS);
  if (first <= now() && now() < last) hours.push((now() - first) / HOUR_MS);
  const [least, most] = [Math.min, Math.max].map((extreme) => hours.reduce((one, other) => extreme(one, other)));
  return { from: first + Math.floor(least) * HOUR_MS, to: first + Math.ceil(most + 0.5) * HOUR_MS };
}
