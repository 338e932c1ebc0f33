// The PC view.

import { startChips } from "./chips.js";
import { setTicking } from "./link.js";
import { startPiano } from "./piano.js";
import { startProgram } from "./program.js";
import { state, watch } from "./store.js";

export function start() {
  startChips();
  startPiano();
  startProgram();
  watch(["view"], () => setTicking(state.view === "pc"));
}
