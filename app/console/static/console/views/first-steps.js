// The steps from a new install to its first ride. They show until there is a ride.

import { get } from "../../shared/api.js";
import { button, h } from "../../shared/dom.js";
import { stored } from "../../shared/storage.js";

const NO_MAP =
  "This service has no street map, so it knows no addresses and drives in straight lines. Whoever runs the server can import one.";
const hidden = stored("localStorage", "first-steps-hidden", false);

export function firstSteps(desk) {
  let vehicles = null,
    isOver = !desk.mayAct || hidden.get();

  function hide() {
    hidden.set((isOver = true));
    desk.panel.draw();
  }

  function steps() {
    const unrostered = vehicles.find((vehicle) => !vehicle.shift) ?? vehicles[0];
    const open =
      (...view) =>
      () =>
        desk.panel.open(...view);
    return [
      [
        "Name your service",
        "Riders and drivers see its name and phone number.",
        desk.profile.name,
        () => desk.stage.open("settings"),
      ],
      ["Add a vehicle", "With its seats and wheelchair places.", vehicles.length, open("van")],
      [
        "Give it a shift",
        "Rides are booked only within shifts.",
        vehicles.some((vehicle) => vehicle.shift),
        unrostered && open("shift", unrostered),
      ],
      [
        "Send the driver its link",
        "The driver's phone shows the stops, and says where the vehicle is.",
        vehicles.some((vehicle) => vehicle.position),
        vehicles[0] && open("vehicle", vehicles[0].id),
      ],
      ["Book the first ride", "Press B at any time.", false, vehicles[0] && open("booking")],
    ];
  }

  const step = ([text, why, isDone, go]) =>
    h(
      isDone ? "li.done" : "li",
      {},
      button(text, go, "link", { disabled: !go }),
      h("small", {}, isDone ? "Done." : why),
    );
  return {
    async load() {
      isOver ||= desk.fleet.requests.length > 0 || (await get("requests?limit=1")).requests.length > 0;
      if (!isOver) ({ vehicles } = await get("vehicles"));
    },
    draw: () =>
      !isOver &&
      vehicles &&
      h(
        "section.first-steps",
        { "aria-label": "First steps" },
        h("h2", {}, "Welcome to Jitney"),
        h("ol", {}, steps().map(step)),
        desk.hasStreets === false && h("p.notice", {}, NO_MAP),
        button("Hide these steps", hide, "link"),
      ),
  };
}
