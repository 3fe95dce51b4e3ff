// The rider's page: it follows one request.

import { createMap } from "../map/citymap.js";
import { follower, markSet, pin, tripMarks } from "../map/pins.js";
import { call, get, requestPath } from "../shared/api.js";
import { byId, render } from "../shared/dom.js";
import { openLink, showDeadLink } from "../shared/link.js";
import { attempt, banner, confirmed } from "../shared/notices.js";
import { poll } from "../shared/poll.js";
import { clock } from "../shared/times.js";
import { isOver, sheet } from "./sheet.js";

openLink("request", (id) => {
  const path = requestPath(id);
  let seen;
  const map = createMap(byId("map"), () => seen && show());
  const showMarks = markSet(map),
    follow = follower(map);
  const watching = poll(refresh, 2, { onError });

  async function refresh() {
    const [request, { vehicles }] = await Promise.all([get(path), get(`${path}/vehicles`)]);
    seen = { request, vehicles, at: Date.now() };
    if (isOver(request)) watching.stop();
    banner();
    show();
  }

  function show() {
    const { request, vehicles } = seen;
    render(byId("sheet"), sheet(request, vehicles, cancel));
    showMarks([...tripMarks(request), ...vehicles.map((vehicle) => pin(vehicle, "car"))]);
    const goal = request.status === "onboard" ? request.dropoff : request.pickup;
    follow(vehicles.length ? [goal, ...vehicles] : [request.pickup, request.dropoff]);
  }

  async function cancel() {
    if (await confirmed("Cancel this ride?", "Yes, cancel")) await attempt(() => call("POST", `${path}/cancel`));
    watching.now();
  }

  function onError(error) {
    if (error.isPassing) return banner(`No connection.${seen ? ` Last updated at ${clock(seen.at)}.` : ""}`);
    watching.stop();
    showDeadLink();
  }
});
