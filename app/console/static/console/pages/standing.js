// All standing orders.

import { get } from "../../shared/api.js";
import { button, h } from "../../shared/dom.js";
import { party } from "../../shared/words.js";
import { shortDate, today, weekdayNames } from "../days.js";
import { chip, note } from "../views/parts.js";
import { timesOf } from "../views/standing.js";
import { rideName, tripName } from "../words.js";

const SHOWN = 200;

export function standingPage(desk) {
  let orders = null,
    query = "";

  function oninput({ target }) {
    query = target.value.trim().toLowerCase();
    desk.stage.draw();
  }

  function row(order) {
    const { id, days, until, suspended } = order;
    return h(
      "tr",
      { "data-key": id },
      h(
        "th",
        { scope: "row" },
        button(rideName(order), () => desk.panel.open("standing", id), "link"),
        h("small", {}, party(order)),
      ),
      h("td", {}, tripName(order)),
      h("td", {}, weekdayNames(days), h("small", {}, timesOf(order))),
      h(
        "td",
        {},
        suspended ? chip("suspended") : until && `${until < today() ? "Ended" : "Until"} ${shortDate(until)}`,
      ),
    );
  }

  function table() {
    const found = orders.filter((order) =>
      `${rideName(order)} ${order.rider?.phone} ${tripName(order)}`.toLowerCase().includes(query),
    );
    if (!found.length)
      return note(query ? "None matches." : "There are none. A standing order books the same ride every week.");
    const head = h(
      "tr",
      {},
      ["Rider", "Trip", "When", "Status"].map((name) => h("th", {}, name)),
    );
    return [
      h("div.scroller", {}, h("table", {}, h("thead", {}, head), h("tbody", {}, found.slice(0, SHOWN).map(row)))),
      found.length > SHOWN && note("There are more. Type a name to find one."),
    ];
  }

  return {
    restS: () => 15,
    async load() {
      const all = [];
      for (let after = ""; after !== null;) {
        const page = await get(`standing-orders?${new URLSearchParams({ after, limit: 1000 })}`);
        all.push(...page.standing_orders);
        after = page.next;
      }
      orders = all.sort((one, other) => rideName(one).localeCompare(rideName(other)));
    },
    draw: () => [
      h(
        "div.toolbar",
        { "data-key": "toolbar" },
        h("input", { type: "search", placeholder: "Name or address", "aria-label": "Find a standing order", oninput }),
        desk.mayAct && button("New standing order", () => desk.panel.open("booking", { repeats: true }), "primary"),
      ),
      orders && table(),
    ],
  };
}
