// A day's rides in order of urgency, and the row by which any list shows a ride.

import { get } from "../../shared/api.js";
import { isForLater, standingOf } from "../../shared/bookings.js";
import { button, h } from "../../shared/dom.js";
import { secondsUntil, span } from "../../shared/times.js";
import { count, grouped, party } from "../../shared/words.js";
import { BROWSER_ZONE, addDays, dateOf, dayName, hourOf, shortDate, today } from "../days.js";
import { label, rideName, tripName } from "../words.js";
import { firstSteps } from "./first-steps.js";
import { chip, heading, note, row, rows, stepper } from "./parts.js";

const SHOWN = 50,
  MOST_SHOWN = 1000;
const GROUPS = { attention: "Needs attention", now: "Now", later: "Booked", will_call: "Will call for the ride back" };
const ENDED = { Done: ["completed"], Refused: ["rejected"], "Cancelled and no-shows": ["cancelled", "no_show"] };

export function ridesView(desk) {
  const steps = firstSteps(desk);
  let statuses = null,
    limit = SHOWN,
    page = null;
  const question = () =>
    statuses
      ? `requests?limit=${limit}&status=${statuses.join("&status=")}`
      : `day?${new URLSearchParams({ limit, timezone: BROWSER_ZONE, ...(desk.date && { date: desk.date }) })}`;

  function filter({ target }) {
    [statuses, limit] = [ENDED[target.value], SHOWN];
    desk.panel.feed.now();
  }

  function more() {
    limit = Math.min(4 * limit, MOST_SHOWN);
    desk.panel.feed.now();
  }

  const showMore = (text) => (limit < MOST_SHOWN ? button(text, more, "link") : note("Search to find another."));

  function group({ group, requests, total }) {
    return (
      total > 0 && [
        h("h3", { "data-key": group }, `${GROUPS[group]} (${grouped(total)})`),
        rideRows(desk, group, requests, page.date),
        total > requests.length && showMore(`Show more of these ${grouped(total)}`),
      ]
    );
  }

  const open = () =>
    page.groups.some(({ total }) => total) ? page.groups.map(group) : note("No ride is open on this day.");
  const ended = () => [
    rideRows(desk, "ended", page.requests, today(), "There are none."),
    page.next && showMore("Show earlier ones"),
  ];
  const date = () => desk.date ?? today();
  return {
    restS: () => desk.restS(2),
    async load() {
      [page] = await Promise.all([get(question()), steps.load()]);
    },
    draw: () => [
      steps.draw(),
      h(
        "div.filters",
        { "data-key": "filters" },
        statuses
          ? heading("Latest first")
          : stepper(dayName(date()), "day", (days) => desk.showDay(addDays(date(), days))),
        h(
          "select",
          { "aria-label": "Rides to show", onchange: filter },
          ["Open", ...Object.keys(ENDED)].map((name) => h("option", {}, name)),
        ),
      ),
      !statuses &&
        !desk.date &&
        desk.today?.alerts_ahead > 0 &&
        button(
          `${count(desk.today.alerts_ahead, "booking")} for later days under an alert`,
          () => desk.panel.open("alerts"),
          "link",
        ),
      page && (page.groups ? open() : ended()),
    ],
  };
}

/** `date` is the day that goes without saying. */
export function rideRows(desk, key, requests, date, empty) {
  const items = requests.map((request) => {
    const standing = standingOf(request),
      isLate = request.running_late && ["pending", "assigned", "onboard"].includes(request.status);
    return row(
      request.id,
      () => desk.panel.open("request", request.id),
      h("span.at", {}, when(request, date)),
      h(
        "span.text",
        {},
        h("b", {}, rideName(request)),
        request.pickup.label || request.dropoff.label ? h("small.trip", {}, tripName(request)) : null,
        h("small", {}, summary(desk, request)),
      ),
      h(
        "span.chips",
        {},
        request.alerts.length > 0
          ? !["at_risk", "unconfirmed"].includes(standing) && chip("alert")
          : isLate && chip("late"),
        chip(standing),
      ),
    );
  });
  return rows(key, items, empty);
}

/** The time that the rider has named, and what it means. */
function when(request, date) {
  const { will_call, pickup_window, earliest_pickup, latest_dropoff, requested_at, status } = request;
  if (will_call) return h("small", {}, "On call");
  const pickup = pickup_window?.start ?? earliest_pickup,
    time = pickup ?? latest_dropoff ?? requested_at;
  const isWaiting = ["pending", "assigned"].includes(status) && !isForLater(request) && secondsUntil(time) < 0;
  return [
    dateOf(time) !== date && h("small", {}, shortDate(dateOf(time))),
    !pickup && latest_dropoff && h("small", {}, "arrive by"),
    h("b", {}, hourOf(time)),
    isWaiting && (pickup || !latest_dropoff) && h("small", {}, `waits ${span(-secondsUntil(time))}`),
  ];
}

function summary({ names }, request) {
  const { reason, vehicle_id, hub_id, party_size, wheelchairs, pickup_window, latest_dropoff } = request;
  const arrival = pickup_window && latest_dropoff && `Arrive by ${hourOf(latest_dropoff)}`;
  const where = reason ? label(reason) : vehicle_id ? names.of(vehicle_id) : hub_id;
  return [arrival, (party_size > 1 || wheelchairs > 0) && party(request), where].filter(Boolean).join(" · ");
}
