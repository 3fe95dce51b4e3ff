// The top strip: how today is going, and the last minutes' figures with their course over the hour.

import { byId, h, render } from "../shared/dom.js";
import { NONE, count, grouped } from "../shared/words.js";

const LARGE_FLEET = 100; // vehicles; a smaller one has too few rides in five minutes for most figures to mean much
const FOR_ANY_FLEET = ["mean_wait_s"];

const minutes = (seconds) =>
  `${Math.floor(Math.round(seconds) / 60)}:${String(Math.round(seconds) % 60).padStart(2, "0")}`;
const FIGURES = [
  ["served_share", "Served", (share) => `${Math.floor(1000 * share + 1e-6) / 10}%`, "Pickups, of pickups and refusals"],
  ["mean_wait_s", "Mean wait", minutes, "Minutes and seconds until pickup"],
  ["mean_delay_s", "Mean delay", minutes, "Minutes and seconds of wait plus detour"],
  ["occupancy", "Occupancy", (people) => people.toFixed(2), "People aboard for each vehicle in service"],
  [
    "batch_s",
    "Batch time",
    (time) => (time < 1 ? `${Math.round(1000 * time)} ms` : `${time.toFixed(1)} s`),
    "Mean of the batches",
  ],
];
const SHORTEST_AXIS_MS = 60000;
const GAP_MS = 60000; // between samples: the service was down

export function showFigures({ today, trend, fleet }) {
  const isLarge = fleet.vehicles.size > LARGE_FLEET;
  const recent = FIGURES.filter(([name]) => isLarge || FOR_ANY_FLEET.includes(name));
  render(byId("figures"), today && ofToday(today, isLarge), trend && recent.map((figure) => ofLate(figure, trend)));
}

function ofToday({ trips, picked_up, to_come, unplaced, alerts_ahead, late, on_time_pct, no_shows }, isLarge) {
  const tile = (title, value, below, isBad) =>
    h(
      isBad ? "div.bad" : "div",
      { "data-key": title },
      h("h2", {}, title),
      h("p", {}, h("b", {}, value)),
      h("small", {}, below),
    );
  return [
    tile("Trips today", grouped(trips), `${grouped(picked_up)} picked up, ${grouped(to_come)} to come`),
    tile(
      "Unplaced",
      grouped(unplaced),
      alerts_ahead ? `and ${grouped(alerts_ahead)} on later days` : "rides with no vehicle",
      unplaced > 0,
    ),
    tile("On time", on_time_pct === null ? NONE : `${Math.floor(on_time_pct)}%`, `${count(late, "late pickup")}`),
    !isLarge && tile("No-shows", grouped(no_shows), "today"),
  ];
}

function ofLate([name, title, format, meaning], { now, hour, series }) {
  const text = (figures) => (figures[name] === null ? NONE : format(figures[name]));
  return h(
    "div",
    { "data-key": name, title: `${meaning}: in the last five minutes, and in the last hour` },
    h("h2", {}, title),
    h("p", {}, h("b", {}, text(now)), h("small", {}, `hour ${text(hour)}`)),
    sparkline(series.map((figures) => [Date.parse(figures.time), figures[name]])),
  );
}

/** From zero up. The axis grows with the samples until it is an hour long. */
function sparkline(points) {
  const end = points.at(-1)[0],
    length = Math.max(end - points[0][0], SHORTEST_AXIS_MS);
  const top = Math.max(...points.map(([, value]) => value)) || 1;
  const runs = [];
  points.forEach(([time, value], index) => {
    if (value === null) return;
    if (!index || points[index - 1][1] === null || time - points[index - 1][0] > GAP_MS) runs.push([]);
    runs.at(-1).push([(100 - (100 * (end - time)) / length).toFixed(2), (20 - (18 * value) / top).toFixed(2)]);
  });
  return h(
    "svg",
    { viewBox: "0 0 100 20", preserveAspectRatio: "none", "aria-hidden": "true" },
    h("path.area", { d: runs.map((run) => `M${run[0][0]},20L${run.join("L")}V20Z`).join("") }),
    h("path.curve", { d: runs.map((run) => `M${run.join("L")}h0`).join("") }),
  );
}
