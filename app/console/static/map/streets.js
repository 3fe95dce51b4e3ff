// The city's streets, drawn into tiles as they come into view.

import { decode, worldX, worldY } from "./geometry.js";

const TILE = 512;
const STYLES = {
  minor: { metres: 9, least: 0.5, fill: "#ffffff", edge: "#ccd3db", thin: "#c6ced6" },
  main: { metres: 17, least: 1, fill: "#ffffff", edge: "#b9c2cc", thin: "#b0bac5" },
  fast: { metres: 24, least: 1.6, fill: "#fdf6df", edge: "#b3b5ad", thin: "#98a4b1" },
};
const EDGED_FROM_PX = 1.6;
// From afar, a large city's side streets are a grey haze that is slow to draw.
const HAZE_BELOW_PX = 0.3;
const HAZE_FROM_LINES = 50000;
const METRES_PER_WORLD = 30e6; // at middle latitudes

export const Streets = L.GridLayer.extend({
  initialize(streets) {
    L.setOptions(this, { tileSize: TILE, pane: "streets", maxZoom: 20, noWrap: true, updateWhenIdle: false });
    this.bounds = L.latLngBounds([]);
    this.lines = Object.keys(STYLES).map((kind) => [STYLES[kind], (streets[kind] ?? []).map(this.lineOf, this)]);
  },

  lineOf(text) {
    const points = decode(text);
    const line = { xy: [], west: 1, east: 0, north: 1, south: 0 };
    for (const [lat, lon] of points) {
      const x = worldX(lon),
        y = worldY(lat);
      line.xy.push(x, y);
      line.west = Math.min(line.west, x);
      line.east = Math.max(line.east, x);
      line.north = Math.min(line.north, y);
      line.south = Math.max(line.south, y);
    }
    this.bounds.extend(points[0]).extend(points.at(-1));
    return line;
  },

  createTile({ x, y, z }) {
    const tile = document.createElement("canvas");
    const pen = tile.getContext("2d");
    const scale = 256 * 2 ** z;
    tile.width = tile.height = Math.round(TILE * devicePixelRatio);
    pen.scale(tile.width / TILE, tile.width / TILE);
    const courses = this.lines.map(([style, lines]) => {
      const width = Math.min((style.metres * scale) / METRES_PER_WORLD, style.metres);
      const isHaze = width < HAZE_BELOW_PX && lines.length > HAZE_FROM_LINES;
      return { style, width, paths: isHaze ? [] : pathsIn(lines, scale, x * TILE, y * TILE) };
    });
    pen.lineCap = pen.lineJoin = "round";
    for (const { style, width, paths } of courses) {
      if (width < EDGED_FROM_PX) stroke(pen, paths, style.thin, Math.min(style.least + width / 3, 2));
      else stroke(pen, paths, style.edge, width + 2);
    }
    for (const { style, width, paths } of courses)
      if (width >= EDGED_FROM_PX) stroke(pen, paths, style.fill, width + 0.4);
    return tile;
  },
});

/** Many short paths, since the cost of stroking one grows faster than its length. */
function pathsIn(lines, scale, left, top) {
  const margin = 16 / scale,
    west = left / scale - margin,
    north = top / scale - margin;
  const east = west + TILE / scale + 2 * margin,
    south = north + TILE / scale + 2 * margin;
  const paths = [];
  let points = Infinity,
    path;
  for (const line of lines) {
    if (line.east < west || line.west > east || line.south < north || line.north > south) continue;
    if (points > 200) {
      paths.push((path = new Path2D()));
      points = 0;
    }
    const { xy } = line;
    path.moveTo(xy[0] * scale - left, xy[1] * scale - top);
    for (let at = 2; at < xy.length; at += 2) path.lineTo(xy[at] * scale - left, xy[at + 1] * scale - top);
    points += xy.length / 2;
  }
  return paths;
}

function stroke(pen, paths, colour, width) {
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  for (const path of paths) pen.stroke(path);
}
