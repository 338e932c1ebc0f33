// The dialog that adds or changes an alarm. Only what the user changed is sent, so whatever else
// was set through the API stays as it is.

import { call, pathOf } from "./api.js";
import { control, find, html, part, restoreFocus, setText } from "./dom.js";
import { attempt, notify, onSubmit, openDialog, sentence } from "./notices.js";
import { listenHere, stopListening } from "./player.js";
import { DAYS, END_OF_DAY, isOn, listDays, nameOf, readingOf, repeats, timeField, zoneOf }
  from "./rule.js";
import { refresh, state } from "./store.js";
import { DAY_MS, clockText, dateText, durationText, momentText, now, untilText, wall }
  from "./time.js";

/** @import { Alarm } from "./types.js" */
/** @typedef {Record<string, string>} Fields an empty one removes the alarm's */

const KINDS = /** @type {const} */ (["at", "in", "cron", "bcd"]);
const PLAIN_FIELDS =
  ["label", "sound", "say", "lang", "ring_for", "snooze", "fade", "volume", "except"];
/** Stands for the alarm's own tune or notes; no sound can have this name. */
const OWN_TUNE = "*";

const dialog = find("editor", HTMLDialogElement);
const form = find("editor-form", HTMLFormElement);
const field = (/** @type {string} */ name) => control(form, name);
const dayBoxes = DAYS.map((day) => html("input", { type: "checkbox", value: day }));
const chosenDays = () => dayBoxes.filter((box) => box.checked).map((box) => box.value).join();

/** @type {Alarm | undefined} */
let edited;
/** @type {{when: Fields, rest: Fields}} */
let opened = { when: {}, rest: {} };

/** @param {Alarm} alarm */
export const announce = (alarm) => tell(alarm, alarm.next
  ? `${nameOf(alarm)} rings ${untilText(alarm.next)}.`
  : isOn(alarm) ? "Saved." : "Saved, but it is switched off.");

/**
 * @param {Alarm} alarm
 * @param {string} text
 */
function tell(alarm, text) {
  notify(alarm.notice ? `${text} ${sentence(alarm.notice)}` : text, { bad: Boolean(alarm.notice) });
}

/** @returns {Fields} */
function readWhen() {
  const kind = field("kind").value;
  const text = field(kind).value.trim();
  if (kind === "in") return { in: /^[\d.]+$/.test(text) ? `${text}m` : text };
  if (kind === "cron") return { cron: text };
  const days = chosenDays();
  // A time field cannot hold 24:00, and 00:00 on the same days would be a day early.
  if (days && text === "00:00" && edited?.at === END_OF_DAY) return { at: END_OF_DAY, days };
  const date = kind === "at" && !days ? field("date").value : "";
  return { [kind]: `${date} ${text}`.trim(), days };
}

/** @returns {Fields} */
const readRest = () => Object.fromEntries(PLAIN_FIELDS
  .filter((name) => !field(name).matches(":disabled")).map((name) => [name, field(name).value]));

function showKind() {
  const kind = field("kind").value;
  const weekly = ["at", "bcd"].includes(kind) && chosenDays() !== "";
  /** @type {Record<string, boolean>} */
  const shown = {
    [kind]: true,
    days: kind === "at" || kind === "bcd",
    date: kind === "at" && !weekly,
    lang: field("say").value !== "",
    except: (weekly || kind === "cron" || kind === "bcd") && Boolean(state.calendars?.length),
  };
  for (const group of form.querySelectorAll("fieldset")) {
    if (group.dataset.for) group.hidden = group.disabled = !shown[group.dataset.for];
  }
  const standard = form.querySelector("[name=sound] option");
  if (standard) setText(standard, shown.lang ? "Only the words" : "Standard alarm");
  const zone = edited && zoneOf(edited) ? ` in ${edited.tz}` : "";
  setText(part("editor-zone"),
    `Time${zone}${readWhen().at === END_OF_DAY ? ", as the day ends" : ""}`);
}

/**
 * Selects a value, which joins the choices if it is not among them.
 * @param {string} name
 * @param {string} value
 * @param {string} [text]
 */
function choose(name, value, text = value) {
  const select = field(name);
  select.querySelector(".extra")?.remove();
  select.value = value;
  if (select.value === value) return;
  select.append(html("option", { class: "extra", value }, text));
  select.value = value;
}

/** @param {Alarm} alarm */
function fillWhen(alarm) {
  const kind = KINDS.find((each) => alarm[each]) ?? "at";
  field("kind").value = kind;
  if (kind !== "at") field(kind).value = alarm[kind] ?? "";
  const days = alarm.days ? listDays(alarm.days) : [];
  for (const box of dayBoxes) box.checked = days.includes(box.value);
  if (!alarm.at) return;
  const reading = readingOf(alarm.at);
  if (reading.getUTCSeconds()) field("at").step = "1";
  field("at").value = timeField(reading);
  // Within a day, "the next such time" is what a change of time should mean.
  if (reading.getTime() > wall(now()).getTime() + DAY_MS) {
    field("date").value = reading.toISOString().slice(0, 10);
  }
}

/** @param {Alarm} alarm */
function fillRest(alarm) {
  const ownTune = alarm.tune ?? alarm.notes;
  const playsOnce = ownTune ?? alarm.sound ?? alarm.repeat;
  for (const name of /** @type {const} */ (["label", "say", "lang"])) {
    field(name).value = alarm[name] ?? "";
  }
  choose("sound", ownTune ? OWN_TUNE : alarm.sound ?? "", ownTune ? "Its own tune" : alarm.sound);
  choose("volume", String(alarm.volume ?? ""), `${alarm.volume}%`);
  choose("except", alarm.except?.join() ?? "");
  const durations = { ring_for: alarm.ring_for ?? (playsOnce ? "0s" : "10m"),
    snooze: alarm.snooze, fade: alarm.fade ?? "" };
  for (const [name, value] of Object.entries(durations)) choose(name, value, durationText(value));
}

/** @param {Alarm} [alarm] none for a new one */
export function edit(alarm) {
  edited = alarm;
  const options = (/** @type {{name: string}[]} */ named = []) =>
    named.map(({ name }) => new Option(name));
  field("sound").replaceChildren(new Option("Standard alarm", ""), ...options(state.sounds));
  field("except").replaceChildren(new Option("None", ""), ...options(state.calendars));
  field("at").step = "60";
  form.querySelector("details")?.removeAttribute("open");
  openDialog(dialog);
  if (alarm) {
    fillWhen(alarm);
    fillRest(alarm);
  }
  showKind();
  opened = { when: readWhen(), rest: readRest() };
  setText(part("editor-title"), alarm ? "Edit alarm" : "New alarm");
  setText(part("editor-skip"), alarm?.skipped ? "Do not skip" : "Skip next");
  part("editor-skip").hidden = !alarm || !repeats(alarm) || !(alarm.skipped ?? alarm.next);
  part("editor-delete").hidden = !alarm;
  part("kind-bcd").hidden = !alarm?.bcd;
}

/**
 * Spells out what the daemon does not assume: that repeats end, and that a far date is given up.
 * @param {Alarm} alarm
 * @param {Fields} when
 * @returns {Fields}
 */
function asOneOff(alarm, when) {
  if (when.days || "cron" in when || "bcd" in when) return {};
  const once = { days: "", from: "", until: "", except: "", only: "" };
  if (!when.at || when.at.includes(" ") || !opened.when.at?.includes(" ")) return once;
  const timeZone = zoneOf(alarm);
  const time = timeZone ? new Date(now()).toLocaleTimeString("en-GB", { timeZone })
    : timeField(wall(now()));
  return { ...once, at: `${when.at > time ? "today" : "tomorrow"} ${when.at}` };
}

function changes() {
  const when = readWhen();
  const rest = readRest();
  if (!edited) return { ...when, ...rest };
  const moved = JSON.stringify(when) !== JSON.stringify(opened.when);
  const changed = Object.fromEntries(
    Object.entries(rest).filter(([name, value]) => value !== (opened.rest[name] ?? "")));
  // How long it rings would otherwise change with the sound.
  const withSound = "sound" in changed && { tune: "", notes: "", ring_for: rest.ring_for };
  const withWhen = moved &&
    { ...when, ...asOneOff(edited, when), tz: zoneOf(edited) ?? "", enabled: true };
  return { ...changed, ...withSound, ...withWhen };
}

async function save() {
  /** @type {Alarm} */
  const alarm = edited ? await call("PATCH", pathOf("alarms", edited.id), changes())
    : await call("POST", "alarms", changes());
  await finish(alarm);
  announce(alarm);
}

/** @param {Alarm} alarm */
async function finish(alarm) {
  dialog.close();
  await refresh("alarms");
  restoreFocus(`edit ${alarm.id}`);
}

/** @param {Alarm} alarm */
async function remove(alarm) {
  const path = pathOf("alarms", alarm.id);
  await call("DELETE", path);
  await finish(alarm);
  part("add-alarm").focus({ preventScroll: true });
  notify(`Deleted “${nameOf(alarm)}”.`,
    { offer: ["Undo", () => call("PUT", path, alarm).then(announce)] });
}

/** @param {Alarm} alarm */
async function skip(alarm) {
  /** @type {Alarm} */
  const changed = await call(alarm.skipped ? "DELETE" : "POST",
    `${pathOf("alarms", alarm.id)}/skip`);
  await finish(alarm);
  tell(changed, changed.next ? `Next: ${momentText(changed.next)}.` : "It will not ring again.");
}

function listen() {
  const [say, lang] = ["say", "lang"].map((name) => field(name).value.trim() || undefined);
  const sound = field("sound").value || (say ? undefined : "alarm");
  const words = say && { lang, say: say.replaceAll("{label}", () => field("label").value)
    .replaceAll("{time}", clockText(wall(now()))).replaceAll("{date}", dateText(wall(now()))) };
  const { tune, notes, format, voice } = edited ?? {};
  return listenHere(part("editor-listen"),
    { ...(sound === OWN_TUNE ? { tune, notes, format } : { sound }), voice, ...words });
}

export function startEditor() {
  part("editor-days").append(...dayBoxes.map((box) => html("label", { class: "toggle" }, box,
    html("span", {}, box.value[0].toUpperCase() + box.value.slice(1)))));
  part("add-alarm").addEventListener("click", () => edit());
  part("add-timer").addEventListener("click", () => {
    edit();
    setText(part("editor-title"), "New timer");
    field("kind").value = "in";
    showKind();
  });
  for (const preset of part("editor-presets").querySelectorAll("button")) {
    preset.addEventListener("click", () => (field("in").value = preset.value));
  }
  for (const [id, act] of Object.entries({
    "editor-delete": async () => edited && remove(edited),
    "editor-skip": async () => edited && skip(edited),
    "editor-listen": listen,
  })) part(id).addEventListener("click", () => attempt(act, form.querySelector(".error")));
  form.addEventListener("input", showKind);
  dialog.addEventListener("close", stopListening);
  onSubmit(form, save);
}
