// The driver's page: it shows the order, and reports what the driver does.

import { createMap } from "../map/citymap.js";
import { follower, markSet, pin, routeMarks } from "../map/pins.js";
import { ask, drawWith, paint } from "../phone/frame.js";
import { t } from "../phone/language.js";
import { call, get, vehiclePath } from "../shared/api.js";
import { byId, render } from "../shared/dom.js";
import { openLink, paintWaiting, showDeadLink } from "../shared/link.js";
import { banner } from "../shared/notices.js";
import { poll } from "../shared/poll.js";
import { secondsUntil } from "../shared/times.js";
import { departureFor } from "./departure.js";
import { isRoutine, News, newsView } from "./news.js";
import { Outbox } from "./outbox.js";
import { isMeant } from "./questions.js";
import { asReported } from "./reported.js";
import { keepScreenOn } from "./screen.js";
import { sheet, standing } from "./sheet.js";
import { whoOf } from "./stops.js";
import { Taps } from "./taps.js";
import { track } from "./tracker.js";
import { warnings } from "./warnings.js";

const SECOND_TAP_MS = 600; // the next stop's button appears under the finger
const TRUSTED_FIX_S = 60; // of a tracker, when the phone has none of its own

const buzz = () => navigator.userActivation?.hasBeenActive && navigator.vibrate?.([200, 100, 200]);

openLink("vehicle", (id) => {
  const path = vehiclePath(id);
  const outbox = new Outbox(id),
    taps = new Taps(id),
    news = new News(id);
  const map = createMap(byId("map"));
  const showRoute = markSet(map),
    showCar = markSet(map),
    follow = follower(map);
  const opened = new Map(); // by later stop, whether the driver has opened or closed it
  let vehicle,
    order,
    run = [],
    accepted = [], // reports that the service has taken since `order` was read
    here,
    departure,
    positionLack,
    screenLack,
    isCutOff = false,
    isDead = false,
    tappedAt = -Infinity;

  const isWorking = () => !vehicle?.offline || order.stops.length > 0;
  const reported = () => asReported(vehicle, order, [...accepted, ...outbox.events], taps);
  const syncing = poll(sync, 2, { onError, whileHidden: true });
  const routing = poll(async () => showRoute(routeMarks(await get(`${path}/route`))), 10);
  const planning = poll(readRun, 15);
  const ticking = poll(show, 1);
  const tracking = track(id, isWorking, (point, lack) => {
    [here, positionLack] = [point, lack];
    show();
  });
  const screenLock = keepScreenOn((lack) => {
    screenLack = lack;
    show();
  });

  async function sync() {
    await outbox.send((event) => accepted.push(event), onRefusal);
    const had = new URLSearchParams(news.riderIds.map((riderId) => ["had", riderId]));
    const answers = await Promise.all([get(path), get(`${path}/stops?${had}`)]);
    [vehicle, isCutOff] = [answers[0], false];
    take(answers[1]);
    show();
    if (order.version > vehicle.acked_version && !document.hidden) {
      await call("POST", `${path}/events`, { kind: "ack", version: order.version });
    }
  }

  function take(fresh) {
    if (order && fresh.version !== order.version) for (const job of [routing, planning]) job.now();
    const withStop = (event) =>
      event.kind === "undo" ? { ...event, stop: taps.reportOf(event.report_id)?.stop } : event;
    const items = news.read(fresh, accepted.map(withStop));
    const lost = items.filter((item) => !isRoutine(item) && item.what !== "changed");
    taps.close(({ request_id }) => lost.some(({ stop }) => stop.request_id === request_id));
    if (items.length) announce(items.every(isRoutine));
    [order, accepted] = [fresh, []];
    if (!outbox.events.length) taps.forgetOld();
  }

  function onRefusal({ kind, request_id, report_id }, { code }) {
    const stop = taps.reportOf(report_id)?.stop ?? order?.stops.find((one) => one.request_id === request_id);
    taps.close((report) => report.report_id === report_id);
    news.add({ what: "refused", kind, code, stop });
    announce(false);
  }

  function announce(canWait) {
    buzz();
    if (!canWait) scrollTo(0, 0);
  }

  async function readRun() {
    const { runs } = await get(`schedule?${new URLSearchParams({ vehicle_id: id })}`);
    const stops = runs[0]?.stops ?? [];
    news.readPlan(stops);
    run = stops.filter((stop) => !stop.in_order);
    show();
  }

  const isSlip = () => performance.now() < tappedAt + SECOND_TAP_MS;

  function send(...events) {
    tappedAt = performance.now();
    for (const event of events) event.kind === "undo" ? outbox.undo(event) : outbox.add(event);
    news.workOn(events.map((event) => event.request_id));
    show();
    syncing.now();
  }

  function sendStops(kind, stops) {
    const reports = taps.add(kind, stops, reported().stops);
    send(...reports.map(({ request_id, report_id }) => ({ kind, request_id, report_id })));
  }

  const act = {
    report: (event) => isSlip() || send(event),
    async confirm(kind) {
      if (await ask(t(`ask.${kind}`), t(kind === "breakdown" ? "yes.report" : "yes.offline"))) send({ kind });
    },
    async decline(stop) {
      if (!(await ask(t("ask.decline", { who: whoOf(stop) }), t("yes.decline")))) return;
      taps.close(({ request_id }) => request_id === stop.request_id);
      send({ kind: "decline", request_id: stop.request_id });
    },
    async onStops(kind, stops) {
      const isTracked = vehicle.position && secondsUntil(vehicle.position.time) > -TRUSTED_FIX_S;
      if (!isSlip() && (await isMeant(kind, stops[0], here ?? (isTracked ? vehicle.position : null))))
        sendStops(kind, stops);
    },
    undo({ reports }) {
      if (isSlip()) return;
      taps.close(({ report_id }) => report_id === reports[0].report_id);
      send(...reports.map(({ request_id, report_id }) => ({ kind: "undo", request_id, report_id })));
    },
    open: (key, isOpen) => (opened.set(key, isOpen), show()),
    dismiss: () => (news.dismiss(), show()),
    pickUpAfterAll: (stop) => sendStops("pickup", [stop]),
  };

  function show() {
    if (isDead) return;
    if (!order) return paintWaiting(isCutOff);
    const now = reported(),
      waiting = outbox.events;
    const position = here ?? vehicle.position;
    const [next] = now.stops,
      wasWaiting = departure === "wait";
    departure = now.isBroken ? null : departureFor(next, position);
    if (wasWaiting && departure === "go") buzz();
    const more = {
      departure,
      opened,
      version: order.version,
      shift: vehicle.shift,
      taps: taps.undoable,
      planned: run.filter((stop) => !order.stops.some((one) => one.request_id === stop.request_id)),
      isBreakdownUnsent: waiting.some((event) => event.kind === "breakdown"),
    };
    const name = vehicle.name ?? id;
    paint(
      { title: t("driver.title", { name }), heading: name, chip: standing(now) },
      isWorking() && warnings(positionLack, screenLack),
      sheet({ ...now, ...more }, act),
    );
    render(byId("news"), newsView(news.items, act));
    banner(isCutOff && (waiting.length ? t("cut_off.reports", { count: waiting.length }) : t("cut_off.stops")));
    showCar(position ? [pin(position, "car")] : []);
    follow([position, next].filter(Boolean));
  }

  function onError(error) {
    if (error.status !== 401) {
      isCutOff = true;
      return show();
    }
    for (const job of [syncing, routing, planning, ticking, tracking, screenLock]) job.stop();
    isDead = true;
    showDeadLink("vehicle");
  }

  drawWith(show);
});
