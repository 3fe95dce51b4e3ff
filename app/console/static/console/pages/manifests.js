// Drivers' manifests for paper: a page for each vehicle, with its stops and breaks in order.

import { now } from "../../shared/api.js";
import { byId, h, render } from "../../shared/dom.js";
import { upToMinute } from "../../shared/times.js";
import { party } from "../../shared/words.js";
import { hourOf, shortDate, today } from "../days.js";
import { label, pickupName, placeName, rideName } from "../words.js";

const COLUMNS = ["Time", "Stop", "Rider", "Address", "Notes", "Done at"];

export function printManifests(desk, { date }, vehicles, rides) {
  const busy = vehicles.filter(({ stops }) => stops.length > 0);
  render(
    byId("paper"),
    busy.map((vehicle) => manifest(desk.profile, date, vehicle, rides)),
  );
  window.addEventListener("afterprint", () => render(byId("paper")), { once: true });
  window.print();
}

function manifest({ name, phone }, date, vehicle, rides) {
  const hours = vehicle.shifts
    .filter(({ start, end }) => start && end)
    .map(({ start, end }) => `${hourOf(start)} to ${hourOf(end)}`);
  const lines = [
    ...vehicle.stops.map((stop) => [stop.time, stopRow(stop, rides.get(stop.request_id))]),
    ...vehicle.shifts.flatMap(({ breaks }) => breaks.map((pause) => [pause.start, breakRow(pause)])),
  ];
  return h(
    "section",
    {},
    h("h1", {}, `${vehicle.name ?? vehicle.id} · ${shortDate(date)}`),
    h(
      "p",
      {},
      [name, phone && `Dispatch: ${phone}`, hours.length > 0 && `Shift: ${hours.join(", ")}`]
        .filter(Boolean)
        .join(" · "),
    ),
    h(
      "p",
      {},
      `As planned at ${hourOf(now())} on ${shortDate(today())}. Rides may still move, and the driver's page has the latest.`,
    ),
    h(
      "table",
      {},
      h(
        "thead",
        {},
        h(
          "tr",
          {},
          COLUMNS.map((column) => h("th", {}, column)),
        ),
      ),
      h(
        "tbody",
        {},
        lines.sort(([one], [other]) => new Date(one) - new Date(other)).map(([, row]) => row),
      ),
    ),
  );
}

function stopRow({ kind, time, done }, ride) {
  const isPickup = kind === "pickup",
    { pickup_window, latest_dropoff } = ride;
  const promised = isPickup
    ? pickup_window && between(roundedUp(pickup_window))
    : latest_dropoff && `by ${hourOf(latest_dropoff)}`;
  const cell = (main, ...below) =>
    h(
      "td",
      {},
      main,
      below.filter(Boolean).map((text) => h("small", {}, text)),
    );
  return h(
    "tr",
    {},
    cell(h("b", {}, hourOf(time)), promised),
    cell(label(kind)),
    cell(h("b", {}, rideName(ride)), party(ride), isPickup && ride.rider?.name && ride.rider.phone),
    cell(isPickup ? pickupName(ride) : placeName(ride.dropoff)),
    cell(isPickup && ride.notes),
    cell(done && hourOf(time)),
  );
}

/** As it was read out to the rider. */
const roundedUp = ({ start, end }) => ({ start, end: end && upToMinute(end) });
const between = ({ start, end }) => (end ? `${hourOf(start)} to ${hourOf(end)}` : `from ${hourOf(start)}`);
const breakRow = ({ start, end }) =>
  h(
    "tr",
    {},
    h("td", {}, h("b", {}, hourOf(start))),
    h("td", { colspan: COLUMNS.length - 1 }, `Break until ${hourOf(end)}`),
  );
