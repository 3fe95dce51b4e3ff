// Times as people read them, in the city's own zone.

import { now } from "./api.js";

let timeFormat, dayFormat, exactFormat, zoneFormat, inputFormat;

export function useTimeZone(timeZone) {
  const time = { hour: "numeric", minute: "2-digit", timeZone };
  try {
    timeFormat = new Intl.DateTimeFormat(undefined, time);
    exactFormat = new Intl.DateTimeFormat(undefined, { ...time, second: "2-digit" });
    dayFormat = new Intl.DateTimeFormat(undefined, { month: "short", day: "numeric", timeZone });
    zoneFormat = new Intl.DateTimeFormat(undefined, { timeZoneName: "short", timeZone });
    inputFormat = new Intl.DateTimeFormat("sv-SE", { dateStyle: "short", timeStyle: "short", timeZone }); // ISO order
  } catch {
    useTimeZone(undefined); // the browser does not know this zone
  }
}
useTimeZone(undefined);

/** With the day, unless it is today. */
export function clock(time, withSeconds = false) {
  const date = new Date(time);
  const day = dayFormat.format(date);
  return (day === dayFormat.format(now()) ? "" : `${day}, `) + (withSeconds ? exactFormat : timeFormat).format(date);
}

/** A pickup window. Its end is rounded up, so that nobody reads out more than has been promised. */
export function windowOf({ start, end }) {
  if (!end) return `from ${clock(start)}`;
  const last = upToMinute(end);
  const isOneDay = dayFormat.format(new Date(start)) === dayFormat.format(last);
  return `${clock(start)} to ${isOneDay ? timeFormat.format(last) : clock(last)}`;
}

export const zoneName = () => zoneFormat.formatToParts(now()).find((part) => part.type === "timeZoneName").value;

/** As the value of a datetime-local input. */
export const toLocal = (milliseconds) => inputFormat.format(milliseconds).replace(" ", "T");

/** From such a value to RFC 3339. The second step corrects the first where the clocks change. */
export function fromLocal(text) {
  const wall = Date.parse(`${text}Z`);
  const step = (guess) => guess + wall - Date.parse(`${toLocal(guess)}Z`);
  return new Date(step(step(wall))).toISOString();
}

export const secondsUntil = (time) => (new Date(time) - now()) / 1000;

export function span(seconds) {
  const whole = Math.max(0, Math.round(seconds));
  if (whole < 100) return `${whole} s`;
  const minutes = Math.round(whole / 60);
  return minutes < 100 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export const ago = (time) => `${span(-secondsUntil(time))} ago`;
export const due = (time) => (secondsUntil(time) < 5 ? "now" : `in ${span(secondsUntil(time))}`);

/** A time rounded up, as the end of a window is wherever it is shown. */
export const upToMinute = (time) => Math.ceil(new Date(time) / 60e3) * 60e3;
