// One layer's samples as pixels or as wiggles.
/* exported INK, PALETTES, Picture */

const INK = "#1f2933";
const NO_DATA = "#e4e7eb";
/** From negative to positive. The colours are those of the still pictures. */
const PALETTES = {
  colour: ["#15509e", "#3f88c5", "#9cc7e4", "#ffffff", "#f6ab8c", "#db5a45", "#ad1022"],
  grey: ["#ffffff", "#000000"],
};
/** Odd, so that zero has a colour of its own. */
const LEVELS = 255;
/** Wiggles stand at least so many CSS pixels apart. */
const WIGGLE_ROOM = 5;

/**
 * Each level's pixel as it lies in memory, and then that for no data.
 * @param {string[]} stops
 */
function pixelsOf(stops) {
  const channels = (/** @type {string} */ colour) =>
    [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  const bytes = new Uint8ClampedArray(4 * (LEVELS + 1)).fill(255);
  for (let level = 0; level < LEVELS; level++) {
    const place = (level / (LEVELS - 1)) * (stops.length - 1);
    const below = Math.min(Math.floor(place), stops.length - 2);
    const [from, to] = [stops[below], stops[below + 1]].map(channels);
    const colour = from.map((value, at) => value + (to[at] - value) * (place - below));
    bytes.set(colour, 4 * level);
  }
  bytes.set(channels(NO_DATA), 4 * LEVELS);
  return new Uint32Array(bytes.buffer);
}

class Picture {
  /**
   * @param {Gained} gained
   * @param {Layer} layer
   * @param {Extent} window
   * @param {number} clip The gained amplitude at which the picture saturates.
   * @param {Box} box In the canvas's own pixels.
   */
  constructor(gained, layer, window, clip, box) {
    this.gained = gained;
    this.layer = layer;
    this.window = window;
    this.clip = clip;
    this.box = box;
  }

  /**
   * Each column of pixels shows the nearest trace.
   * @param {CanvasRenderingContext2D} context
   * @param {string[]} palette
   */
  paint(context, palette) {
    const { left, top, width, height } = this.box;
    const { traces } = this.gained;
    const [colours, image] = [pixelsOf(palette), context.createImageData(width, height)];
    const pixels = new Uint32Array(image.data.buffer).fill(colours[LEVELS]);
    const step = (this.window.x[1] - this.window.x[0]) / width;
    const column = new Uint32Array(height);
    for (let across = 0, drawn = -1; across < width; across++) {
      const x = this.window.x[0] + (across + 0.5) * step;
      const index = traces.nearest(x);
      const [from, to] = traces.cell(index);
      if (x < from - step / 2 || x > to + step / 2) continue;
      if (index !== drawn) {
        this.#rows(index).forEach((value, row) => {
          const level = Math.round(((clamp(value, -1, 1) + 1) * (LEVELS - 1)) / 2);
          column[row] = colours[Number.isNaN(value) ? LEVELS : level];
        });
        drawn = index;
      }
      for (let row = 0; row < height; row++) pixels[row * width + across] = column[row];
    }
    context.putImageData(image, left, top);
  }

  /**
   * As many traces as have room, with their peaks filled. The clip is the distance between two.
   * @param {CanvasRenderingContext2D} context
   * @param {number} density The canvas's pixels in a CSS pixel.
   */
  wiggle(context, density) {
    const { left, top, width, height } = this.box;
    const { traces } = this.gained;
    const [first, last] = this.window.x.map((end) => traces.nearest(end));
    const scale = width / (this.window.x[1] - this.window.x[0]);
    const step = Math.ceil(((last - first + 1) * WIGGLE_ROOM * density) / width);
    const swing = (step * width) / (last - first + 1);
    context.save();
    context.resetTransform();
    context.beginPath();
    context.rect(left, top, width, height);
    context.clip();
    Object.assign(context, { fillStyle: INK, strokeStyle: INK, lineWidth: 0.7 * density });
    for (let index = first - (first % step); index <= last; index += step) {
      const base = left + (traces.all[index].x - this.window.x[0]) * scale;
      const [curve, peaks] = [new Path2D(), new Path2D()];
      peaks.moveTo(base, top);
      this.#rows(index).forEach((value, row) => {
        const reach = swing * clamp(value, -1, 1);
        // A path passes over a point that is NaN.
        curve.lineTo(base + reach, top + row + 0.5);
        peaks.lineTo(base + (reach > 0 ? reach : 0), top + row + 0.5);
      });
      peaks.lineTo(base, top + height);
      context.fill(peaks);
      context.stroke(curve);
    }
    context.restore();
  }

  /**
   * A trace at each row of pixels, in units of the clip. A row of several samples has their mean.
   * @param {number} index
   */
  #rows(index) {
    const { delay_s, dt_s } = this.gained.traces.all[index];
    const samples = this.gained.samples(this.layer, index);
    const [top_s, base_s] = this.window.time_s;
    const rows = new Float32Array(this.box.height);
    const [first, step] = [(top_s - delay_s) / dt_s, (base_s - top_s) / dt_s / rows.length];
    const parts = clamp(Math.round(step), 1, samples.length);
    for (let row = 0; row < rows.length; row++) {
      let sum = 0;
      for (let part = 0.5; part < parts; part++) {
        sum += sampleAt(samples, first + (row + part / parts) * step);
      }
      rows[row] = sum / parts / this.clip;
    }
    return rows;
  }
}
