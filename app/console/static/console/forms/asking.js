// Asking the service for a ride or a change while the caller waits, and showing its refusal with the times that work.

import { call } from "../../shared/api.js";
import { button, byId, h } from "../../shared/dom.js";
import { confirmed } from "../../shared/notices.js";
import { dateOf, dayName, hourOf } from "../days.js";
import { label } from "../words.js";

const IN_THE_PAST = "Check the day and the time. For a ride at once, choose Now.";
const UNKNOWN =
  "No answer came, so it is not known whether this was saved. Send it again unchanged, which saves nothing twice.";

export class Asking {
  refusal = null;
  /** Staff have said that the service's rules shall not hold for what the form now says. */
  overrides = false;
  #state = null; // "sent", or "unknown" if no answer came
  #id = crypto.getRandomValues(new Uint32Array(4)).join("-");
  #sent = { text: "", number: 0 };

  constructor(redraw) {
    this.redraw = redraw;
  }

  /** The answer, or null if there is a refusal to show. The same body keeps its key, and so books one ride. */
  async send(method, path, body) {
    const text = JSON.stringify(body);
    if (text !== this.#sent.text) this.#sent = { text, number: this.#sent.number + 1 };
    [this.#state, this.refusal] = ["sent", null];
    this.redraw();
    try {
      const address = this.overrides ? `${path}${path.includes("?") ? "&" : "?"}override_rules=true` : path;
      const answer = await call(method, address, body, { "Idempotency-Key": `${this.#id}-${this.#sent.number}` });
      this.#state = null;
      return answer;
    } catch (error) {
      this.#state = error.isPassing && error.code !== "no_worker" ? "unknown" : null;
      const { alternatives, leg, outside_rules } = error.problem ?? {};
      if (alternatives)
        this.refusal = { reason: error.code, reason_detail: error.message, alternatives, leg, outside_rules };
      else if (this.#state === null) throw error;
      return null;
    } finally {
      this.redraw();
      byId("panel").querySelector(".answer")?.scrollIntoView({ block: "nearest" });
      // Tab then leads to the offers. With the focus on one, a second Enter would book it unheard.
      if (this.refusal) byId("panel").querySelector(".answer .notice")?.focus();
    }
  }

  /** For a refusal by the service's rules, the button that sets them aside and calls `sendAgain`. */
  drawOverride(refusal, words, sendAgain) {
    const override = async () => {
      const question = `${refusal.reason_detail} Make an exception to the service's rules?`;
      if (!(await confirmed(question, "Yes, make an exception", "primary"))) return;
      this.overrides = true;
      sendAgain();
    };
    return Boolean(refusal?.outside_rules) && button(words, override, "link");
  }

  /** Null if there is nothing to say. */
  draw(lead, take) {
    if (this.#state === "sent") return h("p.hint", {}, "Asking the service…");
    if (this.#state === "unknown") return h("p.notice", {}, UNKNOWN);
    return this.refusal && refused(lead, this.refusal, take);
  }
}

/** A refusal, or a quote that is one. `take` gets the alternative that is pressed, and the leg that it is for. */
export function refused(lead, { reason, reason_detail, alternatives, leg }, take) {
  const inOrder = [...alternatives].sort(
    (one, other) => new Date(one.earliest_pickup) - new Date(other.earliest_pickup),
  );
  // A refusal may scroll an offer to where Book was, under the second click of a double click.
  const offer = (one) => button(offerText(one), (click) => click.detail > 1 || take(one, leg), "offer");
  return [
    h(
      "p.notice.promise",
      { tabindex: -1 },
      h("b", {}, `${lead}: ${label(reason).toLowerCase()}${leg === "return" ? " for the ride back" : ""}`),
      reason === "time_in_past" ? IN_THE_PAST : reason_detail,
    ),
    inOrder.length > 0 &&
      h("p.soft", { "data-key": "offers" }, `These times work${leg === "return" ? " for the ride back" : ""}:`),
    inOrder.map(offer),
  ];
}

const offerText = ({ earliest_pickup, latest_dropoff, return_trip }) =>
  `${dayName(dateOf(earliest_pickup))}, ${hourOf(earliest_pickup)}${latest_dropoff ? `, arriving by ${hourOf(latest_dropoff)}` : ""}` +
  (return_trip?.earliest_pickup ? `, back at ${hourOf(return_trip.earliest_pickup)}` : "");
