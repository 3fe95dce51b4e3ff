// What the driver is told when the phone gives no position, or may go dark.

import { t } from "../phone/language.js";
import { button, h } from "../shared/dom.js";

export function warnings(positionLack, screenLack) {
  return [
    positionLack && warning("gps", t(positionLack === "vague" ? "gps.vague.title" : "gps"), t(`gps.${positionLack}`)),
    // Without HTTPS there is no lock either, and one remedy mends both.
    screenLack &&
      positionLack !== "insecure" &&
      // Any tap asks for the lock, so the button needs no handler.
      warning(
        "screen",
        t("screen"),
        t(`screen.${screenLack}`),
        screenLack === "untapped" && button(t("screen.keep"), null),
      ),
  ];
}

const warning = (key, title, advice, remedy) =>
  h("div.notice.warning", { "data-key": key, role: "status" }, h("p", {}, h("b", {}, title), advice), remedy);
