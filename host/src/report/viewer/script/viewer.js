// What is shown, and the moves that change it. It knows the canvas, and no other part of the page.
/* exported Viewer */

/** A zoom stops at so many traces and samples. */
const LEAST = { traces: 4, samples: 16 };
/** The key to the colours needs a panel so many CSS pixels wide. */
const KEY_ROOM = 480;

/**
 * The `span` moved, and if need be resized, to lie within `bounds`.
 * @type {(span: Span, bounds: Span, least: number) => Span}
 */
function confined([low, high], [first, last], least) {
  const length = Math.min(Math.max(high - low, least), last - first);
  if (length >= (last - first) * (1 - 1e-9)) return [first, last];
  const start = clamp((low + high - length) / 2, first, last - length);
  return [start, start + length];
}

class Viewer {
  /** @type {Settings} */
  settings = {
    style: "colour",
    gain: null,
    clipDb: 0,
    mix: 1,
    isMagnified: true,
    isSideBySide: false,
    hasMarks: true,
  };
  /** @type {Frame[]} */
  frames = [];
  /** The layer that is shown, and the one to which a flip goes. */
  layer = 0;
  other = 0;
  /** @type {Point | null} */
  cursor = null;
  /** @type {Extent | null} What a drag has enclosed so far. */
  selection = null;
  /** @type {{ gained: Gained, clip: number } | null} */
  #prepared = null;
  /** @type {ImageData | null} The canvas without the cursor. */
  #drawn = null;

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {View} view
   */
  constructor(canvas, view) {
    this.canvas = canvas;
    this.context = /** @type {CanvasRenderingContext2D} */ (
      canvas.getContext("2d", { willReadFrequently: true })
    );
    this.traces = new Traces(view);
    this.window = this.traces.extent;
    const result = view.layers.findIndex(({ role }) => role === "result");
    this.other = result < 0 ? view.layers.length - 1 : result;
  }

  get view() {
    return this.traces.view;
  }

  get gain() {
    return this.settings.gain ?? this.view.gain.power;
  }

  /** The gained amplitude at which the input saturates. */
  get clip() {
    return this.#prepare().clip * 10 ** (this.settings.clipDb / 20);
  }

  get isWhole() {
    return JSON.stringify(this.window) === JSON.stringify(this.traces.extent);
  }

  /**
   * Goes to another view. A zoom stays where the axes are alike.
   * @param {View} view
   */
  show(view) {
    const keepsZoom = !this.isWhole && view.across === this.view.across;
    this.traces = new Traces(view);
    this.layer = Math.min(this.layer, view.layers.length - 1);
    this.other = Math.min(this.other, view.layers.length - 1);
    this.look(keepsZoom ? this.window : this.traces.extent);
  }

  /** @param {number} layer */
  choose(layer) {
    if (layer !== this.layer && layer < this.view.layers.length) {
      [this.layer, this.other] = [layer, this.layer];
    }
  }

  /** @param {Extent} window */
  look({ x, time_s }) {
    const { extent, all } = this.traces;
    const gaps = all.slice(1).map((trace, at) => trace.x - all[at].x);
    const gap = gaps.reduce(
      (least, it) => (it > 0 ? Math.min(least, it) : least),
      this.view.spacing,
    );
    this.window = {
      x: confined(x, extent.x, LEAST.traces * gap),
      time_s: confined(time_s, extent.time_s, LEAST.samples * all[0].dt_s),
    };
  }

  /**
   * Magnifies about the cursor, or else about the middle.
   * @param {number} times
   */
  zoom(times) {
    /** @type {(span: Span, fixed?: number) => Span} */
    const about = ([low, high], fixed = (low + high) / 2) => {
      const at = clamp(fixed, low, high);
      return [at + (low - at) / times, at + (high - at) / times];
    };
    this.look({
      x: about(this.window.x, this.cursor?.[0]),
      time_s: about(this.window.time_s, this.cursor?.[1]),
    });
  }

  /**
   * By shares of the window.
   * @param {number} across
   * @param {number} down
   */
  pan(across, down) {
    /** @type {(span: Span, share: number) => Span} */
    const moved = ([low, high], share) => [low + share * (high - low), high + share * (high - low)];
    this.look({ x: moved(this.window.x, across), time_s: moved(this.window.time_s, down) });
  }

  /**
   * By traces and samples. The window follows.
   * @param {number} traces
   * @param {number} samples
   */
  moveCursor(traces, samples) {
    const { x, time_s } = this.window;
    const from = this.cursor ?? [(x[0] + x[1]) / 2, (time_s[0] + time_s[1]) / 2];
    const index = clamp(this.traces.nearest(from[0]) + traces, 0, this.traces.all.length - 1);
    const trace = this.traces.all[index];
    const sample = clamp(this.traces.sample(index, from[1]) + samples, 0, trace.samples - 1);
    this.cursor = [trace.x, trace.delay_s + sample * trace.dt_s];
    /** @type {(at: number, span: Span) => number} */
    const beyond = (at, [low, high]) => (at - clamp(at, low, high)) / (high - low);
    this.pan(beyond(this.cursor[0], x), beyond(this.cursor[1], time_s));
  }

  /** Sets the clip to suit the input in the window. */
  fitClip() {
    const { gained, clip } = this.#prepare();
    const size = gained.quantile(this.window, this.view.close_quantile);
    this.settings.clipDb = size ? 20 * Math.log10(size / clip) : 0;
  }

  /** @param {Layer} layer */
  title(layer) {
    const times = this.#magnification(layer);
    return times === 1 ? layer.name : layer.name.replace(/^\w+/, `$& × ${times}`);
  }

  /**
   * Names and values at the sample nearest to the cursor. Amplitudes have no gain and no mix.
   * @returns {[string, string][]}
   */
  readOut() {
    if (!this.cursor) return [];
    const index = this.traces.nearest(this.cursor[0]);
    const sample = this.traces.sample(index, this.cursor[1]);
    const { trace, cdp, node, offset_m, delay_s, dt_s } = this.traces.all[index];
    /** @type {[string, number | undefined, number, string?][]} */
    const numbers = [
      ["Trace", trace, 16],
      ["CDP", cdp, 16],
      ["Inline", node?.[0], 16],
      ["Crossline", node?.[1], 16],
      ["Offset", offset_m, 6, " m"],
      ["Time", Number((delay_s + sample * dt_s).toFixed(9)), 9, " s"],
    ];
    for (const layer of this.view.layers) {
      numbers.push([layer.name, this.traces.samples(layer, index)[sample], 4]);
    }
    return numbers.flatMap(([name, value, digits, unit = ""]) => {
      if (value === undefined) return [];
      return [[name, (digits > 15 ? String(value) : figure(value, digits)) + unit]];
    });
  }

  draw() {
    const { canvas, context, view, settings } = this;
    const [width, height, density] = [canvas.clientWidth, canvas.clientHeight, devicePixelRatio];
    if (!width || !height) return;
    [canvas.width, canvas.height] = [Math.round(width * density), Math.round(height * density)];
    context.scale(density, density);
    context.fillStyle = "#fff";
    context.fillRect(0, 0, width, height);
    const layers = settings.isSideBySide ? view.layers : [view.layers[this.layer]];
    this.frames = layOut(layers, width, height).map((panel) => new Frame(panel, this.window));
    for (const frame of this.frames) {
      const { layer, left, top, width, height } = frame.panel;
      const clip = this.clip / this.#magnification(layer);
      const [x, y, w, h] = [left, top, width, height].map((it) => Math.ceil(it * density));
      const box = { left: x, top: y, width: w, height: h };
      const picture = new Picture(this.#prepare().gained, layer, this.window, clip, box);
      if (settings.style === "wiggle") picture.wiggle(context, density);
      else picture.paint(context, PALETTES[settings.style]);
      const title = this.title(layer);
      frame.drawAxes(
        context,
        layers.length > 1 ? title : `${view.name}: ${title}`,
        view,
        this.frames,
      );
      if (settings.style !== "wiggle" && width > KEY_ROOM) {
        frame.drawKey(context, PALETTES[settings.style], clip);
      }
      if (settings.hasMarks) frame.drawMarks(context, view);
    }
    this.#drawn = context.getImageData(0, 0, canvas.width, canvas.height);
    this.drawCursor();
  }

  /** Redraws only the cursor and the selection, in every panel. */
  drawCursor() {
    const { context, cursor, selection } = this;
    if (this.#drawn) context.putImageData(this.#drawn, 0, 0);
    for (const frame of this.frames) {
      const path = new Path2D();
      if (selection) {
        const [left, top] = frame.pixel([selection.x[0], selection.time_s[0]]);
        const [right, base] = frame.pixel([selection.x[1], selection.time_s[1]]);
        path.rect(left, top, right - left, base - top);
      } else if (cursor && frame.holds(frame.pixel(cursor))) {
        path.arc(...frame.pixel(cursor), 6, 0, 2 * Math.PI);
      }
      Object.assign(context, { strokeStyle: "#fff", lineWidth: 4 }).stroke(path);
      Object.assign(context, { strokeStyle: INK, lineWidth: 1.5 }).stroke(path);
    }
  }

  /** @param {Layer} layer */
  #magnification({ role }) {
    const isMultiples = role === "model" || role === "difference";
    return isMultiples && this.settings.isMagnified ? this.view.magnified : 1;
  }

  #prepare() {
    const { traces, gain, settings } = this;
    const last = this.#prepared?.gained;
    if (
      !this.#prepared ||
      last?.traces !== traces ||
      last.gain !== gain ||
      last.mix !== settings.mix
    ) {
      const gained = new Gained(traces, gain, settings.mix);
      this.#prepared = { gained, clip: gained.clip() };
    }
    return this.#prepared;
  }
}
