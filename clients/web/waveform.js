// Draws a dump as a logic analyser would, with zoom and pan. The cost follows the width in pixels,
// not the number of edges.

import { find, part, svg } from "./dom.js";
import { watch } from "./store.js";
import { edgesUntil } from "./vcd.js";

/** @import { Dump, Signal } from "./vcd.js" */

const ROW = 54; // pixels, as are the next three
const SWING = 24;
const AXIS = 26;
const MARK_GAP = 80;
const NARROWEST_NS = 10000;
const ZOOM = 3;

const picture = find("waveform", SVGSVGElement);
const pan = find("pan", HTMLInputElement);
/** @type {Dump} */
let dump = { signals: [], endNs: 1 };
let startNs = 0;
let spanNs = 1;

/**
 * @param {number} ns
 * @param {number} [digits] significant
 */
export function nsText(ns, digits = 4) {
  const power = Math.max(0, Math.min(3, Math.floor(Math.log10(ns) / 3)));
  const amount = Number((ns / 1000 ** power).toPrecision(digits));
  return ns ? `${amount}\u00a0${["ns", "µs", "ms", "s"][power]}` : "0";
}

/**
 * @param {Signal} signal
 * @param {number} width
 * @param {number} floor the y of its low level
 */
function tracePath(signal, width, floor) {
  const y = (/** @type {number} */ edges) => floor - SWING * ((signal.first + edges) % 2);
  let passed = edgesUntil(signal, startNs);
  let path = `M0 ${y(passed)}`;
  for (let x = 1; x <= width; x++) {
    const reached = edgesUntil(signal, startNs + (spanNs * x) / width);
    if (reached > passed) path += `H${x - 0.5}V${y(passed + 1)}V${y(reached)}`;
    passed = reached;
  }
  return `${path}H${width}`;
}

/**
 * @param {number} width
 * @param {number} height
 */
function axis(width, height) {
  const least = (spanNs * MARK_GAP) / width;
  const decade = 10 ** Math.floor(Math.log10(least));
  const step = decade * ([1, 2, 5].find((factor) => factor * decade >= least) ?? 10);
  const marks = [];
  for (let index = Math.ceil(startNs / step); index * step < startNs + spanNs; index++) {
    const x = Math.round(((index * step - startNs) / spanNs) * width) + 0.5;
    marks.push(svg("path", { class: "grid", d: `M${x} 0V${height}` }));
    if (x + MARK_GAP / 2 > width) break;
    marks.push(svg("text", { class: "mark", x: x + 5, y: height - 8 }, nsText(index * step, 12)));
  }
  return marks;
}

function draw() {
  const width = Math.floor(picture.getBoundingClientRect().width);
  if (!width) return;
  const height = dump.signals.length * ROW + AXIS + 8;
  picture.setAttribute("height", String(height));
  picture.replaceChildren(...axis(width, height), ...dump.signals.flatMap((signal, row) => [
    svg("text", { class: "pin", x: 6, y: row * ROW + 20 }, signal.name),
    svg("path", { class: "trace", d: tracePath(signal, width, (row + 1) * ROW - 2.5) }),
  ]));
}

/**
 * @param {number} start
 * @param {number} span
 */
function look(start, span) {
  spanNs = span;
  startNs = Math.max(0, Math.min(start, dump.endNs - span));
  pan.disabled = span >= dump.endNs;
  pan.value = String(pan.disabled ? 0 : startNs / (dump.endNs - span));
  draw();
}

/**
 * @param {number} factor
 * @param {number} [anchor] the fraction of the width that stays in place
 */
function zoom(factor, anchor = startNs ? 0.5 : 0) {
  const span = Math.min(dump.endNs, Math.max(NARROWEST_NS, spanNs / factor));
  look(startNs + (spanNs - span) * anchor, span);
}

/** @param {Dump} shown */
export function showWaveform(shown) {
  dump = { ...shown, endNs: Math.max(shown.endNs, 1) };
  picture.setAttribute("aria-label", `Waveform: ${dump.signals
    .map(({ name, edges }) => `${name} has ${edges.length} edges`).join(", ")}`);
  look(0, dump.endNs);
}

export function startWaveform() {
  part("zoom-in").addEventListener("click", () => zoom(ZOOM));
  part("zoom-out").addEventListener("click", () => zoom(1 / ZOOM));
  pan.addEventListener("input", () => look(Number(pan.value) * (dump.endNs - spanNs), spanNs));
  picture.addEventListener("dblclick", (event) => {
    const { left, width } = picture.getBoundingClientRect();
    zoom(ZOOM, (event.clientX - left) / width);
  });
  let heldAt = 0;
  picture.addEventListener("pointerdown", (event) => {
    picture.setPointerCapture(event.pointerId);
    heldAt = event.clientX;
  });
  picture.addEventListener("pointermove", (event) => {
    if (!picture.hasPointerCapture(event.pointerId)) return;
    look(startNs + ((heldAt - event.clientX) / picture.clientWidth) * spanNs, spanNs);
    heldAt = event.clientX;
  });
  addEventListener("resize", draw);
  watch(["view"], draw);
}
