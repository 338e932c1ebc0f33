// Reads an alarm's rule from the canonical form in which the daemon writes it.

import { clockParts, durationText, spanText, wall } from "./time.js";

/** @import { Alarm } from "./types.js" */

export const DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];

/** @param {Alarm} alarm */
export const nameOf = (alarm) => alarm.label || (alarm.in ? "Timer" : "Alarm");

/** @param {Alarm} alarm */
export const isOn = (alarm) => alarm.state !== "done" && alarm.state !== "disabled";

/** @param {Alarm} alarm */
export const repeats = (alarm) => Boolean(alarm.days ?? alarm.every ?? alarm.cron ?? alarm.bcd);

/**
 * How long its sound is repeated; "0s" if it is played through.
 * @param {Alarm} alarm
 */
export const ringFor = ({ ring_for: given, sound, tune, notes, repeat = 1 }) =>
  given ?? (sound || tune || notes || repeat > 1 ? "0s" : "10m");

/** @param {string} at such as "sunset-1h30m" */
export function sunOf(at) {
  const [, event, sign, hours = 0, minutes = 0, seconds = 0] =
    /^(sunrise|sunset)([+-]?)(?:(\d+)h)?(?:(\d+)m)?(?:(\d+)s)?/.exec(at) ?? [];
  const offset = Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds);
  return event ? { event, seconds: sign === "-" ? -offset : offset } : undefined;
}

/** @param {Alarm} alarm */
export function kindOf(alarm) {
  if (!alarm.at) return alarm.in ? "in" : alarm.cron ? "cron" : "bcd";
  return sunOf(alarm.at) ? "sun" : /[hms]$/.test(alarm.every ?? "") ? "gap" : "at";
}

/** The midnight that belongs to the day before it. */
export const END_OF_DAY = "24:00";

export const OFFSET = /[+-]\d\d:\d\d$/;

/**
 * The zone of its reading, if that is not the daemon's.
 * @param {Alarm} alarm
 */
export const zoneOf = (alarm) =>
  (kindOf(alarm) === "at" && OFFSET.test(alarm.at ?? "") ? undefined : alarm.tz);

/**
 * The wall-clock reading of `at`. A weekly time is on the first day of 1970.
 * @param {string} at
 */
export function readingOf(at) {
  if (!at.includes("T")) return new Date(`1970-01-01T${at}Z`);
  return OFFSET.test(at) ? wall(Date.parse(at)) : new Date(`${at}Z`);
}

/** @param {Date} reading as HH:MM, with seconds unless they are zero */
export const timeField = (reading) => reading.toISOString().slice(11, 19).replace(/:00$/, "");

/**
 * @param {string} days such as "mon-wed,sat"
 * @returns {string[] | undefined} nothing if it names days of the month
 */
export function listDays(days) {
  if (days === "daily") return DAYS;
  if (/\d|last/.test(days)) return undefined;
  return days.split(",").flatMap((run) => {
    const [first, last = first] = run.split("-");
    return DAYS.slice(DAYS.indexOf(first), DAYS.indexOf(last) + 1);
  });
}

/**
 * @param {Alarm} alarm
 * @returns {[main: string, suffix: string]}
 */
export function headline(alarm) {
  const sun = sunOf(alarm.at ?? "");
  if (sun) {
    const offset = `${sun.seconds < 0 ? "−" : "+"}${spanText(Math.abs(sun.seconds))}`;
    return [sun.event === "sunrise" ? "Sunrise" : "Sunset", sun.seconds ? offset : ""];
  }
  if (kindOf(alarm) === "gap") return [`Every ${durationText(alarm.every ?? "")}`, ""];
  if (alarm.at === END_OF_DAY) return [END_OF_DAY, ""];
  if (alarm.at) return clockParts(readingOf(alarm.at));
  if (alarm.in) return [durationText(alarm.in), ""];
  return [alarm.cron ?? alarm.bcd ?? "", ""];
}
