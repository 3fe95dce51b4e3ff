// The start of a page that is opened from a link with a vehicle's or a request's token.

import { get, tokenInAddress, useToken } from "./api.js";
import { h, render } from "./dom.js";
import { banner } from "./notices.js";
import { poll } from "./poll.js";

export function showDeadLink() {
  const advice = "It is incomplete, or it has expired or been withdrawn. Ask for a new one.";
  render(
    document.body,
    h("main.alone", { "data-key": "dead" }, h("h1", {}, "This link does not work"), h("p", {}, advice)),
  );
}

/** Calls `start` with the id that the token covers, once the service has answered. */
export function openLink(role, start) {
  window.addEventListener("hashchange", () => location.reload());
  if (!useToken(tokenInAddress())) return showDeadLink();
  const asking = poll(ask, 0, {
    onError: (error) => (error.isPassing ? banner("No connection. Trying again…") : end()),
  });

  async function ask() {
    const me = await get("me");
    if (me.role !== role) return end();
    asking.stop();
    banner();
    start(me.id);
  }

  function end() {
    asking.stop();
    showDeadLink();
  }
}
