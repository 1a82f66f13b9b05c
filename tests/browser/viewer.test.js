// The report in Chromium. INTERBED names the program, and CHROMIUM the browser.

import assert from "node:assert/strict";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";

import { chromium } from "playwright-core";

import { DT_S, HOSTILE, makeRuns } from "./runs.js";

const folder = mkdtempSync(join(tmpdir(), "interbed-viewer-"));
const runs = makeRuns(folder);
const browser = await chromium.launch({ executablePath: process.env.CHROMIUM });
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

/** A test of one report, which also fails on any message, dialog or request. */
function onPage(name, { report }, body, options = {}) {
  test(name, async () => {
    const page = await browser.newPage({ viewport: { width: 1200, height: 800 }, ...options });
    const [address, noticed] = [pathToFileURL(report).href, []];
    page.on("console", (message) => noticed.push(message.text()));
    page.on("pageerror", (error) => noticed.push(error));
    page.on("dialog", (dialog) => noticed.push(dialog.message()) && dialog.dismiss());
    page.on("request", (request) => request.url() === address || noticed.push(request.url()));
    await page.goto(address);
    await body(page);
    await page.close();
    assert.deepEqual(noticed, []);
  });
}

const press = async (page, ...keys) => {
  for (const key of keys) await page.keyboard.press(key);
};
const shown = (page) => page.getAttribute("#picture", "aria-label");
const pixels = (page) => page.locator("#picture").evaluate((canvas) => canvas.toDataURL());
const number = (text) => parseFloat(text.replaceAll("−", "-"));

/** The first and last position and time in the window. */
async function windowOf(page) {
  const caption = await page.textContent("#caption");
  const [, ...ends] = caption.match(/ (\S+) to (\S+), (\S+) to (\S+) s\./);
  const [left, right, top, base] = ends.map(number);
  return { left, right, top, base };
}

async function readOut(page) {
  const items = await page.locator("#read-out span").allTextContents();
  const pairs = items.map((item) => item.match(/^(\S+) (\S+)/));
  return Object.fromEntries(pairs.map(([, name, value]) => [name, number(value)]));
}

/** Moves the mouse to these shares of the canvas, and gives that pixel of it. */
async function pointAt(page, across, down) {
  await page.locator("#picture").scrollIntoViewIfNeeded();
  const box = await page.locator("#picture").boundingBox();
  const [x, y] = [Math.round(box.width * across), Math.round(box.height * down)];
  await page.mouse.move(box.x + x, box.y + y);
  return [x, y];
}

/** Holds a read-out to the samples of the trace at `index` in the run's SEG-Y files. */
function assertAmplitudes(read, run, index) {
  const sample = Math.round(read.Time / DT_S);
  assert.ok(Math.abs(read.Time - sample * DT_S) < 1e-9);
  const [Input, Model, Result] = [run.input, run.model, run.result].map((it) => it[index].samples);
  const Difference = Input.map((value, at) => value - Result[at]);
  const nearby = (samples) =>
    Math.max(...samples.slice(Math.max(sample - 30, 0), sample + 31).map(Math.abs));
  for (const [name, samples] of Object.entries({ Input, Model, Result, Difference })) {
    // The manual's precision, and then four digits.
    const size = name === "Result" ? nearby(Input) + nearby(Difference) : nearby(samples);
    const allowed = size / 3700 + Math.abs(samples[sample]) * 5e-4;
    assert.ok(
      Math.abs(read[name] - samples[sample]) <= allowed,
      `${name} at ${read.Time} s of trace ${index + 1}: ${read[name]} for ${samples[sample]}`,
    );
  }
}

/** The canvas's colour at a pixel, with the cursor out of the way. */
async function colourAt(page, [x, y]) {
  await page.mouse.move(0, 0);
  const colour = (canvas, at) => [...canvas.getContext("2d").getImageData(...at, 1, 1).data];
  return (await page.locator("#picture").evaluate(colour, [x, y])).slice(0, 3);
}

onPage("one key flips in place, and back to the same picture", runs.line, async (page) => {
  await press(page, "+", "+");
  const [input, window] = [await pixels(page), await windowOf(page)];
  await press(page, "f");
  assert.equal(await shown(page), "The line: Result");
  assert.deepEqual(await windowOf(page), window);
  await press(page, "f");
  assert.equal(await pixels(page), input);
  for (const [key, name] of Object.entries({ 2: "Model", 3: "Result", 4: "Difference" })) {
    await press(page, key);
    assert.match(await shown(page), new RegExp(`^The line: ${name}`));
    assert.equal(await page.textContent("[aria-pressed=true]"), `${name} ${key}`);
  }
  await page.focus("#picture");
  await press(page, " ");
  assert.equal(await shown(page), "The line: Result");
});

onPage("each layer's pixels are its samples in the files", runs.line, async (page) => {
  await page.selectOption("#style", "grey");
  await page.selectOption("#gain", "0");
  await page.uncheck("#magnify");
  await page.uncheck("#marks");
  await press(page, "z");
  const clip = number((await page.textContent("#caption")).match(/Clip: (\S+)\./)[1]);
  const { input, model, result } = runs.line;
  // The sample from which most was removed, of those in the window that are not clipped.
  const { top, base } = await windowOf(page);
  const removed = (at) => input[30].samples[at] - result[30].samples[at];
  const candidates = [...input[30].samples.keys()].filter(
    (at) => at * DT_S > top + 0.05 && at * DT_S < base - 0.05,
  );
  const sample = candidates.reduce((a, b) => (Math.abs(removed(b)) > Math.abs(removed(a)) ? b : a));
  await press(page, "d", "d", "d", "d");
  const wider = clip * 10 ** (12 / 20);
  assert.ok(Math.abs(removed(sample)) > 0.1 * wider);

  // Two read-outs give the time of each row of pixels.
  const [, high] = await pointAt(page, 0.5, 0.1);
  const early = (await readOut(page)).Time;
  const [x, low] = await pointAt(page, 0.5, 0.9);
  const { Time: late, Trace } = await readOut(page);
  const y = Math.round(high + ((low - high) * (sample * DT_S - early)) / (late - early));
  const [before, predicted, left] = [input, model, result].map(
    (traces) => traces[Trace - 1].samples[sample],
  );
  for (const [layer, value] of [before, predicted, left, before - left].entries()) {
    await press(page, String(layer + 1));
    const [grey] = await colourAt(page, [x, y]);
    // The row is known to half a sample, and the clip to two digits.
    const expected = 127.5 * (1 - value / wider);
    assert.ok(Math.abs(grey - expected) < 3 + 0.2 * Math.abs(expected - 127.5), `layer ${layer}`);
  }
});

onPage("the read-out gives the files' CDP, time and amplitudes", runs.line, async (page) => {
  const times = new Set();
  for (const down of [0.24, 0.3, 0.52, 0.6, 0.8]) {
    await pointAt(page, down, down);
    const read = await readOut(page);
    assert.equal(read.CDP, runs.line.input[read.Trace - 1].cdp);
    assertAmplitudes(read, runs.line, read.Trace - 1);
    // The axes take under a tenth of the canvas.
    assert.ok(Math.abs(read.Trace / 64 - down) < 0.1 && Math.abs(read.Time / 2 - down) < 0.1);
    times.add(read.Time);
  }
  assert.equal(times.size, 5);
});

onPage("the wheel zooms about the cursor, down to single samples", runs.line, async (page) => {
  assert.deepEqual(await windowOf(page), { left: 1, right: 64, top: 0, base: 1.996 });
  await pointAt(page, 0.3, 0.6);
  const before = await readOut(page);
  for (let turn = 0; turn < 3; turn++) await page.mouse.wheel(0, -100);
  await page.waitForFunction(() => / (1[2-9]) to (3\d),/.test(caption.textContent));
  await pointAt(page, 0.3, 0.6);
  assert.deepEqual(await readOut(page), before);
  await press(page, ..."+".repeat(12));
  const { left, right, top, base } = await windowOf(page);
  assert.ok(right - left <= 4 && base - top <= 16 * DT_S);
  await press(page, "0");
  assert.deepEqual(await windowOf(page), { left: 1, right: 64, top: 0, base: 1.996 });
});

onPage("a drag encloses a window, and then moves it", runs.line, async (page) => {
  const drag = async (from, to) => {
    await pointAt(page, ...from);
    const start = await readOut(page);
    await page.mouse.down();
    await pointAt(page, ...to);
    const end = await readOut(page);
    await page.mouse.up();
    return [start, end];
  };
  const [start, end] = await drag([0.4, 0.4], [0.7, 0.7]);
  const { left, right, top, base } = await windowOf(page);
  assert.deepEqual([left, right], [start.Trace, end.Trace]);
  assert.ok(Math.abs(top - start.Time) < 1.5 * DT_S && Math.abs(base - end.Time) < 1.5 * DT_S);
  const [held, dropped] = await drag([0.6, 0.6], [0.3, 0.3]);
  assert.deepEqual(dropped, held);
  assert.ok((await windowOf(page)).left > left);
});

onPage("the keyboard alone reaches the picture, pans and reads it", runs.line, async (page) => {
  for (let stops = 0; (await page.evaluate(() => document.activeElement.id)) !== "picture";) {
    assert.ok(stops++ < 30);
    await press(page, "Tab");
  }
  await press(page, "+", "+");
  const before = await windowOf(page);
  await press(page, "ArrowRight", "ArrowDown");
  const moved = await windowOf(page);
  assert.ok(moved.left > before.left && moved.top > before.top);
  await press(page, "Shift+ArrowDown");
  const first = await readOut(page);
  await press(page, "Shift+ArrowLeft", "Shift+ArrowDown");
  const second = await readOut(page);
  assert.deepEqual([second.Trace, second.CDP], [first.Trace - 1, first.CDP - 2]);
  assert.ok(Math.abs(second.Time - first.Time - DT_S) < 1e-9);
  assertAmplitudes(second, runs.line, second.Trace - 1);
});

onPage("every control changes the picture, and none the read-out", runs.shots, async (page) => {
  await pointAt(page, 0.3, 0.5);
  const [read, seen] = [await readOut(page), new Set([await pixels(page)])];
  for (const key of "bgggggxcc4sc") {
    await press(page, key);
    assert.ok(!seen.has(await pixels(page)), key);
    seen.add(await pixels(page));
    assert.deepEqual(await readOut(page), read);
  }
});

onPage("it steps through shots, each with its own figures", runs.shots, async (page) => {
  assert.equal(await shown(page), "Shot 102, vz: Input");
  for (const [keys, shot] of [
    [["n"], 103],
    [["n"], 103],
    [["p", "p"], 101],
  ]) {
    await press(page, ...keys);
    await pointAt(page, 0.3, 0.3);
    const read = await readOut(page);
    const index = 61 * (shot - 101) + read.Trace - 1;
    const { cdp, offset } = runs.shots.input[index];
    assert.deepEqual([read.CDP, read.Offset], [cdp, offset]);
    assertAmplitudes(read, runs.shots, index);
    assert.deepEqual(await page.locator(".view h3:visible").allTextContents(), [
      `Shot ${shot}, vz: spectra and autocorrelations`,
      `Shot ${shot}, vz: velocities, stack and amplitudes`,
    ]);
  }
});

onPage("it steps through a volume's lines, and keeps the zoom", runs.volume, async (page) => {
  assert.equal(await shown(page), "Inline 11: Input");
  await press(page, "+", "3");
  const window = await windowOf(page);
  await page.click("#next");
  assert.equal(await shown(page), "Inline 12: Result");
  assert.deepEqual(await windowOf(page), window);
  await pointAt(page, 0.7, 0.45);
  const read = await readOut(page);
  const isRead = (trace) => trace.inline === 12 && trace.crossline === read.Crossline;
  assertAmplitudes(read, runs.volume, runs.volume.input.findIndex(isRead));
});

onPage("a hostile file name and header stay text", runs.hostile, async (page) => {
  await press(page, "f");
  assert.equal(await shown(page), "Shot 101, vz: Result");
  assert.equal(await page.title(), "script><b>$&.sgy · interbed");
  assert.ok((await page.textContent(".notices")).includes(HOSTILE));
  assert.equal(await page.locator("img, h1 *, li b").count(), 0);
});

// No file names a view or a layer, but a setting's value does.
const renamed = { report: join(folder, "renamed.html") };
const asJson = JSON.stringify(HOSTILE).replaceAll("<", "\\u003c");
const named = /"name":"(Input|Shot 10\d, vz)"/g;
const original = readFileSync(runs.shots.report, "utf8");
writeFileSync(
  renamed.report,
  original.replace(named, () => `"name":${asJson}`),
);
onPage("the script sets hostile names as text", renamed, async (page) => {
  await pointAt(page, 0.5, 0.5);
  for (const selector of ["#view", "#layers", "#read-out"]) {
    assert.ok((await page.textContent(selector)).includes(HOSTILE), selector);
  }
  assert.equal(await page.locator("img").count(), 0);
});

const stills = (page) => page.locator(".stills image:visible").count();

onPage(
  "without scripts the pictures and figures show, and no control does",
  runs.shots,
  async (page) => {
    assert.equal(await stills(page), 4);
    assert.equal(await page.locator("button:visible, canvas:visible").count(), 0);
    for (const title of ["Autocorrelation", "Velocity spectrum: Result", "Stack, with"]) {
      assert.equal(await page.locator(`svg text:has-text("${title}"):visible`).count(), 1, title);
    }
  },
  { javaScriptEnabled: false },
);

onPage("print has the picture and all four layers, and no control", runs.line, async (page) => {
  assert.equal(await stills(page), 0);
  await page.emulateMedia({ media: "print" });
  assert.equal(await stills(page), 4);
  assert.ok(await page.isVisible("#picture"));
  assert.equal(await page.locator("button:visible").count(), 0);
});

onPage(
  "a phone needs no sideways scrolling",
  runs.shots,
  async (page) => {
    await press(page, "s");
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 380);
  },
  { viewport: { width: 380, height: 700 }, deviceScaleFactor: 2.5 },
);
