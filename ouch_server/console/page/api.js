// Calls of the control API, the token that it may ask for, and what the user is told of each.

import { $, el, patch } from "./dom.js";
import { capital } from "./format.js";

const NOTICE_MS = { good: 3000, bad: 10000 };
let noticeTimer;
let signingIn = null;

/** The server said no, in words. */
export class Refused extends Error {}

/** A tag for paths: path`books/${symbol}` keeps each value inside its own segment. */
export const path = (parts, ...values) => String.raw(parts, ...values.map(encodeURIComponent));

export function get(where, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value != null);
  return call("GET", `${where}?${new URLSearchParams(given)}`);
}

export async function call(method, where, body) {
  const token = sessionStorage.getItem("token");
  // A header holds bytes, and the server compares UTF-8.
  const bytes = String.fromCharCode(...new TextEncoder().encode(token ?? ""));
  const headers = token ? { Authorization: `Bearer ${bytes}` } : {};
  const response = await fetch(`api/${where}`, { method, headers, body: body && JSON.stringify(body) });
  const reply = await response.json();
  if (response.status === 401) {
    await (signingIn ??= signIn(token !== null));
    return call(method, where, body);
  }
  if (!response.ok) throw new Refused(reply.error);
  return reply;
}

export function notify(kind, text) {
  patch($("notice"), el("p", { class: kind }, capital(text)));
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => patch($("notice")), NOTICE_MS[kind]);
}

function signIn(wasWrong) {
  const input = el("input", { name: "token", type: "password", required: "", autocomplete: "off" });
  const form = el(
    "form",
    {},
    el("h2", { id: "sign-in-title" }, "This server needs its token"),
    el("label", {}, "The value of listen.token", input),
    el("p", { role: "alert" }, wasWrong && "That is not this server's token."),
    el("button", { class: "primary" }, "Open the console"),
  );
  const dialog = document.body.appendChild(el("dialog", { "aria-labelledby": "sign-in-title" }, form));
  dialog.onclose = () => dialog.isConnected && dialog.showModal(); // Nothing works without it.
  dialog.showModal();
  return new Promise((resolve) => {
    form.onsubmit = (event) => {
      event.preventDefault();
      sessionStorage.setItem("token", input.value);
      signingIn = null;
      dialog.remove();
      resolve();
    };
  });
}
