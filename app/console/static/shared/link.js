// The start of a page that is opened from a link with a vehicle's or a request's token.

import { bookingLink, contact, contactCard } from "../phone/contact.js";
import { drawWith, paint } from "../phone/frame.js";
import { t } from "../phone/language.js";
import { get, tokenInAddress, useToken } from "./api.js";
import { byId, h } from "./dom.js";
import { banner } from "./notices.js";
import { poll } from "./poll.js";

export function showDeadLink(role) {
  for (const id of ["map", "news"]) byId(id)?.remove();
  banner();
  drawWith(() =>
    paint(
      { title: t("link.dead"), heading: t("link.dead") },
      h("p", {}, t("link.advice")),
      contactCard(true),
      role === "request" && bookingLink(t("book.title")),
    ),
  );
}

/** What a page shows until the service has answered. */
export function paintWaiting(isCutOff) {
  banner(isCutOff && t("link.retrying"));
  paint({ title: t("loading"), heading: contact().name ?? t("loading") }, isCutOff && contactCard(true));
}

/** Calls `start` with the id that the token covers, once the service has answered. */
export function openLink(role, start) {
  window.addEventListener("hashchange", () => location.reload());
  if (!useToken(tokenInAddress())) return showDeadLink(role);
  drawWith(() => paintWaiting(false));
  const asking = poll(ask, 0, {
    onError: (error) => (error.isPassing ? drawWith(() => paintWaiting(true)) : end()),
  });

  async function ask() {
    const me = await get("me");
    if (me.role !== role) return end();
    asking.stop();
    start(me.id);
  }

  function end() {
    asking.stop();
    showDeadLink(role);
  }
}
