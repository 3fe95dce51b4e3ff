// Telling the user something, and asking before a step that cannot be undone.

import { ApiError } from "./api.js";
import { button, byId, h, render } from "./dom.js";

const SHOWN_MS = 6000;
let timer;

export function toast(text, kind = "good") {
  render(byId("toast"), h(`p.${kind}`, {}, text));
  clearTimeout(timer);
  timer = setTimeout(() => render(byId("toast")), SHOWN_MS);
}

/** A notice that stands until it is replaced, or cleared with no text. */
export const banner = (text) => render(byId("banner"), text ? h("p", {}, text) : null);

/** Runs an action, and shows the API's reason if it is refused. True if it went through. */
export async function attempt(action, done) {
  try {
    await action();
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    toast(error.message, "bad");
    return false;
  }
  if (done) toast(done);
  return true;
}

export function confirmed(question, yes, kind = "danger", no = "Go back") {
  const answers = [button(no, () => dialog.close()), button(yes, () => dialog.close("yes"), kind)];
  const dialog = h("dialog", { "aria-label": question }, h("p", {}, question), h("div.actions", {}, answers));
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    };
  });
}
