// Correcting a ride: reopening it, and recording a stop that its driver has not reported.

import { call, get, now, requestPath } from "../../shared/api.js";
import { Combo } from "../../shared/combo.js";
import { button, byId, h } from "../../shared/dom.js";
import { confirmed, toast } from "../../shared/notices.js";
import { addDays, moment, today } from "../days.js";
import { Form, Mistake, fieldsOf, pair, timeIn } from "../forms/fields.js";
import { act, heading } from "./parts.js";

const STOPS = { pickup: "pickup", dropoff: "drop-off" };
const HALF_A_DAY_MS = 43200e3;
const NOT_SERVED = ["no_show", "cancelled", "rejected"];

/** Returns the function that draws a ride's corrections. `recording` is the stop whose form is open, if any. */
export function corrections(desk, id, recording) {
  const path = requestPath(id);
  const redraw = () => desk.panel.draw(),
    values = { time: "" };
  const form = new Form(redraw, record),
    fields = fieldsOf(values, redraw);
  const vehicle = new Combo({
    find: async (q) => (await get(`vehicles?${new URLSearchParams({ q, limit: 8 })}`)).vehicles,
    nameOf: ({ id, name }) => name ?? id,
    noMatch: () => "No vehicle matches.",
    isEager: true,
    redraw,
  });
  let hasOffered = false; // The vehicle stays put while the form is open, even if the ride gets another.

  const reopen = (text, question, query, done) =>
    button(text, async () => {
      if (await confirmed(question, "Yes, do it")) act(desk, () => call("POST", `${path}/reopen${query}`), done);
    });

  function reopenings({ status, parts }) {
    const waits = "The rider waits for a vehicle again.",
      isWhole = !parts.length;
    return [
      NOT_SERVED.includes(status) && reopen("Reopen", "Reopen this ride, and send a vehicle?", "", waits),
      isWhole &&
        status === "completed" &&
        reopen("Reopen: still aboard", "Undo the drop-off?", "", "The rider is aboard again."),
      isWhole &&
        ["onboard", "completed"].includes(status) &&
        reopen("Reopen: never picked up", "Undo the pickup, and send a vehicle?", "?waiting=true", waits),
    ];
  }

  function showForm(stop) {
    [recording, hasOffered, values.time, form.problem] = [stop, false, "", null];
    desk.panel.draw();
    (byId("panel").querySelector("form input") ?? byId("panel")).focus();
  }

  /** Just after midnight, a late time is yesterday's. */
  function when() {
    if (!values.time.trim()) return null;
    const time = timeIn(values, "time", "the time"),
      aheadMs = new Date(moment(today(), time)) - now();
    return moment(aheadMs > HALF_A_DAY_MS ? addDays(today(), -1) : today(), time);
  }

  async function record() {
    const stop = recording;
    await vehicle.settled();
    if (!vehicle.chosen) throw new Mistake("vehicle", "Choose the vehicle from the list.");
    await call("POST", `${path}/${stop}`, { vehicle_id: vehicle.chosen.id, time: when() });
    toast(`The ${STOPS[stop]} is recorded.`);
    showForm(null);
    desk.refresh();
  }

  const stopForm = () =>
    form.draw(
      pair(
        "stop",
        vehicle.draw(recording === "pickup" ? "Picked up by" : "Dropped off by", { name: "vehicle" }),
        fields.time("At, if not just now", "time"),
      ),
      h(
        "div.actions",
        {},
        h("button.primary", {}, `Save ${STOPS[recording]}`),
        button("Go back", () => showForm(null)),
      ),
    );

  return (request, timeline) => {
    const mayRecord = !request.parts.length && request.status !== "completed";
    const buttons = [
      ...reopenings(request),
      ...Object.entries(STOPS).map(([stop, name]) => mayRecord && button(`Record ${name}`, () => showForm(stop))),
    ].filter(Boolean);
    if (recording && !hasOffered) {
      const id = request.vehicle_id ?? timeline.findLast((line) => line.vehicle_id)?.vehicle_id;
      vehicle.set(id ? { id, name: desk.names.of(id) } : null);
      hasOffered = true;
    }
    return (
      buttons.length > 0 && [
        heading("Corrections"),
        h("div", { "data-key": "corrections" }, recording && mayRecord ? stopForm() : h("div.actions", {}, buttons)),
      ]
    );
  };
}
