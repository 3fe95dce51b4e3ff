// The marks of vehicles and riders. Shape, lightness and digits tell them apart, so none depends on hue alone.

const INK = "#17212b";
/** In the order of drawing. */
export const LOOKS = {
  resting: { shape: "square", fill: "#aab3bd", edge: "#fff", size: 0.8 },
  aboard0: { shape: "disc", fill: "#fff", edge: "#3d4955", size: 0.7 },
  aboard1: { shape: "disc", fill: "#56b4e9", edge: "#fff", ink: INK },
  aboard2: { shape: "disc", fill: "#0072b2", edge: "#fff", ink: "#fff" },
  aboard3: { shape: "disc", fill: "#0a2540", edge: "#fff", ink: "#fff" },
  booked: { shape: "triangle", fill: "#fff", edge: "#8a5a00", size: 0.85 },
  assigned: { shape: "diamond", fill: "#ffe2a3", edge: "#8a5a00", size: 0.85 },
  pending: { shape: "diamond", fill: "#f5a300", edge: INK },
  trouble: { shape: "square", fill: "#c44500", edge: "#fff", ink: "#fff", text: "!", size: 1.1 },
};
const CORNERS = {
  square: [
    [-0.85, -0.85],
    [0.85, -0.85],
    [0.85, 0.85],
    [-0.85, 0.85],
  ],
  diamond: [
    [0, -1],
    [0.9, 0],
    [0, 1],
    [-0.9, 0],
  ],
  triangle: [
    [0, -1],
    [0.95, 0.75],
    [-0.95, 0.75],
  ],
};
const DIGITS_FROM_PX = 7;
const EDGES_FROM_PX = 4; // a white edge would wash out a smaller mark

/** A square canvas with the mark in its middle. `radius` is in CSS pixels. */
export function symbol(name, radius, aboard = 0, ratio = devicePixelRatio) {
  const { shape, fill, edge, ink, text = String(aboard), size = 1 } = LOOKS[name];
  const canvas = document.createElement("canvas"),
    pen = canvas.getContext("2d"),
    reach = radius * size;
  canvas.width = canvas.height = 2 * Math.ceil((1.1 * radius + 1) * ratio);
  pen.setTransform(ratio, 0, 0, ratio, canvas.width / 2, canvas.width / 2);
  if (shape === "disc") pen.arc(0, 0, reach, 0, 2 * Math.PI);
  else for (const [x, y] of CORNERS[shape]) pen.lineTo(x * reach, y * reach);
  pen.closePath();
  Object.assign(pen, { fillStyle: fill, strokeStyle: edge, lineWidth: Math.min(1.5, radius / 4), lineJoin: "round" });
  pen.fill();
  if (radius >= EDGES_FROM_PX || edge !== "#fff") pen.stroke();
  if (ink && radius >= DIGITS_FROM_PX) {
    Object.assign(pen, { fillStyle: ink, font: `700 ${1.2 * radius}px system-ui, sans-serif`, textAlign: "center" });
    pen.fillText(text, 0, 0.43 * radius, 1.6 * radius);
  }
  return canvas;
}
