// Copying small marks into a picture's pixels. Without a GPU this is several times quicker than `drawImage`.

const OPAQUE = 0xff000000;

export class StampSheet {
  #stamps = new Map();

  /** In device pixels. Marks may reach `margin` beyond the edges. */
  constructor(width, height, margin) {
    Object.assign(this, { margin, image: new ImageData(width + 2 * margin, height + 2 * margin) });
    this.pixels = new Int32Array(this.image.data.buffer);
  }

  /** The stamp of this name. `draw` gives its square canvas, and is called only once. */
  stamp(name, draw) {
    if (!this.#stamps.has(name)) this.#stamps.set(name, this.#cut(draw()));
    return this.#stamps.get(name);
  }

  /** A soft edge stays soft on the bare map. On another mark, a pixel either covers it or does not. */
  press({ offsets, colours }, x, y) {
    const { pixels, margin } = this;
    const centre = (Math.round(y) + margin) * this.image.width + Math.round(x) + margin;
    for (let index = 0; index < offsets.length; index++) {
      const at = centre + offsets[index],
        colour = colours[index];
      if (pixels[at] === 0) pixels[at] = colour;
      else if (colour >>> 24 > 127) pixels[at] = colour | OPAQUE;
    }
  }

  /** Replaces all that the canvas shows, and leaves the sheet blank. */
  printTo(pen) {
    pen.putImageData(this.image, -this.margin, -this.margin);
    this.pixels.fill(0);
  }

  #cut(canvas) {
    const side = canvas.width;
    const source = new Int32Array(canvas.getContext("2d").getImageData(0, 0, side, side).data.buffer);
    const inked = [...source.keys()].filter((at) => source[at] >>> 24 > 16);
    const offsetOf = (at) => (Math.floor(at / side) - side / 2) * this.image.width + (at % side) - side / 2;
    return { offsets: Int32Array.from(inked, offsetOf), colours: Int32Array.from(inked, (at) => source[at]) };
  }
}
