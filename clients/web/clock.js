// The Clock view.

import { startAlarms } from "./alarms.js";
import { startEditor } from "./editor.js";
import { startFace } from "./face.js";
import { startHistory } from "./history.js";
import { startNight } from "./night.js";
import { startSay } from "./say.js";
import { startSettings } from "./settings.js";
import { startSounds } from "./sounds.js";
import { startWebhooks } from "./webhooks.js";

export function start() {
  for (const startPart of [
    startFace, startAlarms, startEditor, startSettings, startSay, startHistory, startSounds,
    startWebhooks, startNight,
  ]) startPart();
}
