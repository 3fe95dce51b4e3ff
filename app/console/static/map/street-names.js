// The streets' names, on one canvas over the whole view, so that no edge of a tile cuts a word.

import { decode, worldX, worldY } from "./geometry.js";

const FROM_ZOOM = 15;
const MARGIN = 0.25; // of the view, on each side: what a drag brings in before the next drawing
const STEP_PX = 24; // between the places along a street that are tried
const BEND_PX = 4; // the most that a street may stray from under its name
const REPEAT_PX = 360; // between two labels of one name
const CELL_PX = 8; // of the grid that keeps labels apart
const INK = "#465261";
const HALO = "#ffffff";

export const StreetNames = L.Layer.extend({
  /** `names` are longest first, which is the order in which they get room. */
  initialize(names) {
    this.names = names;
  },

  onAdd(map) {
    this.canvas = L.DomUtil.create("canvas", "street-names", map.getPane("streets"));
    Object.assign(this.canvas.style, { position: "absolute", zIndex: 10, pointerEvents: "none" });
    this.draw();
  },

  onRemove() {
    this.canvas.remove();
  },

  getEvents() {
    // A pinch zooms by steps, and only its end is a move.
    return { moveend: this.draw, zoomstart: () => (this.canvas.style.visibility = "hidden") };
  },

  draw() {
    const { canvas, _map: map } = this;
    const zoom = map.getZoom();
    canvas.style.visibility = zoom < FROM_ZOOM ? "hidden" : "";
    if (zoom < FROM_ZOOM) return;
    // Decoding waits for the first close look, so that a large city opens no later for its names.
    this.lines ??= this.names.flatMap(({ name, lines }) => lines.map((text) => lineOf(name, text)));

    const margin = map.getSize().multiplyBy(MARGIN).round();
    const size = map.getSize().add(margin.multiplyBy(2));
    const corner = map.containerPointToLayerPoint(margin.multiplyBy(-1));
    L.DomUtil.setPosition(canvas, corner);
    Object.assign(canvas, { width: size.x * devicePixelRatio, height: size.y * devicePixelRatio });
    Object.assign(canvas.style, { width: `${size.x}px`, height: `${size.y}px` });

    const pen = canvas.getContext("2d");
    const height = zoom < 17 ? 11 : 12.5;
    pen.font = `500 ${height}px ${getComputedStyle(canvas).fontFamily}`;
    Object.assign(pen, { textAlign: "center", textBaseline: "middle", lineJoin: "round", lineWidth: 3 });
    Object.assign(pen, { fillStyle: INK, strokeStyle: HALO });
    const { x: left, y: top } = corner.add(map.getPixelOrigin());
    const view = { scale: 256 * 2 ** zoom, left, top, width: size.x, height: size.y };
    for (const { name, x, y, angle } of labelsIn(this.lines, view, (name) => pen.measureText(name).width, height)) {
      pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, x * devicePixelRatio, y * devicePixelRatio);
      pen.rotate(angle);
      pen.strokeText(name, 0, 0.5);
      pen.fillText(name, 0, 0.5);
    }
  },
});

function lineOf(name, text) {
  const line = { name, points: [], length: 0, west: 1, east: 0, north: 1, south: 0 };
  for (const [lat, lon] of decode(text)) {
    const x = worldX(lon),
      y = worldY(lat),
      last = line.points.at(-1);
    line.length += last ? Math.hypot(x - last.x, y - last.y) : 0;
    line.points.push({ x, y, along: line.length });
    line.west = Math.min(line.west, x);
    line.east = Math.max(line.east, x);
    line.north = Math.min(line.north, y);
    line.south = Math.max(line.south, y);
  }
  return line;
}

/** The labels that fit in a view, each with its middle in the view's pixels and its upright angle. None overlap. */
function labelsIn(lines, view, widthOf, height) {
  const { scale, left, top } = view;
  const labels = [];
  const byName = new Map();
  const taken = new Set();
  for (const line of lines) {
    if (line.east * scale < left || line.west * scale > left + view.width) continue;
    if (line.south * scale < top || line.north * scale > top + view.height) continue;
    if (line.length * scale < 3 * line.name.length) continue; // too short, without the cost of measuring
    if (!byName.has(line.name)) byName.set(line.name, { width: widthOf(line.name), placed: [] });
    const { width, placed } = byName.get(line.name);
    for (const spot of straightSpots(line, view, width)) {
      if (placed.some(({ x, y }) => Math.hypot(x - spot.x, y - spot.y) < REPEAT_PX)) continue;
      const cells = cellsUnder(spot, view, width + CELL_PX, height);
      if (cells.some((cell) => taken.has(cell))) continue;
      for (const cell of cells) taken.add(cell);
      placed.push(spot);
      labels.push({ name: line.name, ...spot });
    }
  }
  return labels;
}

/** Where in the view a line is straight for a width, from its middle outward. So a name stays put as the map moves. */
function* straightSpots({ points, length }, { scale, left, top, ...view }, width) {
  const half = width / 2 / scale;
  for (let step = 0; (Math.abs(step) * STEP_PX) / scale <= length / 2 - half; step = step > 0 ? -step : 1 - step) {
    const middle = length / 2 + (step * STEP_PX) / scale;
    const from = pointAlong(points, middle - half),
      to = pointAlong(points, middle + half);
    const x = ((from.x + to.x) / 2) * scale - left,
      y = ((from.y + to.y) / 2) * scale - top;
    if (x < 0 || y < 0 || x > view.width || y > view.height) continue;
    const east = to.x - from.x,
      south = to.y - from.y;
    const strays = (bend) =>
      Math.abs((bend.x - from.x) * south - (bend.y - from.y) * east) * scale > BEND_PX * Math.hypot(east, south);
    if (!points.slice(from.next, to.next).some(strays)) yield { x, y, angle: Math.atan(south / east) };
  }
}

/** The point so far along a line, with the index of the corner that follows it. */
function pointAlong(points, along) {
  let next = 1,
    last = points.length - 1;
  while (next < last) {
    const middle = (next + last) >> 1;
    if (points[middle].along < along) next = middle + 1;
    else last = middle;
  }
  const from = points[next - 1],
    to = points[next];
  const share = (along - from.along) / (to.along - from.along || 1);
  return { x: from.x + share * (to.x - from.x), y: from.y + share * (to.y - from.y), next };
}

function cellsUnder({ x, y, angle }, { left, top }, width, height) {
  const cos = Math.cos(angle),
    sin = Math.sin(angle);
  const cells = [];
  for (let along = -width / 2; along <= width / 2; along += CELL_PX / 2) {
    for (const across of [-height / 2, 0, height / 2]) {
      const column = Math.floor((left + x + along * cos - across * sin) / CELL_PX),
        row = Math.floor((top + y + along * sin + across * cos) / CELL_PX);
      cells.push((column & 4095) * 4096 + (row & 4095));
    }
  }
  return cells;
}
