// Numbers and the API's codes, as people read them.

export const NONE = "–";
export const grouped = new Intl.NumberFormat().format;
export const count = (number, one, many = `${one}s`) => `${grouped(number)} ${number === 1 ? one : many}`;
export const party = ({ party_size, wheelchairs }) =>
  count(party_size, "person", "people") +
  (wheelchairs ? `, ${count(wheelchairs, "wheelchair").replace(" ", "\u00a0")}` : "");

/** Enough of a generated id to say aloud. */
export const shortId = (id) => id.replace(/^(r_[0-9a-f]{6})[0-9a-f]{14}/, "$1");

const LABELS = new Map(
  Object.entries({
    pending: "Waiting",
    onboard: "Aboard",
    no_show: "No-show",
    unconfirmed: "Not confirmed",
    will_call: "Will call",
    time_in_past: "The time has passed",
    queued: "In a hub's queue",
    off_map: "Off the map",
    pickup: "Pick up",
    dropoff: "Drop off",
    reposition: "Move to a waiting place",
  }),
);

export const label = (code) => LABELS.get(code) ?? code[0].toUpperCase() + code.slice(1).replaceAll("_", " ");
