// One order's life: its child orders on a timeline, then all that was said and decided about it.

import { button, cell, chip, el, span, table } from "./dom.js";
import { capital, count, direction, dollars, fields, microseconds, nanoseconds } from "./format.js";
import { side, visible } from "./format.js";

// Children that leave after a longer lull get a timeline of their own, so that microseconds stay visible.
const LULL_NS = 20e6;
const PLACES = {
  book: "resting",
  held: "held for its time or its cross",
  dormant: "dormant: nothing to peg to",
  rpi: "resting as RPI",
  router: "with the router",
  done: "done",
};

export function life(record, clockMode) {
  const ownFills = record.fills.filter((fill) => /^(removed|retail_took)/.test(fill.liquidity));
  const timelines = waves(record.children).map((wave) => timeline(wave, ownFills, clockMode));
  return [head(record), timelines, story(record)];
}

export function outcome(child) {
  if (child.filled_shares === child.shares) return ["good", "filled"];
  if (child.outcome === "open") return ["info", child.answered_ns ? "resting" : "unanswered"];
  if (child.filled_shares) return ["warn", `filled ${count(child.filled_shares)}`];
  return child.outcome === "returned" ? ["warn", "missed"] : ["bad", child.outcome];
}

export const childTerms = (child) =>
  [child.iso && "ISO", child.cross !== "none" && `${child.cross} cross`].filter(Boolean).join(", ");

function head({ account, token, order, filled_shares, average_price }) {
  const name = { account, token, protocol: order?.protocol };
  const live = order && order.place !== "done";
  const title = order
    ? [side(order.side), ` ${order.symbol} at ${order.limit ? dollars(order.limit) : "market"}`]
    : "Order";
  const shares = { id: "fill-shares", type: "number", min: 1, placeholder: "all open" };
  return el(
    "div",
    { class: "life-head", "data-key": JSON.stringify([account, token]) },
    el("h3", {}, title, order?.route && `, ${order.route}`),
    span("dim name", `${account} · ${visible(token)}`),
    filled_shares > 0 && chip("good", `${count(filled_shares)} filled at ${dollars(average_price)}`),
    live && order.open_shares > 0 && chip("info", `${count(order.open_shares)} open`),
    live && order.away_shares > 0 && chip("info", `${count(order.away_shares)} away`),
    chip("dim", PLACES[order?.place ?? "done"] + (order?.ranked_at ? ` at ${dollars(order.ranked_at)}` : "")),
    live &&
      el(
        "div",
        { class: "actions" },
        order.place === "book" && [
          el("input", { ...shares, "aria-label": "Shares to fill" }),
          button(null, "Fill", "fillSome", name, { "data-key": "fill" }),
        ],
        button(null, "Cancel", "cancelOrder", name),
      ),
  );
}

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

function timeline({ children, end }, ownFills, clockMode) {
  // A child has both times, so it places our own fills, which have market time only. A manual clock has none to give.
  const first = Math.min(...children.map((child) => child.sent_ns));
  const marketTime = nanoseconds(children[0].time);
  const own = ownFills
    .map((fill) => ({ ...fill, at: first + nanoseconds(fill.time) - marketTime }))
    .filter((fill) => fill.at > first - LULL_NS / 2 && fill.at < end + LULL_NS / 2);
  const start = Math.min(first, ...own.map((fill) => fill.at));
  const length = Math.max(end, start + 1e5, ...own.map((fill) => fill.at)) - start;
  const step = roundStep(length / 7);
  const steps = Math.ceil(length / step);
  const share = (ns) => `${(100 * ns) / (steps * step)}%`;
  const lane = (kind, mark) => cell(`lane ${kind}`, el("div", { class: "track", style: { "--step": share(step) } }, mark));

  const ownLine = (fills) =>
    el(
      "tr",
      {},
      cell(null, el("b", {}, fills[0].venue)),
      cell("number", count(fills.reduce((sum, fill) => sum + fill.shares, 0))),
      cell("number", dollars(fills[0].price)),
      cell(),
      lane("good", clockMode !== "manual" && el("i", { class: "mark", style: { "--at": share(fills[0].at - start) } })),
      cell("number"),
      cell(null, chip("good", "filled")),
      cell("words", "Our own book, within the limit"),
    );
  const childLine = (child) => {
    const [kind, result] = outcome(child);
    const took = (child.answered_ns ?? start + steps * step) - child.sent_ns;
    const style = { "--at": share(child.sent_ns - start), "--share": share(took) };
    const title = `Left at +${duration(child.sent_ns - start)}`;
    return el(
      "tr",
      {},
      cell(null, el("b", {}, child.venue)),
      cell("number", count(child.shares)),
      cell("number", childPrice(child)),
      cell("dim", childTerms(child)),
      lane(kind, el("i", { class: child.answered_ns ? "trip" : "trip unanswered", style, title })),
      cell("number dim", child.answered_ns && duration(took)),
      cell(null, chip(kind, result)),
      cell("words", capital(child.reason)),
    );
  };
  const ticks = Array.from({ length: steps + 1 }, (_, index) =>
    el("span", { style: { "--at": share(index * step) } }, index === steps ? duration(index * step) : bare(index * step, steps * step)),
  );
  const heading = (text, kind) => el("th", { class: kind, scope: "col" }, text);
  const headings = [
    [heading("Venue"), heading("Shares", "end"), heading("Price", "end"), heading("")],
    heading(el("div", { class: "axis" }, ticks), "lane"),
    [heading("Round trip", "end"), heading("Result"), heading("Why it went there")],
  ];
  const ownLines = [...Map.groupBy(own, (fill) => `${fill.time} ${fill.price}`).values()].map(ownLine);
  const legend = [el("i", { class: "key out" }), "out ", el("i", { class: "key back" }), "back"];
  return [
    el("h3", { class: "caption" }, "Child orders ", el("small", {}, `from ${microseconds(children[0].time)} `, legend)),
    el("table", { class: "timeline" }, el("thead", {}, el("tr", {}, headings)), el("tbody", {}, ownLines, children.map(childLine))),
  ];
}

/** A market order's child carries a limit beyond every price. */
export const childPrice = (child) => (child.price === "214748.3647" ? "market" : dollars(child.price));

/** The least of 1, 2, 5, 10, 20 and so on that is no less than `least`. */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((each) => each * power).find((step) => step >= least);
}

const unitOf = (ns) => (ns < 1e7 ? [1e3, "µs"] : [1e6, "ms"]);
const bare = (ns, longest) => count(Math.round(ns / unitOf(longest)[0]));
const duration = (ns) => `${bare(ns, ns)} ${unitOf(ns)[1]}`;

function story({ messages, notes }) {
  // RASH stamps only milliseconds, and FIX's replies have no market time, so messages keep their own order.
  let time = "";
  const events = [...messages.map((each) => ({ ...each, at: (time = each.time ?? time) })), ...notes.map((each) => ({ ...each, at: each.time }))];
  const millisecond = (event) => event.at.slice(0, 12);
  events.sort((one, other) => millisecond(one).localeCompare(millisecond(other)));
  return [
    el("h3", { class: "caption" }, "Messages and decisions"),
    table(
      [
        ["Time", "time", (event) => microseconds(event.time)],
        ["", null, (event) => (event.name ? direction(event) : chip("warn", "exchange"))],
        ["What", null, (event) => event.name ?? "Decision"],
        ["Details", "words grow", (event) => (event.name ? fields(event) : event.text)],
      ],
      events,
      (_, index) => index,
    ),
  ];
}
