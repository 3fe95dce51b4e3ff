// What a driver reads and taps.

import { button, h } from "../shared/dom.js";
import { confirmed } from "../shared/notices.js";
import { clock, due, secondsUntil } from "../shared/times.js";
import { label, party, shortId } from "../shared/words.js";
import { departureNotice, mustWait } from "./departure.js";

/** What is wrong, and how the driver ends it, by the vehicle's state. */
const FAULT_ADVICE = {
  stalled: "Your vehicle has stood still for long, so any waiting riders go to others. Drive on, or tap below.",
  silent: "The service does not know where you are. Keep this page in front, with the screen and location on.",
  off_map: "Your position is off the service's map. Drive back into the area, or check the phone's location.",
  wrong_clock: "Your tracker's clock is wrong. Set its date and time to automatic, and check its connection.",
};

/** The stops and the state, as they will be once the waiting reports have been sent. */
export function asReported(vehicle, order, events) {
  const ends = (stop) => (event) =>
    stop.request_id === null
      ? event.kind === "arrived" && event.version === order.version
      : event.request_id === stop.request_id && [stop.kind, "no_show", "decline"].includes(event.kind);
  const last = (...kinds) => events.findLast((event) => kinds.includes(event.kind))?.kind;
  const duty = last("offline", "online"),
    health = last("breakdown", "online");
  const isFaultOver = vehicle.state === "stalled" && last("online", "pickup", "dropoff");
  return {
    fault: vehicle.state in FAULT_ADVICE && !isFaultOver ? vehicle.state : null,
    stops: order.stops.filter((stop) => !events.some(ends(stop))),
    isOffline: duty ? duty === "offline" : vehicle.offline,
    isBroken: health ? health === "breakdown" : vehicle.state === "broken_down",
    isOffDuty: vehicle.state === "off_duty",
    hubId: vehicle.state === "queued" ? vehicle.hub_id : null,
  };
}

/** The words in the top bar. */
export function standing({ isBroken, fault, isOffline }, aboard) {
  if (isBroken || fault) return label(isBroken ? "broken_down" : fault);
  return isOffline ? "Offline" : `${aboard} aboard`;
}

/** Why the service has refused a report. */
export const refusal = (event, error) =>
  error.code === "too_early"
    ? `It is too early for a no-show, so the pickup is still yours. ${error.message}`
    : `“${label(event.kind)}” was not accepted. ${error.message}`;

export function sheet(now, report) {
  const ask = (question, yes, event) => async () => (await confirmed(question, yes)) && report(event);
  const [next, ...later] = now.stops;
  const isOut = now.isOffline || now.isBroken;
  return [
    now.isBroken && h("p.notice", { "data-key": "broken" }, "The dispatcher has been told of your breakdown."),
    now.fault && h("p.notice", { "data-key": "fault", role: "alert" }, FAULT_ADVICE[now.fault]),
    now.fault === "stalled" && !isOut && button("I can drive on", () => report({ kind: "online" }), "primary"),
    next ? nextStop(next, now, report, ask) : resting(now),
    later.length > 0 &&
      h(
        "ol.stops",
        { "aria-label": "Later stops" },
        later.map((stop, index) => laterStop(stop, index + 2)),
      ),
    h(
      "div.actions",
      { "data-key": "duty" },
      isOut
        ? button("Go online", () => report({ kind: "online" }), next ? "plain" : "primary")
        : button(
            "Go offline",
            ask("Take no new riders? You finish the stops that you have.", "Yes, go offline", { kind: "offline" }),
          ),
      !now.isBroken &&
        button(
          "Breakdown",
          ask("Report a breakdown? Waiting riders go to other vehicles.", "Yes, report it", { kind: "breakdown" }),
        ),
    ),
  ];
}

function nextStop(stop, now, report, ask) {
  const { kind, request_id } = stop,
    { hasArrived, departure, booking } = now,
    isEarly = Boolean(stop.not_before) && secondsUntil(stop.not_before) > 0;
  const big = (text, event) =>
    button(text, () => report(event), departure === "wait" ? "plain.big" : "primary.big", {
      "data-key": `${text} ${request_id}`,
    });
  const navigate = h("a.button", { href: directionsTo(stop), target: "_blank", rel: "noreferrer" }, "Navigate");
  const pickedUp = { kind: "pickup", request_id };
  let main,
    others = [];
  if (kind === "reposition") main = big("Arrived", { kind: "arrived", version: now.version });
  else if (kind === "dropoff") main = big("Dropped off", { kind, request_id });
  else if (hasArrived) {
    main = big("Picked up", pickedUp);
    const giveUp = ask("Leave without this rider?", "Yes, no-show", { kind: "no_show", request_id });
    others = [!isEarly && button("No-show", giveUp, "danger")];
  } else {
    main = big("Arrived", { kind: "arrived", request_id });
    others = [
      button("Picked up", () => report(pickedUp)),
      button("Decline", ask("Give this rider to another vehicle?", "Yes, decline", { kind: "decline", request_id })),
    ];
  }
  const when = `Next stop · ${clock(stop.eta)}, ${due(stop.eta)}`;
  const bookedFor = stop.not_before && `Booked for ${clock(stop.not_before)}`;
  return [
    departure && departureNotice(departure, stop),
    request_id
      ? lead(when, `${label(kind)} ${party(stop)}`, `Ride ${shortId(request_id)}${departure ? ` · ${bookedFor}` : ""}`)
      : lead(when, ...(booking ? towardBooking(booking) : [label(kind)])),
    isEarly && !departure && h("p.notice", { "data-key": "early" }, `${bookedFor}. Wait until then.`),
    main,
    h("div.actions", { "data-key": "stop" }, navigate, others),
  ];
}

const towardBooking = ({ eta, rest }) => [
  "Drive to your next booking",
  `${rest ? `Take your break there, ${clock(rest.start)} to ${clock(rest.end)}. ` : ""}The pickup is at ${clock(eta)}.`,
];

function resting({ isOffline, isBroken, isOffDuty, fault, hubId }) {
  if (isOffline || isBroken) return lead(null, "You are offline", "You get no new riders.");
  if (fault) return lead(null, "You get no new riders", "The dispatcher has been told.");
  if (isOffDuty) return lead(null, "Off duty", "Riders come when your shift does.");
  return lead(
    null,
    "No stops for now",
    hubId ? `You are in the queue at ${hubId}.` : "Keep this page open for your next rider.",
  );
}

const lead = (above, title, below) =>
  h(
    "div.lead",
    { "data-key": "lead" },
    above && h("small", {}, above),
    h("h2", { "aria-live": "polite" }, title),
    below && h("p.soft", {}, below),
  );

const laterStop = (stop, number) =>
  h(
    "li",
    {},
    h(`span.pin.${stop.kind}`, {}, number),
    h(
      "div",
      {},
      `${label(stop.kind)} ${party(stop)}`,
      h("small", {}, `Ride ${shortId(stop.request_id)}`, mustWait(stop) && ` · Leave at ${clock(stop.leave_at)}`),
    ),
    h("time", {}, clock(stop.eta)),
  );

/** The phone's own navigation app, or else OpenStreetMap. */
function directionsTo({ lat, lon }) {
  if (/Android/.test(navigator.userAgent)) return `geo:${lat},${lon}?q=${lat},${lon}`;
  if (/iPhone|iPad|Macintosh/.test(navigator.userAgent)) return `https://maps.apple.com/?daddr=${lat},${lon}&dirflg=d`;
  return `https://www.openstreetmap.org/directions?route=;${lat},${lon}`;
}
