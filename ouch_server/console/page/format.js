// Numbers, times and names, as the page writes them.

import { button, span } from "./dom.js";

export const count = (number) => number.toLocaleString("en-US");

/** "10.0200" as "10.02", and "10.0150" as "10.015". */
export const dollars = (price) => (price == null ? "–" : price.replace(/(\.\d\d\d*?)0+$/, "$1"));

/** A sum of money, such as "-12345.6000" as "-12,345.60". */
export const money = (amount) => dollars(amount).replace(/\B(?=(\d{3})+\.)/g, ",");

/** The API gives a market order's limit as null. */
export const limit = (price) => (price == null ? "market" : dollars(price));
export const childLimit = (child) => limit(child.at_market ? null : child.price);

/** Prices are worked on as whole numbers of $0.0001. */
export const units = (price) => Number(price.replace(".", ""));
export const fromUnits = (number) => dollars(String(number).padStart(5, "0").replace(/\d{4}$/, ".$&"));

export const microseconds = (time) => time?.slice(0, 15) ?? "";

export function nanoseconds(time) {
  const [hours, minutes, seconds, fraction = ""] = time.split(/[:.]/);
  return ((hours * 60 + Number(minutes)) * 60 + Number(seconds)) * 1e9 + Number(fraction.padEnd(9, "0"));
}

export const words = (name) => name.replaceAll("_", " ");
export const capital = (text) => text[0].toUpperCase() + text.slice(1);
export const side = (name) => span(name === "buy" ? "bid" : "ask", capital(words(name)));

/** A client's text, with the characters that would not show written out. */
export const escaped = (text) =>
  text.replace(/[^ -~]/g, (each) => `\\x${each.charCodeAt(0).toString(16).padStart(2, "0")}`);
export const visible = (text) => escaped(text) || "(blank)";

export const orderLink = ({ account, protocol, token }, text = visible(token)) =>
  button("link", text, "showOrder", { account, protocol, token }, { title: `The life of ${visible(token)}` });

export const fields = (message) =>
  Object.entries(message.fields).map(([name, value]) => [
    span("field", span("dim", words(name)), "\u00a0", value),
    " ",
  ]);

export const direction = (message) =>
  message.direction === "in" ? span("chip dim", "client →") : span("chip info", "← server");
