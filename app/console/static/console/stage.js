// The large area beside the panel. It shows the map, or a page that covers it.
//
// A page is made from the desk, and has `draw()`, and `load()`, which is repeated every `restS()` seconds. One that
// stands `besideMap` may have `pick(point)`, which says whether it has taken a click on it, and `close()`.

import { byId, h, render } from "../shared/dom.js";
import { poll } from "../shared/poll.js";
import { reportsPage } from "./pages/reports.js";
import { rosterPage } from "./pages/roster.js";
import { rulesPage } from "./pages/rules.js";
import { schedulePage } from "./pages/schedule.js";
import { settingsPage } from "./pages/settings.js";
import { standingPage } from "./pages/standing.js";

const PAGES = {
  map: ["Map"],
  schedule: ["Schedule", schedulePage],
  roster: ["Roster", rosterPage],
  standing: ["Standing orders", standingPage],
  reports: ["Reports", reportsPage],
  rules: ["Rules", rulesPage],
  settings: ["Settings", settingsPage],
};

export class Stage {
  constructor(desk) {
    this.desk = desk;
    this.feed = poll(
      () => this.#load(),
      () => this.page?.restS() ?? 60,
    );
    this.open("map");
  }

  open(name) {
    this.page?.close?.();
    Object.assign(this, { name, page: PAGES[name][1]?.(this.desk), problem: null });
    byId("page").hidden = !this.page;
    // The map keeps its size below a page, so that it can go on following what the panel shows.
    for (const id of ["map", "legend"]) byId(id).inert = Boolean(this.page) && !this.page.besideMap;
    this.draw();
    this.feed.now();
  }

  draw() {
    const names = Object.keys(PAGES).filter((name) => name !== "settings" || this.desk.mayAct);
    render(
      byId("pages"),
      names.map((name) =>
        h("button", { "aria-current": name === this.name && "page", onclick: () => this.open(name) }, PAGES[name][0]),
      ),
    );
    const problem = this.problem && h("p.notice", { "data-key": "problem" }, this.problem);
    render(byId("page"), h(`div.${this.name}`, { "data-key": this.name }, problem, this.page?.draw()));
    this.page?.drawn?.();
  }

  async #load() {
    const { page } = this;
    let problem = null;
    try {
      await page?.load();
    } catch (error) {
      if (!error.status || error.isPassing) throw error;
      problem = error.message;
    }
    if (page !== this.page) return;
    this.problem = problem;
    this.draw();
  }
}
