// What needs a person now.

import { ago } from "../../shared/times.js";
import { count, shortId } from "../../shared/words.js";
import { chip, note, row, rows, text } from "./parts.js";

export const alertsView = (desk) => ({
  draw() {
    const { alerts, total } = desk.alerts;
    return [
      rows(
        "alerts",
        alerts.map((alert) => alertRow(desk, alert)),
        "No rider is late, and no vehicle is in trouble.",
      ),
      total > alerts.length && note(`And ${count(total - alerts.length, "other")}.`),
    ];
  },
});

function alertRow(desk, { kind, since, vehicle_id, request_ids }) {
  const [view, id, name, detail] =
    kind === "late"
      ? ["request", request_ids[0], shortId(request_ids[0]), vehicle_id]
      : ["vehicle", vehicle_id, vehicle_id, `${count(request_ids.length, "party", "parties")} aboard`];
  return row(`${view} ${id}`, () => desk.panel.open(view, id), text(name, `${detail} · ${ago(since)}`), chip(kind));
}
