// One canvas for all vehicles, waiting riders and rebalancing moves. Marks shrink as more of them come into view.

import { shareLeft } from "./fleet.js";
import { LOOKS, symbol } from "./symbols.js";

const SPECKS_FROM = 5000; // marks in view; a filled square costs a fraction of an image
const MOST_MOVES = 300;
const ARROW_RADII = 6;
const REST_FACTOR = 3; // of a frame's cost, before the next, so that gliding leaves time for clicks
const LEAST_REST_MS = 25;
const REACH_PX = 14;
const prefersStill = matchMedia("(prefers-reduced-motion: reduce)");

export class FleetLayer {
  #showsMoves = true;
  #chosenId = null;
  #sprites = new Map();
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
      size = map.getSize(),
      ratio = devicePixelRatio,
      pen = this.#clearedPen(size, ratio);
    const scale = 256 * 2 ** map.getZoom(),
      origin = map.getPixelBounds().min;
    const byLook = Object.fromEntries(Object.keys(LOOKS).map((look) => [look, []]));
    const inView = (this.#inView = []);
    const place = (mark, left) => {
      mark.left = (mark.x + (left && left * mark.backX)) * scale - origin.x;
      mark.top = (mark.y + (left && left * mark.backY)) * scale - origin.y;
      if (!(
        mark.left > -REACH_PX &&
        mark.left < size.x + REACH_PX &&
        mark.top > -REACH_PX &&
        mark.top < size.y + REACH_PX
      ))
        return;
      byLook[mark.look].push(mark);
      inView.push(mark);
    };
    for (const vehicle of this.fleet.vehicles.values()) place(vehicle, shareLeft(vehicle, now));
    for (const request of this.fleet.requests) if (request.status !== "onboard") place(request, 0);

    const radius = this.#radius(inView.length, size);
    pen.setTransform(ratio, 0, 0, ratio, 0, 0);
    if (this.#showsMoves) drawMoves(pen, byLook.aboard0, radius, scale, origin);
    this.#drawHalo(pen, radius);
    pen.resetTransform();
    for (const [look, marks] of Object.entries(byLook)) {
      if (inView.length > SPECKS_FROM && marks.length > SPECKS_FROM / 20) drawSpecks(pen, marks, LOOKS[look], ratio);
      else this.#drawSprites(pen, marks, radius, ratio);
    }
  }

  #clearedPen(size, ratio) {
    const { canvas } = this,
      width = Math.round(size.x * ratio),
      height = Math.round(size.y * ratio);
    if (canvas.width !== width || canvas.height !== height) {
      Object.assign(canvas, { width, height });
      Object.assign(canvas.style, { width: `${size.x}px`, height: `${size.y}px` });
    }
    L.DomUtil.setPosition(canvas, this.map.containerPointToLayerPoint([0, 0]));
    const pen = canvas.getContext("2d");
    pen.clearRect(0, 0, width, height);
    return pen;
  }

  /** It changes only when the room has changed clearly, or marks would flicker between two sizes. */
  #radius(marks, size) {
    const fitting = Math.min(
      9,
      Math.max(3, 0.13 * Math.sqrt((size.x * size.y) / (marks + 1))),
      Math.max(3, 2 * this.map.getZoom() - 20),
    );
    if (!(Math.abs(fitting - this.radius) < 0.8)) this.radius = Math.round(fitting);
    return this.radius;
  }

  #drawSprites(pen, marks, radius, ratio) {
    const sprites = [];
    for (const { look, aboard = 0, left, top } of marks) {
      const sprite = (sprites[aboard] ??= this.#sprite(look, radius, aboard, ratio));
      pen.drawImage(sprite, Math.round(left * ratio) - sprite.width / 2, Math.round(top * ratio) - sprite.width / 2);
    }
  }

  #sprite(...kind) {
    const key = kind.join();
    if (!this.#sprites.has(key)) this.#sprites.set(key, symbol(...kind));
    return this.#sprites.get(key);
  }

  #drawHalo(pen, radius) {
    const vehicle = this.fleet.vehicles.get(this.#chosenId);
    if (!vehicle) return;
    Object.assign(pen, { fillStyle: "#ffffffcc", strokeStyle: "#0b3c63", lineWidth: 2.5 });
    pen.beginPath();
    pen.arc(vehicle.left, vehicle.top, radius + 6, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
  }
}

function drawSpecks(pen, marks, { speck, fill }, ratio) {
  const side = Math.round(3 * ratio);
  pen.fillStyle = speck ?? fill;
  for (const { left, top } of marks)
    pen.fillRect(Math.round((left - 1) * ratio), Math.round((top - 1) * ratio), side, side);
}

/** A short arrow toward each goal: whole lines would hide the city. Of too many moves, the first stand for all. */
function drawMoves(pen, vehicles, radius, scale, origin) {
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
