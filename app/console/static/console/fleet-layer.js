// One canvas for all vehicles, waiting riders and rebalancing moves. Marks shrink as more of them come into view.

import { shareLeft } from "./fleet.js";
import { StampSheet } from "./stamps.js";
import { LOOKS, symbol } from "./symbols.js";

const MOST_MOVES = 300;
const ARROW_RADII = 6;
const REST_FACTOR = 2; // of a frame's cost, before the next, so that gliding leaves time for clicks
const LEAST_REST_MS = 15;
const REACH_PX = 14;
const prefersStill = matchMedia("(prefers-reduced-motion: reduce)");

export class FleetLayer {
  #showsMoves = true;
  #chosenId = null;
  #sheet = null;
  #radius = 0;
  #inView = [];
  #frame = 0;
  #timer = 0;

  constructor(map, fleet) {
    Object.assign(this, { map, fleet, canvas: L.DomUtil.create("canvas", "", map.getPane("fleet")) });
    map.on("move zoom resize", () => this.redraw());
  }

  setMovesShown(isShown) {
    this.#showsMoves = isShown;
    this.redraw();
  }

  /** Draws a ring around this vehicle, or none. */
  choose(vehicleId) {
    this.#chosenId = vehicleId;
    this.redraw();
  }

  redraw() {
    clearTimeout(this.#timer);
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      performance.clearMeasures("frame");
      const start = performance.now();
      this.#draw(prefersStill.matches ? Infinity : start);
      const { duration } = performance.measure("frame", { start });
      if (start < this.fleet.glidesUntil && !prefersStill.matches) {
        this.#timer = setTimeout(() => this.redraw(), Math.max(LEAST_REST_MS, REST_FACTOR * duration));
      }
    });
  }

  /** The vehicle or request nearest to a point of the map's container, if one is near. */
  at({ x, y }) {
    let found = null,
      nearest = REACH_PX;
    for (const mark of this.#inView) {
      const distance = Math.hypot(mark.left - x, mark.top - y);
      if (distance <= nearest) [found, nearest] = [mark, distance];
    }
    return found;
  }

  #draw(now) {
    const { map } = this,
      ratio = devicePixelRatio;
    const view = { size: map.getSize(), scale: 256 * 2 ** map.getZoom(), origin: map.getPixelBounds().min };
    if (!view.size.x || !view.size.y) return;
    const pen = this.#fitCanvas(view.size, ratio),
      byLook = this.#place(view, now),
      radius = this.#fitRadius(view.size);
    for (const [look, marks] of Object.entries(byLook)) {
      const stamps = [];
      for (const { aboard = 0, left, top } of marks) {
        stamps[aboard] ??= this.#stamp(look, radius, aboard, ratio);
        this.#sheet.press(stamps[aboard], left * ratio, top * ratio);
      }
    }
    this.#sheet.printTo(pen);
    pen.setTransform(ratio, 0, 0, ratio, 0, 0);
    pen.globalCompositeOperation = "destination-over";
    this.#drawHalo(pen, radius);
    if (this.#showsMoves) drawMoves(pen, byLook.aboard0, radius, view);
  }

  #stamp(...kind) {
    return this.#sheet.stamp(kind.join(), () => symbol(...kind));
  }

  /** Gives every mark its `left` and `top`, and returns those in view by their look. */
  #place({ size, scale, origin }, now) {
    const byLook = Object.fromEntries(Object.keys(LOOKS).map((look) => [look, []]));
    const inView = (this.#inView = []);
    function place(mark, behind) {
      const left = (mark.left = (mark.x + (behind && behind * mark.backX)) * scale - origin.x);
      const top = (mark.top = (mark.y + (behind && behind * mark.backY)) * scale - origin.y);
      if (left > -REACH_PX && left < size.x + REACH_PX && top > -REACH_PX && top < size.y + REACH_PX) {
        byLook[mark.look].push(mark);
        inView.push(mark);
      }
    }
    for (const vehicle of this.fleet.vehicles.values()) place(vehicle, shareLeft(vehicle, now));
    for (const request of this.fleet.requests) if (request.status !== "onboard") place(request, 0);
    return byLook;
  }

  #fitCanvas(size, ratio) {
    const { canvas } = this,
      width = Math.ceil(size.x * ratio),
      height = Math.ceil(size.y * ratio);
    if (!this.#sheet || canvas.width !== width || canvas.height !== height) {
      Object.assign(canvas, { width, height });
      Object.assign(canvas.style, { width: `${size.x}px`, height: `${size.y}px` });
      this.#sheet = new StampSheet(width, height, Math.ceil(2 * REACH_PX * ratio));
    }
    L.DomUtil.setPosition(canvas, this.map.containerPointToLayerPoint([0, 0]));
    return canvas.getContext("2d");
  }

  /** It changes only when the room has changed clearly, or marks would flicker between two sizes. */
  #fitRadius(size) {
    const byRoom = 0.17 * Math.sqrt((size.x * size.y) / (this.#inView.length + 1));
    const fitting = Math.max(2, Math.min(9, byRoom, Math.max(4, 2 * this.map.getZoom() - 20)));
    if (Math.abs(fitting - this.#radius) > 0.8) this.#radius = Math.round(fitting);
    return this.#radius;
  }

  #drawHalo(pen, radius) {
    const vehicle = this.fleet.vehicles.get(this.#chosenId);
    if (!vehicle) return;
    Object.assign(pen, { fillStyle: "#ffffffcc", strokeStyle: "#0b3c63", lineWidth: 2.5 });
    pen.beginPath();
    pen.arc(vehicle.left, vehicle.top, radius + 6, 0, 2 * Math.PI);
    pen.stroke();
    pen.fill();
  }
}

/** A short arrow toward each goal: whole lines would hide the city. Of too many moves, the first stand for all. */
function drawMoves(pen, vehicles, radius, { scale, origin }) {
  Object.assign(pen, { strokeStyle: "#5e3c99", fillStyle: "#5e3c99", lineWidth: Math.max(1, radius / 6) });
  for (const { left, top, goal } of vehicles.filter((vehicle) => vehicle.goal).slice(0, MOST_MOVES)) {
    const east = goal.x * scale - origin.x - left,
      south = goal.y * scale - origin.y - top;
    const angle = Math.atan2(south, east),
      length = Math.min(Math.hypot(east, south), ARROW_RADII * radius);
    const x = left + length * Math.cos(angle),
      y = top + length * Math.sin(angle);
    pen.beginPath();
    pen.moveTo(left, top);
    pen.lineTo(x, y);
    pen.stroke();
    pen.beginPath();
    pen.moveTo(x, y);
    for (const turn of [-0.45, 0.45])
      pen.lineTo(x - radius * Math.cos(angle + turn), y - radius * Math.sin(angle + turn));
    pen.fill();
  }
}
