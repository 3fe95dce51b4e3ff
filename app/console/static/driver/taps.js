// The driver's recent taps on stops, with what is needed to undo them. They name riders, so they end with the tab.

import { randomId } from "../phone/frame.js";
import { now } from "../shared/api.js";
import { stored } from "../shared/storage.js";

const UNDO_WITHIN_MS = 590e3; // a little less than in jitney/domain/transitions/undoing.py

export class Taps {
  constructor(vehicleId) {
    this.list = stored("sessionStorage", `taps:${vehicleId}`, []);
  }

  /** Notes one tap for the riders of some stops, and returns its reports. `order` is all the stops on the screen. */
  add(kind, stops, order) {
    const reports = stops.map((stop) => ({
      report_id: randomId(),
      request_id: stop.request_id,
      stop,
      places: [...order.entries()].filter(([, one]) => one.request_id === stop.request_id),
    }));
    this.list.set([...this.list.get(), { id: randomId(), kind, madeAt: now(), reports }]);
    return reports;
  }

  /** Those that can be undone, the latest first: each is recent, and the last for its riders. */
  get undoable() {
    const seen = new Set();
    const standing = this.list.get().filter((tap) => !tap.isClosed && isRecent(tap));
    return standing.reverse().filter(({ reports }) => {
      const isLast = reports.every(({ request_id }) => !seen.has(request_id));
      for (const { request_id } of reports) seen.add(request_id);
      return isLast;
    });
  }

  reportOf(reportId) {
    return this.list
      .get()
      .flatMap((tap) => tap.reports)
      .find((report) => report.report_id === reportId);
  }

  /** Ends the offer to undo the taps that have such a report. */
  close(isMeant) {
    this.list.set(this.list.get().map((tap) => (tap.reports.some(isMeant) ? { ...tap, isClosed: true } : tap)));
  }

  /** Call this only when no report waits to be sent, since one that does may still need its tap. */
  forgetOld() {
    this.list.set(this.list.get().filter(isRecent));
  }
}

const isRecent = ({ madeAt }) => now() - madeAt < UNDO_WITHIN_MS;
