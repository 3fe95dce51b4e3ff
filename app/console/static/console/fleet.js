// The vehicles and open requests, as the overview last had them.

import { worldX, worldY } from "../map/geometry.js";

const GLIDE_MS = { least: 1000, most: 6000, spare: 1.2 };
const LONGEST_GLIDE = 2e-5; // of the world's width: some 600 m
export const TROUBLE_STATES = ["broken_down", "stalled", "silent", "unacknowledged", "off_map", "wrong_clock"];
const LOOKS = {
  offline: "resting",
  off_duty: "resting",
  ...Object.fromEntries(TROUBLE_STATES.map((state) => [state, "trouble"])),
};

export class Fleet {
  vehicles = new Map();
  requests = [];
  bookingsAhead = 0;
  time = null;
  plannedAt = null;
  isPaused = false;
  receivedAt = performance.now();
  glidesUntil = 0;

  /** False if the overview is the one that it has. */
  update({ time, planned_at, paused, vehicles, requests, bookings_ahead }) {
    const now = (this.receivedAt = performance.now());
    if (time === this.time) return false;
    Object.assign(this, { time, plannedAt: planned_at, isPaused: paused, bookingsAhead: bookings_ahead });
    const known = this.vehicles;
    this.vehicles = new Map();
    vehicles.id.forEach((id, row) => {
      const vehicle = known.get(id) ?? unseen(id, now);
      vehicle.state = vehicles.state[row];
      vehicle.aboard = vehicles.aboard[row];
      vehicle.look = LOOKS[vehicle.state] ?? `aboard${Math.min(vehicle.aboard, 3)}`;
      vehicle.goal = vehicles.to_lat[row] === null ? null : placed(vehicles.to_lat[row], vehicles.to_lon[row]);
      this.move(vehicle, vehicles.lat[row], vehicles.lon[row], now);
      this.vehicles.set(id, vehicle);
    });
    this.requests = requests.id.map((id, row) => {
      const status = requests.status[row],
        look = requests.ahead[row] ? "booked" : status;
      return { id, status, look, ...placed(requests.lat[row], requests.lon[row]) };
    });
    return true;
  }

  isAboard(requestId) {
    return this.requests.some(({ id, status }) => id === requestId && status === "onboard");
  }

  /** The ids of the vehicles in service that are nearest to a point. */
  nearest({ lat, lon }, most) {
    const squeeze = Math.cos((lat * Math.PI) / 180);
    const away = (vehicle) =>
      vehicle.lat === null ? 360 : Math.hypot(vehicle.lat - lat, (vehicle.lon - lon) * squeeze);
    return [...this.vehicles.values()]
      .map((vehicle) => [away(vehicle) + (vehicle.look.startsWith("aboard") ? 0 : 360), vehicle.id])
      .sort(([one], [other]) => one - other)
      .slice(0, most)
      .map(([, id]) => id);
  }

  /** It glides to each new fix over about the time that the fix took to come. */
  move(vehicle, lat, lon, now) {
    if (lat === vehicle.lat && lon === vehicle.lon) return;
    const { x, y } = lat === null ? { x: NaN, y: NaN } : placed(lat, lon);
    const left = shareLeft(vehicle, now);
    const backX = vehicle.x + (left && left * vehicle.backX) - x,
      backY = vehicle.y + (left && left * vehicle.backY) - y;
    const glides = Math.hypot(backX, backY) < LONGEST_GLIDE;
    const glideMs = glides
      ? Math.min(Math.max(GLIDE_MS.spare * (now - vehicle.movedAt), GLIDE_MS.least), GLIDE_MS.most)
      : 0;
    Object.assign(vehicle, { lat, lon, x, y, backX, backY, glideMs, movedAt: now });
    this.glidesUntil = Math.max(this.glidesUntil, now + glideMs);
  }

  /** Of the middle 96%, so that a stray fix does not shrink the city to a dot. */
  bounds() {
    const points = [...this.vehicles.values(), ...this.requests].filter((one) => one.lat !== null);
    const cut = Math.floor(points.length / 50);
    const [lat, lon] = ["lat", "lon"].map((axis) => Float64Array.from(points, (point) => point[axis]).sort());
    return L.latLngBounds(
      points.length
        ? [
            [lat[cut], lon[cut]],
            [lat.at(-1 - cut), lon.at(-1 - cut)],
          ]
        : [],
    );
  }
}

/** How much of its glide a vehicle still has before it. */
export const shareLeft = (vehicle, now) =>
  vehicle.glideMs ? Math.max(0, 1 - (now - vehicle.movedAt) / vehicle.glideMs) : 0;

const unseen = (id, now) => ({ id, lat: null, lon: null, x: NaN, y: NaN, movedAt: now, glideMs: 0 });
const placed = (lat, lon) => ({ lat, lon, x: worldX(lon), y: worldY(lat) });
