// Hubs on the map.

import { h } from "../shared/dom.js";
import { count } from "../shared/words.js";

export const queues = (hub) => `${count(hub.riders.length, "rider")}, ${count(hub.vehicles.length, "vehicle")}`;

export function hubMarks(hubs) {
  return hubs.flatMap((hub) => {
    const corners = hub.area.map(({ lat, lon }) => [lat, lon]);
    const area = L.polygon(corners, { color: "#007a5a", weight: 2, fillOpacity: 0.12, interactive: false });
    const icon = L.divIcon({
      className: "",
      iconSize: [0, 0],
      html: h("span.hub", {}, hub.id, hub.riders.length > 0 && `: ${hub.riders.length} waiting`),
    });
    const top = [area.getBounds().getNorth(), area.getBounds().getCenter().lng];
    return [area, L.marker(top, { icon, interactive: false, keyboard: false })];
  });
}
