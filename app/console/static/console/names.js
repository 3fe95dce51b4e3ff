// The names of vehicles and riders. The overview has none, so each is read when it is first shown.

import { get, requestPath, vehiclePath } from "../shared/api.js";
import { rideName } from "./words.js";

const KEPT_MS = 60e3;
const MOST_RIDES = 5000;

export class Names {
  #vehicles = new Map();
  #rides = new Map();

  constructor(fleet) {
    this.fleet = fleet;
  }

  /** From any answer that describes a vehicle. */
  learn({ id, name }) {
    this.#vehicles.set(id, { name, at: performance.now() });
  }

  learnRide(id, name) {
    if (this.#rides.size >= MOST_RIDES) this.#rides.clear();
    this.#rides.set(id, name);
  }

  /** A vehicle's id stands in if it has no name, until that has been read, and after a failure. */
  of(id) {
    const { name = null, at = -Infinity } = this.#vehicles.get(id) ?? {};
    if (performance.now() > at + KEPT_MS && this.fleet.vehicles.has(id)) {
      this.learn({ id, name });
      get(vehiclePath(id)).then(
        (vehicle) => this.learn(vehicle),
        () => {},
      );
    }
    return name ?? id;
  }

  ofRide(id) {
    if (!this.#rides.has(id)) {
      this.learnRide(id, rideName({ id }));
      get(requestPath(id)).then(
        (request) => this.learnRide(id, rideName(request)),
        () => {},
      );
    }
    return this.#rides.get(id);
  }
}
