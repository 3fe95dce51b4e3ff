// The language of the pages for drivers and riders: the one last chosen, or else the browser's, or else English.

import en from "../languages/en.js";
import es from "../languages/es.js";
import { stored } from "../shared/storage.js";

export const CATALOGUES = { en, es };

const choice = stored("localStorage", "language", "");
const codeOf = (tag) => tag.split("-")[0].toLowerCase();
let code = [choice.get(), ...navigator.languages.map(codeOf), "en"].find((one) => Object.hasOwn(CATALOGUES, one));

export const language = () => code;

/** The language with the browser's region for it, so that es-US gets a 12-hour clock and en-GB does not. */
export const locale = () => navigator.languages.find((tag) => codeOf(tag) === code) ?? code;

export function chooseLanguage(chosen) {
  code = chosen;
  choice.set(chosen);
}

export const hasWords = (key) => Object.hasOwn(CATALOGUES[code], key);

/** The words for a key, with `values` in its {placeholders}. An entry with several forms goes by `values.count`. */
export function t(key, values = {}) {
  const entry = CATALOGUES[code][key];
  if (entry === undefined) throw new Error(`The catalogue ${code} lacks ${key}.`);
  const text =
    typeof entry === "string" ? entry : (entry[new Intl.PluralRules(code).select(values.count)] ?? entry.other);
  return text.replace(/\{(\w+)\}/g, (_, name) => values[name]);
}
