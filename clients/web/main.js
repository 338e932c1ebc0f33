// Starts each part of the page, and switches between its two tabs.

import { startAlarms } from "./alarms.js";
import { startChips } from "./chips.js";
import { part, setText } from "./dom.js";
import { startEditor } from "./editor.js";
import { startFace } from "./face.js";
import { startHistory } from "./history.js";
import { setTicking, startLink } from "./link.js";
import { startPiano } from "./piano.js";
import { startPlayer } from "./player.js";
import { startProgram } from "./program.js";
import { startRinging } from "./ringing.js";
import { startSettings } from "./settings.js";
import { startSounds } from "./sounds.js";
import { state, watch } from "./store.js";
import { startToken } from "./token.js";
import { startWarnings } from "./warnings.js";

function showTab() {
  const chosen = location.hash === "#pc" ? "pc" : "clock";
  const ready = Boolean(state.status) && state.link !== "locked" && state.link !== "connecting";
  for (const name of ["clock", "pc"]) {
    part(`${name}-view`).hidden = !ready || name !== chosen;
    part(`${name}-tab`).setAttribute("aria-current", name === chosen ? "page" : "false");
  }
  part("tabs").hidden = part("footer").hidden = !ready;
  document.body.dataset.link = state.link;
  setText(part("version"), `chimed ${state.status?.version ?? ""}`);
  setTicking(chosen === "pc");
}

addEventListener("hashchange", showTab);
watch(["link"], showTab);
showTab();

for (const start of [
  startToken, startWarnings, startFace, startRinging, startAlarms, startEditor, startPlayer,
  startSounds, startSettings, startHistory, startChips, startPiano, startProgram, startLink,
]) start();
