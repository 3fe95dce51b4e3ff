// The names of vehicles. The overview has none, so each is read when it is first shown, whatever the fleet's size.

import { get, vehiclePath } from "../shared/api.js";

const KEPT_MS = 60e3;

export class Names {
  #known = new Map();

  constructor(fleet) {
    this.fleet = fleet;
  }

  /** From any answer that describes a vehicle. */
  learn({ id, name }) {
    this.#known.set(id, { name, at: performance.now() });
  }

  /** Null if it has none, or until it has been read. */
  of(id) {
    const { name = null, at = -Infinity } = this.#known.get(id) ?? {};
    if (performance.now() > at + KEPT_MS && this.fleet.vehicles.has(id)) {
      this.learn({ id, name });
      // The id stands in after a failure, of which the overview tells.
      get(vehiclePath(id)).then(
        (vehicle) => this.learn(vehicle),
        () => {},
      );
    }
    return name;
  }

  /** The name with the id, which the service's own sentences use. */
  withId(id) {
    const name = this.of(id);
    return name ? `${name} (${id})` : id;
  }
}
