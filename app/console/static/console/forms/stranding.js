// Changing a vehicle or its roster, after asking if that would leave confirmed riders with no vehicle.

import { call } from "../../shared/api.js";
import { confirmed, toast } from "../../shared/notices.js";
import { clock } from "../../shared/times.js";
import { count, shortId } from "../../shared/words.js";

const NAMED = 6;

/** The service's answer, or null if the user has thought better of it. `question` is asked in any case. */
export async function changeFleet(method, path, body, done, question = "") {
  const tried = await call(method, `${path}${path.includes("?") ? "&" : "?"}dry_run=true`, body).catch((error) => {
    if (error.code !== "no_worker") throw error;
    return { stranded: null };
  });
  const warning =
    tried.stranded === null
      ? "It is not known just now whether this leaves a booking with no vehicle."
      : losses(tried.stranded);
  if (
    (question || warning) &&
    !(await confirmed(`${question} ${warning}`.trim(), warning ? "Do it anyway" : "Yes, do it"))
  )
    return null;
  const answer = await call(method, path, body);
  const lost = answer.stranded?.length;
  toast(
    lost ? `${done} ${count(lost, "booking")} now ${lost === 1 ? "needs" : "need"} a vehicle: see Alerts.` : done,
    lost ? "bad" : "good",
  );
  return answer;
}

function losses(stranded) {
  const names = stranded
    .slice(0, NAMED)
    .map(({ id, rider_name, wanted_at }) => `${rider_name ?? shortId(id)} (${clock(wanted_at)})`);
  const more = stranded.length > NAMED ? `, and ${stranded.length - NAMED} more` : "";
  return stranded.length
    ? `No vehicle would be left for ${count(stranded.length, "confirmed booking")}: ${names.join(", ")}${more}.`
    : "";
}
