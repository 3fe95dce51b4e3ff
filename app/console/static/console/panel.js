// The side panel, which shows one view at a time.
//
// A view is made from the desk and an id, and has `draw()`, which returns its elements. It may have `load()`, which
// is repeated every `restS()` seconds; `show()`, which then marks the map; `pick(point, focused)`, which takes the map's
// clicks with the name of the field that had the focus; and `close()`.

import { markSet } from "../map/pins.js";
import { byId, h, render } from "../shared/dom.js";
import { poll } from "../shared/poll.js";
import { alertsView } from "./views/alerts.js";
import { bookingView } from "./views/booking.js";
import { editRideView, editStandingView } from "./views/editing.js";
import { eventView } from "./views/event.js";
import { searchView, vehiclesView } from "./views/lists.js";
import { moveView } from "./views/moving.js";
import { ownPlaceView } from "./views/own-place.js";
import { planView } from "./views/plan.js";
import { requestView } from "./views/request.js";
import { ridesView } from "./views/rides.js";
import { shiftView } from "./views/shift.js";
import { standingView } from "./views/standing.js";
import { vanView } from "./views/van.js";
import { vehicleView } from "./views/vehicle.js";

const TABS = { rides: "Rides", vehicles: "Vehicles", alerts: "Alerts", plan: "Demand" };
const VIEWS = {
  rides: ridesView,
  vehicles: vehiclesView,
  alerts: alertsView,
  plan: planView,
  search: searchView,
  vehicle: vehicleView,
  van: vanView,
  shift: shiftView,
  request: requestView,
  booking: bookingView,
  editRide: editRideView,
  move: moveView,
  standing: standingView,
  editStanding: editStandingView,
  ownPlace: ownPlaceView,
  event: eventView,
};

export class Panel {
  #tab = "rides";
  #opened = 0;
  #isDrawing = false;

  constructor(desk) {
    this.desk = desk;
    this.showMarks = markSet(desk.map);
    this.feed = poll(
      () => this.#load(),
      () => this.view.restS?.() ?? 2,
    );
    this.open(this.#tab);
    byId("search").oninput = ({ target }) =>
      target.value.trim() ? this.open("search", target.value.trim()) : this.back();
    document.addEventListener("keydown", (event) => this.#onKey(event));
  }

  open(name, ...given) {
    const isList = name in TABS || name === "search";
    this.view?.close?.();
    this.showMarks();
    if (name in TABS) this.#tab = name;
    if (name !== "search") byId("search").value = "";
    Object.assign(this, { name, view: VIEWS[name](this.desk, ...given), problem: null });
    this.#opened++;
    byId("map").classList.toggle("picking", "pick" in this.view);
    this.draw();
    byId("panel").scrollTop = 0;
    const first = byId("panel").querySelector("form :is(input, select)");
    if (!isList) (first ?? byId("panel")).focus();
    first?.select?.(); // as when Tab leads to it
    this.desk.stage.draw();
    this.feed.now();
  }

  back() {
    const hadFocus = byId("panel").contains(document.activeElement);
    this.open(this.#tab);
    if (hadFocus) byId("panel").focus({ preventScroll: true });
  }

  pick(point, focused) {
    this.view.pick(point, focused);
    this.draw();
  }

  /** A field that loses the focus during a render asks for another, which must wait for this one. */
  draw() {
    if (this.#isDrawing) return queueMicrotask(() => this.draw());
    this.#isDrawing = true;
    try {
      this.#render();
    } finally {
      this.#isDrawing = false;
    }
  }

  #render() {
    const { total } = this.desk.alerts;
    render(
      byId("tabs"),
      Object.entries(TABS).map(([name, text]) =>
        h(
          "button",
          { "aria-current": name === this.name && "true", onclick: () => this.open(name) },
          text,
          name === "alerts" && total > 0 && [" ", h("b", {}, total)],
        ),
      ),
    );
    const problem = this.problem && h("p.notice", { "data-key": "problem" }, this.problem);
    render(byId("panel"), h("div", { "data-key": this.#opened }, this.view.draw(), problem));
  }

  /** A view that was closed while it loaded leaves no marks. */
  async #load() {
    const { view } = this;
    let problem = null;
    try {
      await view.load?.();
    } catch (error) {
      if (!error.status || error.isPassing) throw error;
      problem = error.message;
    }
    if (view !== this.view) return;
    this.problem = problem;
    view.show?.();
    this.draw();
  }

  #onKey(event) {
    if (document.querySelector("dialog")) return;
    if (event.key === "Escape") this.back();
    if (event.target.matches("input, select, textarea") || event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key === "/") byId("search").focus();
    // A stray key must not wipe a form that is being filled in.
    else if (event.key.toLowerCase() === "b" && this.desk.mayAct && !byId("panel").querySelector("form"))
      this.open("booking");
    else return;
    event.preventDefault();
  }
}
