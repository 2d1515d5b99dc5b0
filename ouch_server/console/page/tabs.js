// The tabs. Each asks the server for what it shows, and only while it is open.

import { get, path } from "./api.js";
import { button, chip, el, empty, span, table } from "./dom.js";
import { capital, childLimit, count, direction, dollars, fields, limit, microseconds, money, orderLink, side, units, words } from "./format.js";
import { life } from "./life.js";
import { childTerms, outcome } from "./timeline.js";

const ROWS = 50;
const ODD_BYTES = 7;
export const CLIENTS_ONLY = { flow: false };

const caption = (text, note) => el("h3", { class: "caption" }, `${text} `, el("small", {}, note));
const newest = (shown, all) => (all > shown ? `the newest ${shown} of ${count(all)}` : count(all));

export const TABS = {
  async life({ order, market }) {
    if (!order) {
      return empty(
        "Send the order on the ticket, or choose any order's token. Its life appears here: each repricing " +
          "with its rule, and each child order with why it went where it did.",
      );
    }
    const { account, ...query } = order;
    return life(await get(path`accounts/${account}/order`, query), market.clock_mode);
  },

  async orders({ filter }) {
    const { orders, count: all } = await get("orders", { ...filter, limit: ROWS });
    if (!all) return empty(Object.keys(filter).length ? "No live order passes the filter." : "No client has a live order.");
    const actions = ({ account, protocol, token, place }) => [
      place === "book" && button("small", "Fill", "fillOrder", { account, protocol, token }, { "data-key": "fill" }),
      button("small", "Cancel", "cancelOrder", { account, protocol, token }),
    ];
    const columns = [
      ["Token", null, (order) => orderLink(order)],
      ["Account", null, (order) => [order.account, span("dim", ` ${order.protocol}`)]],
      ["Side", null, (order) => side(order.side)],
      ["Symbol", null, (order) => order.symbol],
      ["Open", "number", (order) => count(order.open_shares)],
      ["Away", "number", (order) => order.away_shares > 0 && count(order.away_shares)],
      ["Limit", "number", (order) => limit(order.limit)],
      ["Ranked at", "number", (order) => dollars(order.ranked_at)],
      ["Type", null, (order) => [words(order.type), order.route && `, ${order.route}`]],
      ["Where", "dim", (order) => order.place],
      ["", "end", actions],
    ];
    const key = (order) => `${order.protocol} ${order.account} ${order.token}`;
    return [caption("Live orders", newest(orders.length, all)), table(columns, orders, key)];
  },

  async fills({ filter }) {
    const { fills } = await get("fills", { ...filter, ...CLIENTS_ONLY, limit: ROWS });
    if (!fills.length) return empty(Object.keys(filter).length ? "No fill passes the filter." : "No client has a fill today.");
    const columns = [
      ["Time", "time", (fill) => microseconds(fill.time)],
      ["Token", null, (fill) => orderLink(fill)],
      ["Account", null, (fill) => fill.account],
      ["Side", null, (fill) => side(fill.side)],
      ["Symbol", null, (fill) => fill.symbol],
      ["Shares", "number", (fill) => count(fill.shares)],
      ["Price", "number", (fill) => dollars(fill.price)],
      ["Fee", "number", (fill) => money(fill.fee)],
      ["Venue", null, (fill) => fill.venue],
      ["Liquidity", "dim", (fill) => (fill.broken ? chip("warn", "broken") : words(fill.liquidity))],
    ];
    const rows = table(columns, fills.reverse(), (fill) => fill.number, (fill) => (fill.broken ? "broken" : null));
    return [caption("Fills today", fills.length < ROWS ? count(fills.length) : `the newest ${ROWS}`), rows];
  },

  async positions({ holder: { account } }) {
    if (!account) return empty("This market has no accounts.");
    const { positions } = await get(path`accounts/${account}/positions`);
    if (!positions.length) return empty(`${account} has not traded.`);
    const profit = (amount) => span(amount.startsWith("-") ? "bad" : units(amount) ? "good" : null, money(amount));
    const columns = [
      ["Symbol", null, (each) => each.symbol],
      ["Shares", "number", (each) => count(each.shares)],
      ["Cash", "number", (each) => money(each.cash)],
      ["Realized", "number", (each) => profit(each.realized)],
      ["Unrealized", "number", (each) => profit(each.unrealized)],
      ["Fees", "number", (each) => money(each.fees)],
    ];
    return [caption("Positions", "cash and profit are in dollars, before fees"), table(columns, positions, (each) => each.symbol)];
  },

  async routes() {
    const { routes } = await get("routes", { limit: ROWS });
    if (!routes.length) return empty("No order has been routed yet.");
    const columns = [
      ["Time", "time", (child) => microseconds(child.time)],
      ["Parent", null, (child) => orderLink(child)],
      ["Account", null, (child) => child.account],
      ["Order", null, (child) => [side(child.side), ` ${child.symbol}, ${child.route}`]],
      ["Venue", null, (child) => child.venue],
      ["Shares", "number", (child) => count(child.shares)],
      ["Price", "number", childLimit],
      ["", "dim", childTerms],
      ["Result", null, (child) => chip(...outcome(child))],
      ["Why it went there", null, (child) => capital(child.reason)],
    ];
    return table(columns, routes.reverse(), (child) => child.number);
  },

  async sessions({ market }) {
    const { open, count: all } = await get("sessions", { limit: ROWS });
    const ports = Object.entries(market.ports).map(([name, number]) => `${name} ${number}`);
    if (!all) return empty(`No client is connected. The ports are ${ports.join(", ")}.`);
    const toggle = (text, { number }, on, change) =>
      button("small", text, "injectFaults", { number, change }, { "aria-pressed": on });
    const faults = (each) => [
      toggle("Stall", each, each.stalled, { stalled: !each.stalled }),
      toggle("Withhold heartbeats", each, !each.heartbeats, { heartbeats: !each.heartbeats }),
      toggle("Split packets", each, each.split_bytes > 0, { split_bytes: each.split_bytes ? 0 : ODD_BYTES }),
      button("small", "Drop", "dropSession", { number: each.number }),
    ];
    const columns = [
      ["Number", "time", (each) => `#${each.number}`],
      ["Account", null, sessionLink],
      ["Port", null, (each) => each.port],
      ["From", "dim", (each) => each.host],
      ["Open orders", "number", (each) => each.protocol && count(each.open_orders)],
      ["Rejects due", "number", (each) => each.protocol && count(each.rejects_due)],
      ["Bytes behind", "number", (each) => count(each.behind_bytes)],
      ["Faults", "end", faults],
    ];
    return [caption("Connections", newest(open.length, all)), table(columns, open, (each) => each.number)];
  },

  async messages({ stream: { account, protocol } }) {
    const { messages } = await (protocol === "itch" || !account
      ? get("feed", { limit: ROWS })
      : get(path`accounts/${account}/messages`, { protocol, limit: ROWS }));
    if (!messages.length) return empty("No messages yet today.");
    const details = (message) => [fields(message), message.why && el("div", { class: "bad" }, message.why)];
    const columns = [
      ["Time", "time", (message) => microseconds(message.time)],
      ["Sequence", "number dim", (message) => message.sequence],
      ["", null, direction],
      ["Message", null, (message) => message.name],
      ["Order", null, ({ tokens: [token] }) => token != null && orderLink({ account, protocol, token })],
      ["Fields that are not at their defaults", "words grow", details],
    ];
    return table(columns, messages, (message) => message.sequence ?? `${message.time} ${message.tokens}`);
  },

  async problems() {
    const [{ remarks }, { closed }] = await Promise.all(["remarks", "sessions"].map((each) => get(each, { limit: ROWS })));
    if (!remarks.length && !closed.length) return empty("Nothing has been rejected, and no one has left.");
    const rows = [...remarks, ...closed.map((each) => ({ ...each, time: each.closed_at }))];
    rows.sort((one, other) => other.time.localeCompare(one.time));
    const columns = [
      ["Time", "time", (row) => microseconds(row.time)],
      ["", null, (row) => (row.number ? chip("warn", "disconnection") : chip("bad", "order"))],
      ["Account", null, sessionLink],
      ["Port", null, (row) => row.port ?? row.protocol],
      ["Which", null, (row) => (row.number ? span("dim", `#${row.number} ${row.host}`) : orderLink(row))],
      ["Why", "words grow", (row) => capital(row.why_closed ?? row.text)],
    ];
    return table(columns, rows, (row) => row.number ?? `${row.time} ${row.account} ${row.token}`);
  },
};

function sessionLink({ account, protocol }) {
  if (!account) return span("dim", "not logged in");
  return button("link", account, "showMessages", { account, protocol: protocol ?? "itch" }, { title: "Its messages" });
}
