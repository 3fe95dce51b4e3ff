// What a rider reads and taps.

import { bookingLink, contact, contactCard } from "../phone/contact.js";
import { headline } from "../phone/frame.js";
import { t } from "../phone/language.js";
import { clock, windowOf } from "../phone/times.js";
import { party, troubleOf } from "../phone/words.js";
import { linkTo } from "../shared/api.js";
import { standingOf } from "../shared/bookings.js";
import { button, h } from "../shared/dom.js";
import { shortId } from "../shared/words.js";
import { headlineOf, nameOf } from "./headline.js";

const STEPS = ["pending", "assigned", "onboard", "completed"];

export const isOver = ({ status }) => !["pending", "assigned", "onboard"].includes(status);
const isWaiting = ({ status }) => ["pending", "assigned"].includes(status);

export function sheet(seen, act) {
  const { request, vehicles, setback, back, failure } = seen;
  const [title, text] = headlineOf(seen);
  const isBrokenDown = vehicles.some((vehicle) => vehicle.broken_down);
  const isOpenReturn = standingOf(request) === "will_call";
  const needsHelp = isBrokenDown || (request.status === "pending" && !isOpenReturn && request.alerts.length > 0);
  const isUnserved = !STEPS.includes(request.status);
  const isUrgent = needsHelp || isUnserved || standingOf(request) === "at_risk" || Boolean(failure);
  // A stranded rider's headline tells of it, and so does that of one who waits for a vehicle now.
  const saysBreakdown =
    setback === "breakdown" && isWaiting(request) && !request.broken_off && title !== t("rider.another");
  return [
    h("div.lead", { "data-key": "lead", "aria-live": "polite" }, headline(title), h("p.soft", {}, text)),
    failure && h("p.notice.bad", { "data-key": "failure", role: "alert" }, troubleOf(failure)),
    isOpenReturn && button(t("ready"), act.ready, "primary.big"),
    !isUnserved && !isOpenReturn && steps(request),
    saysBreakdown && notice("rider.first_broke_down"),
    needsHelp && notice("told"),
    request.running_late && !isOver(request) && !isBrokenDown && notice("rider.late"),
    !isBrokenDown && vehicles.some((vehicle) => vehicle.stale) && notice("rider.stale"),
    isUrgent && contactCard(true),
    isUnserved && bookingLink(t("book.again"), act.rebook),
    isOver(request) && back && rideBack(back),
    h(
      "ul.stops",
      {},
      ends(request, isBrokenDown),
      request.parts.map((one) => part(one, vehicles)),
    ),
    h(
      "small",
      { "data-key": "party" },
      [request.rider?.name, party(request), t("ride", { id: shortId(request.id) })].filter(Boolean).join(" · "),
    ),
    request.notes &&
      !isOver(request) &&
      h("small", { "data-key": "notes" }, t("rider.notes", { notes: request.notes })),
    !isOver(request) && back && rideBack(back),
    !isUrgent && contactCard(request.status === "completed" && !contact().public_booking && !contact().phone),
    request.status === "completed" && bookingLink(t("book.again")),
    contact().public_booking && isWaiting(request) && keepLink(seen, act),
    isWaiting(request) &&
      h(
        "div.actions",
        { "data-key": "cancel" },
        button(t("cancel"), () => act.cancel(false), "danger"),
        request.return_id && (!back || isWaiting(back)) && button(t("cancel.both"), () => act.cancel(true), "danger"),
      ),
  ];
}

function steps(request) {
  const reached = STEPS.indexOf(request.status);
  const names = Object.fromEntries(STEPS.map((status) => [status, status]));
  if (request.pickup_window && standingOf(request) !== "at_risk" && !request.broken_off) names.pending = "booked";
  // The vehicle of a booking may wait a long time before it sets out.
  if (request.pickup_window) names.assigned = "chosen";
  const step = (name, index) =>
    h(index <= reached ? "li.done" : "li", { "aria-current": index === reached && "step" }, t(`status.${name}`));
  return h("ol.steps", { "aria-label": t("rider.progress") }, Object.values(names).map(step));
}

const notice = (key) => h("p.notice", { "data-key": key, role: "status" }, t(key));
const row = (mark, text, time) => h("li", {}, mark, h("div", {}, text), time && h("time", {}, clock(time)));
const detail = (text) => text && h("small", {}, text);

function ends(request, isBrokenDown) {
  const { status, pickup, dropoff, pickup_eta, dropoff_eta, pickup_window, earliest_pickup, latest_dropoff } = request;
  const isPromised = pickup_window && isWaiting(request) && !request.broken_off;
  const promised = isPromised && t("rider.promised", { window: windowOf(pickup_window) });
  const isAsked = earliest_pickup && (standingOf(request) === "unconfirmed" || !STEPS.includes(status));
  const asked = isAsked && t("rider.asked", { time: clock(earliest_pickup) });
  const arrival = latest_dropoff && !isOver(request) && t("rider.asked_arrival", { time: clock(latest_dropoff) });
  const end = (kind, letter, place, more, time) =>
    row(
      h(`span.pin.${kind}`, { "aria-hidden": "true" }, letter),
      [place && detail(t(`end.${kind}`)), h("b", {}, place ?? t(`end.${kind}`)), detail(more)],
      STEPS.includes(status) && time,
    );
  return [
    end("pickup", "A", request.broken_off ? t("rider.where_stopped") : pickup.label, promised || asked, pickup_eta),
    end("dropoff", "B", dropoff.label, arrival, !isBrokenDown && dropoff_eta),
  ];
}

function part(one, vehicles) {
  const vehicle = vehicles.find(({ vehicle_id }) => vehicle_id === one.vehicle_id);
  const words = [t(`status.${one.status}`), vehicle && nameOf(vehicle)].filter(Boolean).join(", ");
  return row(null, `${party(one)}: ${words}`, one.pickup_eta);
}

function rideBack(back) {
  const [title, text] = headlineOf({ request: back, vehicles: [], setback: null });
  const standing = standingOf(back);
  const words = {
    will_call: () => t("ride_back.open"),
    booked: () => t("rider.promised", { window: windowOf(back.pickup_window) }),
  };
  return h(
    "div.panel",
    { "data-key": "back" },
    h("h3", {}, t("ride_back")),
    h("p", {}, words[standing]?.() ?? (standing === "at_risk" ? text : title)),
    h("a.button", { href: linkTo("rider", back.token) }, t("ride_back.go")),
  );
}

/** Somebody who has booked for themselves has been sent no link, and has only this page. */
const keepLink = ({ isCopied }, act) =>
  h(
    "div.panel",
    { "data-key": "keep" },
    h("p", { role: "status" }, t(isCopied ? "keep.copied" : "keep")),
    Boolean(navigator.share ?? navigator.clipboard) &&
      button(t(navigator.share ? "keep.share" : "keep.copy"), act.keep),
  );
