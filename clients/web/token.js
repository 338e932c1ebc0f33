// Asks for the token when the daemon wants one, or takes it from a pairing link. The browser keeps
// it from then on.

import { Problem, call, hasToken, setToken } from "./api.js";
import { control, find, part } from "./dom.js";
import { connect } from "./link.js";
import { attempt, onSubmit } from "./notices.js";
import { state, watch } from "./store.js";

const form = find("unlock", HTMLFormElement);
const field = control(form, "token");

/** @param {string} token does not replace the one that is kept, unless it works */
async function adopt(token) {
  const previous = setToken(token);
  try {
    await call("GET", "status");
  } catch (error) {
    setToken(previous);
    field.select();
    throw error instanceof Problem && error.status === 401
      ? new Error("that is not the token") : error;
  }
}

async function unlock() {
  await adopt(field.value.trim());
  form.reset();
  field.type = "password";
  connect();
}

// The token leaves the address bar, so that it is not bookmarked or passed on with the address.
async function pair() {
  const [, token] = /^#token=(.*)/.exec(location.hash) ?? [];
  if (token === undefined) return;
  history.replaceState(null, "", location.pathname + location.search);
  // Only ASCII is decoded, since a header could carry nothing else.
  await attempt(() => adopt(token.replace(/%[2-7][\da-f]/gi, decodeURIComponent)));
  connect();
}

export function startToken() {
  pair();
  addEventListener("hashchange", pair);
  onSubmit(form, unlock);
  const show = control(form, "show");
  show.addEventListener("change", () => (field.type = show.checked ? "text" : "password"));
  part("forget").addEventListener("click", () => {
    setToken("");
    location.reload();
  });
  watch(["link"], () => {
    form.hidden = state.link !== "locked";
    part("forget").hidden = !hasToken();
    if (form.hidden) return;
    for (const dialog of document.querySelectorAll("dialog")) dialog.close();
    field.focus();
  });
}
