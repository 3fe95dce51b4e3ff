// Signing in. The key leaves the address bar at once, and is kept only for this tab.

import { get, tokenInAddress, useToken } from "../shared/api.js";
import { byId } from "../shared/dom.js";
import { stored } from "../shared/storage.js";
import { openDesk } from "./desk.js";

const kept = stored("sessionStorage", "key", "");
let retry;

async function signIn(key) {
  clearTimeout(retry);
  useToken(key);
  let me;
  try {
    me = await get("me");
  } catch (error) {
    if (!error.isPassing) return askForKey("That key is unknown, or has been revoked.");
    retry = setTimeout(signIn, 3000, key);
    return askForKey(`${error.message} Trying again…`);
  }
  if (!["operator", "dispatcher", "viewer"].includes(me.role)) return askForKey("That key may not watch the service.");
  kept.set(key);
  byId("sign-in").remove();
  byId("desk").hidden = false;
  openDesk(me, signOut);
}

function askForKey(why = "") {
  byId("sign-in").hidden = false;
  byId("refusal").textContent = why;
  byId("sign-in").querySelector("button").disabled = false;
  byId("key").focus();
}

function signOut() {
  kept.set("");
  location.reload();
}

byId("sign-in").onsubmit = (event) => {
  event.preventDefault();
  event.target.querySelector("button").disabled = true;
  signIn(byId("key").value.trim());
};
window.addEventListener("hashchange", () => location.reload());
if (tokenInAddress()) {
  kept.set(tokenInAddress());
  history.replaceState(null, "", location.pathname);
}
if (kept.get()) signIn(kept.get());
else askForKey();
