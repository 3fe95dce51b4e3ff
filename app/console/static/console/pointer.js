// Pointing at the map, by mouse, finger or keyboard.

import { h } from "../shared/dom.js";
import { label } from "./words.js";

export function listenToMap({ map, layer, names, panel, stage }) {
  const element = map.getContainer(),
    tip = L.tooltip({ direction: "top", offset: [0, -10] });
  const isVehicle = (mark) => "state" in mark;

  // A press on the map takes the focus from the field that the point is meant for.
  let focused;
  element.addEventListener("pointerdown", () => (focused = document.activeElement?.name), { capture: true });

  function choose(latlng) {
    const { lat, lng } = latlng.wrap();
    const point = { lat: Number(lat.toFixed(6)), lon: Number(lng.toFixed(6)) };
    if (panel.view.pick) return panel.pick(point, focused);
    if (stage.page?.pick?.(point)) return;
    const mark = layer.at(map.latLngToContainerPoint(latlng));
    if (mark) panel.open(isVehicle(mark) ? "vehicle" : "request", mark.id);
  }

  map.on("click", (event) => choose(event.latlng));
  element.addEventListener(
    "keydown",
    (event) => event.key === "Enter" && event.target === element && choose(map.getCenter()),
  );
  map.on("mousemove", (event) => {
    const mark = panel.view.pick ? null : layer.at(event.containerPoint);
    element.classList.toggle("pointing", mark !== null);
    if (!mark) return tip.remove();
    const isForLater = mark.look === "booked" && mark.status === "pending";
    const text = isVehicle(mark)
      ? `${names.of(mark.id)} · ${label(mark.state)}`
      : `${names.ofRide(mark.id)} · ${isForLater ? "For later" : label(mark.status)}`;
    // Leaflet would read a string as markup.
    tip
      .setLatLng(map.containerPointToLatLng([mark.left, mark.top]))
      .setContent(h("span", {}, text))
      .addTo(map);
  });
  map.on("mouseout movestart", () => tip.remove());
}
