// What surrounds and overlies a picture: its place on the canvas, its axes, title, key and marks.
/* exported Frame, figure, layOut */

/** In CSS pixels: around all the panels, and between them. */
const MARGIN = { left: 62, top: 28, right: 12, bottom: 42, between: 14 };
const FONT = 'system-ui, "Segoe UI", Helvetica, Arial, sans-serif';
const MARK_COLOURS = { primary: INK, multiple: "#008a63", generator: "#e69f00" };

/**
 * A number to so many significant digits.
 * @param {number} value
 * @param {number} digits
 */
function figure(value, digits) {
  const rounded = Number(value.toPrecision(digits));
  const isPlain = rounded === 0 || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e7);
  return (isPlain ? String(rounded) : rounded.toExponential()).replaceAll("-", "−");
}

/**
 * A panel for each layer. Of more than four, each difference stands under its result.
 * @param {Layer[]} layers
 * @param {number} width
 * @param {number} height
 * @returns {Panel[]}
 */
function layOut(layers, width, height) {
  const isData = (/** @type {Layer} */ { role }) => role === "input" || role === "result";
  const rows =
    layers.length > 4 || (layers.length > 2 && width < height)
      ? [layers.filter(isData), layers.filter((layer) => !isData(layer))]
      : [layers];
  const columns = Math.max(...rows.map((row) => row.length));
  const across = (width - MARGIN.left - MARGIN.right + MARGIN.between) / columns;
  const down = (height - MARGIN.bottom) / rows.length;
  return rows.flatMap((row, rank) =>
    row.map((layer, at) => ({
      layer,
      left: Math.round(MARGIN.left + (columns - row.length + at) * across),
      top: Math.round(MARGIN.top + rank * down),
      width: Math.max(Math.floor(across - MARGIN.between), 1),
      height: Math.max(Math.floor(down - MARGIN.top), 1),
    })),
  );
}

/**
 * Round values within a span, about `count` of them and no closer than `least`.
 * @param {Span} span
 * @param {number} count
 * @param {number} least
 */
function ticks([low, high], count, least) {
  const rough = Math.max((high - low) / Math.max(count, 1), least);
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * ([1, 2, 5].find((factor) => factor * decade >= rough) ?? 10);
  const first = Math.ceil(low / step);
  return Array.from(
    { length: Math.floor(high / step) - first + 1 },
    (_, at) => (first + at) * step,
  );
}

/** A panel with the window that it shows. */
class Frame {
  /**
   * @param {Panel} panel
   * @param {Extent} window
   */
  constructor(panel, window) {
    this.panel = panel;
    this.window = window;
  }

  /** @type {(point: Point) => Point} */
  pixel([x, time_s]) {
    const share = (/** @type {number} */ at, /** @type {Span} */ [low, high]) =>
      (at - low) / (high - low);
    const { left, top, width, height } = this.panel;
    return [
      left + width * share(x, this.window.x),
      top + height * share(time_s, this.window.time_s),
    ];
  }

  /** @type {(pixel: Point) => Point} */
  point([across, down]) {
    const at = (/** @type {number} */ share, /** @type {Span} */ [low, high]) =>
      low + share * (high - low);
    const { left, top, width, height } = this.panel;
    return [
      at((across - left) / width, this.window.x),
      at((down - top) / height, this.window.time_s),
    ];
  }

  /** @param {Point} pixel */
  holds([across, down]) {
    const { left, top, width, height } = this.panel;
    return across >= left && across <= left + width && down >= top && down <= top + height;
  }

  /**
   * The border and the title, and an axis on each side that has no neighbour.
   * @param {CanvasRenderingContext2D} context
   * @param {string} title
   * @param {View} view
   * @param {Frame[]} frames All on the canvas.
   */
  drawAxes(context, title, view, frames) {
    const { left, top, width, height } = this.panel;
    Object.assign(context, { fillStyle: INK, strokeStyle: "#7b8794", lineWidth: 1 });
    context.strokeRect(left - 0.5, top - 0.5, width + 1, height + 1);
    Object.assign(context, { font: `600 14px ${FONT}`, textAlign: "left" });
    context.fillText(title, left, top - 8, width);
    Object.assign(context, { font: `12px ${FONT}`, textAlign: "center" });
    if (!frames.some(({ panel }) => panel.top > top)) {
      for (const x of ticks(this.window.x, width / 70, view.is_gather ? 0 : 1)) {
        const [across] = this.pixel([x, 0]);
        context.fillRect(across - 0.5, top + height, 1, 5);
        context.fillText(figure(x, 10), across, top + height + 18);
      }
      context.fillText(view.across, left + width / 2, top + height + 36);
    }
    if (frames.some(({ panel }) => panel.top === top && panel.left < left)) return;
    context.save();
    context.rotate(-Math.PI / 2);
    context.fillText("Time (s)", -top - height / 2, left - 48);
    context.restore();
    context.textAlign = "right";
    for (const time_s of ticks(this.window.time_s, height / 45, 0)) {
      const [, down] = this.pixel([0, time_s]);
      context.fillRect(left - 5, down - 0.5, 5, 1);
      context.fillText(figure(time_s, 10), left - 8, down + 4);
    }
  }

  /**
   * The colours and the amplitude at which they saturate, beside the title.
   * @param {CanvasRenderingContext2D} context
   * @param {string[]} palette
   * @param {number} clip
   */
  drawKey(context, palette, clip) {
    const [size, BAR] = [figure(clip, 2), 90];
    const [right, base] = [this.panel.left + this.panel.width, this.panel.top - 8];
    Object.assign(context, { font: `12px ${FONT}`, textAlign: "right", fillStyle: INK });
    const left = right - context.measureText(`+${size}`).width - 6 - BAR;
    context.fillText(`+${size}`, right, base);
    context.fillText(`−${size}`, left - 6, base);
    const gradient = context.createLinearGradient(left, 0, left + BAR, 0);
    palette.forEach((colour, at) => gradient.addColorStop(at / (palette.length - 1), colour));
    context.fillStyle = gradient;
    context.fillRect(left, base - 10, BAR, 10);
    context.strokeRect(left - 0.5, base - 10.5, BAR + 1, 11);
  }

  /**
   * Those of a view's marks that belong to this layer.
   * @param {CanvasRenderingContext2D} context
   * @param {View} view
   */
  drawMarks(context, view) {
    const { left, top, width, height, layer } = this.panel;
    context.save();
    context.beginPath();
    context.rect(left, top, width, height);
    context.clip();
    Object.assign(context, { font: `600 11px ${FONT}`, textAlign: "left", lineJoin: "round" });
    for (const { mark } of view.marks.filter(({ roles }) => roles.includes(layer.role))) {
      const [path, colour] = [new Path2D(), MARK_COLOURS[mark.kind]];
      Object.assign(context, { fillStyle: colour, strokeStyle: colour, lineWidth: 1 });
      for (const [across, down] of mark.points.map((point) => this.pixel(point))) {
        if (mark.kind === "generator") context.fillRect(across - 2, down - 2, 4, 4);
        else path.lineTo(across, down);
      }
      context.setLineDash(mark.kind === "multiple" ? [4, 5] : []);
      context.stroke(path);
      context.setLineDash([]);
      if (!mark.label) continue;
      const [name, [across, down]] = [mark.label[0], this.pixel(mark.label[1])];
      Object.assign(context, { strokeStyle: "#fff", lineWidth: 3 });
      context.strokeText(name, across + 4, down - 4);
      context.fillText(name, across + 4, down - 4);
    }
    context.restore();
  }
}
