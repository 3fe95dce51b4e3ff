// The rider's page: it follows one request.

import { leaveDraft } from "../book/draft.js";
import { createMap } from "../map/citymap.js";
import { follower, markSet, pin, tripMarks } from "../map/pins.js";
import { contact } from "../phone/contact.js";
import { ask, drawWith, paint } from "../phone/frame.js";
import { t } from "../phone/language.js";
import { clock } from "../phone/times.js";
import { ApiError, call, get, now, requestPath } from "../shared/api.js";
import { byId } from "../shared/dom.js";
import { openLink, paintWaiting, showDeadLink } from "../shared/link.js";
import { banner } from "../shared/notices.js";
import { poll } from "../shared/poll.js";
import { isOver, sheet } from "./sheet.js";

const REST_S = { open: 2, over: 15, back: 30 }; // a ride that is over may yet be reopened

openLink("request", (id) => {
  const path = requestPath(id);
  let seen,
    back = null,
    failure = null,
    isCopied = false,
    isCutOff = false,
    isDead = false;
  const map = createMap(byId("map"), show);
  const showMarks = markSet(map),
    follow = follower(map);
  const watching = poll(refresh, () => (isOver(seen.request) ? REST_S.over : REST_S.open), { onError });
  const watchingBack = poll(refreshBack, REST_S.back);

  async function refresh() {
    const [request, { vehicles, unseen }] = await Promise.all([get(path), get(`${path}/vehicles`)]);
    // The timeline is read once for each change of status or vehicle.
    const isSame = ["status", "vehicle_id"].every((name) => seen?.request[name] === request[name]);
    const setback = isSame ? seen.setback : await setbackOf(request);
    if (!isSame) failure = null;
    [seen, isCutOff] = [{ request, vehicles: [...vehicles, ...unseen], located: vehicles, setback, at: now() }, false];
    if (!isSame) watchingBack.now();
    show();
  }

  async function refreshBack() {
    if (!seen?.request.return_id) return;
    back = await call("POST", `${path}/return-token`);
    show();
  }

  /** Why a rider has had to wait anew: breakdown, released or reopened; or null. */
  async function setbackOf({ status }) {
    if (!["pending", "assigned"].includes(status)) return null;
    const { timeline } = await get(`${path}/timeline`);
    const last = timeline.findLast(({ what }) => ["released", "reopened", "changed"].includes(what));
    // A booking that the schedule has only moved is as sure as it was.
    if (!last || last.what === "changed" || last.cause === "rescheduled") return null;
    return last.cause === "breakdown" ? "breakdown" : last.what;
  }

  async function step(name, question, yes, kind) {
    if (!(await ask(question, yes, kind))) return;
    try {
      failure = null;
      await call("POST", `${path}/${name}`);
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      failure = error;
      scrollTo(0, 0);
    }
    show();
    watching.now();
  }

  const act = {
    cancel(withReturn) {
      if (withReturn) return step("cancel?with_return=true", t("ask.cancel.both"), t("yes.cancel.both"));
      return step("cancel", t(seen.request.return_id ? "ask.cancel.out" : "ask.cancel"), t("yes.cancel"));
    },
    ready: () => step("ready", t("ask.ready"), t("yes.ready"), "primary"),
    rebook: () => leaveDraft(seen.request),
    async keep() {
      // A rider who closes the share sheet has made no mistake.
      if (navigator.share) return navigator.share({ title: t("rider.title"), url: location.href }).catch(() => {});
      isCopied = await navigator.clipboard.writeText(location.href).then(
        () => true,
        () => false,
      );
      show();
    },
  };

  function show() {
    if (isDead) return;
    if (!seen) return paintWaiting(isCutOff);
    const { request, located } = seen,
      { name } = contact();
    const title = t(request.outbound_id ? "ride_back" : "rider.title");
    paint(
      { title: [title, name].filter(Boolean).join(" · "), heading: name ?? title },
      sheet({ ...seen, back, failure, isCopied }, act),
    );
    banner(isCutOff && t("cut_off.since", { time: clock(seen.at) }));
    showMarks([...tripMarks(request), ...located.map((vehicle) => pin(vehicle, "car"))]);
    const goal = request.status === "onboard" ? request.dropoff : request.pickup;
    follow(located.length ? [goal, ...located] : [request.pickup, request.dropoff]);
  }

  function onError(error) {
    if (error.isPassing) {
      isCutOff = true;
      return show();
    }
    // A changed standing order has given the link to the ride that replaces this one.
    if (error.status === 403 && seen) return location.reload();
    for (const job of [watching, watchingBack]) job.stop();
    // The link of a ride that is over expires in the end, and the last word on the ride is then of more use.
    isDead = !seen || !isOver(seen.request);
    if (isDead) showDeadLink("request");
  }

  drawWith(show);
});
