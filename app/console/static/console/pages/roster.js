// The vehicles and their shifts for a week.

import { get, vehiclePath } from "../../shared/api.js";
import { button, h } from "../../shared/dom.js";
import { attempt } from "../../shared/notices.js";
import { count } from "../../shared/words.js";
import { addDays, dateOf, hourOf, moment, mondayOf, shortDate, today } from "../days.js";
import { changeFleet } from "../forms/stranding.js";
import { note, stepper } from "../views/parts.js";
import { pager } from "./paging.js";

const PAGE = 50;
const byName = new Intl.Collator(undefined, { numeric: true }).compare;

export function rosterPage(desk) {
  let monday = mondayOf(desk.date ?? today()),
    offset = 0,
    week = null;
  const afters = new Map([[0, ""]]); // by offset, the id after which its page begins

  function show(weeks, to = offset) {
    [monday, offset] = [addDays(monday, 7 * weeks), to];
    desk.stage.feed.now();
  }

  async function putBack(vehicle, entry, date) {
    const path = `${vehiclePath(vehicle.id)}/shifts/${entry.id}/exceptions?date=${date}`;
    await attempt(() =>
      changeFleet(
        "DELETE",
        path,
        undefined,
        "It has its usual hours again.",
        `Give ${vehicle.name ?? vehicle.id} its usual hours on ${shortDate(date)}?`,
      ),
    );
    desk.refresh();
  }

  function cell({ vehicle, roster }, date) {
    const name = vehicle.name ?? vehicle.id,
      isLocked = !desk.mayAct || date < today();
    const open = (more) => () => desk.panel.open("shift", vehicle, { date, ...more });
    const beginsToday = ({ start, end }) =>
      start ? dateOf(start) === date || (date === week.monday && dateOf(start) < date) : !end || date === dateOf(end);
    const shift = (dated) =>
      h(
        "button.hours",
        {
          disabled: !desk.mayAct,
          onclick: open({ dated, entry: roster.shifts.find(({ id }) => id === dated.shift_id) }),
        },
        `${dated.start ? hourOf(dated.start) : "…"} – ${dated.end ? hourOf(dated.end) : "…"}`,
        dated.breaks.map(({ start }) => h("small", {}, `Break ${hourOf(start)}`)),
      );
    const unusual = roster.shifts.flatMap((entry) =>
      entry.exceptions.filter((one) => one.date === date).map(({ hours }) => ({ entry, hours })),
    );
    return h(
      date === today() ? "td.today" : "td",
      {},
      roster.dated.filter(beginsToday).map(shift),
      unusual.map(({ entry, hours }) =>
        button(hours ? "Changed" : "Day off", () => putBack(vehicle, entry, date), "link", {
          disabled: isLocked,
          title: "Give it its usual hours again",
        }),
      ),
      roster.always_on_duty && h("small", {}, "Always on duty"),
      !isLocked && button("+", open(), "add", { "aria-label": `Add a shift for ${name} on ${shortDate(date)}` }),
    );
  }

  function table() {
    const dates = Array.from({ length: 7 }, (_, day) => addDays(week.monday, day));
    const row = (one) => {
      const { id, name, capacity, wheelchairs } = one.vehicle;
      const room = count(capacity, "seat") + (wheelchairs ? `, ${count(wheelchairs, "wheelchair")}` : "");
      return h(
        "tr",
        { "data-key": id },
        h(
          "th",
          { scope: "row" },
          button(name ?? id, () => desk.panel.open("vehicle", id), "link"),
          h("small", {}, room),
        ),
        dates.map((date) => cell(one, date)),
      );
    };
    return h(
      "div.scroller",
      {},
      h(
        "table.week",
        {},
        h(
          "thead",
          {},
          h(
            "tr",
            {},
            h("th", {}, "Vehicle"),
            dates.map((date) => h(date === today() ? "th.today" : "th", {}, shortDate(date))),
          ),
        ),
        h("tbody", {}, week.rows.map(row)),
      ),
    );
  }

  return {
    restS: () => desk.restS(15),
    async load() {
      const [first, at] = [monday, offset];
      const { vehicles, next } = await get(`vehicles?${new URLSearchParams({ after: afters.get(at), limit: PAGE })}`);
      const span = new URLSearchParams({ from: moment(first, "00:00"), to: moment(addDays(first, 7), "00:00") });
      const rows = await Promise.all(
        vehicles.map(async (vehicle) => ({ vehicle, roster: await get(`${vehiclePath(vehicle.id)}/shifts?${span}`) })),
      );
      afters.set(at + PAGE, next ?? "");
      for (const vehicle of vehicles) desk.names.learn(vehicle);
      week = {
        monday: first,
        rows: rows.sort((one, other) => byName(desk.names.of(one.vehicle.id), desk.names.of(other.vehicle.id))),
      };
    },
    draw: () => [
      h(
        "div.toolbar",
        { "data-key": "toolbar" },
        stepper(`Week of ${shortDate(monday)}`, "week", show),
        desk.mayAct && button("Add a vehicle", () => desk.panel.open("van"), "primary"),
      ),
      week && (week.rows.length ? table() : note("There is no vehicle yet.")),
      week && pager(offset, PAGE, desk.fleet.vehicles.size, (to) => afters.has(to) && show(0, to)),
    ],
  };
}
