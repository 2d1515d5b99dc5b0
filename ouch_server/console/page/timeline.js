// Child orders on a timeline of microseconds, each with why it went where it did.

import { cell, chip, el, heading, span, tableOf } from "./dom.js";
import { capital, childLimit, count, microseconds, nanoseconds } from "./format.js";

// Children that leave after a longer lull get a timeline of their own, so that microseconds stay visible.
const LULL_NS = 20e6;
const SHORTEST_NS = 1e5;
const TICKS = 5;

export function timelines({ children, fills }, clockMode) {
  const taken = fills.filter((fill) => /^(removed|retail_took)/.test(fill.liquidity));
  return waves(children).map((wave) => timeline(wave, taken, clockMode));
}

export function outcome(child) {
  if (child.filled_shares === child.shares) return ["good", "filled"];
  if (child.outcome === "open") return ["info", child.answered_ns ? "resting" : "unanswered"];
  if (child.filled_shares) return ["warn", `filled ${count(child.filled_shares)}`];
  return child.outcome === "returned" ? ["warn", "missed"] : ["bad", child.outcome];
}

export const childTerms = (child) =>
  [child.iso && "ISO", child.cross !== "none" && `${child.cross} cross`].filter(Boolean).join(", ");

function waves(children) {
  const found = [];
  for (const child of children) {
    if (!found.length || child.sent_ns > found.at(-1).end + LULL_NS) found.push({ children: [], end: 0 });
    const wave = found.at(-1);
    wave.children.push(child);
    wave.end = Math.max(wave.end, child.answered_ns ?? child.sent_ns);
  }
  return found;
}

/** Our own fills have market time only. A child has both times, and so places them. */
function ownLegs(fills, { children, end }) {
  const first = Math.min(...children.map((child) => child.sent_ns));
  const legs = new Map();
  for (const { time, price, venue, shares } of fills) {
    const at = first + nanoseconds(time) - nanoseconds(children[0].time);
    if (at < first - LULL_NS / 2 || at > end + LULL_NS / 2) continue;
    const key = `${time} ${price}`;
    legs.set(key, { own: true, sent_ns: at, venue, price, shares: shares + (legs.get(key)?.shares ?? 0) });
  }
  return [...legs.values()];
}

function timeline(wave, taken, clockMode) {
  const legs = [...ownLegs(taken, wave), ...wave.children].sort((one, other) => one.sent_ns - other.sent_ns);
  const start = legs[0].sent_ns;
  const length = Math.max(wave.end, start + SHORTEST_NS, legs.at(-1).sent_ns) - start;
  const step = roundStep(length / TICKS);
  const whole = Math.ceil(length / step) * step;
  const share = (ns) => `${(100 * ns) / whole}%`;

  const line = (leg) => {
    const [kind, result] = leg.own ? ["good", "filled"] : outcome(leg);
    const took = (leg.answered_ns ?? start + whole) - leg.sent_ns;
    const shape = leg.own ? "mark" : leg.answered_ns ? "trip" : "trip unanswered";
    const style = { "--at": share(leg.sent_ns - start), "--share": share(took) };
    // A manual clock stands still, so it cannot tell when our own book traded.
    const isPlaced = !leg.own || clockMode !== "manual";
    const mark = isPlaced && el("i", { class: shape, style, title: `At ${duration(leg.sent_ns - start)}` });
    return el(
      "tr",
      {},
      cell(null, el("b", {}, leg.venue)),
      cell("number", count(leg.shares)),
      cell("number", childLimit(leg)),
      cell("dim", !leg.own && childTerms(leg)),
      cell(`lane ${kind}`, el("div", { class: "track", style: { "--step": share(step) } }, mark)),
      cell("number dim", leg.answered_ns && duration(took)),
      cell(null, chip(kind, result)),
      cell("words", leg.own ? "Our own book, within the limit" : why(leg)),
    );
  };
  const ticks = [];
  for (let at = 0; at <= whole; at += step) {
    ticks.push(el("span", { style: { "--at": share(at) } }, at === whole ? duration(at) : bare(at, whole)));
  }
  const headings = [
    [heading(null, "Venue"), heading("end", "Shares"), heading("end", "Price"), heading(null)],
    heading("lane", el("div", { class: "axis" }, ticks)),
    [heading("end", "Round trip"), heading(null, "Result"), heading(null, "Why it went there")],
  ];
  const note = [`from ${microseconds(wave.children[0].time)} `, el("i", { class: "key out" }), "on its way out"];
  return [
    el("h3", { class: "caption" }, "Child orders ", el("small", {}, note)),
    tableOf("timeline", headings, legs.map(line)),
  ];
}

function why(child) {
  const cameLate = child.outcome === "returned" && child.iso && child.lasts === "immediate";
  return [capital(child.reason), cameLate && span("dim", child.filled_shares ? "; it had shrunk" : "; it had gone")];
}

/** The least of 1, 2, 5, 10, 20 and so on that is no less than `least`. */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((each) => each * power).find((step) => step >= least);
}

const unitOf = (ns) => (ns < 1e7 ? [1e3, "µs"] : [1e6, "ms"]);
const bare = (ns, longest) => count(Math.round(ns / unitOf(longest)[0]));
const duration = (ns) => `${bare(ns, ns)} ${unitOf(ns)[1]}`;
