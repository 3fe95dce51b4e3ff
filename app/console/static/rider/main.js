// The rider's page: it follows one request.

import { createMap } from "../map/citymap.js";
import { follower, markSet, pin, tripMarks } from "../map/pins.js";
import { call, get, requestPath } from "../shared/api.js";
import { cancelling } from "../shared/bookings.js";
import { byId, render } from "../shared/dom.js";
import { openLink, showDeadLink } from "../shared/link.js";
import { attempt, banner, confirmed } from "../shared/notices.js";
import { poll } from "../shared/poll.js";
import { clock } from "../shared/times.js";
import { isOver, sheet } from "./sheet.js";

const REST_S = { open: 2, over: 15 }; // a ride that is over may yet be reopened

openLink("request", (id) => {
  const path = requestPath(id);
  let seen;
  const map = createMap(byId("map"), () => seen && show());
  const showMarks = markSet(map),
    follow = follower(map);
  const watching = poll(refresh, () => (isOver(seen.request) ? REST_S.over : REST_S.open), { onError });

  async function refresh() {
    const [request, { vehicles }] = await Promise.all([get(path), get(`${path}/vehicles`)]);
    seen = { request, vehicles, setback: await setbackOf(request), at: Date.now() };
    banner();
    show();
  }

  /** The timeline's word for why a rider waits anew, or null. It is read once for each spell of waiting. */
  async function setbackOf({ status }) {
    if (status !== "pending") return null;
    if (seen?.request.status === "pending") return seen.setback;
    const { timeline } = await get(`${path}/timeline`);
    const last = timeline.findLast(({ what }) => ["released", "reopened", "changed"].includes(what));
    // A booking that the schedule has only moved is as sure as it was.
    return !last || last.what === "changed" || last.cause === "rescheduled" ? null : last.what;
  }

  function show() {
    const { request, vehicles, setback } = seen;
    render(byId("sheet"), sheet(request, vehicles, setback, { cancel, ready }));
    showMarks([...tripMarks(request), ...vehicles.map((vehicle) => pin(vehicle, "car"))]);
    const goal = request.status === "onboard" ? request.dropoff : request.pickup;
    follow(vehicles.length ? [goal, ...vehicles] : [request.pickup, request.dropoff]);
  }

  async function ask(question, yes, step, kind) {
    if (await confirmed(question, yes, kind)) await attempt(() => call("POST", `${path}/${step}`));
    watching.now();
  }

  const cancel = (withReturn) => ask(...cancelling(seen.request, withReturn));
  const ready = () => ask("Send a vehicle for you now?", "Yes, I am ready", "ready", "primary");

  function onError(error) {
    if (error.isPassing) return banner(`No connection.${seen ? ` Last updated at ${clock(seen.at)}.` : ""}`);
    watching.stop();
    // The link of a ride that is over expires in the end, and the last word on the ride is then of more use.
    if (!seen || !isOver(seen.request)) showDeadLink();
  }
});
