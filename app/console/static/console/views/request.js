// One request: its alerts, its timeline or why it was rejected, and what a dispatcher can do with it.

import { line, tripMarks } from "../../map/pins.js";
import { call, get, linkTo, requestPath } from "../../shared/api.js";
import { cancelling, standingOf } from "../../shared/bookings.js";
import { button, h } from "../../shared/dom.js";
import { confirmed, toast } from "../../shared/notices.js";
import { clock, due, windowOf } from "../../shared/times.js";
import { label, party, shortId } from "../../shared/words.js";
import { alertCard, alertList, sendAnother } from "./alerts.js";
import { corrections } from "./corrections.js";
import { act, chip, facts, field, form, handout, heading, requestLink, reveal, title, vehicleLink } from "./parts.js";
import { timelineList } from "./timeline.js";

const NEAREST_OFFERED = 8;

/** `token` is known only straight after booking. `recording` is a stop whose form is open from the start. */
export function requestView(desk, id, { token, recording } = {}) {
  const path = requestPath(id),
    drawCorrections = corrections(desk, id, recording);
  let request, timeline, nearby;
  const post = (step, done) => act(desk, () => call("POST", `${path}/${step}`), done);

  async function cancel(withReturn) {
    const [question, yes, step] = cancelling(request, withReturn);
    if (await confirmed(question, yes)) post(step, "The ride is cancelled.");
  }

  async function ready() {
    if (await confirmed("Send a vehicle for the ride back now?", "Yes, send one", "primary")) {
      post("ready", "The first vehicle that can come is sent.");
    }
  }

  async function pin({ vehicle_id }) {
    await call("POST", `${path}/pin`, { vehicle_id });
    toast(`Pinned to ${vehicle_id}.`);
    desk.refresh();
  }

  function actions() {
    const isWaiting = ["pending", "assigned"].includes(request.status),
      isWhole = !request.parts.length;
    // A vehicle whose record cannot be read is missing from the fleet.
    const look = desk.fleet.vehicles.get(request.vehicle_id)?.look ?? "trouble";
    const isStuck = isWhole && request.status === "onboard" && look === "trouble";
    const mayRelease = isWhole && isWaiting && (request.vehicle_id || request.pinned_to);
    const isOpenReturn = standingOf(request) === "will_call";
    return [
      isOpenReturn && button("Rider is ready", ready, "primary"),
      isWaiting &&
        isWhole &&
        !isOpenReturn &&
        form(
          "form.inline",
          pin,
          field("Pin to a vehicle", {
            name: "vehicle_id",
            list: "nearby",
            required: true,
            autocomplete: "off",
            placeholder: "Its id",
          }),
          h("button", {}, "Pin"),
        ),
      (isWaiting || isStuck) &&
        h(
          "div.actions",
          {},
          isStuck && sendAnother(desk, id),
          mayRelease && button("Release", () => post("release", "The dispatcher will choose again.")),
          isWaiting && button("Cancel ride", () => cancel(false), "danger"),
          isWaiting && request.return_id && button("Cancel both rides", () => cancel(true), "danger"),
        ),
      drawCorrections(request, timeline),
      h(
        "datalist",
        { id: "nearby" },
        nearby?.map((value) => h("option", { value, label: desk.names.of(value) })),
      ),
    ];
  }

  return {
    async load() {
      [request, { timeline }] = await Promise.all([get(path), get(`${path}/timeline`)]);
    },
    show() {
      if (!request) return;
      const { pickup, dropoff, status } = request;
      const ends = [pickup, dropoff].map(({ lat, lon }) => [lat, lon]);
      desk.panel.showMarks([line(ends, { weight: 3, dashArray: "2 8" }), ...tripMarks(request)]);
      desk.layer.choose(["assigned", "onboard"].includes(status) ? request.vehicle_id : null);
      if (!nearby) reveal(desk.map, [pickup, dropoff]);
      nearby ??= nearestVehicles(desk.fleet, pickup);
    },
    draw: () => [
      title(desk, shortId(id), request?.running_late && chip("late"), request && chip(standingOf(request))),
      request && [
        request.reason && h("p.notice", {}, h("b", {}, `${label(request.reason)}. `), request.reason_detail),
        promise(request),
        alertList(alertsOf(desk, request).map((alert) => alertCard(desk, alert, null, id))),
        details(desk, request),
        token && handout("Rider's link", linkTo("rider", token)),
        desk.mayAct && actions(),
        heading("Timeline"),
        timelineList(desk, timeline),
      ],
    ],
    close: () => desk.layer.choose(null),
  };
}

/** What to tell a rider who has yet to be picked up. */
function promise(request) {
  const { pickup_window, running_late } = request,
    standing = standingOf(request);
  const say = (selector, lead, text) => h(selector, { "data-key": "promise" }, h("b", {}, lead), text);
  if (standing === "will_call") return say("p.hint", "Open return", "No vehicle is sent until the rider calls.");
  if (standing === "unconfirmed") {
    return say("p.notice.promise", "Not confirmed", "Nothing is promised. It is confirmed when there is room for it.");
  }
  if (!pickup_window || !["booked", "at_risk", "assigned"].includes(standing)) return null;
  return standing === "at_risk" || running_late
    ? say("p.notice.promise", "Confirmed, but at risk", `The rider was promised ${windowOf(pickup_window)}.`)
    : say("p.hint", "Confirmed", `Pickup: ${windowOf(pickup_window)}`);
}

function details(desk, request) {
  const { status, pickup_eta, dropoff_eta, earliest_pickup, latest_dropoff, pickup_window } = request;
  const isPastWaiting = !["pending", "assigned"].includes(status);
  const when = (time, isPast) => time && (isPast ? clock(time) : `${clock(time)}, ${due(time)}`);
  return facts(
    ["Party", party(request) + (request.private ? ", private" : "")],
    ["Vehicle", vehicleLink(desk, request.vehicle_id)],
    ["Pinned to", vehicleLink(desk, request.pinned_to)],
    ["Hub", request.hub_id],
    ["Asked for", earliest_pickup && clock(earliest_pickup)],
    ["Promised", isPastWaiting && pickup_window && windowOf(pickup_window)],
    ["Arrive by", latest_dropoff && clock(latest_dropoff)],
    ["Pickup", when(pickup_eta, status !== "assigned")],
    ["Drop-off", when(dropoff_eta, status === "completed")],
    ...request.parts.map((part, index) => [`Part ${index + 1}`, [requestLink(desk, part.id), " ", chip(part.status)]]),
    ["Ride out", request.outbound_id && requestLink(desk, request.outbound_id)],
    ["Ride back", request.return_id && requestLink(desk, request.return_id)],
    ["Standing order", request.standing_order_id],
    ["Id", h("small", {}, request.id)],
  );
}

/** The alerts that name a ride or its parts. Those beyond the end of the desk's list are known only by their kind. */
function alertsOf(desk, request) {
  const ids = [request.id, ...request.parts.map((part) => part.id)];
  // Other riders are left out, so that no button in this panel acts on somebody else.
  const listed = desk.alerts.alerts
    .map((alert) => ({ ...alert, request_ids: alert.request_ids.filter((id) => ids.includes(id)) }))
    .filter((alert) => alert.request_ids.length > 0);
  const unlisted = request.alerts.filter((kind) => !listed.some((alert) => alert.kind === kind));
  return [...listed, ...unlisted.map((kind) => ({ kind, vehicle_id: "", request_ids: [request.id] }))];
}

function nearestVehicles(fleet, { lat, lon }) {
  const squeeze = Math.cos((lat * Math.PI) / 180);
  return [...fleet.vehicles.values()]
    .filter((vehicle) => vehicle.lat !== null && vehicle.look.startsWith("aboard"))
    .map((vehicle) => [Math.hypot(vehicle.lat - lat, (vehicle.lon - lon) * squeeze), vehicle.id])
    .sort(([one], [other]) => one - other)
    .slice(0, NEAREST_OFFERED)
    .map(([, id]) => id);
}
