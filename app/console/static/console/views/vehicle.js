// One vehicle: its route, its stops, and what a dispatcher can do with it.

import { routeMarks } from "../../map/pins.js";
import { call, get, linkTo, vehiclePath } from "../../shared/api.js";
import { button, h } from "../../shared/dom.js";
import { attempt, confirmed } from "../../shared/notices.js";
import { ago, clock, due, secondsUntil } from "../../shared/times.js";
import { count, party } from "../../shared/words.js";
import { label, rideName } from "../words.js";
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

  async function breakDown() {
    const question = `Record that ${desk.names.of(id)} has broken down? Its waiting riders go to other vehicles.`;
    if (await confirmed(question, "Yes, record it")) send("breakdown")();
  }

  async function renewLink() {
    if (!(await confirmed("Make a new link? The old one stops working at once.", "Yes, make a new one"))) return;
    if (await attempt(() => call("DELETE", `${path}/token`))) fetchLink();
  }

  function actions() {
    const isInTrouble = ["broken_down", "unacknowledged", "stalled"].includes(vehicle.state);
    return h(
      "div.actions",
      {},
      !vehicle.offline && button("Take offline", send("offline", `${desk.names.of(id)} takes no new riders.`)),
      (vehicle.offline || isInTrouble) &&
        button("Put online", send("online", `${desk.names.of(id)} takes riders again.`)),
      vehicle.state !== "broken_down" && button("Broken down", breakDown),
      !link && button("Driver's link", fetchLink),
      button("Add a shift", () => desk.panel.open("shift", vehicle)),
      button("Change", () => desk.panel.open("van", vehicle)),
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
          h(
            "small",
            {},
            "Send it to the driver's phone. Whoever opens it sees this vehicle's riders, and reports as its driver. ",
            button("Make a new link", renewLink, "link"),
          ),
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
    ["Leaves at", secondsUntil(next?.leave_at) > 0 && `${clock(next.leave_at)}, ${due(next.leave_at)}`],
    ["Aboard", !isLeftWithRiders && count(aboard, "person", "people")],
    ["Room", count(capacity, "seat") + (wheelchairs ? `, ${count(wheelchairs, "wheelchair place")}` : "")],
    ["Last seen", position ? ago(position.time) + speed : "Never. Its driver has yet to open the link."],
    ["New riders", offline && "None: it is offline"],
    ["Shift", shift ? hours : "None, so it is always on duty"],
    ["Breaks", shift?.breaks.map(({ start, end }) => `${clock(start)} to ${clock(end)}`).join(", ")],
    ["Hub", hub_id],
    ["Id", name && h("small", {}, id)],
  );
}

function stopRow(desk, stop, number) {
  const { kind, request_id, eta } = stop;
  const parts = (words) => [h(`span.pin.${kind}`, {}, number), words, h("time", {}, clock(eta), h("br"), due(eta))];
  if (request_id === null) return h("li", {}, parts(text(label(kind))));
  return row(
    `${kind} ${request_id}`,
    () => desk.panel.open("request", request_id),
    parts(
      text(
        `${label(kind)} ${rideName({ id: request_id, rider: stop.rider })}`,
        [stop.label, party(stop)].filter(Boolean).join(" · "),
      ),
    ),
  );
}
