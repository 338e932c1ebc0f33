// The live PC: the BIOS tick count, the RTC's registers and the 8254's counters. Ticks arrive only
// while this tab shows, and they pace the reading of the chips.

import { call } from "./api.js";
import { html, part, setText } from "./dom.js";
import { onEvent } from "./link.js";

/** @import { Counter } from "./types.js" */

const TICKS_PER_DAY = 1573040;
const TICKS_PER_READING = 4;

/** The index and name of each RTC register, in the order of reading a clock. */
const RTC_GROUPS = /** @type {const} */ ([
  ["Time", [[4, "hour"], [2, "min"], [0, "sec"]]],
  ["Alarm", [[5, "hour"], [3, "min"], [1, "sec"]]],
  ["Date", [[9, "year"], [8, "month"], [7, "day"], [6, "wkday"]]],
  ["Status", [[10, "A"], [11, "B"], [12, "C"], [13, "D"]]],
]);
const COUNTER_JOBS = ["System tick", "Memory refresh", "Speaker"];
const MODES = ["terminal count", "one-shot", "rate generator", "square wave", "software strobe",
  "hardware strobe"];
const PORT_61_BITS =
  /** @type {const} */ ([[0, "GATE2"], [1, "DATA"], [4, "REFRESH"], [5, "OUT2"]]);

let ticksToSkip = 0;
let reading = false;

/**
 * @param {number} value
 * @param {number} digits
 */
export const hex = (value, digits) => value.toString(16).toUpperCase().padStart(digits, "0");

/**
 * @param {string} id
 * @param {string} name
 */
const lamp = (id, name) => html("span", { class: "lamp", id, role: "img" }, name);

/**
 * @param {string} id
 * @param {boolean | number} level
 */
function setLamp(id, level) {
  part(id).classList.toggle("lit", Boolean(level));
  part(id).setAttribute("aria-label", `${part(id).textContent} ${level ? "high" : "low"}`);
}

function build() {
  part("rtc").append(...RTC_GROUPS.map(([title, registers]) => html("div", {},
    html("h3", { id: `rtc-${title.toLowerCase()}` }, title),
    html("div", { class: "registers" }, ...registers.map(([index, name]) =>
      html("div", { class: "register", title: `Register ${hex(index, 2)}h` },
        html("span", { class: "muted" }, name), html("b", { id: `rtc-${index}` }, "--"),
        html("span", { class: "bits", id: `rtc-bits-${index}` })))))));
  part("counters").append(...COUNTER_JOBS.map((job, index) => html("li", { class: "counter" },
    html("div", { class: "grow" }, html("strong", {}, `${index} · ${job}`),
      html("p", { class: "muted small", id: `mode-${index}` })),
    html("b", { class: "mono", id: `hz-${index}` }),
    html("span", { class: "mono muted small grow", id: `count-${index}` }),
    html("span", { class: "lamps" }, lamp(`gate-${index}`, "GATE"), lamp(`out-${index}`, "OUT")))));
  part("port61-bits").append(...PORT_61_BITS.map(([bit, name]) => lamp(`port61-${bit}`, name)));
}

/** @param {{registers: number[], alarm: string | null}} rtc */
function showRtc({ registers, alarm }) {
  registers.forEach((value, index) => {
    setText(part(`rtc-${index}`), hex(value, 2));
    const bits = value.toString(2).padStart(8, "0");
    setText(part(`rtc-bits-${index}`), `${bits.slice(0, 4)} ${bits.slice(4)}`);
  });
  setText(part("rtc-alarm"), alarm ? "Alarm · armed" : "Alarm · off");
}

/** @param {{counters: Counter[], port61: number}} pit */
function showPit({ counters, port61 }) {
  counters.forEach(({ mode, bcd, divisor, count, gate, out, hz }, index) => {
    setText(part(`mode-${index}`), `Mode ${mode}, ${MODES[mode]}${bcd ? ", BCD" : ""}`);
    setText(part(`hz-${index}`), `${hz.toFixed(hz < 10000 ? 2 : 0)} Hz`);
    setText(part(`count-${index}`), `${String(count).padStart(5, "0")} of ${divisor}`);
    setLamp(`gate-${index}`, gate);
    setLamp(`out-${index}`, out);
  });
  setText(part("port61"), `${hex(port61, 2)}h`);
  for (const [bit] of PORT_61_BITS) setLamp(`port61-${bit}`, (port61 >> bit) & 1);
}

/** @param {{ticks: number, midnight: boolean}} tick */
function showTick({ ticks, midnight }) {
  setText(part("ticks"), ticks.toLocaleString("en"));
  setText(part("ticks-hex"), `CX:DX ${hex(ticks >>> 16, 4)}:${hex(ticks & 0xffff, 4)}`);
  setLamp("midnight", midnight);
  part("day").style.setProperty("--filled", `${((100 * ticks) / TICKS_PER_DAY).toFixed(2)}%`);
}

async function readChips() {
  reading = true;
  // A failure is the link's to report.
  await Promise.allSettled([call("GET", "rtc").then(showRtc), call("GET", "pit").then(showPit)]);
  reading = false;
}

export function startChips() {
  build();
  onEvent((event) => {
    if (event.type !== "tick") return;
    showTick(event);
    if (--ticksToSkip > 0 || reading) return;
    ticksToSkip = TICKS_PER_READING;
    readChips();
  });
}
