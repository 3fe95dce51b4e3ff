// Repeating a job. A turn never overlaps the one before, and a failed call is tried again.

import { ApiError } from "./api.js";

const RETRY_S = 3;

/** `seconds` is a number or a function. A hidden page rests, unless `whileHidden`. */
export function poll(job, seconds, { onError = () => {}, whileHidden = false } = {}) {
  let timer,
    isRunning = false,
    isWanted = false,
    isStopped = false;

  async function turn() {
    isWanted = isRunning;
    if (isRunning || isStopped || (document.hidden && !whileHidden)) return;
    clearTimeout(timer);
    isRunning = true;
    let restS = RETRY_S;
    try {
      await job();
      restS = typeof seconds === "function" ? seconds() : seconds;
    } catch (error) {
      if (error instanceof ApiError) onError(error);
      else reportError(error);
    }
    isRunning = false;
    timer = setTimeout(turn, isWanted ? 0 : 1000 * restS);
  }

  document.addEventListener("visibilitychange", turn);
  window.addEventListener("online", turn);
  queueMicrotask(turn);
  return { now: turn, stop: () => (isStopped = true) };
}
