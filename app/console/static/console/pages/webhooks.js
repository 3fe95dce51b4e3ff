// The Settings page's section on webhooks: adding and removing one, and sending its failures again.

import { call, get } from "../../shared/api.js";
import { button, h } from "../../shared/dom.js";
import { confirmed, toast } from "../../shared/notices.js";
import { ago } from "../../shared/times.js";
import { Form, Mistake, fieldsOf } from "../forms/fields.js";
import { act, handout, heading, note, rows, text } from "../views/parts.js";

const FAILURES_SHOWN = 20;
const CHOICES = { all: "Rides and alerts", rides: "Rides only", alerts: "Alerts only" };
const TYPES = {
  rides: [
    ...["confirmed", "assigned", "unassigned", "reminder", "approaching", "arrived"],
    ...["picked_up", "dropped_off", "changed", "ended", "reopened"],
  ].map((step) => `ride.${step}`),
  alerts: ["alert.raised"],
};

const counted = (count, word) => `${count.toLocaleString()} ${word}${count === 1 ? "" : "s"}`;

function stateOf({ waiting, waiting_since, delivered_at, error }) {
  const queue = waiting > 0 && `${counted(waiting, "event")} waiting, the oldest from ${ago(waiting_since)}.`;
  const latest = error ?? (delivered_at ? `Last delivered ${ago(delivered_at)}.` : "Nothing delivered yet.");
  return [latest, queue].filter(Boolean).join(" ");
}

export function webhooks(desk, section) {
  const values = { url: "", events: "all" };
  const fields = fieldsOf(values, () => {}),
    form = new Form(() => desk.stage.draw(), add);
  let hooks = [],
    added = null,
    openId = null,
    failures = [];

  async function load() {
    ({ webhooks: hooks } = await get("webhooks"));
    const open = hooks.find((hook) => hook.id === openId);
    failures = open ? (await get(`webhooks/${open.id}/failures?limit=${FAILURES_SHOWN}`)).failures : [];
  }

  async function add() {
    const url = values.url.trim();
    if (!/^https?:\/\/./i.test(url)) throw new Mistake("url", "Give an address that begins with https://.");
    added = await call("POST", "webhooks", { url, events: TYPES[values.events] });
    values.url = "";
    desk.refresh();
  }

  async function remove({ id, url }) {
    if (!(await confirmed(`Remove ${url}? Events that it has not taken are deleted.`, "Yes, remove it"))) return;
    if (added?.id === id) added = null;
    act(desk, () => call("DELETE", `webhooks/${id}`));
  }

  function toggle({ id }) {
    [openId, failures] = [openId === id ? null : id, []];
    desk.refresh();
  }

  const resend = (path) =>
    act(desk, async () => {
      const { queued, left } = await call("POST", `webhooks/${openId}/${path}/resend`);
      if (left) toast(`The queue has no room for ${counted(left, "event")}. Try again later.`, "bad");
      else toast(`Sending ${counted(queued, "event")} again.`);
    });

  const hookRow = (hook) =>
    h(
      "li",
      { "data-key": hook.id },
      text(hook.url, stateOf(hook)),
      hook.failures > 0 &&
        button(counted(hook.failures, "failure"), () => toggle(hook), "plain", {
          "data-key": "failures",
          "aria-expanded": String(hook.id === openId),
        }),
      button("Remove", () => remove(hook), "danger", { "aria-label": `Remove ${hook.url}` }),
    );

  function failureRow({ id, type, timestamp, request_id, vehicle_id, error, given_up }) {
    const name = `${type} of ${request_id ? desk.names.ofRide(request_id) : desk.names.of(vehicle_id)}`;
    return h(
      "li",
      { "data-key": id },
      text(`${name}, ${ago(timestamp)}`, `${error} ${given_up ? "Given up." : "Still being tried."}`),
      button("Send again", () => resend(`failures/${id}`), "plain", { "aria-label": `Send again: ${name}` }),
    );
  }

  function failureList() {
    const open = hooks.find((hook) => hook.id === openId);
    if (!open || !failures.length) return null;
    return [
      heading(`${open.failures > failures.length ? "The newest failures" : "Failures"} of ${open.url}`),
      rows("failures", failures.map(failureRow)),
      h(
        "div.actions",
        { "data-key": "resend" },
        button("Send all again", () => resend("failures")),
      ),
    ];
  }

  return {
    load,
    draw: () =>
      section(
        "Webhooks",
        note("Tell your own system of each ride's steps, so that it can send texts or take fares."),
        rows("webhooks", hooks.map(hookRow)),
        failureList(),
        added && [
          handout("Signing secret", added.secret, false),
          h("small", {}, "Give it to the receiver now. It is shown only this once."),
        ],
        form.draw(
          h(
            "div.pair",
            { "data-key": "webhook" },
            fields.text("Address of the receiver", "url", { type: "url", maxlength: 2000 }),
            fields.select("Tell it of", "events", CHOICES),
          ),
          h("div.actions", {}, h("button", {}, "Add a webhook")),
        ),
      ),
  };
}
