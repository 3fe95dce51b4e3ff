// A driver's reports. They are kept on the phone, and sent in order until the service has answered each.

import { call, vehiclePath } from "../shared/api.js";
import { stored } from "../shared/storage.js";

export class Outbox {
  constructor(vehicleId) {
    this.path = `${vehiclePath(vehicleId)}/events`;
    this.queue = stored("localStorage", `outbox:${vehicleId}`, []);
  }

  get events() {
    return this.queue.get();
  }

  add(event) {
    this.queue.set([...this.events, event]);
  }

  /** A repeat changes nothing, so a report whose answer was lost is simply sent again. */
  async send(onOrder, onRefusal) {
    while (this.events.length) {
      const [event] = this.events;
      try {
        onOrder(await call("POST", this.path, event));
      } catch (error) {
        if (error.isPassing || error.status === 401) throw error;
        onRefusal(event, error);
      }
      // Another tab may have sent it meanwhile.
      if (JSON.stringify(this.events[0]) === JSON.stringify(event)) this.queue.set(this.events.slice(1));
    }
  }
}
