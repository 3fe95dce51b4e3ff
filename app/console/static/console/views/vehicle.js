// One vehicle: its route, its stops, and what a dispatcher can do with it.

import { routeMarks } from "../../map/pins.js";
import { call, get, linkTo, vehiclePath } from "../../shared/api.js";
import { button, h } from "../../shared/dom.js";
import { ago, clock, due, secondsUntil } from "../../shared/times.js";
import { count, label, party, shortId } from "../../shared/words.js";
import { alertCard, alertList, isFault } from "./alerts.js";
import { act, chip, facts, handout, heading, reveal, row, rows, text, title } from "./parts.js";

export function vehicleView(desk, id) {
  const path = vehiclePath(id);
  let vehicle,
    route,
    link,
    isRevealed = false;
  const send = (kind, done) => () => act(desk, () => call("POST", `${path}/events`, { kind }), done);

  /** Registering a vehicle again, as it is, gives its token. */
  const fetchLink = () =>
    act(desk, async () => {
      const { capacity, wheelchairs } = await get(path);
      link = linkTo("driver", (await call("PUT", path, { capacity, wheelchairs })).token);
    });

  function actions() {
    const isInTrouble = ["broken_down", "unacknowledged", "stalled"].includes(vehicle.state);
    return h(
      "div.actions",
      {},
      !vehicle.offline && button("Take offline", send("offline", `${id} takes no new riders.`)),
      (vehicle.offline || isInTrouble) && button("Put online", send("online", `${id} takes riders again.`)),
      !link && button("Driver's link", fetchLink),
    );
  }

  const faults = () => desk.alerts.alerts.filter((alert) => isFault(alert) && alert.vehicle_id === id);

  desk.layer.choose(id);
  return {
    async load() {
      [vehicle, route] = await Promise.all([get(path), get(`${path}/route`)]);
      desk.names.learn(vehicle);
    },
    show() {
      if (!route) return;
      desk.panel.showMarks(routeMarks(route));
      if (!isRevealed) reveal(desk.map, [vehicle.position, ...route.stops]);
      isRevealed = true;
    },
    draw: () => [
      title(desk, vehicle?.name ?? id, vehicle && chip(vehicle.state)),
      vehicle && [
        alertList(faults().map((alert) => alertCard(desk, alert, null, id))),
        details(vehicle, route.stops[0], faults()),
        desk.mayAct && actions(),
        link && [
          handout("Driver's link", link),
          h("small", {}, "Whoever opens it reports their position as this vehicle's."),
        ],
        heading("Stops"),
        rows(
          "stops",
          route.stops.map((stop, index) => stopRow(desk, stop, index + 1)),
          "It has no stops.",
        ),
      ],
    ],
    close: () => desk.layer.choose(null),
  };
}

function details({ id, name, aboard, capacity, wheelchairs, position, offline, shift, hub_id }, next, faults) {
  // Stranded riders are off the vehicle's order, but may well be sitting in it.
  const isLeftWithRiders = aboard === 0 && faults.some((alert) => alert.request_ids.length > 0);
  const speed = position?.speed_mps ? `, at ${Math.round(3.6 * position.speed_mps)} km/h` : "";
  const hours =
    shift &&
    [shift.start && `from ${clock(shift.start)}`, shift.end && `until ${clock(shift.end)}`].filter(Boolean).join(" ");
  return facts(
    ["Id", name && id],
    ["Leaves at", secondsUntil(next?.leave_at) > 0 && `${clock(next.leave_at)}, ${due(next.leave_at)}`],
    ["Aboard", !isLeftWithRiders && count(aboard, "person", "people")],
    ["Room", count(capacity, "seat") + (wheelchairs ? `, ${count(wheelchairs, "wheelchair place")}` : "")],
    ["Last seen", position ? ago(position.time) + speed : "Never"],
    ["New riders", offline && "None: it is offline"],
    ["Shift", hours],
    ["Breaks", shift?.breaks.map(({ start, end }) => `${clock(start)} to ${clock(end)}`).join(", ")],
    ["Hub", hub_id],
  );
}

function stopRow(desk, stop, number) {
  const { kind, request_id, eta } = stop;
  const parts = (words) => [h(`span.pin.${kind}`, {}, number), words, h("time", {}, clock(eta), h("br"), due(eta))];
  if (request_id === null) return h("li", {}, parts(text(label(kind))));
  return row(
    `${kind} ${request_id}`,
    () => desk.panel.open("request", request_id),
    parts(text(`${label(kind)} ${party(stop)}`, shortId(request_id))),
  );
}
