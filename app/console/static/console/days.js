// Local dates ("2026-01-31") and times of day ("07:30"), as a dispatcher types and reads them.

import { now } from "../shared/api.js";
import { fromLocal, toLocal } from "../shared/times.js";

export const WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
export const BROWSER_ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;

const DAY_MS = 86400e3;
const BOOKABLE_DAYS = 365;
const LAST_HOUR_OF_AFTERNOON = 5;
const format = (options) => new Intl.DateTimeFormat(undefined, { timeZone: "UTC", ...options });
const shortDay = format({ weekday: "short", month: "short", day: "numeric" }),
  longDay = format({ weekday: "long", month: "long", day: "numeric" }),
  weekday = format({ weekday: "short" }),
  hours = format({ hour: "numeric", minute: "2-digit" });

export const dateOf = (time) => toLocal(new Date(time)).slice(0, 10);
export const timeOf = (time) => toLocal(new Date(time)).slice(11);
export const today = () => dateOf(now());
export const addDays = (date, days) => new Date(Date.parse(date) + days * DAY_MS).toISOString().slice(0, 10);
export const weekdayOf = (date) => WEEKDAYS[(new Date(date).getUTCDay() + 6) % 7];
export const mondayOf = (date) => addDays(date, -WEEKDAYS.indexOf(weekdayOf(date)));
export const weekdayName = (code) => weekday.format(new Date(addDays("2024-01-01", WEEKDAYS.indexOf(code))));
export const weekdayNames = (codes) => (codes.length === 7 ? "Every day" : codes.map(weekdayName).join(", "));
export const shortDate = (date) => shortDay.format(new Date(date));
export const timeName = (time) => hours.format(new Date(`2024-01-01T${time}Z`)).replace(/\s/g, "\u00a0");

/** A moment's time of day, for where its day is known. */
export const hourOf = (time) => timeName(timeOf(time));

export const nearName = (date) => ({ [today()]: "Today", [addDays(today(), 1)]: "Tomorrow" })[date];
export const dayName = (date) => [nearName(date), shortDate(date)].filter(Boolean).join(", ");

/** As RFC 3339. It has the local offset, by which a service with no time zone repeats a shift. */
export function moment(date, time) {
  const instant = Date.parse(fromLocal(`${date}T${time}`)),
    local = toLocal(instant);
  const minutes = (Date.parse(`${local}Z`) - instant) / 60e3;
  return `${local}:00${minutes < 0 ? "-" : "+"}${twoDigits(Math.abs(minutes) / 60)}:${twoDigits(Math.abs(minutes) % 60)}`;
}

/** The first moment after `time` on `date` at which the clock reads `later`. */
export const momentAfter = (date, time, later) => moment(later > time ? date : addDays(date, 1), later);

/** "930", "9.30", "14" or "2:30 pm", or null. Where clocks have twelve hours, a bare "2:30" is in the afternoon. */
export function readTime(text) {
  const [, hour, minute = "00", half] =
    /^(\d\d??)[:.h]?(\d\d)?(?:([ap])\.?(?:m\.?)?)?$/.exec(text.toLowerCase().replace(/\s/g, "")) ?? [];
  if (!hour || hour > (half ? 12 : 23) || minute > 59) return null;
  const isBareAfternoon =
    hours.resolvedOptions().hour12 && hour.length === 1 && hour >= 1 && hour <= LAST_HOUR_OF_AFTERNOON;
  const whole = half ? (hour % 12) + (half === "p" ? 12 : 0) : Number(hour) + (isBareAfternoon ? 12 : 0);
  return `${twoDigits(whole)}:${minute}`;
}

/** A time for a field: as this browser writes it, if that reads back the same. */
export const timeText = (time) => (readTime(timeName(time)) === time ? timeName(time) : time);

/** The coming dates that "tom", "wed", "23", "dec 23", "12/23" or "2026-12-23" may mean, soonest first. */
export function datesLike(text, most) {
  const typed = text
      .toLowerCase()
      .split(/[\s,]+/)
      .filter(Boolean),
    first = today(),
    found = [];
  for (let ahead = 0; ahead <= BOOKABLE_DAYS && found.length < most; ahead++) {
    const date = addDays(first, ahead),
      day = new Date(date);
    const words = `${ahead < 2 ? dayName(date) : ""} ${longDay.format(day)} ${shortDate(date)}`
      .toLowerCase()
      .split(/[\s,.]+/);
    const figures = [date, day.toLocaleDateString(undefined, { timeZone: "UTC", month: "numeric", day: "numeric" })];
    const fits = (word) =>
      /^\d+$/.test(word)
        ? Number(word) === day.getUTCDate()
        : words.some((one) => one.startsWith(word)) || figures.some((one) => bare(one) === bare(word));
    if (typed.every(fits)) found.push(date);
  }
  return found;
}

const bare = (figures) => figures.match(/\d+/g)?.map(Number).join();
const twoDigits = (number) => String(Math.floor(number)).padStart(2, "0");
