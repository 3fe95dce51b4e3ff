// What a driver reads and taps.

import { contact, ringLink } from "../phone/contact.js";
import { headline } from "../phone/frame.js";
import { t } from "../phone/language.js";
import { clock, due, periodOf } from "../phone/times.js";
import { now as serviceNow } from "../shared/api.js";
import { button, h } from "../shared/dom.js";
import { secondsUntil } from "../shared/times.js";
import { buttonsOf, isAwaited, navigateLink, particulars } from "./card.js";
import { bookingBeyond, departureNotice } from "./departure.js";
import { restOfRun } from "./run.js";
import { firstVisit, jobOf, keyOf, placeOf, whoOf } from "./stops.js";

const FRESH_TAP_MS = 20e3; // for so long, its undo stays in sight at the foot of the screen

/** The words in the top bar. */
export function standing({ isBroken, fault, isOffline, aboard }) {
  if (isBroken || fault) return t(`state.${isBroken ? "broken_down" : fault}`);
  return isOffline ? t("state.offline") : t("state.aboard", { count: aboard });
}

export function sheet(now, act) {
  const visit = firstVisit(now.stops);
  const isOut = now.isOffline || now.isBroken;
  const [latest] = now.taps;
  const fresh = latest && serviceNow() - latest.madeAt < FRESH_TAP_MS ? latest : null;
  const older = now.taps.filter((tap) => tap !== fresh);
  const ringDispatch = (kind) => ringLink(contact().phone, t("ring.dispatch"), { "data-key": "dispatch" }, kind);
  return [
    now.isBroken && [
      h(
        "p.notice",
        { "data-key": "broken", role: "alert" },
        t(now.isBreakdownUnsent ? "breakdown.unsent" : "breakdown.told"),
      ),
      ringDispatch("primary"),
    ],
    now.fault && h("p.notice", { "data-key": "fault", role: "alert" }, t(`fault.${now.fault}`)),
    now.fault === "stalled" && !isOut && button(t("drive_on"), () => act.report({ kind: "online" }), "primary"),
    !visit.length ? resting(now) : visit[0].request_id ? ridersAt(visit, now, act) : move(visit[0], now, act),
    restOfRun(now, visit.length, act),
    older.length > 0 &&
      h(
        "section",
        { "data-key": "taps" },
        h("h3", {}, t("undo.recent")),
        older.map((tap) => undoRow(tap, act)),
      ),
    !now.isBroken && ringDispatch("plain"),
    h(
      "div.actions",
      { "data-key": "duty" },
      isOut
        ? button(
            t("report.online"),
            () => act.report({ kind: "online" }),
            visit.length || now.isBroken ? "plain" : "primary",
          )
        : button(t("report.offline"), () => act.confirm("offline")),
      !now.isBroken && button(t("report.breakdown"), () => act.confirm("breakdown")),
    ),
    h("div.last-tap", { "data-key": "last tap", role: "status" }, fresh && undoRow(fresh, act)),
  ];
}

function ridersAt(visit, now, act) {
  const [first] = visit,
    awaited = visit.filter(isAwaited);
  const title = placeOf(first) ?? totalOf(visit),
    isThere = visit.some((stop) => stop.arrived_at);
  const arrived = button(
    t("report.arrived"),
    () => act.onStops("arrived", awaited),
    now.departure === "wait" ? "plain.big" : "primary.big",
    { "data-key": `arrived ${keyOf(first)}` },
  );
  const card = (stop) =>
    h(
      "div.card",
      { "data-key": keyOf(stop), role: "group", "aria-label": whoOf(stop) },
      h("div.who", {}, h("h3", {}, whoOf(stop)), jobOf(stop) !== title && h(`span.job.${stop.kind}`, {}, jobOf(stop))),
      placeOf(stop) !== placeOf(first) && h("p", { "data-key": "place" }, placeOf(stop)),
      particulars(stop),
      h("div.actions", {}, buttonsOf(stop, now.stops, act, visit.length > 1 ? "primary" : "primary.big")),
    );
  return [
    now.departure && departureNotice(now.departure, first),
    lead(isThere ? t("stop.here") : whenOf(first), title, visit.length > 1 && placeOf(first) && totalOf(visit)),
    (!isThere || awaited.length > 0) &&
      h("div.actions.way", { "data-key": "way" }, navigateLink(first), awaited.length > 0 && arrived),
    visit.map(card),
  ];
}

/** As "Drop off 1 person · Pick up 4 people, 1 wheelchair". */
function totalOf(visit) {
  const sum = (kind, name) => visit.reduce((total, stop) => total + (stop.kind === kind ? stop[name] : 0), 0);
  return ["dropoff", "pickup"]
    .map((kind) => ({ kind, party_size: sum(kind, "party_size"), wheelchairs: sum(kind, "wheelchairs") }))
    .filter((total) => total.party_size)
    .map(jobOf)
    .join(" · ");
}

function move(stop, now, act) {
  const booking = bookingBeyond(stop, now.shift, now.planned);
  const why = booking && [
    booking.rest && t("move.break", { window: periodOf(booking.rest) }),
    t("move.pickup", { time: clock(booking.eta) }),
  ];
  const arrived = button(
    t("report.arrived"),
    () => act.report({ kind: "arrived", version: now.version }),
    "primary.big",
  );
  return [
    lead(whenOf(stop), t(booking ? "move.booking" : "move"), why?.filter(Boolean).join(" ")),
    h("div.actions.way", { "data-key": "move" }, navigateLink(stop), arrived),
  ];
}

function resting({ isOffline, isBroken, isOffDuty, fault, hubId, shift, planned }) {
  const rest = shift?.breaks.find(({ start, end }) => secondsUntil(start) <= 0 && secondsUntil(end) > 0);
  if (isBroken) return lead(null, t("state.broken_down"), t("idle.broken"));
  if (isOffline) return lead(null, t("idle.offline"), t("idle.offline.text"));
  if (fault) return lead(null, t("idle.fault"), t("told"));
  if (rest) return lead(null, t("idle.break"), periodOf(rest));
  const shiftStarts = shift?.start && secondsUntil(shift.start) > 0 && t("idle.shift", { time: clock(shift.start) });
  if (isOffDuty) return lead(null, t("idle.off_duty"), shiftStarts || t("idle.off_duty.text"));
  if (hubId) return lead(null, t("idle"), t("idle.hub", { hub: hubId }));
  return lead(null, t("idle"), planned.length ? t("idle.booking", { time: clock(planned[0].eta) }) : t("idle.text"));
}

const whenOf = ({ eta }) => t("stop.next", { time: clock(eta), due: due(eta) });

const lead = (above, title, below) =>
  h(
    "div.lead",
    { "data-key": "lead" },
    above && h("small", {}, above),
    headline(title, { "aria-live": "polite" }),
    below && h("p.soft", {}, below),
  );

function undoRow(tap, act) {
  const riders = tap.reports.map(({ stop }) => whoOf(stop));
  const who = riders.length > 2 ? t("undo.riders", { count: riders.length }) : riders.join(", ");
  const id = `tap-${tap.id}`;
  return h(
    "div.tap",
    { "data-key": id },
    h("span", { id }, h("b", {}, t(`report.${tap.kind}`)), ` ${who}`),
    button(t("report.undo"), () => act.undo(tap), "plain", { "aria-describedby": id }),
  );
}
