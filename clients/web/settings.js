// The master volume and the quiet hours. Each change is saved as it is made.

import { call } from "./api.js";
import { control, find, part, setText } from "./dom.js";
import { attempt, notify, sentence } from "./notices.js";
import { playTest } from "./player.js";
import { refresh, state, watch } from "./store.js";

const form = find("settings", HTMLFormElement);
const [volume, quiet, from, until] =
  ["volume", "quiet", "from", "until"].map((name) => control(form, name));

// Changes go one at a time, and the form is left alone until the last has been answered.
let saving = Promise.resolve();
let unsaved = 0;

function showForm() {
  setText(part("volume-value"), `${volume.value}%`);
  volume.style.setProperty("--filled", `${volume.value}%`);
  part("quiet-times").hidden = !quiet.checked;
}

function showSettings() {
  if (!state.settings || unsaved) return;
  form.hidden = false;
  volume.value = String(state.settings.volume);
  quiet.checked = Boolean(state.settings.quiet);
  const times = state.settings.quiet?.replace("24:00", "00:00").split("-") ?? [];
  [from, until].forEach((field, index) => {
    if (times[index] && field !== document.activeElement) field.value = times[index];
  });
  showForm();
}

/** @param {object} changes */
function save(changes) {
  unsaved++;
  saving = saving.then(async () => {
    await attempt(async () => {
      const { notice } = await call("PATCH", "settings", changes);
      if (notice) notify(sentence(notice), { bad: true });
      await refresh("settings");
    });
    unsaved--;
    showSettings();
  });
}

function saveQuiet() {
  if (!quiet.checked) save({ quiet: "" });
  else if (from.value && until.value) save({ quiet: `${from.value}-${until.value}` });
}

export function startSettings() {
  watch(["settings"], showSettings);
  form.addEventListener("input", showForm);
  form.addEventListener("submit", (event) => event.preventDefault());
  volume.addEventListener("change", () => save({ volume: Number(volume.value) }));
  for (const field of [quiet, from, until]) field.addEventListener("change", saveQuiet);
  part("test-sound").addEventListener("click", () => attempt(playTest));
}
