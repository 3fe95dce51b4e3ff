// What an office sets up once: its name and phone number, its staff's keys, its own places, and the callers it knows.

import { call, get, linkTo } from "../../shared/api.js";
import { Combo } from "../../shared/combo.js";
import { button, h } from "../../shared/dom.js";
import { confirmed, toast } from "../../shared/notices.js";
import { Form, Mistake, fieldsOf, pair } from "../forms/fields.js";
import { eraseRider } from "../views/erasing.js";
import { act, handout, note, rows, text } from "../views/parts.js";
import { webhooks } from "./webhooks.js";

const ROLES = {
  dispatcher: "Dispatcher: books and overrides",
  viewer: "Viewer: only watches",
  booker: "App: only books",
};

const section = (name, ...children) =>
  h("section", { "data-key": name, "aria-label": name }, h("h2", {}, name), children);

export function settingsPage(desk) {
  const parts = [profile(desk), desk.me.role === "operator" && staff(desk), places(desk), callers(desk)].filter(
    Boolean,
  );
  if (desk.me.role === "operator") parts.push(webhooks(desk, section));
  return {
    restS: () => 30,
    load: () => Promise.all(parts.map((part) => part.load?.())),
    draw: () => parts.map((part) => part.draw()),
  };
}

function profile(desk) {
  const values = { name: desk.profile.name ?? "", phone: desk.profile.phone ?? "" };
  const fields = fieldsOf(values, () => {});
  const form = new Form(
    () => desk.stage.draw(),
    async () => {
      desk.profile = await call("PUT", "operator", values);
      toast("The name and the phone number are saved.");
      desk.refresh();
    },
  );
  return {
    draw: () =>
      section(
        "Your service",
        note("Riders and drivers see these, and ring this number."),
        form.draw(
          pair(
            "profile",
            fields.text("Name of the service", "name", { maxlength: 200 }),
            fields.text("Phone number of dispatch", "phone", { type: "tel", maxlength: 50 }),
          ),
          h("div.actions", {}, h("button.primary", {}, "Save")),
        ),
      ),
  };
}

function staff(desk) {
  const values = { label: "", role: "dispatcher" };
  const fields = fieldsOf(values, () => {}),
    form = new Form(() => desk.stage.draw(), issue);
  let keys = [],
    issued = null;

  async function issue() {
    const label = values.label.trim();
    if (!label || label.includes("/")) throw new Mistake("label", "Give the person's name, with no “/” in it.");
    issued = await call("POST", "keys", { label, role: values.role });
    values.label = "";
    desk.refresh();
  }

  async function revoke({ id, label }) {
    if (!(await confirmed(`Withdraw the key of ${label}? It stops working at once.`, "Yes, withdraw it"))) return;
    if (issued?.id === id) issued = null;
    act(desk, () => call("DELETE", `keys/${id}`));
  }

  const row = (key) =>
    h(
      "li",
      { "data-key": key.id },
      text(key.label, ROLES[key.role]),
      button("Withdraw", () => revoke(key), "danger", { "aria-label": `Withdraw the key of ${key.label}` }),
    );
  return {
    load: async () => ({ keys } = await get("keys")),
    draw: () =>
      section(
        "Staff",
        note("Give each person a key of their own, so that a ride's timeline says who did what."),
        rows("keys", keys.map(row)),
        issued && [
          issued.role === "booker"
            ? handout(`Key for ${issued.label}`, issued.token, false)
            : handout(`Sign-in link for ${issued.label}`, linkTo("console", issued.token)),
          h("small", {}, "Pass it on now. It is shown only this once."),
        ],
        form.draw(
          pair(
            "key",
            fields.text("Name of the person", "label", { maxlength: 128 }),
            fields.select("May do", "role", ROLES),
          ),
          h("div.actions", {}, h("button", {}, "Make a key")),
        ),
      ),
  };
}

function places(desk) {
  let own = [];
  const remove = async ({ id, label }) =>
    (await confirmed(`Remove ${label}? Its rides keep their places.`, "Yes, remove it")) &&
    act(desk, () => call("DELETE", `places/own/${id}`));
  const row = (place) =>
    h(
      "li",
      { "data-key": place.id },
      text(place.label),
      button("Remove", () => remove(place), "danger", { "aria-label": `Remove ${place.label}` }),
    );
  return {
    load: async () => ({ places: own } = await get("places/own")),
    draw: () =>
      section(
        "Your places",
        note("They come first when you type an address."),
        rows("places", own.map(row)),
        h(
          "div.actions",
          {},
          button("Add a place", () => desk.panel.open("ownPlace")),
        ),
      ),
  };
}

function callers(desk) {
  const found = new Combo({
    find: async (q) => (q ? (await get(`riders?${new URLSearchParams({ q })}`)).riders : []),
    nameOf: ({ rider }) => Object.values(rider).filter(Boolean).join(" · "),
    redraw: () => desk.stage.draw(),
  });
  const forget = () =>
    act(
      desk,
      () => call("DELETE", `riders/${found.chosen.id}`).then(() => found.set(null)),
      "The caller is forgotten.",
    );

  const erase = () => eraseRider(desk, { rider: found.chosen.rider }, () => found.set(null));
  return {
    draw: () =>
      section(
        "Known callers",
        note(
          "A booking fills in a known caller's details and usual places. Forgetting one leaves their rides as they are. Erasing one also takes their name, number, notes and addresses off all past rides.",
        ),
        h(
          "div.inline",
          {},
          found.draw("Find a caller"),
          button("Forget", forget, "danger", { disabled: !found.chosen }),
          button("Erase…", erase, "danger", { disabled: !found.chosen }),
        ),
      ),
  };
}
