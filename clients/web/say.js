// A quick announcement. Its words are also its label, so the history has what was said.

import { control, find } from "./dom.js";
import { onSubmit } from "./notices.js";
import { playThere } from "./player.js";

const LABEL_LENGTH = 200;

export function startSay() {
  const form = find("announce", HTMLFormElement);
  onSubmit(form, async () => {
    const say = control(form, "say").value.trim();
    await playThere("say", { say, label: [...say].slice(0, LABEL_LENGTH).join("") });
    form.reset();
  });
}
