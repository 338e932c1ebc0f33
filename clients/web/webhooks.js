// The URLs to paste into other services. The trigger token is not the page's to know: what is
// typed for it is neither stored nor sent.

import { control, find, html, part, setText, showRows } from "./dom.js";
import { openDialog } from "./notices.js";
import { state } from "./store.js";

/**
 * @typedef {object} Sender
 * @property {string} [sound] what suits it; none if it plays nothing
 * @property {Record<string, string>} paths below /v1/trigger/, by where each is pasted; SOUND
 *   stands for the sound
 * @property {(url: string, token: string) => string} [spell] for one that takes no plain URL
 * @property {string} [hint]
 */

const FROM_OUTSIDE = "It calls from the internet, so put your public HTTPS address in place of " +
  "this one.";
const PHONE = {
  "Action URL for an incoming call":
    "SOUND?key=phone&remote=$remote&display_remote=$display_remote",
  "Action URLs for an established, ended and missed call": "stop?key=phone",
};

/** @type {Record<string, Sender>} */
const SENDERS = {
  "Alertmanager": { sound: "ring", paths: { "The url in webhook_configs": "SOUND" } },
  "Grafana": { sound: "ring", paths: { "A contact point of type Webhook": "SOUND" } },
  "Uptime Kuma": { sound: "ring", paths: { "A notification of type Webhook": "SOUND" } },
  "Twilio": { sound: "ring", paths: { "A call’s status callback": "SOUND" }, hint: FROM_OUTSIDE },
  "GitHub": { sound: "success", paths: { "A webhook’s payload URL": "SOUND" }, hint: FROM_OUTSIDE },
  "apprise": {
    sound: "success", paths: { "Its URL": "SOUND" },
    spell: (url, token) => url.replace(/^http(s?):\/\//, `json$1://chimed:${token}@`)
      .replace(/\?token=[^&]*/, "").replace("&", "?-"),
  },
  "Yealink or Snom phone": { sound: "ring", paths: PHONE },
  "Grandstream phone": {
    sound: "ring", paths: PHONE, spell: (url) => url.replace("http://", "").replace("?", "/"),
  },
  "Wi-Fi button": { paths: { "To snooze": "alarms/snooze", "To stop an alarm": "alarms/dismiss" } },
  "Anything else": { sound: "ring", paths: { "For GET, POST or PUT, with any body": "SOUND" } },
};

const form = find("webhook-form", HTMLFormElement);
const field = (/** @type {string} */ name) => control(form, name);

/**
 * @param {Sender} sender
 * @param {string} path
 */
function urlOf({ spell }, path) {
  const token = encodeURIComponent(field("token").value.trim()) || "TOKEN";
  const [route, fields] = path.split("?");
  const plays = route === "SOUND";
  const query = [`token=${token}`, plays && field("loud").checked && "priority=high", fields];
  const base = new URL(`v1/trigger/${plays ? field("sound").value : route}`, location.href);
  const url = `${base.origin}${base.pathname}?${query.filter(Boolean).join("&")}`;
  return spell?.(url, token) ?? url;
}

/** @param {{place: string, url: string}} row */
function urlRow({ place, url }) {
  const text = html("p", { class: "url mono small grow" }, url);
  /** @type {HTMLElement} */
  const copy = html("button", {
    type: "button", class: "chip",
    // navigator.clipboard needs HTTPS.
    click: () => {
      getSelection()?.selectAllChildren(text);
      if (document.execCommand("copy")) setText(copy, "Copied");
    },
  }, "Copy");
  return html("li", {},
    html("p", { class: "muted small" }, place), html("div", { class: "line" }, text, copy));
}

function showUrls() {
  const sender = SENDERS[field("sender").value];
  showRows(part("webhook-urls"),
    Object.entries(sender.paths).map(([place, path]) => ({ place, url: urlOf(sender, path) })),
    urlRow);
  const local = ["localhost", "127.0.0.1", "[::1]"].includes(location.hostname);
  setText(part("webhook-hint"), [
    !field("token").value.trim() && "Put the trigger token in place of TOKEN.",
    sender.hint ?? (local && "From another machine, use the Pi’s name in place of this address."),
  ].filter(Boolean).join(" "));
}

function showSender() {
  const { sound } = SENDERS[field("sender").value];
  field("sound").value = sound ?? "";
  part("webhook-plays").hidden = !sound;
  showUrls();
}

export function startWebhooks() {
  const dialog = find("webhook", HTMLDialogElement);
  field("sender").append(...Object.keys(SENDERS).map((name) => new Option(name)));
  part("add-webhook").addEventListener("click", () => {
    const names = new Set(["ring", ...(state.sounds ?? []).map(({ name }) => name)]);
    field("sound").replaceChildren(...[...names].map((name) => new Option(name)));
    openDialog(dialog);
    showSender();
  });
  field("sender").addEventListener("change", showSender);
  form.addEventListener("input", showUrls);
  form.addEventListener("submit", (event) => event.preventDefault());
}
