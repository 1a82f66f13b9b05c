// A view's traces: their samples, and where they lie.
/* exported Traces, clamp, sampleAt */

/** @type {(value: number, low: number, high: number) => number} */
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/**
 * The samples that `packed.rs` wrote: 12-bit words, in blocks that each begin with their unit.
 * @param {string} text
 * @param {number} count
 */
function unpack(text, count) {
  const [BLOCK, ZERO, UNITS_PER_OCTAVE] = [31, 2048, 8];
  const bytes = atob(text);
  const samples = new Float32Array(count);
  for (let at = 0, filled = 0, unit = 0; filled < count; at++) {
    const first = (3 * at) >> 1;
    const pair = (bytes.charCodeAt(first) << 8) | bytes.charCodeAt(first + 1);
    const word = (at % 2 ? pair & 0xfff : pair >> 4) - ZERO;
    if (at % (BLOCK + 1) === 0) unit = 2 ** (word / UNITS_PER_OCTAVE);
    else samples[filled++] = word * unit;
  }
  return samples;
}

/**
 * The cubic through the nearest four samples. It is NaN beyond the trace's ends.
 * @param {Float32Array} samples
 * @param {number} place In samples.
 */
function sampleAt(samples, place) {
  const last = samples.length - 1;
  if (place < -0.5 || place > last + 0.5) return NaN;
  const at = clamp(Math.floor(place), 0, last);
  const share = Math.max(place - at, 0);
  const a = samples[Math.max(at - 1, 0)];
  const b = samples[at];
  const c = samples[Math.min(at + 1, last)];
  const d = samples[Math.min(at + 2, last)];
  const bend = 2 * a - 5 * b + 4 * c - d + share * (3 * (b - c) + d - a);
  return b + (share / 2) * (c - a + share * bend);
}

/** In the order of their positions. Each is unpacked when it is first asked for. */
class Traces {
  /** @type {Float32Array[][]} */
  #stored;

  /** @param {View} view */
  constructor(view) {
    this.view = view;
    this.all = [...view.traces].sort((a, b) => a.x - b.x);
    this.#stored = this.all.map(() => []);
    const starts = this.all.map((it) => it.delay_s - it.dt_s / 2);
    const ends = this.all.map((it) => it.delay_s + (it.samples - 0.5) * it.dt_s);
    /** @type {Extent} */
    this.extent = {
      x: [this.cell(0)[0], this.cell(this.all.length - 1)[1]],
      time_s: [starts.reduce((a, b) => Math.min(a, b)), ends.reduce((a, b) => Math.max(a, b))],
    };
  }

  /**
   * In the input's units.
   * @param {Layer} layer
   * @param {number} index
   */
  samples(layer, index) {
    const stored = this.#unpacked(layer.stored, index);
    if (layer.role !== "result") return stored;
    return this.#unpacked(0, index).map((input, at) => input - stored[at]);
  }

  /** @type {(stored: number, index: number) => Float32Array} */
  #unpacked(stored, index) {
    const trace = this.all[index];
    return (this.#stored[index][stored] ??= unpack(trace.stored[stored], trace.samples));
  }

  /**
   * The positions that a trace covers: half way to each neighbour, unless there is a gap.
   * @param {number} index
   * @returns {Span}
   */
  cell(index) {
    const { x } = this.all[index];
    const reach = (/** @type {Trace | undefined} */ other) => {
      const gap = other ? Math.abs(other.x - x) : Infinity;
      return gap <= 1.5 * this.view.spacing ? gap / 2 : this.view.spacing / 2;
    };
    return [x - reach(this.all[index - 1]), x + reach(this.all[index + 1])];
  }

  /**
   * The index of the trace nearest to `x`.
   * @param {number} x
   */
  nearest(x) {
    let [low, high] = [0, this.all.length - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (x < (this.all[middle].x + this.all[middle + 1].x) / 2) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  /**
   * The index of a trace's sample nearest to a time.
   * @param {number} index
   * @param {number} time_s
   */
  sample(index, time_s) {
    const { delay_s, dt_s, samples } = this.all[index];
    return clamp(Math.round((time_s - delay_s) / dt_s), 0, samples - 1);
  }
}
