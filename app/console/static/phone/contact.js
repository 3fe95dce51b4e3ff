// The operator's name and phone number, and links that ring somebody.

import { get } from "../shared/api.js";
import { h } from "../shared/dom.js";
import { poll } from "../shared/poll.js";
import { stored } from "../shared/storage.js";
import { t } from "./language.js";
import { useZone } from "./times.js";

const EVERY_S = 300;
const known = stored("localStorage", "contact", {}); // the number is needed most when the service does not answer

/** The operator's `name` and `phone`, the area's `timezone`, and whether there is `public_booking`. */
export const contact = () => known.get();

export async function readContact() {
  known.set(await get("contact"));
  useZone(contact().timezone);
}

export function followContact(onChange) {
  useZone(contact().timezone);
  poll(() => readContact().then(onChange), EVERY_S);
}

/** A link that dials the first number in a text, or null. An extension or a second number must not run into it. */
export function ringLink(phone, words, attributes = {}, kind = "plain") {
  const [number = ""] = (phone ?? "").replace(/^(\+\d+\s*)\(0\)/, "$1").match(/\+?\(?\d(?:[\d ().-]|\/(?=\d))*/) ?? [];
  const digits = number.replace(/[^\d+]/g, "");
  return digits.length >= 3 ? h(`a.button.${kind}`, { href: `tel:${digits}`, ...attributes }, words) : null;
}

/** Whom a rider can ask. With `isUrgent`, ringing them is the thing to do. */
export function contactCard(isUrgent = false) {
  const { name, phone } = contact();
  if (!phone && !isUrgent) return null;
  const whom = name ?? t("contact.us");
  return h(
    "div.contact",
    { "data-key": "contact" },
    h("p", {}, phone ? t("contact.help", { name: whom }) : name ? t("contact.named", { name }) : t("contact.unknown")),
    ringLink(phone, t("contact.ring", { phone }), {}, isUrgent ? "primary" : "plain") ?? (phone && h("b", {}, phone)),
  );
}

export const bookingLink = (words, onclick) =>
  contact().public_booking && h("a.button", { href: "book", "data-key": "book", onclick }, words);
