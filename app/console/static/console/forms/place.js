// A field for a place. It takes an address, a name, a caller's usual place, coordinates, or a click on the map.

import { get } from "../../shared/api.js";
import { Combo } from "../../shared/combo.js";
import { placeName } from "../words.js";
import { Mistake } from "./fields.js";

const COORDINATES = /^(-?\d+\.\d+|-?\d+(?=\s*,))\s*[, ]\s*(-?\d+(?:\.\d+)?)$/;
const SHOWN = 8;

export class PlaceField extends Combo {
  usual = [];

  constructor(redraw, onChange) {
    super({
      find: (text) => this.#find(text),
      nameOf: placeName,
      noteOf: (place) => this.usual.includes(place) && "Used before",
      noMatch: () => "No such place is known. Check the spelling, or click it on the map.",
      isEager: true,
      redraw,
      onChange,
    });
  }

  /** As the API takes it, or null if none is chosen. */
  get place() {
    const { lat, lon, label = null } = this.chosen ?? {};
    return this.chosen && { lat, lon, label };
  }

  required(name, what) {
    if (!this.chosen) throw new Mistake(name, `Choose ${what} from the list, or click it on the map.`);
    return this.place;
  }

  /** The point stays where it was clicked, and gets the nearest address as its name. */
  async pick(point) {
    this.set(point);
    this.onChange(point);
    const { places } = await get(`places/nearest?${new URLSearchParams(point)}`).catch(() => ({ places: [] }));
    if (this.chosen !== point || !places.length) return;
    this.set({ ...point, label: places[0].label });
    this.redraw();
  }

  async #find(text) {
    const [, lat, lon] = (COORDINATES.exec(text) ?? []).map(Number);
    if (Math.abs(lat) <= 90 && Math.abs(lon) <= 180) return [{ lat, lon }];
    const usual = this.usual.filter((place) => placeName(place).toLowerCase().includes(text.toLowerCase()));
    const { places } = text ? await get(`places?${new URLSearchParams({ q: text, limit: SHOWN })}`) : { places: [] };
    return [...usual, ...places.filter(({ label }) => !usual.some((place) => place.label === label))].slice(0, SHOWN);
  }
}
