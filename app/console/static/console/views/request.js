// One ride: what to tell its rider, its alerts and its timeline, and what a dispatcher can do with it.

import { line, tripMarks } from "../../map/pins.js";
import { call, get, linkTo, requestPath, unlessMissing } from "../../shared/api.js";
import { standingOf } from "../../shared/bookings.js";
import { button, h } from "../../shared/dom.js";
import { confirmed } from "../../shared/notices.js";
import { clock, due, windowOf, upToMinute } from "../../shared/times.js";
import { party } from "../../shared/words.js";
import { dateOf, dayName, hourOf } from "../days.js";
import { label, pickupName, placeName, rideName } from "../words.js";
import { alertCard, alertList, sendAnother } from "./alerts.js";
import { corrections } from "./corrections.js";
import { eraseRider } from "./erasing.js";
import { act, chip, facts, handout, heading, phoneLink, requestLink, reveal, title, vehicleLink } from "./parts.js";
import { timelineList } from "./timeline.js";

const WAITING = ["pending", "assigned"];

/** `token` is known straight after booking. `recording` is a stop whose form is open from the start. */
export function requestView(desk, id, { token, recording } = {}) {
  const path = requestPath(id),
    drawCorrections = corrections(desk, id, recording);
  let request,
    timeline,
    back,
    plan,
    isRevealed = false;
  const post = (step, done) => act(desk, () => call("POST", `${path}/${step}`), done);

  async function cancel(withReturn) {
    const rest = withReturn ? ", and the ride back?" : request.return_id ? "? The ride back stands." : "?";
    if (
      await confirmed(
        `Cancel this ride of ${rideName(request)}${rest}`,
        withReturn ? "Yes, cancel both" : "Yes, cancel",
      )
    ) {
      post(`cancel?with_return=${withReturn}`, "The ride is cancelled.");
    }
  }

  async function cancelBack() {
    if (await confirmed("Cancel the ride back? The rider may have got there another way.", "Yes, cancel"))
      act(desk, () => call("POST", `${requestPath(back.id)}/cancel`), "The ride back is cancelled.");
  }

  async function ready() {
    if (await confirmed("Send a vehicle for the ride back now?", "Yes, send one", "primary")) {
      post("ready", "The first vehicle that can come is sent.");
    }
  }

  const fetchLink = () => act(desk, async () => ({ token } = await call("POST", `${path}/token`)));

  function actions() {
    const isWaiting = WAITING.includes(request.status),
      isWhole = !request.parts.length;
    // A vehicle whose record cannot be read is missing from the fleet.
    const look = desk.fleet.vehicles.get(request.vehicle_id)?.look ?? "trouble";
    const isStuck = isWhole && request.status === "onboard" && look === "trouble";
    const isOpenReturn = standingOf(request) === "will_call",
      mayMove = isWaiting && isWhole && !isOpenReturn;
    const hasEnded = !isWaiting && request.status !== "onboard",
      hasWords = Boolean(request.rider || request.notes || request.pickup.label || request.dropoff.label);
    const isLoose = request.pinned_to || (request.status === "pending" && request.alerts.includes("pin_lapsed"));
    const release = isLoose ? "Let any vehicle take it" : request.vehicle_id && "Take off this vehicle";
    return [
      isOpenReturn && button("Rider is ready", ready, "primary"),
      h(
        "div.actions",
        {},
        isStuck && sendAnother(desk, id),
        (isWaiting || request.status === "onboard") && button("Change", () => desk.panel.open("editRide", request)),
        mayMove && button("Move to a vehicle", () => desk.panel.open("move", request)),
        mayMove && release && button(release, () => post("release", "The service chooses again.")),
        !token && button("Rider's link", fetchLink),
        !request.broken_off && button("Book again", () => desk.panel.open("booking", { like: request })),
        hasEnded &&
          hasWords &&
          button("Erase rider…", () => eraseRider(desk, { rider: request.rider, request_ids: [id] }), "danger"),
        isWaiting && button("Cancel ride", () => cancel(false), "danger"),
        isWaiting && WAITING.includes(back?.status) && button("Cancel both rides", () => cancel(true), "danger"),
        ["no_show", "cancelled"].includes(request.status) &&
          WAITING.includes(back?.status) &&
          button("Cancel the ride back", cancelBack, "danger"),
      ),
      token && handout("Rider's link", linkTo("rider", token)),
      drawCorrections(request, timeline),
    ];
  }

  return {
    async load() {
      [request, { timeline }] = await Promise.all([get(path), get(`${path}/timeline`)]);
      back = request.return_id && (await get(requestPath(request.return_id)).catch(unlessMissing));
      plan = standingOf(request) === "booked" ? await get(`${path}/plan`) : null;
      for (const ride of [request, back].filter(Boolean)) desk.names.learnRide(ride.id, rideName(ride));
    },
    show() {
      if (!request) return;
      const { pickup, dropoff, status } = request;
      const ends = [pickup, dropoff].map(({ lat, lon }) => [lat, lon]);
      desk.panel.showMarks([line(ends, { weight: 3, dashArray: "2 8" }), ...tripMarks(request)]);
      desk.layer.choose(["assigned", "onboard"].includes(status) ? request.vehicle_id : null);
      if (!isRevealed) reveal(desk.map, [pickup, dropoff]);
      isRevealed = true;
    },
    rideId: id,
    draw: () => [
      title(
        desk,
        request ? rideName(request) : desk.names.ofRide(id),
        request?.running_late && chip("late"),
        request && chip(standingOf(request)),
      ),
      request && [
        request.reason && h("p.notice", {}, h("b", {}, `${label(request.reason)}. `), request.reason_detail),
        promise(request, "Pickup"),
        back && promise(back, "Ride back"),
        alertList(alertsOf(desk, request).map((alert) => alertCard(desk, alert, null, id))),
        details(desk, request, plan),
        desk.mayAct && actions(),
        heading("Timeline"),
        timelineList(desk, timeline),
      ],
    ],
    close: () => desk.layer.choose(null),
  };
}

/** What to read out to a rider who has yet to be picked up. */
function promise(request, which) {
  const { pickup_window, running_late } = request,
    standing = standingOf(request);
  const say = (selector, lead, text) => h(selector, { "data-key": which }, h("b", {}, lead), text);
  if (standing === "will_call")
    return say("p.hint", "Ride back: will call", "No vehicle is sent until the rider calls.");
  if (standing === "unconfirmed") {
    return say(
      "p.notice.promise",
      `${which} is not confirmed`,
      "Nothing is promised. It is confirmed when there is room for it.",
    );
  }
  if (!pickup_window || !["booked", "at_risk", "assigned"].includes(standing)) return null;
  if (standing === "at_risk" || running_late) {
    return say("p.notice.promise", `${which} is at risk`, `The rider was promised ${windowOf(pickup_window)}.`);
  }
  const { start, end } = pickup_window;
  // The end is rounded up, so that nobody reads out more than has been promised.
  const between = end ? `between ${hourOf(start)} and ${hourOf(upToMinute(end))}` : `from ${hourOf(start)}`;
  return say("p.hint.window", `${which} ${between}`, `${dayName(dateOf(start))}. Confirmed.`);
}

function details(desk, request, plan) {
  const { status, pickup_eta, dropoff_eta, earliest_pickup, latest_dropoff, pickup_window, rider } = request;
  const when = (time, isPast) => time && (isPast ? clock(time) : `${clock(time)}, ${due(time)}`);
  const open = (text, ...view) => button(text, () => desk.panel.open(...view), "link");
  const partyId = request.id.includes("~") && request.id.split("~")[0];
  return facts(
    ["From", pickupName(request)],
    ["To", placeName(request.dropoff)],
    ["Phone", phoneLink(rider?.phone)],
    ["Client no.", rider?.ref],
    ["Party", party(request) + (request.private ? ", private" : "")],
    ["Notes", request.notes && h("span.notes", {}, request.notes)],
    ["Vehicle", vehicleLink(desk, request.vehicle_id)],
    ["Planned", plan?.pickup_eta && [vehicleLink(desk, plan.vehicle_id), `, at ${hourOf(plan.pickup_eta)}`]],
    ["Kept on", vehicleLink(desk, request.pinned_to)],
    ["Rules", request.overrides_rules && "An exception, made by staff"],
    ["Hub", request.hub_id],
    ["Asked for", !pickup_window && earliest_pickup && clock(earliest_pickup)],
    ["Promised", !WAITING.includes(status) && pickup_window && windowOf(pickup_window)],
    ["Arrive by", latest_dropoff && clock(latest_dropoff)],
    ["Pickup", when(pickup_eta, status !== "assigned")],
    ["Drop-off", when(dropoff_eta, status === "completed")],
    ...request.parts.map((part, index) => [`Part ${index + 1}`, [requestLink(desk, part.id), " ", chip(part.status)]]),
    ["Part of", partyId && open("The whole party", "request", partyId)],
    ["Ride out", request.outbound_id && open("Open the ride out", "request", request.outbound_id)],
    ["Ride back", request.return_id && open("Open the ride back", "request", request.return_id)],
    ["Repeats", request.standing_order_id && open("Open the standing order", "standing", request.standing_order_id)],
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
