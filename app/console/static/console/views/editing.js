// Changing a ride or a standing order. Only what has been touched is sent, so a colleague's change is not undone.

import { tripMarks } from "../../map/pins.js";
import { requestPath } from "../../shared/api.js";
import { h } from "../../shared/dom.js";
import { confirmed, toast } from "../../shared/notices.js";
import { dateOf, timeText } from "../days.js";
import { Asking } from "../forms/asking.js";
import { Form } from "../forms/fields.js";
import { TripFields } from "../forms/trip.js";
import { rideName } from "../words.js";
import { note, title } from "./parts.js";

const isSame = (one, other) => JSON.stringify(one) === JSON.stringify(other);
const differences = (before, after) =>
  Object.fromEntries(Object.entries(after).filter(([name, value]) => !isSame(value, before[name])));

function editor(desk, record, save) {
  const redraw = () => desk.panel.draw();
  const asking = new Asking(redraw),
    form = new Form(redraw, () => trip.settled().then(() => save()));
  const trip = new TripFields(redraw, () => {
    Object.assign(asking, { refusal: null, overrides: false });
    desk.panel.showMarks(tripMarks({ pickup: trip.pickup.place, dropoff: trip.dropoff.place }));
    redraw();
  });
  trip.show(record);
  const override = () => asking.drawOverride(asking.refusal, "Change it anyway…", () => form.run(form.submit));
  return { trip, asking, form, override };
}

export function editRideView(desk, request) {
  const { trip, asking, form, override } = editor(desk, request, save);
  const hasBegun = request.status === "onboard" || request.broken_off,
    isFixed = hasBegun || request.parts.length > 0;
  trip.showTimes(request);
  const whole = () => ({ ...(!isFixed && trip.ride()), ...trip.details() });
  const [before, timesBefore] = [whole(), trip.times()];

  async function save(offer) {
    const times = offer ?? (isSame(trip.times(), timesBefore) ? {} : trip.times());
    const [was, becomes] = [request, times].map((one) => one.earliest_pickup ?? one.latest_dropoff);
    const isOtherDay = was && becomes && dateOf(was) !== dateOf(becomes);
    const question = "Move only the ride back to another day? To move both, change the ride out.";
    if (isOtherDay && request.outbound_id && !(await confirmed(question, "Yes, only the ride back"))) return;
    if (!(await asking.send("PATCH", requestPath(request.id), { ...differences(before, whole()), ...times }))) return;
    toast("The ride is changed.");
    desk.saved("request", request.id);
  }

  function take(offer) {
    trip.showTimes(offer);
    form.run(() => save(offer));
  }

  const choices = { now: request.will_call ? "Will call" : "Now", pickup: "Pick up at", arrive: "Arrive by" };
  return {
    pick: (point, focused) => isFixed || trip.pick(point, focused),
    draw: () => [
      title(desk, `Change: ${rideName(request)}`),
      isFixed &&
        note(`${hasBegun ? "The ride has begun" : "The party rides in parts"}, so its places and times stand.`),
      request.return_id && !isFixed && note("The ride back follows to another day, place or party."),
      request.standing_order_id && note("This changes this day alone, and not the standing order."),
      form.draw(
        trip.drawDetails(),
        !isFixed && [trip.drawPlaces(), trip.drawTimes(choices), trip.drawParty()],
        trip.drawNotes(),
        h("button.primary", { "data-key": "send" }, "Save"),
      ),
      h("div.answer", { role: "status" }, asking.draw("Not changed, and the ride stands", take), override()),
    ],
  };
}

export function editStandingView(desk, order) {
  const { trip, asking, form, override } = editor(desk, order, save);
  const { days, time, arrive_by, return_time, from, until } = order;
  const back = return_time === null ? "none" : return_time === "open" ? "open" : "at";
  Object.assign(trip.values, { repeats: true, days, when: arrive_by ? "arrive" : "pickup", time: timeText(time) });
  Object.assign(trip.values, { back, back_time: back === "at" ? timeText(return_time) : "", until: until ?? "" });
  trip.day.set(from);
  const whole = () => ({ ...trip.ride(), ...trip.details(), ...trip.repeat() });
  const before = whole();

  async function save() {
    if (await asking.send("PATCH", `standing-orders/${order.id}`, differences(before, whole())))
      desk.saved("standing", order.id);
  }

  return {
    pick: (point, focused) => trip.pick(point, focused),
    draw: () => [
      title(desk, "Change standing order"),
      note("Rides that get another time, place or party lose their windows, and are confirmed anew if there is room."),
      form.draw(
        trip.drawDetails(),
        trip.drawPlaces(),
        trip.drawTimes(),
        trip.drawReturn(),
        trip.drawRepeat(false),
        trip.drawParty(),
        trip.drawNotes(),
        h("button.primary", { "data-key": "send" }, "Save"),
      ),
      h("div.answer", { role: "status" }, asking.draw("Not changed"), override()),
    ],
  };
}
