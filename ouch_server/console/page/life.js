// One order's life: its child orders on a timeline, then all that was said and decided about it.

import { button, chip, el, span, table } from "./dom.js";
import { count, direction, dollars, fields, limit, microseconds, side, visible } from "./format.js";
import { timelines } from "./timeline.js";

const PLACES = {
  book: "resting",
  held: "held for its time or its cross",
  dormant: "dormant: nothing to peg to",
  rpi: "resting as RPI",
  router: "with the router",
};

export const life = (record, clockMode) => [head(record), timelines(record, clockMode), story(record)];

function head({ account, token, order, filled_shares, average_price }) {
  const name = { account, token, protocol: order?.protocol };
  const live = order && order.place !== "done";
  const title = order ? [side(order.side), ` ${order.symbol} at ${limit(order.limit)}`] : "Order";
  const shares = { id: "fill-shares", type: "number", min: 1, placeholder: "all open" };
  return el(
    "div",
    { class: "life-head", "data-key": JSON.stringify([account, token]) },
    el("h3", {}, title, order?.route && `, ${order.route}`),
    span("dim name", `${account} · ${visible(token)}`),
    filled_shares > 0 && chip("good", `${count(filled_shares)} filled at ${dollars(average_price)}`),
    live && order.open_shares > 0 && chip("info", `${count(order.open_shares)} open`),
    live && order.away_shares > 0 && chip("info", `${count(order.away_shares)} away`),
    chip("dim", live ? PLACES[order.place] : "done"),
    live && order.ranked_at && chip("dim", `ranked at ${dollars(order.ranked_at)}`),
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

function story({ messages, notes }) {
  // RASH stamps only milliseconds, and FIX's replies have no market time, so messages keep their own order.
  let time = "";
  const events = [...messages, ...notes].map((each) => ({ ...each, at: (time = each.time ?? time) }));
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
