// The driver's page: it shows the order, and reports what the driver does.

import { createMap } from "../map/citymap.js";
import { follower, markSet, pin, routeMarks } from "../map/pins.js";
import { call, get, vehiclePath } from "../shared/api.js";
import { byId, h, render } from "../shared/dom.js";
import { openLink, showDeadLink } from "../shared/link.js";
import { banner, toast } from "../shared/notices.js";
import { poll } from "../shared/poll.js";
import { stored } from "../shared/storage.js";
import { count } from "../shared/words.js";
import { bookingBeyond, departureFor } from "./departure.js";
import { Outbox } from "./outbox.js";
import { keepScreenOn } from "./screen.js";
import { asReported, refusal, sheet, standing } from "./sheet.js";
import { track } from "./tracker.js";
import { warnings } from "./warnings.js";

const SECOND_TAP_MS = 600; // the next stop's button appears under the finger

const buzz = () => navigator.userActivation?.hasBeenActive && navigator.vibrate?.([200, 100, 200]);

openLink("vehicle", (id) => {
  const path = vehiclePath(id),
    outbox = new Outbox(id);
  const arrivedFor = stored("localStorage", `arrived:${id}`, "");
  const map = createMap(byId("map"));
  const showRoute = markSet(map),
    showCar = markSet(map),
    follow = follower(map);
  let vehicle,
    order,
    here,
    beyond,
    departure,
    positionLack,
    screenLack,
    isCutOff = false,
    tappedAt = -Infinity;

  const syncing = poll(sync, 2, { onError, whileHidden: true });
  const routing = poll(drawRoute, 10);
  const explaining = poll(explain, 60);
  const isWorking = () => !vehicle?.offline || order.stops.length > 0;
  const tracking = track(id, isWorking, (point, lack) => {
    [here, positionLack] = [point, lack];
    show();
  });
  const screenLock = keepScreenOn((lack) => {
    screenLack = lack;
    show();
  });

  async function sync() {
    await outbox.send(take, (event, error) => toast(refusal(event, error), "bad"));
    const answers = await Promise.all([get(path), get(`${path}/order`)]);
    [vehicle, isCutOff] = [answers[0], false];
    take(answers[1]);
    if (beyond?.version !== order.version) explaining.now();
    show();
    if (order.version > vehicle.acked_version && !document.hidden) {
      await call("POST", `${path}/events`, { kind: "ack", version: order.version });
    }
  }

  function take(fresh) {
    if (order && fresh.version !== order.version) routing.now();
    const known = new Set(order?.stops.map((stop) => stop.request_id));
    const isNews = fresh.stops.some((stop) => stop.kind === "pickup" && !known.has(stop.request_id));
    if (isNews) buzz();
    if (!fresh.stops.some((stop) => stop.request_id === arrivedFor.get())) arrivedFor.set("");
    order = fresh;
  }

  async function drawRoute() {
    showRoute(routeMarks(await get(`${path}/route`)));
  }

  async function explain() {
    if (!vehicle || !order) return;
    const { version } = order;
    beyond = { version, booking: await bookingBeyond(vehicle, order) };
    show();
  }

  function report(event) {
    if (performance.now() < tappedAt + SECOND_TAP_MS) return;
    tappedAt = performance.now();
    if (event.kind === "arrived" && event.request_id) arrivedFor.set(event.request_id);
    outbox.add(event);
    show();
    syncing.now();
  }

  function show() {
    if (!vehicle || !order) return;
    const now = asReported(vehicle, order, outbox.events),
      waiting = outbox.events.length;
    const position = here ?? vehicle.position;
    const [next] = now.stops,
      hasArrived = arrivedFor.get() === next?.request_id,
      wasWaiting = departure === "wait";
    departure = departureFor(next, position, hasArrived);
    if (wasWaiting && departure === "go") buzz();
    const booking = beyond?.version === order.version ? beyond.booking : null;
    render(byId("top"), h("h1", {}, vehicle.name ?? id), h("span.chip", {}, standing(now, vehicle.aboard)));
    render(
      byId("sheet"),
      isWorking() && warnings(positionLack, screenLack),
      sheet({ ...now, version: order.version, hasArrived, departure, booking }, report),
    );
    banner(
      isCutOff &&
        `No connection. ${waiting ? `${count(waiting, "report")} will be sent later.` : "Your stops may have changed."}`,
    );
    showCar(position ? [pin(position, "car")] : []);
    follow([position, next].filter(Boolean));
  }

  function onError(error) {
    if (error.status !== 401) {
      isCutOff = true;
      return show();
    }
    for (const job of [syncing, routing, explaining, tracking, screenLock]) job.stop();
    vehicle = null;
    showDeadLink();
  }
});
