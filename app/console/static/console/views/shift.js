// Adding a shift to a vehicle's roster, or changing or removing one: for a day, or for every week.

import { vehiclePath } from "../../shared/api.js";
import { button, h } from "../../shared/dom.js";
import {
  WEEKDAYS,
  addDays,
  dateOf,
  moment,
  momentAfter,
  shortDate,
  timeOf,
  timeText,
  today,
  weekdayOf,
} from "../days.js";
import { Form, Mistake, dayField, fieldsOf, pair, timeIn } from "../forms/fields.js";
import { PlaceField } from "../forms/place.js";
import { changeFleet } from "../forms/stranding.js";
import { note, title } from "./parts.js";

const OLDEST_START_DAYS = 300; // the service takes no time that is over a year past

/** `dated` is the shift as it is worked on one day, and `entry` the roster's entry that it comes from. */
export function shiftView(desk, vehicle, { date = today(), dated, entry } = {}) {
  const path = `${vehiclePath(vehicle.id)}/shifts`,
    name = vehicle.name ?? vehicle.id,
    redraw = () => desk.panel.draw();
  const values = {
    scope: "day",
    repeats: !dated,
    days: entry?.repeat?.days ?? usualDays(date),
    until: entry?.repeat?.until ?? "",
  };
  const fields = fieldsOf(values, (changed) => {
    if (changed === "scope") show(values.scope === "day" ? dated : entry);
    redraw();
  });
  const day = dayField(dated?.repeat_date ?? (dated?.start ? dateOf(dated.start) : date), redraw);
  const [from, to] = [new PlaceField(redraw), new PlaceField(redraw)];
  const form = new Form(redraw, save);
  const isOneOfMany = () => entry?.repeat && values.scope === "day";
  const repeats = () => (entry?.repeat ? values.scope === "all" : values.repeats);
  let breakCount = 0;
  show(dated ?? desk.lastShift ?? { breaks: [] });

  function show({ start, end, breaks, start_point, end_point }) {
    const text = (time) => (time ? timeText(timeOf(time)) : "");
    Object.assign(values, { start: text(start), end: text(end) });
    breaks.forEach((pause, index) =>
      Object.assign(values, { [`from${index}`]: text(pause.start), [`to${index}`]: text(pause.end) }),
    );
    breakCount = breaks.length;
    for (const [field, point] of [
      [from, start_point],
      [to, end_point],
    ])
      point ? field.pick(point) : field.set(null);
  }

  function hours(date) {
    const start = timeIn(values, "start", "the start"),
      end = momentAfter(date, start, timeIn(values, "end", "the end"));
    const breaks = [];
    for (let index = 0; index < breakCount; index++) {
      const names = [`from${index}`, `to${index}`];
      if (names.every((one) => !values[one].trim())) continue;
      const [first, last] = names
        .map((one) => timeIn(values, one, "both times of the break"))
        .map((time) => (time === start ? moment(date, time) : momentAfter(date, start, time)));
      if (new Date(first) >= new Date(last) || new Date(last) > new Date(end))
        throw new Mistake(names[0], "A break must lie within the shift.");
      breaks.push({ start: first, end: last });
    }
    const point = (field, which) => {
      if (!field.text.trim()) return null;
      const { lat, lon } = field.required(which, "the place");
      return { lat, lon };
    };
    return {
      start: moment(date, start),
      end,
      breaks,
      start_point: point(from, "start_point"),
      end_point: point(to, "end_point"),
    };
  }

  function change() {
    if (isOneOfMany())
      return ["POST", `${path}/${entry.id}/exceptions`, { date: day.chosen, hours: hours(day.chosen) }];
    if (dated && !entry) return ["PUT", `${vehiclePath(vehicle.id)}/shift`, hours(day.chosen)];
    if (repeats() && !values.days.length) throw new Mistake("days", "Tick the days on which the shift is worked.");
    const first = entry?.repeat ? [dateOf(entry.start), addDays(today(), -OLDEST_START_DAYS)].sort()[1] : day.chosen;
    const body = { ...hours(first), repeat: repeats() ? { days: values.days, until: values.until || null } : null };
    return entry ? ["PUT", `${path}/${entry.id}`, body] : ["POST", path, body];
  }

  async function save() {
    await Promise.all([day, from, to].map((field) => field.settled()));
    if (!day.chosen) throw new Mistake("day", "Choose the day from the list.");
    const [method, address, body] = change();
    if (!(await changeFleet(method, address, body, `The roster of ${name} is saved.`))) return;
    desk.lastShift = body.hours ?? body; // the next vehicle's is often the same
    desk.saved("vehicle", vehicle.id);
  }

  async function remove() {
    const step = isOneOfMany()
      ? ["POST", `${path}/${entry.id}/exceptions`, { date: day.chosen }]
      : entry
        ? ["DELETE", `${path}/${entry.id}`, undefined]
        : ["PUT", `${vehiclePath(vehicle.id)}/shift`, {}];
    const question = isOneOfMany()
      ? `Take ${name} off on ${shortDate(day.chosen)}?`
      : `Remove this shift${entry?.repeat ? " from every week" : ""}?`;
    if (await changeFleet(...step, `The roster of ${name} is saved.`, question)) desk.saved("vehicle", vehicle.id);
  }

  function addBreak() {
    Object.assign(values, { [`from${breakCount}`]: "", [`to${breakCount}`]: "" });
    breakCount++;
    redraw();
    document.querySelector(`[name="from${breakCount - 1}"]`).focus();
  }

  const placeholder = "Optional: a depot or address";
  return {
    pick: (point, focused) =>
      (focused === "end_point" || (focused !== "start_point" && from.chosen) ? to : from).pick(point),
    draw: () => [
      title(desk, `${dated ? "Shift" : "New shift"}: ${name}`),
      !dated &&
        !vehicle.shift &&
        note("Until it has a shift, a vehicle counts as always on duty, and can be booked at any hour."),
      form.draw(
        entry?.repeat && fields.select("Change", "scope", { day: `Only ${shortDate(day.chosen)}`, all: "Every week" }),
        pair("hours", fields.time("Start", "start"), fields.time("End", "end")),
        !entry?.repeat && day.draw(repeats() ? "First day" : "Day", { name: "day" }),
        Array.from({ length: breakCount }, (_, index) =>
          pair(`break${index}`, fields.time("Break from", `from${index}`), fields.time("Break to", `to${index}`)),
        ),
        h(
          "p",
          { "data-key": "breaks" },
          button("Add a break", addBreak, "link"),
          breakCount > 0 && h("small", {}, " Empty its times to remove one."),
        ),
        (!dated || (entry && !entry.repeat)) && fields.check("Repeat every week", "repeats"),
        repeats() && [fields.weekdays("On", "days"), fields.text("Last day, if any", "until", { type: "date" })],
        from.draw("Starts at", { name: "start_point", placeholder }),
        to.draw("Ends at", { name: "end_point", placeholder }),
        h(
          "div.actions",
          { "data-key": "send" },
          h("button.primary", {}, "Save"),
          dated && button(isOneOfMany() ? "Day off" : "Remove shift", () => form.run(remove), "danger"),
        ),
      ),
    ],
  };
}

const usualDays = (date) => WEEKDAYS.filter((day, index) => index < 5 || day === weekdayOf(date));
