// The service's rules as the forms hold them, and back. The forms have text where the API has times and numbers.

import { WEEKDAYS, readTime, timeText } from "../days.js";
import { Mistake, wholeIn } from "../forms/fields.js";

const DAY_MINUTES = 1440,
  MOST_DAYS = 366;
const PAST_MIDNIGHT = /^(2[4-9]|[34]\d):[0-5]\d$/;
const NO_NOTICE = {
  least_minutes: 0,
  most_minutes: null,
  closes: null,
  opens: null,
  office_days: [],
  office_closed: [],
};

const minutesOf = (time) => 60 * time.slice(0, 2) + Number(time.slice(3));
const shown = (time) => (PAST_MIDNIGHT.test(time) ? time : timeText(time));

/** An end in the small hours is shown by the clock, where that cannot be misread. */
function hoursDraft({ start, end }) {
  const isPlain = minutesOf(start) < DAY_MINUTES && minutesOf(end) - minutesOf(start) <= DAY_MINUTES;
  const byTheClock = `${String(end.slice(0, 2) % 24).padStart(2, "0")}${end.slice(2)}`;
  return { start: shown(start), end: shown(isPlain ? byTheClock : end) };
}

function serviceDraft({ hours, notice, from, until, ...rest }) {
  const { least_minutes, most_minutes, closes, opens, office_days, office_closed } = notice;
  return {
    ...rest,
    from: from ?? "",
    until: until ?? "",
    hours: hours.map(hoursDraft),
    least: closes ? "days" : least_minutes ? "minutes" : "none",
    least_minutes: least_minutes || 60,
    closes_days: closes?.days ?? 1,
    closes_time: shown(closes?.time ?? "15:00"),
    most: opens ? "days" : most_minutes === null ? "none" : "minutes",
    most_minutes: most_minutes ?? DAY_MINUTES,
    opens_days: opens?.days ?? 14,
    opens_time: shown(opens?.time ?? "00:00"),
    office_days: office_days.length ? office_days : WEEKDAYS.slice(0, 5),
    counts_office_days: office_days.length > 0,
    office_closed,
  };
}

export const newService = (trips) =>
  serviceDraft({
    name: "Weekdays",
    trips,
    days: WEEKDAYS.slice(0, 5),
    hours: [{ start: "07:00", end: "18:00" }],
    closed: [],
    added: [],
    notice: NO_NOTICE,
    message: "",
  });

export function draftOf(rules) {
  const agency = { name: "", url: "", phone: "", booking_url: "" };
  const whole = structuredClone(rules ?? { areas: [], stop_groups: [], services: [], holidays: [], agency });
  return { ...whole, services: whole.services.map(serviceDraft) };
}

/** As the API takes them. It throws a `Mistake` for what cannot be read. */
export function rulesOf(draft, timezone) {
  for (const { name, polygons } of draft.areas) {
    if (polygons[0].outline.length < 3) throw new Mistake(null, `Click at least three corners of ${name}.`);
  }
  if ([...draft.areas, ...draft.stop_groups, ...draft.services].some(({ name }) => !name.trim()))
    throw new Mistake(null, "Give each area, group of stops and service a name.");
  if (!draft.services.length) throw new Mistake(null, "Add a service, which says when rides are offered.");
  return { timezone, ...draft, services: draft.services.map(serviceOf) };
}

function serviceOf(values) {
  const { name, trips, days, closed, added, message, least, most } = values;
  function time(text) {
    const read = PAST_MIDNIGHT.test(text.trim()) ? text.trim() : readTime(text);
    if (!read) throw new Mistake(null, `${name}: “${text}” is not a time such as 9:30 or 14:00.`);
    return read;
  }
  const minutes = (field) => wholeIn(values, field, 0, MOST_DAYS * DAY_MINUTES, `${name}: the minutes of notice`);
  const daysBefore = (which) => ({
    days: wholeIn(values, `${which}_days`, 0, MOST_DAYS, `${name}: the days of notice`),
    time: time(values[`${which}_time`]),
  });
  const countsOfficeDays = least === "days" && values.counts_office_days;
  return {
    ...{ name, trips, days, closed, added, message },
    from: values.from || null,
    until: values.until || null,
    hours: values.hours.map(({ start, end }) => ({ start: time(start), end: time(end) })),
    notice: {
      least_minutes: least === "minutes" ? minutes("least_minutes") : 0,
      most_minutes: most === "minutes" ? minutes("most_minutes") : null,
      closes: least === "days" ? daysBefore("closes") : null,
      opens: most === "days" ? daysBefore("opens") : null,
      office_days: countsOfficeDays ? values.office_days : [],
      office_closed: countsOfficeDays ? values.office_closed : [],
    },
  };
}
