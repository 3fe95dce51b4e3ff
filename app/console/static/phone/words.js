// Parties, distances and the service's refusals, in the page's language.

import { hasWords, locale, t } from "./language.js";

const MILE_M = 1609.344;
const REGIONS_WITH_MILES = ["US", "GB"];

export const party = ({ party_size, wheelchairs }) =>
  [t("party.people", { count: party_size }), wheelchairs > 0 && t("party.wheelchairs", { count: wheelchairs })]
    .filter(Boolean)
    .join(", ");

export function distance(metres) {
  const inMiles = REGIONS_WITH_MILES.includes(new Intl.Locale(locale()).region);
  const format = { style: "unit", unit: inMiles ? "mile" : "kilometer", maximumFractionDigits: 1 };
  return new Intl.NumberFormat(locale(), format).format(metres / (inMiles ? MILE_M : 1000));
}

/** Why a ride is refused. */
export const reasonOf = (code) => t(hasWords(`reason.${code}`) ? `reason.${code}` : "reason.other");

/** Why a call has failed. It goes by the code, since the service's own `detail` is English and meant for staff. */
export function troubleOf({ code, isPassing }) {
  if (hasWords(`error.${code}`)) return t(`error.${code}`);
  return t(isPassing ? "error.unreachable" : "error.other");
}
