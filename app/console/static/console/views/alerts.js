// What needs a person now: the list of alerts, and the card that shows one there or in a ride's or vehicle's panel.

import { call, get, requestPath, vehiclePath } from "../../shared/api.js";
import { button, h } from "../../shared/dom.js";
import { attempt } from "../../shared/notices.js";
import { ago, clock } from "../../shared/times.js";
import { count } from "../../shared/words.js";
import { label } from "../words.js";
import { act, note, requestLink, vehicleLink } from "./parts.js";

const TITLES = new Map(
  Object.entries({
    breakdown: "Vehicle has broken down",
    silent: "No signal from the vehicle",
    unacknowledged: "Driver has not seen the job",
    stalled: "Vehicle is not moving",
    off_map: "Vehicle is off the map",
    wrong_clock: "Tracker's clock is wrong",
    poor_gps: "Vehicle's position is vague",
    stranded: "Rider is stranded",
    no_vehicle: "Rider has no vehicle",
    outside_area: "Ride is outside the area",
    pickup_unreported: "Pickup is not reported",
    pin_lapsed: "Chosen vehicle cannot come",
    not_called: "Rider has not called for the ride back",
    outbound_missed: "Rider missed the ride out",
    damaged_record: "Record was damaged",
    unreadable: "Record cannot be read",
    late: "Ride is late",
  }),
);
const ENDED_BY_GOING_ONLINE = ["breakdown", "unacknowledged", "stalled"];
const FAULTS = [...ENDED_BY_GOING_ONLINE, "silent", "off_map", "wrong_clock"];
const IN_NEED_OF_A_VEHICLE = ["stranded", "no_vehicle", "pin_lapsed"];
const MILD = ["late", "pin_lapsed", "not_called", "outbound_missed", "poor_gps"];

export const alertTitle = (kind) => TITLES.get(kind) ?? label(kind);
export const isFault = ({ kind }) => FAULTS.includes(kind);

export const alertsView = (desk) => ({
  draw() {
    const { alerts, total, isCurrent } = desk.alerts;
    const cards = alerts.map((alert) => alertCard(desk, alert, desk.mayAct && remedies(desk, alert)));
    return [
      !isCurrent && h("p.notice", { "data-key": "waiting" }, "Waiting for the latest alerts…"),
      alertList(cards),
      isCurrent && total === 0 && note("No rider or vehicle needs attention."),
      total > alerts.length && note(`And ${count(total - alerts.length, "other")}.`),
    ];
  },
});

export const alertList = (cards) => cards.length > 0 && h("ul.alerts", { "data-key": "alerts" }, cards);

/** One alert, with these buttons. It leaves out `shownId`, the ride or vehicle whose panel it is in. */
export function alertCard(desk, alert, buttons, shownId) {
  const { kind, since, detail, vehicle_id, request_ids } = alert;
  const isUrgent = request_ids.length > 0 && !MILD.includes(kind);
  // An unreadable record has no panel to open, and nobody knows when it was damaged.
  const isReadable = kind !== "unreadable";
  return h(
    isUrgent ? "li.urgent" : "li",
    { "data-key": [kind, isFault(alert) ? vehicle_id : (request_ids[0] ?? vehicle_id)].join(" ") },
    h("p.head", {}, h("b", {}, alertTitle(kind)), isReadable && since && h("time", {}, ago(since))),
    detail && h("p", {}, withNames(desk, detail, vehicle_id)),
    isReadable
      ? concerned(desk, alert, shownId)
      : h("p", {}, "Give this id to whoever looks after the server: ", h("b", {}, vehicle_id || request_ids[0])),
    buttons?.length > 0 && h("div.actions", {}, buttons),
  );
}

function withNames({ names }, detail, vehicleId) {
  const [, pinned] = /^It was pinned to (.*), which cannot come\.$/s.exec(detail) ?? [];
  if (pinned) return `It was kept on ${names.of(pinned)}, which cannot come.`;
  return vehicleId ? detail.replaceAll(` ${vehicleId}`, () => ` ${names.of(vehicleId)}`) : detail;
}

function concerned(desk, alert, shownId) {
  const { vehicle_id, request_ids } = alert;
  const role = alert.kind === "no_vehicle" ? "Last vehicle: " : "Vehicle: ";
  const who = (id, ...children) => h("div.who", { "data-key": id }, children);
  function rider(id) {
    const isAboard = isFault(alert) && desk.fleet.isAboard(id);
    return who(
      id,
      h(
        "span",
        {},
        requestLink(desk, id),
        isFault(alert) && (isAboard ? ", aboard" : ", stranded"),
        !isFault(alert) && alert.wanted_at && `, ${clock(alert.wanted_at)}`,
      ),
      isAboard && desk.mayAct && sendAnother(desk, id),
    );
  }
  return [
    vehicle_id !== "" && vehicle_id !== shownId && who(vehicle_id, h("span", {}, role, vehicleLink(desk, vehicle_id))),
    request_ids.filter((id) => id !== shownId).map(rider),
  ];
}

/** The button that takes a rider off a vehicle that cannot go on. */
export const sendAnother = (desk, id) =>
  button("Send another vehicle", () =>
    act(desk, () => call("POST", `${requestPath(id)}/release`), "The next vehicle that can come is sent."),
  );

/** The buttons that fit an alert. */
function remedies(desk, alert) {
  const { kind, vehicle_id, request_ids } = alert;
  const name = desk.names.of(vehicle_id);
  const send = (text, event, done) =>
    button(text, () => act(desk, () => call("POST", `${vehiclePath(vehicle_id)}/events`, { kind: event }), done));
  const openRide = (text, start) => [button(text, () => desk.panel.open("request", request_ids[0], start))];
  if (isFault(alert)) {
    return [
      ENDED_BY_GOING_ONLINE.includes(kind) && send("Put vehicle online", "online", `${name} takes riders again.`),
      !request_ids.length && send("Take vehicle offline", "offline", `${name} takes no new riders.`),
    ].filter(Boolean);
  }
  if (kind === "unreadable" || !request_ids.length) return [];
  if (kind === "pickup_unreported") return openRide("Record pickup", { recording: "pickup" });
  const choose = () => attempt(async () => desk.panel.open("move", await get(requestPath(request_ids[0]))));
  return [...openRide("Open the ride"), IN_NEED_OF_A_VEHICLE.includes(kind) && button("Choose a vehicle", choose)];
}
