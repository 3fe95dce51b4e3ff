// Adding a vehicle, or changing or removing one.

import { call, get, vehiclePath } from "../../shared/api.js";
import { button, h } from "../../shared/dom.js";
import { toast } from "../../shared/notices.js";
import { Form, Mistake, fieldsOf, pair, wholeIn } from "../forms/fields.js";
import { changeFleet } from "../forms/stranding.js";
import { note, title } from "./parts.js";

export function vanView(desk, vehicle) {
  const values = {
    name: vehicle ? (vehicle.name ?? vehicle.id) : "",
    capacity: vehicle?.capacity ?? 8,
    wheelchairs: vehicle?.wheelchairs ?? 0,
  };
  const { text, number } = fieldsOf(values, () => {}),
    form = new Form(() => desk.panel.draw(), save);
  let newId; // kept, so that saving again after a lost answer adds one vehicle

  async function save() {
    const name = values.name.trim();
    if (!name) throw new Mistake("name", "Give the vehicle a name, such as Van 1.");
    const body = {
      name,
      capacity: wholeIn(values, "capacity", 1, 200, "The number of seats"),
      wheelchairs: wholeIn(values, "wheelchairs", 0, 20, "The number of wheelchair places"),
    };
    const { vehicles } = await get(`vehicles?${new URLSearchParams({ q: name, limit: 1000 })}`);
    if (vehicles.some((other) => other.name === name && other.id !== (vehicle?.id ?? newId))) {
      throw new Mistake("name", "Another vehicle has that name.");
    }
    const saved = vehicle
      ? await changeFleet("PUT", vehiclePath(vehicle.id), body, `${name} is changed.`)
      : await call("PUT", vehiclePath((newId ??= await unusedId(name))), body);
    if (!saved) return;
    if (!vehicle) toast(`${name} is added.`);
    desk.names.learn(saved);
    desk.saved(...(vehicle ? ["vehicle", saved.id] : ["shift", saved]));
  }

  async function remove() {
    const name = desk.names.of(vehicle.id);
    if (
      await changeFleet(
        "DELETE",
        vehiclePath(vehicle.id),
        undefined,
        `${name} is removed.`,
        `Remove ${name}, with its shifts?`,
      )
    ) {
      desk.saved("vehicles");
    }
  }

  return {
    draw: () => [
      title(desk, vehicle ? "Change vehicle" : "Add a vehicle"),
      form.draw(
        text("Name", "name", { maxlength: 128, placeholder: "Van 1" }),
        pair("room", number("Seats for riders", "capacity", 1, 200), number("Wheelchair places", "wheelchairs", 0, 20)),
        note("Riders see the name, so use what is written on the vehicle."),
        h(
          "div.actions",
          {},
          h("button.primary", {}, "Save"),
          vehicle && button("Remove vehicle", () => form.run(remove), "danger"),
        ),
      ),
    ],
  };
}

async function unusedId(name) {
  const words = name
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .toLowerCase()
    .match(/[a-z0-9]+/g);
  const stem = words?.join("-").slice(0, 60) ?? "vehicle";
  for (let number = 1; ; number++) {
    const id = number > 1 ? `${stem}-${number}` : stem;
    if (
      !(await get(`vehicles?${new URLSearchParams({ q: id, limit: 1000 })}`)).vehicles.some((other) => other.id === id)
    )
      return id;
  }
}
