// What a stop is called, where it is, and which stops are one visit.

import { t } from "../phone/language.js";
import { party } from "../phone/words.js";
import { shortId } from "../shared/words.js";

const ONE_PLACE_M = 40;
const ONE_VISIT_MS = 600e3;

export const keyOf = (stop) => `${stop.kind} ${stop.request_id}`;
export const metresBetween = (one, other) => L.latLng(one.lat, one.lon).distanceTo([other.lat, other.lon]);
export const whoOf = (stop) => stop.rider?.name ?? t("ride", { id: shortId(stop.request_id) });
export const placeOf = (stop) =>
  stop.broken_off ? [t("stop.broken_off"), stop.label].filter(Boolean).join(": ") : stop.label;
export const jobOf = (stop) => t(`stop.${stop.kind}`, { party: party(stop) });

/** The first stops of an order, as far as they are at one place and at about one time. */
export function firstVisit(stops) {
  const [first] = stops;
  const end = stops.findIndex(
    (stop, index) =>
      metresBetween(first, stop) > ONE_PLACE_M ||
      (index > 0 && new Date(stop.not_before ?? 0) - new Date(first.eta) > ONE_VISIT_MS),
  );
  return end < 0 ? stops : stops.slice(0, end);
}

/** The phone's own navigation app, or else OpenStreetMap. */
export function directionsTo({ lat, lon }) {
  if (/Android/.test(navigator.userAgent)) return `geo:${lat},${lon}?q=${lat},${lon}`;
  if (/iPhone|iPad|Macintosh/.test(navigator.userAgent)) return `https://maps.apple.com/?daddr=${lat},${lon}&dirflg=d`;
  return `https://www.openstreetmap.org/directions?route=;${lat},${lon}`;
}
