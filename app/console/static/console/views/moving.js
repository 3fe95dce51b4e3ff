// Moving a ride: the vehicles that it could go to, each with the time that it would come or why it cannot.

import { call, get, requestPath } from "../../shared/api.js";
import { wantedAt } from "../../shared/bookings.js";
import { button, h } from "../../shared/dom.js";
import { attempt, confirmed, toast } from "../../shared/notices.js";
import { clock, secondsUntil } from "../../shared/times.js";
import { BROWSER_ZONE, dateOf } from "../days.js";
import { rideName, tripName } from "../words.js";
import { note, rows, text, title } from "./parts.js";

const SHOWN = 12;
const SOON_S = 1800;
const MAY_OVERRULE = ["vehicle_busy", "vehicle_too_far", "no_worker"];
const byName = new Intl.Collator(undefined, { numeric: true }).compare;

/** Resolves to whether it has been moved. Otherwise the user is told why not. */
export const moveRide = (desk, request, vehicle_id) =>
  attempt(async () => {
    const { pickup_eta } = await call("POST", `${requestPath(request.id)}/move`, { vehicle_id });
    toast(
      `${rideName(request)} is now with ${desk.names.of(vehicle_id)}${pickup_eta ? `, at ${clock(pickup_eta)}` : ""}.`,
    );
  });

/** Some vehicles that work at a later time. Where they are now says nothing about then. */
async function onDuty(desk, time) {
  const { vehicles } = await get(
    `schedule/board?${new URLSearchParams({ date: dateOf(time), timezone: BROWSER_ZONE })}`,
  );
  const covers = ({ start, end }) => new Date(start ?? 0) <= new Date(time) && (!end || new Date(time) < new Date(end));
  for (const vehicle of vehicles) desk.names.learn(vehicle);
  return vehicles
    .filter(({ always_on_duty, shifts }) => always_on_duty || shifts.some(covers))
    .slice(0, SHOWN)
    .map(({ id }) => id);
}

export function moveView(desk, request) {
  const path = requestPath(request.id),
    verdicts = new Map();
  const isSoon = !wantedAt(request) || secondsUntil(wantedAt(request)) < SOON_S;
  let ids = null,
    query = "";

  async function candidates() {
    if (!query && desk.fleet.vehicles.size > SHOWN)
      return isSoon ? desk.fleet.nearest(request.pickup, SHOWN) : onDuty(desk, wantedAt(request));
    const { vehicles } = await get(`vehicles?${new URLSearchParams({ q: query, limit: SHOWN })}`);
    for (const vehicle of vehicles) desk.names.learn(vehicle);
    return vehicles.map(({ id }) => id).sort((one, other) => byName(desk.names.of(one), desk.names.of(other)));
  }

  async function move(id) {
    if (await moveRide(desk, request, id)) return desk.saved("request", request.id);
    verdicts.clear();
    desk.panel.feed.now();
  }

  async function overrule(vehicle_id) {
    const question = `Send ${desk.names.of(vehicle_id)} although it may come late? Its other riders keep their times.`;
    if (!(await confirmed(question, "Yes, send it"))) return;
    if (await attempt(() => call("POST", `${path}/pin`, { vehicle_id }))) desk.saved("request", request.id);
  }

  function row(id) {
    const verdict = verdicts.get(id),
      name = desk.names.of(id);
    const { pickup_eta, code, message } = verdict ?? {};
    const words = !verdict
      ? "Checking…"
      : code
        ? message
        : pickup_eta
          ? `Can pick up at ${clock(pickup_eta)}.`
          : "It has the ride now.";
    return h(
      "li",
      { "data-key": id },
      text(name, words),
      verdict &&
        !code &&
        (pickup_eta
          ? button("Move", () => move(id), "primary", { "aria-label": `Move to ${name}` })
          : request.pinned_to !== id &&
            button("Keep", () => move(id), "plain", { "aria-label": `Keep it on ${name}` })),
      isSoon &&
        MAY_OVERRULE.includes(code) &&
        button("Send anyway", () => overrule(id), "plain", { "aria-label": `Send ${name} anyway` }),
    );
  }

  function oninput({ target }) {
    query = target.value.trim();
    desk.panel.feed.now();
  }

  return {
    // One vehicle a turn, so that no caller waits behind them all.
    restS: () => (ids?.some((id) => !verdicts.has(id)) ? 0 : ids ? 30 : 1),
    async load() {
      const asked = query;
      if (ids?.query !== asked) ids = Object.assign(await candidates(), { query: asked });
      const vehicle_id = ids.find((id) => !verdicts.has(id));
      if (vehicle_id === undefined) return;
      verdicts.set(vehicle_id, await call("POST", `${path}/move?dry_run=true`, { vehicle_id }).catch((error) => error));
    },
    draw: () => [
      title(desk, `Move: ${rideName(request)}`),
      note(`${tripName(request)}. The ride keeps its window, and stays with the vehicle that you choose.`),
      desk.fleet.vehicles.size > SHOWN &&
        h("input", {
          type: "search",
          placeholder: "Find another vehicle",
          "aria-label": "Find another vehicle",
          oninput,
        }),
      ids && rows("vehicles", ids.map(row), query ? "No vehicle matches." : "No vehicle is on duty then."),
    ],
  };
}
