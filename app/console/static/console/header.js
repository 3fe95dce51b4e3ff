// The top bar, and the warning that the data is stale or that nothing is dispatching.

import { call, now } from "../shared/api.js";
import { button, byId, h, render } from "../shared/dom.js";
import { attempt, banner, confirmed } from "../shared/notices.js";
import { clock, zoneName } from "../shared/times.js";

const STALE_AFTER_MS = 5000;
const WORKER_MISSED_MS = 45000;
let shownSince = 0; // a hidden tab asks for nothing, so it needs a moment when it comes back
document.addEventListener("visibilitychange", () => (shownSince = performance.now()));

export function showHeader(desk) {
  const [state, warning] = condition(desk);
  const totals = [desk.me.label, `${clock(now())} ${zoneName()}`].filter(Boolean).join(" · ");
  render(byId("pulse"), h(state === "Live" ? "b" : "b.halted", {}, state), h("span", {}, totals));
  render(
    byId("commands"),
    desk.mayAct ? commands(desk) : h("span.chip", {}, "Read-only"),
    button("Sign out", desk.signOut),
  );
  byId("desk").classList.toggle("stale", state === "Stale");
  banner(warning);
}

function condition({ fleet, trend, isCutOff }) {
  if (isCutOff || performance.now() - Math.max(fleet.receivedAt, shownSince) > STALE_AFTER_MS) {
    return [
      "Stale",
      `The service does not answer.${fleet.time ? ` This is how things stood at ${clock(fleet.time, true)}.` : ""} Trying again…`,
    ];
  }
  if (fleet.time === null) return ["Connecting"];
  if (fleet.isPaused)
    return ["Paused", "Dispatch is paused. Nobody is given a vehicle, and drivers keep the stops that they have."];
  if (trend && !trend.sampled_at)
    return ["Starting", "Dispatch is starting. The first time, that takes a minute or two."];
  if (trend && new Date(trend.now.time) - new Date(trend.sampled_at) > WORKER_MISSED_MS) {
    return ["Stopped", "Dispatch is not running, so nothing can be booked or assigned. Tell whoever runs the server."];
  }
  return ["Live"];
}

function commands(desk) {
  const paused = !desk.fleet.isPaused;
  async function toggle() {
    if (paused && !(await confirmed("Pause dispatch? No rider gets a vehicle until you resume.", "Yes, pause"))) return;
    await attempt(() => call("PUT", "dispatch", { paused }));
    desk.refresh();
  }
  return [
    button("Book a ride", () => desk.panel.open("booking"), "primary", {
      "aria-keyshortcuts": "B",
      title: "Or press B",
    }),
    button(paused ? "Pause" : "Resume", toggle, "plain", { "data-key": "pause" }),
  ];
}
