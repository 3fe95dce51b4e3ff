// The areas and the groups of stops: their lists, their fields, and what a click on the map does to them.

import { button, h } from "../../shared/dom.js";
import { toast } from "../../shared/notices.js";
import { count } from "../../shared/words.js";
import { fieldsOf } from "../forms/fields.js";
import { PlaceField } from "../forms/place.js";
import { note, reveal } from "../views/parts.js";
import { placeName } from "../words.js";
import { MOST_HANDLES } from "./marks.js";
import { actions, card, removeButton, section } from "./parts.js";

export function placesPart(editor, map) {
  const finder = new PlaceField(editor.redraw, (place) => {
    if (!place || !editor.open?.stops) return;
    editor.open.stops.push({ name: placeName(place).slice(0, 200), lat: place.lat, lon: place.lon });
    finder.set(null);
    reveal(map, [place], 0);
    editor.changed();
  });

  function add(list, kind, name, more) {
    const { areas, stop_groups, services } = editor.draft;
    let number = list.length + 1;
    while ([...areas, ...stop_groups].some(({ id }) => id === `${kind}-${number}`)) number++;
    const id = `${kind}-${number}`;
    // The first place is meant to bound the service, which has run anywhere until now.
    if (!areas.length && !stop_groups.length) for (const service of services) service.trips.push({ from: id, to: id });
    list.push({ id, name: `${name} ${number}`, ...more });
    editor.show(list.at(-1));
    editor.changed();
  }

  function remove(list, place) {
    const { services } = editor.draft;
    const others = ({ trips }) => trips.filter(({ from, to }) => from !== place.id && to !== place.id);
    const isLast = editor.draft.areas.length + editor.draft.stop_groups.length === 1;
    const bound = services.find((service) => service.trips.length && !others(service).length);
    if (bound && !isLast) return toast(`${bound.name} runs nowhere else. Change or remove it first.`, "bad");
    for (const service of services) service.trips = others(service);
    list.splice(list.indexOf(place), 1);
    editor.show(null);
    editor.changed();
  }

  function areaFields(area) {
    const [{ outline }, ...more] = area.polygons;
    const isDrawable = !more.length && outline.length <= MOST_HANDLES;
    const change = (step) => () => (step(), editor.changed());
    return [
      fieldsOf(area, editor.changed).text("Name of the area", "name", { maxlength: 200 }),
      h(
        "p.hint",
        {},
        isDrawable
          ? "Click the map for each corner, in order. Drag a corner to move it. Keep both sides of a boundary street inside."
          : "This outline is too fine to change by hand. Draw it anew, or load it from a feed.",
      ),
      actions(
        isDrawable &&
          button(
            "Undo the last corner",
            change(() => outline.pop()),
            "plain",
            { disabled: !outline.length },
          ),
        button(
          "Draw anew",
          change(() => (area.polygons = [{ outline: [] }])),
        ),
        button("Remove the area", () => remove(editor.draft.areas, area), "danger"),
      ),
    ];
  }

  function groupFields(group) {
    const stopRow = (stop, index) =>
      h(
        "div.inline",
        { "data-key": `${stop.lat},${stop.lon}` },
        fieldsOf(stop, editor.changed).text(`Stop ${index + 1}`, "name", { maxlength: 200 }),
        removeButton(editor, group.stops, stop, stop.name),
      );
    return [
      fieldsOf(group, editor.changed).text("Name of the group", "name", { maxlength: 200 }),
      group.stops.map(stopRow),
      finder.draw("Add a stop", { placeholder: "Address, or click the map" }),
      actions(button("Remove the group", () => remove(editor.draft.stop_groups, group), "danger")),
    ];
  }

  function summary(place, size) {
    const isUsed = editor.draft.services.some(({ trips }) =>
      trips.some(({ from, to }) => [from, to].includes(place.id)),
    );
    return isUsed ? size : `${size} · No service goes there yet`;
  }

  const corners = ({ polygons }) => polygons.reduce((sum, { outline }) => sum + outline.length, 0);
  return {
    pick(point) {
      const { polygons, stops } = editor.open ?? {};
      if (stops) stops.push({ name: `Stop ${stops.length + 1}`, ...point });
      else if (polygons?.length === 1 && polygons[0].outline.length < MOST_HANDLES) polygons[0].outline.push(point);
      else return false;
      editor.changed();
      return true;
    },
    draw() {
      const { areas, stop_groups } = editor.draft;
      return section(
        "Areas and stops",
        note("An area is served at any door, and a stop within 100 m."),
        h(
          "ul.cards",
          {},
          areas.map((one) =>
            card(editor, one, one.id, summary(one, `Area · ${count(corners(one), "corner")}`), () => areaFields(one)),
          ),
          stop_groups.map((one) =>
            card(editor, one, one.id, summary(one, count(one.stops.length, "stop")), () => groupFields(one)),
          ),
        ),
        editor.mayAct &&
          actions(
            button("Draw an area", () => add(areas, "area", "Area", { polygons: [{ outline: [] }] })),
            button("Add a group of stops", () => add(stop_groups, "stops", "Stops", { stops: [] })),
          ),
      );
    },
  };
}
