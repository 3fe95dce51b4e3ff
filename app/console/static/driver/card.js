// One rider at one stop: who it is, what was promised, the notes, the wait, and the buttons.

import { ringLink } from "../phone/contact.js";
import { t } from "../phone/language.js";
import { clock, countdown, windowOf } from "../phone/times.js";
import { button, h } from "../shared/dom.js";
import { secondsUntil } from "../shared/times.js";
import { directionsTo, keyOf, whoOf } from "./stops.js";

export const isEarly = (stop) => Boolean(stop.not_before) && secondsUntil(stop.not_before) > 0;
export const isAwaited = (stop) => stop.kind === "pickup" && !stop.arrived_at;

export const navigateLink = (stop) =>
  h("a.button", { href: directionsTo(stop), target: "_blank", rel: "noreferrer" }, t("navigate"));

/** The promise, the notes, the phone number and the state of the wait. */
export function particulars(stop) {
  const { kind, pickup_window, not_before, latest_dropoff, notes, arrived_at } = stop;
  const isPickup = kind === "pickup";
  const promise = isPickup
    ? (pickup_window && t("stop.window", { window: windowOf(pickup_window) })) ||
      (not_before && t("stop.booked", { time: clock(not_before) }))
    : latest_dropoff && t("stop.arrive_by", { time: clock(latest_dropoff) });
  return [
    promise && h("p.soft", { "data-key": "promise" }, promise),
    notes && h("p.notes", { "data-key": "notes" }, notes),
    isPickup && arrived_at && waitOf(stop),
  ];
}

function waitOf(stop) {
  const line = (kind, text) => h(`p.wait.${kind}`, { "data-key": "wait", role: "timer" }, text);
  if (isEarly(stop)) return line("calm", t("wait.early", { time: clock(stop.not_before) }));
  if (!stop.waits_until) return line("calm", t("wait.since", { time: clock(stop.arrived_at) }));
  if (secondsUntil(stop.waits_until) <= 0) return line("short", t("wait.over"));
  return line(
    secondsUntil(stop.waits_until) < 60 ? "short" : "calm",
    t("wait.left", { left: countdown(stop.waits_until) }),
  );
}

/** A number that cannot be dialled is shown as it was written. */
export function ringRider(stop) {
  const phone = stop.rider?.phone;
  const link = ringLink(phone, t("ring"), { "aria-label": t("ring.rider", { who: whoOf(stop), phone }) });
  return link ?? (phone && h("small", {}, phone));
}

/** `emphasis` is the class of the main button, for when that is the thing to press next. */
export function buttonsOf(stop, order, act, emphasis) {
  const step = (kind, look) =>
    button(t(`report.${kind}`), () => act.onStops(kind, [stop]), look, { "data-key": `${kind} ${keyOf(stop)}` });
  if (stop.kind === "dropoff") {
    const isAboard = !order.some((one) => one.kind === "pickup" && one.request_id === stop.request_id);
    return [isAboard ? step("dropoff", emphasis) : h("small", {}, t("stop.not_aboard")), ringRider(stop)];
  }
  if (isAwaited(stop))
    return [step("pickup", "plain"), ringRider(stop), button(t("report.decline"), () => act.decline(stop))];
  return [step("pickup", emphasis), ringRider(stop), !isEarly(stop) && step("no_show", "danger")];
}
