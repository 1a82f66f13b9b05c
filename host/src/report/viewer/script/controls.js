// Joins the viewer to the page: its buttons, keys, mouse and captions. Users' text is set as text.

const ZOOM_STEP = 1.5;
const PAN_STEP = 0.2;
const CLIP_STEP_DB = 3;
/** A drag over fewer CSS pixels encloses nothing. */
const LEAST_DRAG = 5;
/** @type {Record<string, Point>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} kind
 */
function element(id, kind) {
  const found = document.getElementById(id);
  if (found instanceof kind) return found;
  throw new TypeError(`the page lacks #${id}`);
}

/** @type {(selector: string) => unknown[]} */
const parsed = (selector) =>
  Array.from(document.querySelectorAll(selector), (it) => JSON.parse(it.textContent));

const [opening] = /** @type {Opening[]} */ (parsed("script.opening"));
const views = /** @type {View[]} */ (parsed("script.data"));
const figures = /** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll(".view"));
const canvas = element("picture", HTMLCanvasElement);
const readOut = element("read-out", HTMLOutputElement);
const layerButtons = element("layers", HTMLElement);
const [viewMenu, styleMenu, gainMenu, mixMenu] = ["view", "style", "gain", "mix"].map((id) =>
  element(id, HTMLSelectElement),
);
const [clipSlider, magnifyBox, sideBySideBox, marksBox] = [
  "clip",
  "magnify",
  "side-by-side",
  "marks",
].map((id) => element(id, HTMLInputElement));
const viewer = new Viewer(canvas, views[opening.opening]);
const { settings } = viewer;

/** @param {number} index */
function showView(index) {
  viewMenu.selectedIndex = clamp(index, 0, views.length - 1);
  viewer.show(views[viewMenu.selectedIndex]);
  figures.forEach((it, at) => (it.hidden = at !== viewMenu.selectedIndex));
  const buttons = viewer.view.layers.map(({ name }, layer) => {
    const button = Object.assign(document.createElement("button"), { type: "button" });
    const key = Object.assign(document.createElement("kbd"), { textContent: String(layer + 1) });
    button.append(name, ...(layer < 9 ? [" ", key] : []));
    button.addEventListener("click", () => act(() => showLayer(layer)));
    return button;
  });
  layerButtons.replaceChildren(...buttons);
}

/** @param {number} layer */
function showLayer(layer) {
  viewer.choose(layer);
  settings.isSideBySide = false;
}

function showCloseUp() {
  if (!viewer.view.close_up) return;
  viewer.look(viewer.view.close_up);
  viewer.fitClip();
}

function showWhole() {
  viewer.look(viewer.traces.extent);
  settings.clipDb = 0;
}

/** @param {HTMLSelectElement} menu */
function cycle(menu) {
  menu.selectedIndex = (menu.selectedIndex + 1) % menu.length;
  menu.dispatchEvent(new Event("input"));
}

function caption() {
  const { view, window, traces } = viewer;
  const [left, right] = window.x.map((x) => figure(traces.all[traces.nearest(x)].x, 10));
  const { delay_s, dt_s } = traces.all[0];
  const [top, base] = window.time_s.map((time_s, end) => {
    const sample = (end ? Math.floor : Math.ceil)((time_s - delay_s) / dt_s);
    return figure(Number((delay_s + sample * dt_s).toFixed(6)), 9);
  });
  const sentences = [
    `${view.across} ${left} to ${right}, ${top} to ${base} s.`,
    `Gain: ${gainMenu.selectedOptions[0].text}. Clip: ${figure(viewer.clip, 2)}.`,
    settings.mix > 1 && `Each trace is drawn as the mean of ${settings.mix}.`,
    traces.all.some(({ weight }) => weight < 1) && "Loud traces are scaled down.",
    settings.hasMarks && view.marks_meaning,
    view.thinned && `This view has ${view.thinned}.`,
  ];
  return sentences.filter(Boolean).join(" ");
}

function showReadOut() {
  const shown = settings.isSideBySide ? null : viewer.view.layers[viewer.layer].name;
  const items = viewer.readOut().map(([name, value]) => {
    const item = document.createElement("span");
    item.append(
      `${name} `,
      Object.assign(document.createElement("b"), { textContent: value }),
      " ",
    );
    item.classList.toggle("shown", name === shown);
    return item;
  });
  readOut.replaceChildren(...(items.length ? items : ["Point at the picture to read its values."]));
}

/** Brings the page into line with the viewer. */
function refresh() {
  const { view } = viewer;
  styleMenu.value = settings.style;
  gainMenu.value = String(viewer.gain);
  mixMenu.value = String(settings.mix);
  clipSlider.valueAsNumber = settings.clipDb;
  clipSlider.ariaValueText = figure(viewer.clip, 2);
  magnifyBox.checked = settings.isMagnified;
  sideBySideBox.checked = settings.isSideBySide;
  marksBox.checked = settings.hasMarks;
  element("marks-label", HTMLElement).hidden = view.marks.length === 0;
  element("close-up", HTMLButtonElement).disabled = !view.close_up;
  Array.from(layerButtons.children).forEach((button, layer) => {
    button.ariaPressed = String(layer === viewer.layer && !settings.isSideBySide);
  });
  const shown = settings.isSideBySide ? "side by side" : viewer.title(view.layers[viewer.layer]);
  canvas.ariaLabel = `${view.name}: ${shown}`;
  canvas.classList.toggle("zoomed", !viewer.isWhole);
  element("caption", HTMLElement).textContent = caption();
  showReadOut();
  viewer.draw();
}

/** @param {() => unknown} change */
function act(change) {
  change();
  refresh();
}

/** @type {Record<string, () => unknown>} */
const KEYS = {
  f: () => showLayer(viewer.other),
  l: () => showLayer((viewer.layer + 1) % viewer.view.layers.length),
  n: () => showView(viewMenu.selectedIndex + 1),
  p: () => showView(viewMenu.selectedIndex - 1),
  "+": () => viewer.zoom(ZOOM_STEP),
  "=": () => viewer.zoom(ZOOM_STEP),
  "-": () => viewer.zoom(1 / ZOOM_STEP),
  0: showWhole,
  z: showCloseUp,
  a: () => viewer.fitClip(),
  b: () => (settings.clipDb -= CLIP_STEP_DB),
  d: () => (settings.clipDb += CLIP_STEP_DB),
  c: () => cycle(styleMenu),
  g: () => cycle(gainMenu),
  x: () => cycle(mixMenu),
  m: () => (settings.isMagnified = !settings.isMagnified),
  s: () => (settings.isSideBySide = !settings.isSideBySide),
};

/**
 * Space and the arrows scroll the page and work its controls, unless the picture has the focus.
 * @param {KeyboardEvent} event
 * @returns {(() => unknown) | undefined}
 */
function actionFor({ key, target, shiftKey, ctrlKey, metaKey, altKey }) {
  if (ctrlKey || metaKey || altKey) return undefined;
  if (target === canvas && key === " ") return KEYS.f;
  if (target === canvas && key in ARROWS) {
    const [across, down] = ARROWS[key];
    if (shiftKey) return () => viewer.moveCursor(across, down);
    return viewer.isWhole ? undefined : () => viewer.pan(across * PAN_STEP, down * PAN_STEP);
  }
  return /^[1-9]$/.test(key) ? () => showLayer(Number(key) - 1) : KEYS[key.toLowerCase()];
}

function listenToControls() {
  document.addEventListener("keydown", (event) => {
    const action = actionFor(event);
    if (!action) return;
    event.preventDefault();
    act(action);
  });
  const buttons = {
    previous: KEYS.p,
    next: KEYS.n,
    flip: KEYS.f,
    "zoom-in": KEYS["+"],
    "zoom-out": KEYS["-"],
    whole: showWhole,
    "close-up": showCloseUp,
  };
  for (const [id, action] of Object.entries(buttons)) {
    element(id, HTMLButtonElement).addEventListener("click", () => act(action));
  }
  /** @type {[HTMLElement, () => unknown][]} */
  const inputs = [
    [viewMenu, () => showView(viewMenu.selectedIndex)],
    [styleMenu, () => (settings.style = /** @type {Style} */ (styleMenu.value))],
    [gainMenu, () => (settings.gain = gainMenu.value === "agc" ? "agc" : Number(gainMenu.value))],
    [mixMenu, () => (settings.mix = Number(mixMenu.value))],
    [clipSlider, () => (settings.clipDb = clipSlider.valueAsNumber)],
    [magnifyBox, () => (settings.isMagnified = magnifyBox.checked)],
    [sideBySideBox, () => (settings.isSideBySide = sideBySideBox.checked)],
    [marksBox, () => (settings.hasMarks = marksBox.checked)],
  ];
  for (const [input, action] of inputs) input.addEventListener("input", () => act(action));
}

function listenToPointer() {
  /** @type {{ frame: Frame, start: Point, selects: boolean } | null} */
  let drag = null;
  /** @type {(event: MouseEvent) => Point} */
  const pixelOf = (event) => {
    const { left, top } = canvas.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  };
  /** Puts the cursor under the pointer, and gives the frame that this is in. */
  const point = (/** @type {MouseEvent} */ event) => {
    const frame = viewer.frames.find((it) => it.holds(pixelOf(event)));
    viewer.cursor = frame?.point(pixelOf(event)) ?? null;
    showReadOut();
    viewer.drawCursor();
    return frame;
  };
  canvas.addEventListener("pointerdown", (event) => {
    const frame = point(event);
    if (!frame || event.button !== 0) return;
    // The whole has nowhere to be moved to.
    drag = { frame, start: pixelOf(event), selects: event.shiftKey || viewer.isWhole };
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (drag) {
      const [{ frame, start }, end] = [drag, pixelOf(event)];
      const [[x0, t0], [x1, t1]] = [frame.point(start), frame.point(end)];
      if (drag.selects) {
        const isWide = start.every((at, axis) => Math.abs(at - end[axis]) >= LEAST_DRAG);
        /** @type {(a: number, b: number) => Span} */
        const span = (a, b) => [Math.min(a, b), Math.max(a, b)];
        viewer.selection = isWide ? { x: span(x0, x1), time_s: span(t0, t1) } : null;
      } else {
        const { width, height } = frame.panel;
        viewer.window = frame.window;
        act(() => viewer.pan((start[0] - end[0]) / width, (start[1] - end[1]) / height));
      }
    }
    point(event);
  });
  canvas.addEventListener("pointerup", () => viewer.selection && viewer.look(viewer.selection));
  canvas.addEventListener("lostpointercapture", () => act(() => (drag = viewer.selection = null)));
  canvas.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && point(event));
  canvas.addEventListener("dblclick", () => act(showWhole));
  const turn = (/** @type {WheelEvent} */ event) => {
    // With nothing to zoom out of, the page scrolls on.
    if (!point(event) || !event.deltaY || (event.deltaY > 0 && viewer.isWhole)) return;
    event.preventDefault();
    // A notch is some 100 pixels, or a few lines.
    const notches = event.deltaMode ? Math.sign(event.deltaY) : clamp(event.deltaY / 100, -2, 2);
    act(() => viewer.zoom(ZOOM_STEP ** -notches));
  };
  canvas.addEventListener("wheel", turn, { passive: false });
}

viewMenu.append(...views.map(({ name }) => new Option(name)));
element("stepper", HTMLElement).hidden = views.length === 1;
element("viewer", HTMLElement).hidden = false;
document.body.classList.add("scripted");
settings.isSideBySide = opening.is_side_by_side;
listenToControls();
listenToPointer();
act(() => showView(opening.opening));
new ResizeObserver(refresh).observe(canvas);
