// Tells the user how an action went: in a passing notice, or in the form that it came from.

import { Problem } from "./api.js";
import { html, part, setText } from "./dom.js";

const NOTICE_MS = 4000;
const LONG_NOTICE_MS = 10000;

let timer = 0;

/** @param {string} text as the daemon writes it, in lower case and with no full stop */
export const sentence = (text) =>
  text.charAt(0).toUpperCase() + text.slice(1) + (/[.?!]$/.test(text) ? "" : ".");

/** @param {unknown} error */
const explain = (error) => sentence(error instanceof Error ? error.message : String(error));

/** @param {unknown} error */
const wasCancelled = (error) => error instanceof DOMException && error.name === "AbortError";

/**
 * @param {string} text
 * @param {{bad?: boolean, offer?: [label: string, act: () => Promise<unknown>]}} [options]
 */
export function notify(text, { bad, offer } = {}) {
  const clear = () => part("notices").replaceChildren();
  const button = offer && html("button", {
    click: () => {
      clear();
      attempt(offer[1]);
    },
  }, offer[0]);
  part("notices").replaceChildren(
    html("div", { class: bad ? "notice bad" : "notice" }, html("span", {}, text), button));
  clearTimeout(timer);
  timer = setTimeout(clear, bad || offer ? LONG_NOTICE_MS : NOTICE_MS);
}

/**
 * Runs an action, and shows why if it fails.
 * @param {() => Promise<unknown>} act
 * @param {Element | null} [place] for the reason, instead of a notice
 * @returns {Promise<unknown>} the error, if there was one
 */
export async function attempt(act, place) {
  if (place) setText(place, "");
  try {
    await act();
    return undefined;
  } catch (error) {
    if (wasCancelled(error)) return error;
    if (place) setText(place, explain(error));
    else notify(explain(error), { bad: true });
    return error;
  }
}

/**
 * Submits a form once at a time. A refusal shows in its `.error`, and focuses the field to blame.
 * @param {HTMLFormElement} form
 * @param {() => Promise<unknown>} act
 */
export function onSubmit(form, act) {
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (form.hasAttribute("aria-busy")) return;
    form.setAttribute("aria-busy", "true");
    const error = await attempt(act, form.querySelector(".error"));
    form.removeAttribute("aria-busy");
    const field = error instanceof Problem && error.field && form.elements.namedItem(error.field);
    if (!(field instanceof HTMLElement)) return;
    field.closest("details")?.setAttribute("open", "");
    field.focus();
  });
}

/** @param {HTMLDialogElement} dialog opened with its form as new; `data-close` buttons close it */
export function openDialog(dialog) {
  dialog.querySelector("form")?.reset();
  dialog.querySelector(".error")?.replaceChildren();
  for (const button of dialog.querySelectorAll("button")) {
    if (button.hasAttribute("data-close")) button.onclick = () => dialog.close();
  }
  dialog.showModal();
}
