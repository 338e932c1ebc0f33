// A dim clock for the bedside. A ringing alarm opens over it.

import { find, part, setText } from "./dom.js";
import { state, watch } from "./store.js";
import { clockText, everySecond, momentText, now, wall } from "./time.js";
import { gravestWarning } from "./warnings.js";

const dialog = find("night", HTMLDialogElement);
/** @type {WakeLockSentinel | undefined} */
let awake;

function showNight() {
  const next = state.status?.next_alarm?.next;
  setText(part("night-time"), clockText(wall(now())));
  setText(part("night-next"),
    gravestWarning() ?? (next ? `Alarm: ${momentText(next)}` : "No alarm is set"));
}

// Only HTTPS has the lock, and the browser takes it back whenever the page is hidden.
async function stayAwake() {
  await awake?.release();
  awake = dialog.open ? await navigator.wakeLock?.request().catch(() => undefined) : undefined;
}

export function startNight() {
  everySecond(showNight);
  watch(["link"], showNight);
  part("open-night").addEventListener("click", async () => {
    // First, or it would cover the dialog. An iPhone has no full screen.
    await document.documentElement.requestFullscreen?.().catch(() => {});
    dialog.showModal();
    stayAwake();
  });
  dialog.addEventListener("click", () => dialog.close());
  dialog.addEventListener("close", () => {
    if (document.fullscreenElement) document.exitFullscreen();
    stayAwake();
  });
  document.addEventListener("visibilitychange", stayAwake);
}
