// What the driver is asked before a report of a stop that may be a slip.

import { ask } from "../phone/frame.js";
import { t } from "../phone/language.js";
import { countdown } from "../phone/times.js";
import { distance } from "../phone/words.js";
import { secondsUntil } from "../shared/times.js";
import { metresBetween, placeOf, whoOf } from "./stops.js";

const FAR_M = 300; // as in jitney/dispatch/screening/kerbside.py

/** Whether the driver means it. With no `position`, nothing is known to be far. */
export async function isMeant(kind, stop, position) {
  const metres = position ? metresBetween(position, stop) : 0;
  const place = placeOf(stop) ?? t("far.stop");
  const far = metres > FAR_M && t("far", { distance: distance(metres), place });
  if (kind !== "no_show")
    return !far || ask(`${far} ${t("far.ask", { report: t(`report.${kind}`) })}`, t("yes.report"));
  const left =
    stop.waits_until &&
    secondsUntil(stop.waits_until) > 0 &&
    t("ask.no_show.left", { left: countdown(stop.waits_until) });
  return ask([far, left, t("ask.no_show", { who: whoOf(stop) })].filter(Boolean).join(" "), t("yes.no_show"));
}
