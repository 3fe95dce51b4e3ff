// The map that all three pages start from: streets or the operator's tiles, and their credits.

import { get, unlessMissing } from "../shared/api.js";
import { h } from "../shared/dom.js";
import { poll } from "../shared/poll.js";
import { useTimeZone } from "../shared/times.js";
import { StreetNames } from "./street-names.js";
import { Streets } from "./streets.js";

const PANES = { zones: 250, streets: 300, labels: 350, fleet: 450 };
const RETRY_S = 5;

/** `onCity` gets the city and the bounds of its streets, once a worker has published it. */
export function createMap(element, onCity = () => {}) {
  const still = { zoomAnimation: false, fadeAnimation: false, markerZoomAnimation: false };
  const map = L.map(element, {
    ...still,
    attributionControl: false,
    zoomControl: false,
    zoomSnap: 0.25,
    minZoom: 2,
    maxZoom: 19,
  });
  map.setView([30, 0], 2);
  for (const [name, zIndex] of Object.entries(PANES)) map.createPane(name).style.zIndex = zIndex;
  L.control.zoom({ position: "topright" }).addTo(map);
  new ResizeObserver(() => map.invalidateSize()).observe(element);
  const loading = poll(async () => {
    const city = await get("city").catch(unlessMissing);
    if (!city) return;
    loading.stop();
    onCity(city, showCity(map, city));
  }, RETRY_S);
  return map;
}

function showCity(map, city) {
  const streets = new Streets(city.streets);
  (city.tiles ? L.tileLayer(city.tiles.url, { maxZoom: 19 }) : streets).addTo(map);
  if (!city.tiles) new StreetNames(city.street_names).addTo(map);
  useTimeZone(city.timezone ?? undefined);
  // Leaflet's own control would read the credits as markup.
  const credits = [...new Set([city.attribution, city.tiles?.attribution, "Leaflet"])].filter(Boolean);
  Object.assign(L.control({ position: "bottomright" }), { onAdd: () => h("p.credits", {}, credits.join(" · ")) }).addTo(
    map,
  );
  return streets.bounds;
}
