// The service's rules, beside the map. They are edited as a draft, which lasts while other pages are looked at.

import { markSet } from "../../map/pins.js";
import { call, download, get } from "../../shared/api.js";
import { button, byId, h } from "../../shared/dom.js";
import { confirmed, toast } from "../../shared/notices.js";
import { clock } from "../../shared/times.js";
import { count } from "../../shared/words.js";
import { shortDate } from "../days.js";
import { Form, fieldsOf, pair } from "../forms/fields.js";
import { draftOf, rulesOf } from "../rules/draft.js";
import { marksOf, pointsOf } from "../rules/marks.js";
import { actions, section } from "../rules/parts.js";
import { placesPart } from "../rules/places.js";
import { holidaysPart, servicesPart } from "../rules/services.js";
import { note, reveal, row, rows, text } from "../views/parts.js";
import { rideName } from "../words.js";

const NOTHING_OUTSIDE = { outside: [], outside_total: 0, standing_orders: [] };
const NAMED = 5;
let page;

export const rulesPage = (desk) => (page ??= newPage(desk)).opened();

function newPage(desk) {
  const showMarks = markSet(desk.map),
    redraw = () => desk.stage.draw();
  let stored = null, // as the service has them
    found = NOTHING_OUTSIDE,
    warnings = [],
    isChanged = false,
    isFramed = false;
  /** What the page's parts share. `open` is the area, group or service whose fields are shown. */
  const editor = {
    draft: draftOf(null),
    open: null,
    mayAct: desk.mayAct,
    redraw,
    changed() {
      [isChanged, form.problem] = [true, null];
      mark();
      redraw();
    },
    show(item) {
      editor.open = item;
      if (item) reveal(desk.map, pointsOf(item), 0);
      mark();
      redraw();
    },
  };
  const places = placesPart(editor, desk.map),
    services = servicesPart(editor),
    holidays = holidaysPart(editor);
  const form = new Form(redraw, save);
  window.addEventListener("beforeunload", (event) => isChanged && event.preventDefault());

  function mark() {
    if (desk.stage.name !== "rules") return;
    showMarks(marksOf(editor));
    byId("map").classList.toggle("drawing", Boolean(editor.open?.polygons ?? editor.open?.stops));
  }

  function frame() {
    const { areas, stop_groups } = editor.draft;
    reveal(desk.map.invalidateSize(), [...areas, ...stop_groups].flatMap(pointsOf), 0);
    isFramed = true;
    mark();
  }

  function take(answer) {
    [stored, warnings, isChanged] = [answer, answer.warnings, false];
    Object.assign(editor, { draft: draftOf(answer.rules), open: null });
    mark();
  }

  async function save() {
    holidays.settle();
    const rules = rulesOf(editor.draft, desk.timezone),
      path = `service/rules?if_version=${stored.version}`;
    const question = questionOn(await call("PUT", `${path}&dry_run=true`, rules));
    if (question && !(await confirmed(question, "Save them anyway"))) return;
    take((found = await call("PUT", path, rules)));
    toast("The rules are saved, and hold from now on.");
    byId("page").scrollTop = 0;
  }

  async function discard() {
    take(await get("service/rules"));
  }

  async function remove() {
    if (!(await confirmed("Remove all the rules? Rides can then be booked anywhere, at any time.", "Yes, remove them")))
      return;
    await call("DELETE", `service/rules?if_version=${stored.version}`);
    found = NOTHING_OUTSIDE;
    await discard();
  }

  async function upload(field) {
    const [file] = field.files;
    if (!file) return;
    const type = { "Content-Type": "application/zip" };
    const answer = await call("PUT", "service/gtfs-flex?dry_run=true", file, type).finally(() => (field.value = ""));
    Object.assign(editor, { draft: draftOf(answer.rules), open: null });
    warnings = answer.warnings;
    frame();
    editor.changed();
    toast("The feed has been read. Check it, and save.");
    byId("page").scrollTop = 0;
  }

  function feed() {
    const fields = fieldsOf(editor.draft.agency, editor.changed),
      own = { maxlength: 200, disabled: !desk.mayAct };
    const address = { ...own, maxlength: 1000, type: "url", placeholder: "https://" };
    const onchange = ({ target }) => form.run(() => upload(target));
    const fetchFeed = () => form.run(() => download("service/gtfs-flex", "gtfs-flex.zip"));
    return section(
      "GTFS-Flex",
      note("Trip planners find the service by this feed. A feed that you load replaces all that is above."),
      pair(
        "who",
        fields.text("Agency", "name", { ...own, placeholder: desk.profile.name }),
        fields.text("Phone", "phone", { ...own, placeholder: desk.profile.phone }),
      ),
      pair("where", fields.text("Website", "url", address), fields.text("Booking page", "booking_url", address)),
      desk.mayAct &&
        h("label", { "data-key": "file" }, "Load a feed", h("input", { type: "file", accept: ".zip", onchange })),
      actions(
        button("Download the feed", fetchFeed, "plain", { disabled: !stored.rules || isChanged }),
        desk.mayAct && stored.rules && button("Remove all rules", () => form.run(remove), "danger"),
      ),
    );
  }

  function outside() {
    const name = ({ id, rider_name }) => rideName({ id, rider: { name: rider_name } });
    const ride = (one) =>
      row(one.id, () => desk.panel.open("request", one.id), text(`${name(one)} · ${clock(one.wanted_at)}`, one.detail));
    const order = (one) =>
      row(
        one.id,
        () => desk.panel.open("standing", one.id),
        text(`${name(one)} · standing order`, `No new ride on ${shortDate(one.date)}. ${one.detail}`),
      );
    const more = found.outside_total - found.outside.length;
    return (
      found.outside_total + found.standing_orders.length > 0 &&
      section(
        "Outside the rules",
        note("These rides stand, and will be driven. Ring the riders if they should change or be cancelled."),
        rows("outside", [...found.standing_orders.map(order), ...found.outside.map(ride)]),
        more > 0 && note(`There are ${more} more.`),
      )
    );
  }

  const state = () =>
    stored.rules
      ? `Version ${stored.version}. Times are those of ${editor.draft.timezone}.`
      : "There are no rules, so a ride can be asked for anywhere on the map, at any time.";

  return {
    besideMap: true,
    opened() {
      isFramed = false;
      return this;
    },
    close() {
      showMarks();
      byId("map").classList.remove("drawing");
    },
    pick: places.pick,
    restS: () => 60,
    async load() {
      const answer = await get("service/rules");
      if (!stored || (!isChanged && answer.version > stored.version)) take(answer);
      if (!isFramed) frame();
      found = answer.rules ? await get("service/rules/outside") : NOTHING_OUTSIDE;
    },
    draw() {
      if (!stored) return null;
      return form.draw(
        h("p.soft", { "data-key": "state" }, state()),
        warnings.map((words) => h("p.notice", { "data-key": words }, words)),
        outside(),
        places.draw(),
        services.draw(),
        holidays.draw(),
        feed(),
        isChanged &&
          h(
            "div.saving",
            { "data-key": "saving" },
            h("b", {}, "Not saved yet"),
            button("Discard", () => form.run(discard)),
            button("Save the rules", () => form.run(save), "primary"),
          ),
      );
    },
  };
}

/** What to ask before saving, or "" if the new rules surprise nobody. */
function questionOn({ warnings, outside, outside_total, standing_orders }) {
  const names = outside
    .slice(0, NAMED)
    .map(({ id, rider_name, wanted_at }) => `${rideName({ id, rider: { name: rider_name } })} (${clock(wanted_at)})`);
  return [
    ...warnings,
    outside_total > 0 &&
      `${count(outside_total, "open ride")} would lie outside the rules: ${names.join(", ")}${outside_total > NAMED ? ", and more" : ""}. None is cancelled.`,
    standing_orders.length > 0 &&
      `${count(standing_orders.length, "standing order")} would make no new rides on some days.`,
  ]
    .filter(Boolean)
    .join(" ");
}
