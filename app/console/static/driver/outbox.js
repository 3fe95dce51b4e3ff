// A driver's reports. They are kept on the phone, and sent in order until the service has answered each.

import { call, get, now, vehiclePath } from "../shared/api.js";
import { stored } from "../shared/storage.js";

const TIMED_KINDS = ["arrived", "pickup", "dropoff", "no_show", "undo"];
const PROMPT_S = 5;
const OLDEST_S = 86400; // the service takes no greater age

export class Outbox {
  constructor(vehicleId) {
    this.path = `${vehiclePath(vehicleId)}/events`;
    this.queue = stored("localStorage", `outbox:${vehicleId}`, []);
  }

  get events() {
    return this.queue.get();
  }

  add(event) {
    this.queue.set([...this.events, { ...event, madeAt: now() }]);
  }

  /** A report that still waits is not sent. Its undoing is, since the report may have got through with no answer. */
  undo({ request_id, report_id }) {
    this.queue.set(this.events.filter((event) => event.report_id !== report_id));
    this.add({ kind: "undo", request_id, report_id });
  }

  /** A repeat changes nothing, so a report whose answer was lost is simply sent again. */
  async send(onAccepted, onRefusal) {
    while (this.events.length) {
      const [event] = this.events;
      try {
        await call("POST", this.path, await withAge(event));
        onAccepted(event);
      } catch (error) {
        if (error.isPassing || error.status === 401) throw error;
        onRefusal(event, error);
      }
      // It may have been undone meanwhile, or another tab may have sent it.
      if (JSON.stringify(this.events[0]) === JSON.stringify(event)) this.queue.set(this.events.slice(1));
    }
  }
}

/**
 * A report as the service takes it. Its age is by the service's clock, which is right whatever the phone's says, and
 * which, unlike the page's own timer, runs on through a reload and while the phone sleeps.
 */
async function withAge({ madeAt, ...event }) {
  if (!madeAt || !TIMED_KINDS.includes(event.kind)) return event;
  const ageS = () => (now() - madeAt) / 1000;
  // A phone often sets its clock as it finds the network again. Any answer tells the page the service's time anew.
  if (Math.abs(ageS()) > PROMPT_S) await get("me");
  return { ...event, age_s: Math.min(Math.max(ageS(), 0), OLDEST_S) };
}
