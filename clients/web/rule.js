// Reads an alarm's rule from the canonical form in which the daemon writes it.

import { clockParts, durationText, wall } from "./time.js";

/** @import { Alarm } from "./types.js" */

export const DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];

/** @param {Alarm} alarm */
export const nameOf = (alarm) => alarm.label || (alarm.in ? "Timer" : "Alarm");

/** @param {Alarm} alarm */
export const isOn = (alarm) => alarm.state !== "done" && alarm.state !== "disabled";

/** @param {Alarm} alarm */
export const repeats = (alarm) => Boolean(alarm.days ?? alarm.cron ?? alarm.bcd);

/** The midnight that belongs to the day before it. */
export const END_OF_DAY = "24:00";

const OFFSET = /[+-]\d\d:\d\d$/;

/**
 * The zone of its reading, if that is not the daemon's.
 * @param {Alarm} alarm
 */
export const zoneOf = (alarm) => (OFFSET.test(alarm.at ?? "") ? undefined : alarm.tz);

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

/** @param {string} days such as "mon-wed,sat" */
export function listDays(days) {
  if (days === "daily") return DAYS;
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
  if (alarm.at === END_OF_DAY) return [END_OF_DAY, ""];
  if (alarm.at) return clockParts(readingOf(alarm.at));
  if (alarm.in) return [durationText(alarm.in), ""];
  return [alarm.cron ?? alarm.bcd ?? "", ""];
}
