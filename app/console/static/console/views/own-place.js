// Adding a place of the operator's own, such as a depot or a hospital's side door.

import { pin } from "../../map/pins.js";
import { call } from "../../shared/api.js";
import { h } from "../../shared/dom.js";
import { toast } from "../../shared/notices.js";
import { Form, Mistake, fieldsOf } from "../forms/fields.js";
import { PlaceField } from "../forms/place.js";
import { reveal, title } from "./parts.js";

export function ownPlaceView(desk) {
  const values = { label: "" },
    redraw = () => desk.panel.draw();
  const { text } = fieldsOf(values, () => {}),
    form = new Form(redraw, save);
  const where = new PlaceField(redraw, (place) => {
    desk.panel.showMarks(place ? [pin(place, "pickup", "+")] : []);
    reveal(desk.map, [place], 0);
  });

  async function save() {
    await where.settled();
    const label = values.label.trim();
    if (!label) throw new Mistake("label", "Give the place a name.");
    await call("POST", "places/own", { ...where.required("where", "where it is"), label });
    toast(`${label} is added.`);
    desk.stage.open("settings");
    desk.panel.back();
  }

  desk.stage.open("map");
  return {
    pick: (point) => where.pick(point),
    draw: () => [
      title(desk, "Add a place"),
      form.draw(
        text("Name", "label", { maxlength: 120, placeholder: "Hospital, dialysis entrance" }),
        where.draw("Where", { name: "where", placeholder: "Address, or click the map" }),
        h("button.primary", {}, "Save"),
      ),
    ],
  };
}
