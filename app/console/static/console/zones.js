// Zones, shaded by their share of the forecast against their share of the vacant vehicles.

import { decode, encloses } from "../map/geometry.js";
import { markSet } from "../map/pins.js";
import { get } from "../shared/api.js";
import { h } from "../shared/dom.js";
import { poll } from "../shared/poll.js";

const SHORT = "#e08214",
  SPARE = "#8073ac";
const VACANT = new Set(["idle", "repositioning", "queued"]);
const SQUARES_PER_DEGREE = 100;
const MOST_SQUARES = 400; // a zone that covers more is not indexed, and is tried for every point
const MOST_LABELS = 30;
const CELL_RINGS = 15;

export class Zones {
  byId = new Map();
  #chosen = new Set();
  #squares = new Map();
  #wide = [];

  constructor(map, fleet) {
    Object.assign(this, { map, fleet, layer: L.layerGroup().addTo(map), showLabels: markSet(map) });
    this.renderer = L.canvas({ pane: "zones" });
    map.on("moveend", () => this.#label());
  }

  setCity({ zones, cell_resolution }) {
    this.#add(zones);
    if (cell_resolution === null) return;
    // With no city, the cells are fetched around wherever the map looks.
    const loading = poll(async () => {
      const { lat, lng } = this.map.getCenter().wrap();
      const query = new URLSearchParams({ lat, lon: lng, resolution: cell_resolution, rings: CELL_RINGS });
      if (this.map.getZoom() >= cell_resolution + 1) this.#add((await get(`cells?${query}`)).zones);
    }, 3600);
    this.map.on("moveend", loading.now);
  }

  at(lat, lon) {
    const holds = (zone) => lat >= zone.south && lat <= zone.north && encloses(zone.rings, lat, lon);
    return this.#squares.get(square(lat, lon))?.find(holds) ?? this.#wide.find(holds);
  }

  nameOf = (id) => this.byId.get(id)?.name ?? id;

  /** A vehicle that is rebalancing counts where it is going. */
  shade(plan) {
    for (const zone of this.byId.values()) Object.assign(zone, { vacant: 0, expected: null, lack: 0 });
    let vacant = 0,
      expected = 0;
    for (const vehicle of plan ? this.fleet.vehicles.values() : []) {
      const { lat, lon } = vehicle.goal ?? vehicle;
      const zone = VACANT.has(vehicle.state) && lat !== null && this.at(lat, lon);
      if (zone) [zone.vacant, vacant] = [zone.vacant + 1, vacant + 1];
    }
    for (const { zone: id, requests } of plan?.zones ?? []) {
      const step = Math.floor((new Date(this.fleet.time) - new Date(plan.made_at)) / 1000 / plan.step_s);
      const zone = this.byId.get(id);
      if (zone) expected += zone.expected = requests[Math.max(0, Math.min(step, requests.length - 1))];
    }
    for (const zone of this.byId.values()) {
      const fair = expected ? (Math.max(vacant, 1) * zone.expected) / expected : zone.vacant;
      zone.lack = (fair - zone.vacant) / (fair + zone.vacant + 1);
      this.#paint(zone);
    }
  }

  choose(ids) {
    const before = this.#chosen;
    this.#chosen = new Set(ids);
    for (const id of [...before, ...ids]) if (this.byId.has(id)) this.#paint(this.byId.get(id));
  }

  setShown(isShown) {
    this.layer[isShown ? "addTo" : "removeFrom"](this.map);
  }

  #add(shapes) {
    for (const { id, name, rings: texts } of shapes.filter((shape) => !this.byId.has(shape.id))) {
      const rings = texts.map(decode);
      const outline = L.polygon(rings, { renderer: this.renderer, interactive: false });
      const bounds = L.latLngBounds(rings.flat());
      const zone = {
        id,
        name,
        rings,
        outline,
        bounds,
        south: bounds.getSouth(),
        north: bounds.getNorth(),
        vacant: 0,
        expected: null,
        lack: 0,
      };
      this.byId.set(id, zone);
      this.#index(zone);
      this.#paint(zone);
      outline.addTo(this.layer);
    }
    this.#label();
  }

  #index(zone) {
    const edges = [zone.south, zone.north, zone.bounds.getWest(), zone.bounds.getEast()];
    const [south, north, west, east] = edges.map((degrees) => Math.floor(degrees * SQUARES_PER_DEGREE));
    if ((north - south + 1) * (east - west + 1) > MOST_SQUARES) return this.#wide.push(zone);
    for (let row = south; row <= north; row++) {
      for (let column = west; column <= east; column++) {
        this.#squares.set(key(row, column), [...(this.#squares.get(key(row, column)) ?? []), zone]);
      }
    }
  }

  #paint(zone) {
    const isChosen = this.#chosen.has(zone.id),
      shade = Math.round(10 * zone.lack) / 10;
    if (zone.painted === (zone.painted = `${isChosen} ${shade}`)) return;
    const edge = isChosen ? { color: "#0b3c63", weight: 4 } : { color: "#b4bec9", weight: 0.7 };
    zone.outline.setStyle({ ...edge, fillColor: shade > 0 ? SHORT : SPARE, fillOpacity: 0.42 * Math.abs(shade) });
  }

  #label() {
    const view = this.map.getBounds(),
      room = view.getEast() - view.getWest();
    const isWide = ({ bounds }) => ((bounds.getEast() - bounds.getWest()) / room) * this.map.getSize().x > 110;
    const named = [...this.byId.values()].filter((zone) => zone.name && view.intersects(zone.bounds) && isWide(zone));
    this.showLabels(
      named.length > MOST_LABELS
        ? []
        : named.map(({ name, bounds }) => {
            const icon = L.divIcon({ className: "", iconSize: [0, 0], html: h("span.place", {}, name) });
            return L.marker(bounds.getCenter(), { icon, pane: "labels", interactive: false, keyboard: false });
          }),
    );
  }
}

const key = (row, column) => row * 1e5 + column;
const square = (lat, lon) => key(Math.floor(lat * SQUARES_PER_DEGREE), Math.floor(lon * SQUARES_PER_DEGREE));
