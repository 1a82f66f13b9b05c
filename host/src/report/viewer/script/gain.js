// Traces as they are drawn. Every layer gets the input's gain, so that a flip shows only the change.
/* exported Gained */

const AGC_WINDOW_S = 0.5;
/** The AGC lifts nothing by more than this against the trace's mean, or it would fill a mute. */
const AGC_FLOOR = 1e-3;
/** A quantile is taken over about so many traces. */
const SURVEYED_TRACES = 200;

class Gained {
  /** @type {Map<Layer, Float32Array[]>} */
  #unmixed = new Map();
  /** @type {Map<Layer, Float32Array[]>} */
  #mixed = new Map();
  /** @type {Float32Array[]} */
  #gains = [];

  /**
   * @param {Traces} traces
   * @param {Gain} gain
   * @param {number} mix
   */
  constructor(traces, gain, mix) {
    this.traces = traces;
    this.gain = gain;
    this.mix = mix;
  }

  /**
   * @param {Layer} layer
   * @param {number} index
   */
  samples(layer, index) {
    if (this.mix === 1) return this.#alone(layer, index);
    return (this.#shelf(this.#mixed, layer)[index] ??= this.#withNeighbours(layer, index));
  }

  /** The amplitude that clips as much of the input as the view's own clip does under its own gain. */
  clip() {
    const { view, extent } = this.traces;
    if (this.gain === view.gain.power) return view.clip;
    const sizes = new Gained(this.traces, view.gain.power, 1).#sizes(extent);
    const share = sizes.filter((size) => size < view.clip).length / sizes.length;
    return new Gained(this.traces, this.gain, 1).quantile(extent, share) ?? view.clip;
  }

  /**
   * The size that this `share` of the input's live samples stays under; undefined if there are none.
   * @param {Extent} window
   * @param {number} share
   * @returns {number | undefined}
   */
  quantile(window, share) {
    const sizes = this.#sizes(window).sort();
    return sizes[Math.round(share * (sizes.length - 1))];
  }

  /** @param {Extent} window */
  #sizes({ x, time_s }) {
    const [first, last] = x.map((end) => this.traces.nearest(end));
    const sizes = [];
    for (let at = first; at <= last; at += Math.ceil((last - first + 1) / SURVEYED_TRACES)) {
      const [top, base] = time_s.map((end) => this.traces.sample(at, end));
      const part = this.samples(this.traces.view.layers[0], at).subarray(top, base + 1);
      for (const value of part) if (value) sizes.push(Math.abs(value));
    }
    return Float32Array.from(sizes);
  }

  /** @type {(shelves: Map<Layer, Float32Array[]>, layer: Layer) => Float32Array[]} */
  #shelf(shelves, layer) {
    const shelf = shelves.get(layer) ?? [];
    shelves.set(layer, shelf);
    return shelf;
  }

  /** @type {(layer: Layer, index: number) => Float32Array} */
  #alone(layer, index) {
    const gains = (this.#gains[index] ??= this.#gainsOf(index));
    return (this.#shelf(this.#unmixed, layer)[index] ??= this.traces
      .samples(layer, index)
      .map((value, at) => value * gains[at]));
  }

  /** @type {(layer: Layer, index: number) => Float32Array} */
  #withNeighbours(layer, index) {
    const { all } = this.traces;
    const [own, reach] = [all[index], this.mix >> 1];
    const sum = new Float32Array(own.samples);
    let count = 0;
    for (let at = Math.max(index - reach, 0); at <= index + reach && at < all.length; at++) {
      if (all[at].delay_s !== own.delay_s || all[at].dt_s !== own.dt_s) continue;
      const samples = this.#alone(layer, at).subarray(0, own.samples);
      for (let sample = 0; sample < samples.length; sample++) sum[sample] += samples[sample];
      count++;
    }
    return sum.map((value) => value / count);
  }

  /** @param {number} index */
  #gainsOf(index) {
    const { view, all } = this.traces;
    const { delay_s, dt_s, weight, samples } = all[index];
    const { gain } = this;
    if (gain !== "agc") {
      const time_s = (/** @type {number} */ at) =>
        Math.max(delay_s + at * dt_s, view.gain.level_until_s);
      return new Float32Array(samples).map((_, at) => weight * time_s(at) ** gain);
    }
    const sums = new Float64Array(samples + 1);
    const input = this.traces.samples(view.layers[0], index);
    input.forEach((value, at) => (sums[at + 1] = sums[at] + Math.abs(value)));
    const floor = (AGC_FLOOR * sums[samples]) / samples;
    const reach = Math.round(clamp(AGC_WINDOW_S / 2 / dt_s, 1, Math.max(samples / 8, 1)));
    return input.map((_, at) => {
      const [from, to] = [Math.max(at - reach, 0), Math.min(at + reach + 1, samples)];
      return floor && 1 / ((sums[to] - sums[from]) / (to - from) + floor);
    });
  }
}
