// Times in the page's language and the area's time zone.

import { now } from "../shared/api.js";
import { secondsUntil, toLocal, useTimeZone, upToMinute } from "../shared/times.js";
import { locale, t } from "./language.js";

const DAY = { weekday: "short", month: "short", day: "numeric" };
const TIME = { hour: "numeric", minute: "2-digit" };
let timeZone;

export function useZone(name) {
  try {
    timeZone = new Intl.DateTimeFormat("en", { timeZone: name ?? undefined }).resolvedOptions().timeZone;
  } catch {
    timeZone = undefined; // the browser does not know this zone
  }
  useTimeZone(timeZone);
}

const formats = new Map(); // making one takes far longer than using it

function format(time, parts) {
  const options = { timeZone, ...parts },
    key = JSON.stringify([locale(), options]);
  if (!formats.has(key)) formats.set(key, new Intl.DateTimeFormat(locale(), options));
  return formats.get(key).format(new Date(time));
}

/** The local date, as 2026-01-31. */
export const dateOf = (time) => toLocal(new Date(time)).slice(0, 10);

export const dayName = (date) =>
  format(`${date}T12:00Z`, { weekday: "long", month: "long", day: "numeric", timeZone: "UTC" });

/** With the day, unless it is today. */
export const clock = (time) => (dateOf(time) === dateOf(now()) ? "" : `${format(time, DAY)}, `) + format(time, TIME);

export const periodOf = ({ start, end }) =>
  t("time.between", { start: clock(start), end: dateOf(start) === dateOf(end) ? format(end, TIME) : clock(end) });

/** A pickup window. Its end is rounded up, so that nobody reads more than has been promised. */
export const windowOf = ({ start, end }) =>
  end ? periodOf({ start, end: upToMinute(end) }) : t("time.from", { start: clock(start) });

export function span(seconds) {
  const minutes = Math.max(1, Math.round(seconds / 60));
  if (minutes < 100) return t("time.minutes", { minutes });
  return t("time.hours", { hours: Math.floor(minutes / 60), minutes: minutes % 60 });
}

export const due = (time) =>
  secondsUntil(time) < 30 ? t("time.now") : t("time.in", { span: span(secondsUntil(time)) });

/** The time left, as 2:05. */
export function countdown(time) {
  const seconds = Math.max(0, Math.ceil(secondsUntil(time)));
  return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
}
