// One standing order: its terms, whether each coming ride is confirmed, and skipping, suspending and ending it.

import { tripMarks } from "../../map/pins.js";
import { call, get } from "../../shared/api.js";
import { button, h } from "../../shared/dom.js";
import { attempt, confirmed } from "../../shared/notices.js";
import { count, party } from "../../shared/words.js";
import { hourOf, shortDate, timeName, today, weekdayNames } from "../days.js";
import { Form, fieldsOf, pair } from "../forms/fields.js";
import { placeName, rideName } from "../words.js";
import { act, chip, facts, heading, phoneLink, rows, title } from "./parts.js";

export const timesOf = ({ time, arrive_by, return_time }) =>
  `${arrive_by ? "Arrive by" : "Pick up at"} ${timeName(time)}` +
  (return_time === "open" ? ", will call for the ride back" : return_time ? `, back at ${timeName(return_time)}` : "");

export function standingView(desk, id) {
  const path = `standing-orders/${encodeURIComponent(id)}`;
  const post = (step, body, done) => act(desk, () => call("POST", `${path}/${step}`, body), done);
  const pause = { from: today(), until: "" };
  const fields = fieldsOf(pause, () => {});
  const form = new Form(() => desk.panel.draw(), suspend);
  let order,
    isSuspending = false;

  async function suspend() {
    await call("POST", `${path}/suspend`, { from: pause.from || null, until: pause.until || null });
    isSuspending = false;
    desk.refresh();
  }

  async function end() {
    if (!(await confirmed("End this standing order, and cancel all its coming rides?", "Yes, end it"))) return;
    if (await attempt(() => call("DELETE", path), "The standing order has ended.")) desk.panel.back();
    desk.refresh();
  }

  function showSuspending(isShown) {
    isSuspending = isShown;
    desk.panel.draw();
  }

  const actions = () =>
    isSuspending
      ? form.draw(
          pair(
            "dates",
            fields.text("No rides from", "from", { type: "date" }),
            fields.text("Until, if known", "until", { type: "date" }),
          ),
          h(
            "div.actions",
            {},
            h("button.primary", {}, "Suspend"),
            button("Go back", () => showSuspending(false)),
          ),
        )
      : h(
          "div.actions",
          {},
          button("Change", () => desk.panel.open("editStanding", order)),
          button("Suspend…", () => showSuspending(true)),
          order.suspensions.length > 0 &&
            button("Resume", () => post("resume", undefined, "Its rides are made again.")),
          button("End it", end, "danger"),
        );

  function dayRow(date) {
    const rides = order.rides.filter((ride) => ride.date === date),
      isSkipped = order.skipped.includes(date),
      closed = order.closed_days.find((day) => day.date === date);
    const link = (ride) =>
      h(
        "span.leg",
        {},
        button(
          `${ride.direction === "out" ? "Out" : "Back"} ${ride.time ? hourOf(ride.time) : ""}`,
          () => desk.panel.open("request", ride.id),
          "link",
        ),
        chip(stateOf(ride)),
      );
    const toggle = isSkipped
      ? button("Put back", () => post("unskip", { date }), "link")
      : rides.some((ride) => ["pending", "assigned"].includes(ride.status)) &&
        date >= today() &&
        button("Skip", () => post("skip", { date }, `No ride on ${shortDate(date)}.`), "link", {
          "aria-label": `Skip ${shortDate(date)}`,
        });
    return h(
      "li",
      { "data-key": date },
      h("b.date", {}, shortDate(date)),
      h(
        "span.text",
        {},
        isSkipped ? h("small", {}, "Skipped") : rides.map(link),
        closed && h("small", {}, `${rides.length ? "Outside the rules" : "No ride"}. ${closed.detail}`),
      ),
      desk.mayAct && toggle,
    );
  }

  return {
    async load() {
      order = await get(path);
    },
    show: () => order && desk.panel.showMarks(tripMarks(order)),
    draw: () => [
      title(desk, order ? rideName(order) : "Standing order", order?.suspended && chip("suspended")),
      order && [
        verdict(order.rides),
        closedNotice(order),
        facts(
          ["Repeats", weekdayNames(order.days)],
          ["When", timesOf(order)],
          ["From", placeName(order.pickup)],
          ["To", placeName(order.dropoff)],
          ["Phone", phoneLink(order.rider?.phone)],
          ["Party", party(order)],
          ["Notes", order.notes],
          ["Rules", order.overrides_rules && "An exception, made by staff"],
          ["Last day", order.until && shortDate(order.until)],
          [
            "Suspended",
            order.suspensions
              .map(
                ({ from, until }) => `${shortDate(from)} ${until ? `to ${shortDate(until)}` : "until further notice"}`,
              )
              .join("; "),
          ],
        ),
        desk.mayAct && actions(),
        heading("Coming rides"),
        rows(
          "days",
          [...new Set([...[...order.rides, ...order.closed_days].map(({ date }) => date), ...order.skipped])]
            .sort()
            .map(dayRow),
          "There are none.",
        ),
      ],
    ],
  };
}

function stateOf({ status, time, confirmed, alerts }) {
  if (status !== "pending") return status ?? "ended";
  if (time === null) return "will_call";
  return confirmed ? (alerts.length ? "at_risk" : "booked") : alerts.length ? "unconfirmed" : "checking";
}

function closedNotice({ closed_days, rides }) {
  const dates = closed_days.map(({ date }) => date).filter((date) => !rides.some((ride) => ride.date === date));
  const words = `The service's rules allow no ride on ${dates.map(shortDate).join("; ")}. Tell the rider.`;
  return dates.length > 0 && h("p.notice", { "data-key": "closed" }, words);
}

/** What to tell the caller. */
function verdict(rides) {
  const having = (...states) => rides.filter((ride) => states.includes(stateOf(ride))).length;
  const say = (selector, lead, text) => h(selector, { "data-key": "verdict", role: "status" }, h("b", {}, lead), text);
  const [unsure, sure] = [having("unconfirmed", "at_risk", "rejected"), having("booked", "assigned")];
  if (unsure)
    return say(
      "p.notice.promise",
      `${count(unsure, "ride")} cannot be confirmed`,
      "They are marked below. Open one to give it another time.",
    );
  if (having("checking")) return say("p.hint", "Checking each ride…");
  return (
    sure > 0 &&
    say(
      "p.hint",
      "Confirmed",
      `All ${count(sure, "ride")} of the coming weeks. Later ones are confirmed as they are made.`,
    )
  );
}
