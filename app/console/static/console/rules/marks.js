// The areas and the stops of the rules on the map. The area that is open has a handle at each corner.

import { pin } from "../../map/pins.js";
import { h } from "../../shared/dom.js";

export const MOST_HANDLES = 200;
const MOST_PINS = 300; // beyond that, stops are dots

const ringsOf = ({ polygons }) =>
  polygons.map(({ outline, holes = [] }) => [outline, ...holes].map((ring) => ring.map(latLng)));
const latLng = ({ lat, lon }) => [lat, lon];

export const pointsOf = ({ polygons = [], stops = [] }) => [...polygons.flatMap(({ outline }) => outline), ...stops];

export function marksOf(editor) {
  const { areas, stop_groups } = editor.draft;
  const isFew = stop_groups.flatMap(pointsOf).length <= MOST_PINS;
  const stopMark = (group) => (stop, index) =>
    isFew
      ? pin(stop, group === editor.open ? "pickup" : "reposition", group === editor.open ? index + 1 : "•")
      : L.circleMarker(latLng(stop), { radius: 4, color: "#0b3c63", interactive: false });
  return [
    ...areas.filter((area) => pointsOf(area).length).flatMap((area) => areaMarks(editor, area)),
    ...stop_groups.flatMap((group) => group.stops.map(stopMark(group))),
  ];
}

function areaMarks(editor, area) {
  const isOpen = area === editor.open,
    color = isOpen ? "#b83f00" : "#007a5a";
  const shape = L.polygon(ringsOf(area), { color, weight: 2, fillOpacity: 0.1, interactive: false });
  if (!isOpen) {
    const icon = L.divIcon({ className: "", iconSize: [0, 0], html: h("span.hub", {}, area.name) });
    return [shape, L.marker(shape.getBounds().getCenter(), { icon, interactive: false, keyboard: false })];
  }
  const handle = (corner) =>
    L.marker(latLng(corner), {
      icon: L.divIcon({ className: "corner", iconSize: [14, 14] }),
      draggable: true,
      keyboard: false,
    })
      .on("drag", ({ latlng }) => {
        const { lat, lng } = latlng.wrap();
        Object.assign(corner, { lat: Number(lat.toFixed(6)), lon: Number(lng.toFixed(6)) });
        shape.setLatLngs(ringsOf(area));
      })
      .on("dragend", editor.changed);
  const corners = pointsOf(area);
  return [shape, ...(corners.length <= MOST_HANDLES ? corners.map(handle) : [])];
}
