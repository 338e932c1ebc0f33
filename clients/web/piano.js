// An octave of keys that play counter 2. The digits 1 to 8 press the white ones.

import { call } from "./api.js";
import { html, part } from "./dom.js";
import { attempt } from "./notices.js";
import { playThere } from "./player.js";

const NOTES = ["C5", "C#5", "D5", "D#5", "E5", "F5", "F#5", "G5", "G#5", "A5", "A#5", "B5", "C6"];
const WHITE_NOTES = NOTES.filter((note) => !note.includes("#"));
const NOTE_MS = 250;
const KEY = "web-piano";

/** @type {string[]} */
const waiting = [];

// Each note cuts off the one before, or fast playing would queue up and fall behind.
async function playWaiting() {
  for (; waiting.length; waiting.shift()) {
    const failed = await attempt(async () => {
      await call("POST", "stop", { key: KEY });
      await playThere("tone", { note: waiting[0], ms: NOTE_MS, key: KEY });
    });
    if (failed) waiting.length = 0;
  }
}

/** @param {string} note */
function press(note) {
  const key = part(`key-${note}`);
  key.classList.add("down");
  setTimeout(() => key.classList.remove("down"), NOTE_MS);
  if (waiting.push(note) === 1) playWaiting();
}

/** @param {string} note */
function pianoKey(note) {
  const digit = WHITE_NOTES.indexOf(note) + 1;
  const key = html("button", {
    id: `key-${note}`, class: digit ? "white" : "black",
    "aria-label": note.replace("#", " sharp "), "aria-keyshortcuts": digit || undefined,
  }, digit > 0 && html("b", {}, note));
  key.addEventListener("pointerdown", (event) => event.button === 0 && press(note));
  // A click with no pointer is Enter, Space or a screen reader.
  key.addEventListener("click", (event) => event.detail === 0 && press(note));
  return key;
}

export function startPiano() {
  part("piano").append(...NOTES.map(pianoKey));
  addEventListener("keydown", (event) => {
    const note = WHITE_NOTES[Number(event.key) - 1];
    const typing = event.target instanceof Element && event.target.closest("form, dialog");
    const modified = event.ctrlKey || event.metaKey || event.altKey;
    if (note && !typing && !modified && !event.repeat && !part("pc-view").hidden) press(note);
  });
}
