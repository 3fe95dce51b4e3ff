// Telling the driver what others have changed in the order, and which reports were refused.

import { t } from "../phone/language.js";
import { clock } from "../phone/times.js";
import { troubleOf } from "../phone/words.js";
import { now } from "../shared/api.js";
import { button, h } from "../shared/dom.js";
import { stored } from "../shared/storage.js";
import { firstVisit, keyOf, placeOf, whoOf } from "./stops.js";

const SHOWN_MS = 30 * 60e3;
const CLAIM_MS = 590e3; // a little less than the service allows for the pickup of a rider who was lost
const ROUTINE = ["new", "reordered", "planned", "unplanned"];

/** The driver's own reports that lead to such a change, which is then no news. */
const CAUSED_BY = { new: ["undo", "pickup"], dropped_off: ["dropoff"], no_show: ["no_show"], taken_off: ["decline"] };

/** What a driver must hear of if it changes. ETAs drift all the time, and are left out. */
const WATCHED = {
  place: (stop) => [stop.lat, stop.lon, stop.label],
  party: (stop) => [stop.party_size, stop.wheelchairs],
  rider: (stop) => [stop.rider?.name, stop.rider?.phone],
  notes: (stop) => stop.notes,
};

export class News {
  /** A phone may unload the page while the driver navigates, so the order last seen outlasts a reload. */
  constructor(vehicleId) {
    this.seen = stored("sessionStorage", `seen:${vehicleId}`, null);
    this.list = stored("sessionStorage", `news:${vehicleId}`, []);
  }

  get riderIds() {
    return [...new Set(this.seen.get()?.map((stop) => stop.request_id))].filter(Boolean);
  }

  get items() {
    return this.list.get().filter(({ at }) => now() - at < SHOWN_MS);
  }

  /**
   * Takes in an order, and returns what is new in it. `own` has the driver's reports since the order before.
   * An undo among them has the `stop` that it should bring back, which the vehicle may no longer have room for.
   */
  read({ stops, gone }, own) {
    const before = this.seen.get();
    this.seen.set(stops);
    if (!before) return [];
    const isOwn = ({ what, stop }) =>
      own.some(({ kind, request_id }) => request_id === stop.request_id && CAUSED_BY[what]?.includes(kind));
    const found = differences(before, stops, gone).filter((item) => !isOwn(item));
    for (const { request_id, stop } of new Map(own.map((event) => [event.request_id, event])).values()) {
      const isMissing = stop && !stops.some((one) => one.request_id === request_id);
      if (isMissing && !gone.some((one) => one.request_id === request_id)) found.push({ what: "taken_off", stop });
    }
    const [next] = stops;
    const wasLater = next && before.slice(firstVisit(before).length).some((stop) => keyOf(stop) === keyOf(next));
    if (wasLater && !found.length && !own.length) found.push({ what: "reordered", stop: next });
    for (const item of found) this.add(item);
    return found;
  }

  /** Takes in the bookings that are planned beyond the order, which the driver may have on paper. */
  readPlan(stops) {
    const before = this.planned;
    this.planned = stops;
    if (!before) return;
    const ids = new Set(stops.map((stop) => stop.request_id));
    const gone = before.filter((stop) => !stop.in_order && !ids.has(stop.request_id));
    const whys = gone.map(({ request_id }) => ({ request_id, why: "unplanned" }));
    const items = differences(
      before,
      stops.filter((stop) => !stop.in_order),
      whys,
    );
    const isTold = ({ stop }) => this.items.some(({ id, what }) => id === stop.request_id && what === "taken_off");
    for (const item of items.filter((one) => !isTold(one)))
      this.add(item.what === "new" ? { ...item, what: "planned" } : item);
  }

  /** A rider has one item, the latest, beside a refused report. A new booking replaces the one cancelled for it. */
  add(item) {
    const id = item.stop?.request_id ?? item.what;
    const rider = item.what === "new" && item.stop.rider?.name;
    const isOutdated = (one) =>
      (one.id === id && (one.what === "refused") === (item.what === "refused")) ||
      (rider && one.what === "replaced" && one.stop.rider?.name === rider);
    this.list.set([...this.items.filter((one) => !isOutdated(one)), { ...item, id, at: now() }]);
  }

  /** A driver who works on has seen the new stops. That a rider has gone stays until it is dismissed. */
  workOn(riderIds) {
    this.list.set(this.items.filter(({ what, id }) => !ROUTINE.includes(what) && !riderIds.includes(id)));
  }

  dismiss() {
    this.list.set([]);
  }
}

export const isRoutine = ({ what }) => ROUTINE.includes(what);

function differences(before, stops, gone) {
  const old = new Map(before.map((stop) => [keyOf(stop), stop]));
  const byRider = new Map();
  for (const stop of stops.filter((one) => one.request_id)) {
    const was = old.get(keyOf(stop));
    const changes = was ? changesOf(was, stop) : [];
    if (byRider.has(stop.request_id) || (was && !changes.length)) continue;
    byRider.set(stop.request_id, { what: was ? "changed" : "new", stop, changes });
  }
  const lost = gone.map(({ request_id, why }) => ({
    what: why,
    stop: before.find((one) => one.request_id === request_id),
  }));
  return [...lost.filter(({ stop }) => stop), ...byRider.values()];
}

function changesOf(was, stop) {
  const differs = (pick) => JSON.stringify(pick(was)) !== JSON.stringify(pick(stop));
  const opens = (one) => Date.parse(one.pickup_window?.start);
  const isRetimed = Math.abs(opens(stop) - opens(was)) >= 60e3;
  return [...(isRetimed ? ["time"] : []), ...Object.keys(WATCHED).filter((name) => differs(WATCHED[name]))];
}

export function newsView(items, { dismiss, pickUpAfterAll }) {
  if (!items.length) return null;
  const line = (item) =>
    h(
      isRoutine(item) ? "li" : "li.grave",
      { "data-key": `${item.id} ${item.what}` },
      wordsOf(item).map((text, index) => h(index ? "span" : "b", {}, text)),
      item.what === "timed_out" &&
        now() - item.at < CLAIM_MS &&
        button(t("news.after_all"), () => pickUpAfterAll(item.stop)),
    );
  const graveFirst = [...items].sort((one, other) => isRoutine(one) - isRoutine(other));
  return h("section", { "aria-label": t("news") }, h("ul", {}, graveFirst.map(line)), button(t("news.seen"), dismiss));
}

function wordsOf({ what, stop, changes, kind, code }) {
  const who = stop && whoOf(stop);
  if (what === "refused") {
    const title = t("news.refused", { report: [t(`report.${kind}`), who].filter(Boolean).join(", ") });
    return [title, code === "too_early" ? t("news.too_early") : troubleOf({ code })];
  }
  const where = [placeOf(stop), clock(stop.eta)].filter(Boolean).join(" · ");
  if (ROUTINE.includes(what)) return [t(`news.${what}`, { who }), where];
  if (what !== "changed") return [t(`news.${what}`, { who }), t(`news.${what}.text`)];
  const notes = changes.includes("notes") && stop.notes;
  const list = changes.map((name) => t(`change.${name}`)).join(", ");
  return [t("news.changed", { who, changes: list }), where, notes].filter(Boolean);
}
