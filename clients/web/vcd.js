// Reads the one-bit value change dumps that /v1/simulate writes.

/**
 * @typedef {object} Signal
 * @property {string} name
 * @property {number} first its level at the start
 * @property {number[]} edges the times at which it flips, in ns
 */
/** @typedef {{signals: Signal[], endNs: number}} Dump */

/**
 * @param {string} text
 * @returns {Dump}
 */
export function readVcd(text) {
  /** @type {Map<string, Signal>} */
  const signals = new Map();
  let ns = 0;
  for (const line of text.split("\n")) {
    if (line.startsWith("$var")) {
      const [, , , code, name] = line.split(" ");
      signals.set(code, { name, first: -1, edges: [] });
    } else if (line.startsWith("#")) {
      ns = Number(line.slice(1));
    } else {
      const signal = signals.get(line.slice(1));
      if (signal?.first === -1) signal.first = Number(line[0]);
      else signal?.edges.push(ns);
    }
  }
  return { signals: [...signals.values()], endNs: ns };
}

/**
 * How many of a signal's edges are at or before a time.
 * @param {Signal} signal
 * @param {number} ns
 */
export function edgesUntil({ edges }, ns) {
  let low = 0;
  for (let high = edges.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (edges[middle] <= ns) low = middle + 1;
    else high = middle;
  }
  return low;
}
