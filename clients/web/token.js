// Asks for the token when the daemon wants one. The browser keeps it from then on.

import { Problem, call, hasToken, setToken } from "./api.js";
import { control, find, part } from "./dom.js";
import { connect } from "./link.js";
import { onSubmit } from "./notices.js";
import { state, watch } from "./store.js";

const form = find("unlock", HTMLFormElement);
const field = control(form, "token");

async function unlock() {
  setToken(field.value.trim());
  try {
    await call("GET", "status");
  } catch (error) {
    setToken("");
    field.select();
    throw error instanceof Problem && error.status === 401
      ? new Error("that is not the token") : error;
  }
  form.reset();
  connect();
}

export function startToken() {
  onSubmit(form, unlock);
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
