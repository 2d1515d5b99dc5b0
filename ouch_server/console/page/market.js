// The market in one symbol: the headline, our depth, every venue's quote, and trades.

import { button, cell, chip, el, empty, heading, span, table, tableOf } from "./dom.js";
import { count, dollars, fromUnits, orderLink, units } from "./format.js";

export const DEPTH = 6;
const DELAY = "The delay to the venue, one way";

const figure = (name, kind, value) => span("dim", `${name} `, el("b", { class: kind }, value));

export function headline(stock) {
  const state = stock.halt_reason ? `${stock.state} ${stock.halt_reason}` : stock.state;
  return [
    figure("Bid", "bid", dollars(stock.national_bid)),
    figure("Ask", "ask", dollars(stock.national_ask)),
    figure("Last", "plain", dollars(stock.last_sale)),
    span("dim", `Listed on ${stock.listing}`),
    stock.bands && span("dim", `LULD ${stock.bands.map(dollars).join(" to ")}`),
    stock.state !== "trading" && chip("bad", state),
    stock.short_sales_restricted && chip("warn", "Rule 201"),
  ];
}

export function clock({ date, time, phase }, mode) {
  return [
    chip(phase === "market hours" ? "good" : "warn", phase),
    span("dim", mode === "manual" ? `manual clock · ${date}` : date),
    el("b", {}, time.slice(0, 8)),
  ];
}

export function ladder({ bids, asks }) {
  if (!bids.length && !asks.length) return empty("Nothing rests on our book.");
  const most = Math.max(...[...bids, ...asks].map((at) => at.shares + at.hidden_shares + at.rpi_shares));
  const rungs = (levels, kind) => Array.from({ length: DEPTH }, (_, index) => rung(levels[index], kind, most));
  const [bid, ask] = [bids, asks].map((levels) => levels.find((level) => level.shares));
  const spread = bid && ask ? `shown spread ${fromUnits(Math.max(0, units(ask.price) - units(bid.price)))}` : "";
  const keyed = (kind, text) => heading("end", el("i", { class: `key ${kind}` }), text);
  const headings = [heading(null, "Price"), keyed("shown", "Shown"), keyed("unseen", "Hidden"), keyed("rpi", "RPI")];
  const between = el("tr", { class: "spread" }, el("td", { colspan: 4 }, spread));
  return tableOf(null, headings, [rungs(asks, "ask").reverse(), between, rungs(bids, "bid")]);
}

function rung(level, side, most) {
  if (!level) return el("tr", {}, el("td", { colspan: 4 }));
  const parts = [
    ["shown", level.shares, ""],
    ["unseen", level.hidden_shares, level.more ? "+" : ""],
    ["rpi", level.rpi_shares, ""],
  ];
  const bar = ([kind, shares]) => el("i", { class: kind, style: { "--share": `${(100 * shares) / most}%` } });
  const price = dollars(level.price);
  const setter = button("link", price, "setPrice", { price }, { title: "Put this price on the ticket" });
  return el(
    "tr",
    { class: side },
    cell("price", el("div", { class: "bars" }, parts.map(bar)), setter),
    parts.map(([kind, shares, more]) => cell(`number ${kind}`, shares > 0 && count(shares) + more)),
  );
}

export function quotes(stock, venues) {
  const known = new Map(venues.map((venue) => [venue.name, venue]));
  const line = (quote) => {
    const venue = known.get(quote.venue);
    const [bid, ask] = ["bid", "ask"].map((side) =>
      quote.protected && quote[side] && quote[side] === stock[`national_${side}`] ? `best ${side}` : "dim",
    );
    const link = venue?.failure
      ? el("span", { class: "chip bad", title: `Self-help: ${venue.failure}` }, "failed")
      : venue && count(venue.latency_us);
    const title = venue && venue.kind !== "exchange" ? `${venue.kind}: its quotes are not protected` : null;
    return el(
      "tr",
      {},
      el("td", { title }, quote.venue, title && span("dim", " *")),
      cell(`number ${bid}`, quote.bid && count(quote.bid_shares)),
      cell(`number ${bid}`, dollars(quote.bid)),
      cell(`number ${ask}`, dollars(quote.ask)),
      cell(`number ${ask}`, quote.ask && count(quote.ask_shares)),
      cell("number dim", link),
    );
  };
  const headings = ["Venue", "Size", "Bid", "Ask", "Size", "µs"].map((text, index) =>
    el("th", { class: index ? "end" : null, scope: "col", title: text === "µs" ? DELAY : null }, text),
  );
  return tableOf(null, headings, stock.quotes.map(line));
}

export function trades(stock) {
  if (!stock.trades.length) return empty("No recent trades.");
  const party = (order, trade) =>
    order?.protocol ? orderLink(order, order.account) : span("dim", order ? "flow" : away(trade));
  const away = (trade) => (trade.venue === stock.quotes[0].venue ? "control" : trade.venue);
  const breaker = ({ match, broken }) =>
    broken
      ? chip("warn", "broken")
      : button("small", "Break", "breakTrade", { match }, { "aria-label": `Break match ${match}` });
  return table(
    [
      ["Time", "time", (trade) => [trade.time.slice(0, 8), span("fraction", trade.time.slice(8, 12))]],
      ["Shares", "number", (trade) => count(trade.shares)],
      ["Price", "number", (trade) => dollars(trade.price)],
      ["Buyer", null, (trade) => party(trade.buyer, trade)],
      ["Seller", null, (trade) => party(trade.seller, trade)],
      ["", "end", breaker],
    ],
    stock.trades,
    (trade) => trade.match,
    (trade) => (trade.broken ? "broken" : null),
  );
}
