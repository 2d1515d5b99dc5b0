// What the user has chosen, the controls, and the loop that keeps the page fresh.

import { Refused, call, get, notify, path } from "./api.js";
import { chart } from "./chart.js";
import { $, el, empty, patch } from "./dom.js";
import { save } from "./export.js";
import { capital } from "./format.js";
import * as market from "./market.js";
import { CLIENTS_ONLY, TABS } from "./tabs.js";
import * as ticket from "./ticket.js";

// The page asks again only once it has been answered, and waits longer of a server that is slow to answer.
const WAIT_MS = { least: 500, most: 2000, perMsTaken: 10 };
const CHART_MS = 2000; // The chart costs the server more than the rest, so it is asked for less often.
// The forms that choose what a tab shows, each with its tabs. `state` has each form's values under its id.
const CHOOSERS = { filter: ["orders", "fills"], holder: ["positions"], stream: ["messages"] };

const state = { market: null, stock: null, tab: "life", order: null, paused: false };
let chartDue = 0;
let latest = 0;
let changeAsked = false;

// Keeping the page fresh

async function learnMarket() {
  const [known, { venues }] = await Promise.all([get("market"), get("venues")]);
  const options = (values) => values.map((value) => el("option", { value }, value));
  const blank = (text) => el("option", { value: "" }, text);
  const choices = {
    accounts: options(known.accounts),
    anyAccount: [blank("All accounts"), options(known.accounts)],
    anyProtocol: [blank("any"), options(known.protocols)],
    anySymbol: [blank("All symbols"), options(known.symbols)],
    routes: [options(known.routes), blank("none")],
    streams: options([...known.protocols, "itch"]),
    venues: options(venues.map((each) => each.name)),
  };
  patch($("symbol"), options(known.symbols));
  for (const select of document.querySelectorAll("[data-choices]")) {
    patch(select, choices[select.dataset.choices].flat().map((option) => option.cloneNode(true)));
  }
  state.market = known;
}

/** Rows stay still under the pointer and the keyboard, unless the user has just asked for a change. */
async function refresh(asked) {
  const mine = ++latest;
  changeAsked ||= asked;
  if (!state.market) await learnMarket();
  const symbol = $("symbol").value;
  for (const id of Object.keys(CHOOSERS)) state[id] = values($(id));
  const wantsChart = symbol && (changeAsked || performance.now() >= chartDue);
  const [time, stock, prices, { venues }, routing, view] = await Promise.all([
    get("clock"),
    symbol && get(path`symbols/${symbol}`, { depth: market.DEPTH }),
    wantsChart && get(path`symbols/${symbol}/prices`),
    get("venues"),
    get("routing"),
    TABS[state.tab](state).catch(explain),
  ]);
  if (mine !== latest) return;
  const forced = changeAsked;
  changeAsked = false;
  const show = (id, content) => (forced || !isInUse($(id))) && patch($(id), content);
  show("clock", market.clock(time, state.market.clock_mode));
  show("view", el("div", { "data-key": state.tab }, view));
  if (document.activeElement !== $("dispatch")) $("dispatch").value = routing.dispatch;
  state.stock = stock;
  if (!stock) return show("ladder", empty("This market has no symbols."));
  show("headline", market.headline(stock));
  show("ladder", market.ladder(stock));
  show("quotes", market.quotes(stock, venues));
  show("trades", market.trades(stock));
  if (prices) {
    show("chart", chart(prices, stock));
    chartDue = performance.now() + CHART_MS;
  }
  $("halt").textContent = stock.state === "trading" ? "Halt" : "Resume";
  ticket.suggest(stock);
}

const isInUse = (panel) => panel.querySelector("td button:is(:hover, :focus-visible)") !== null;

function explain(error) {
  if (error instanceof Refused) return empty(capital(error.message));
  throw error;
}

async function keepFresh() {
  const began = performance.now();
  if (!state.paused && !document.hidden) {
    try {
      await refresh(false);
      showConnection(true);
    } catch (error) {
      state.market = null; // It may come back as another market.
      showConnection(false);
      console.warn(error);
    }
  }
  const wait = WAIT_MS.perMsTaken * (performance.now() - began);
  setTimeout(keepFresh, Math.min(WAIT_MS.most, Math.max(WAIT_MS.least, wait)));
}

function showConnection(online) {
  document.body.classList.toggle("offline", !online);
  $("pause").textContent = state.paused ? "Paused" : online ? "Live" : "Offline";
  $("pause").setAttribute("aria-pressed", state.paused);
}

/** Do what the user asked, say how it went, and show the result at once. */
async function act(action = () => {}) {
  const focused = document.activeElement;
  try {
    const done = await action();
    if (done) notify("good", done);
  } catch (error) {
    notify("bad", error instanceof Refused ? error.message : "The server did not answer. Is it running?");
  }
  await refresh(true).catch(() => showConnection(false));
  // A button can go with its order or session, and must not take the keyboard's place with it.
  if (!focused.isConnected && document.activeElement === document.body) $("view").focus();
}

// Tabs

function openTab(name, focus) {
  state.tab = name;
  for (const each of Object.keys(TABS)) {
    $(`tab-${each}`).setAttribute("aria-selected", each === name);
    $(`tab-${each}`).tabIndex = each === name ? 0 : -1;
  }
  $("view").setAttribute("aria-labelledby", `tab-${name}`);
  $("view").scrollTop = 0;
  for (const [id, tabs] of Object.entries(CHOOSERS)) $(id).hidden = !tabs.includes(name);
  if (focus) $(`tab-${name}`).focus();
}

// Controls. Each returns what to tell the user.

const ACTIONS = {
  showOrder(order) {
    state.order = order;
    openTab("life", true);
  },
  showMessages({ account, protocol }) {
    $("stream").elements.account.value = account;
    $("stream").elements.protocol.value = protocol;
    openTab("messages", true);
  },
  setPrice({ price }) {
    ticket.setPrice(price);
    return `The ticket's limit is ${price}.`;
  },
  cancelOrder: ({ account, ...order }) => change("POST", path`accounts/${account}/cancel`, order, "Cancel sent."),
  fillOrder: ({ account, ...order }) => change("POST", path`accounts/${account}/fill`, order, "Filled."),
  fillSome: (order) => ACTIONS.fillOrder({ ...order, shares: $("fill-shares").value || null }),
  breakTrade: ({ match }) => change("POST", path`trades/${match}/break`, {}, `Match ${match} is broken.`),
  dropSession: ({ number }) => change("POST", path`sessions/${number}/drop`, {}, `Dropped #${number}.`),
  injectFaults: (each) => change("PUT", path`sessions/${each.number}/trouble`, each.change),
};

const FORMS = {
  async ticket(fields) {
    const { refused, ...order } = await ticket.send(fields, $("symbol").value);
    state.order = order;
    openTab("life", false);
    if (refused) throw new Refused(refused);
    return `Sent ${order.token}.`;
  },
  filter: (fields) => save(state.tab, { ...fields, ...(state.tab === "fills" && CLIENTS_ONLY) }),
  "move-clock": (fields) => change("POST", "clock", fields, `It is ${fields.time}.`),
  "away-quote"({ venue, bid, bid_shares, ask, ask_shares }) {
    const quote = { ...(bid && { bid, bid_shares }), ...(ask && { ask, ask_shares }) };
    return change("PUT", path`venues/${venue}/quotes/${$("symbol").value}`, quote, `${venue}'s quote is set.`);
  },
  rejects: ({ account, ...fields }) =>
    change("PUT", path`accounts/${account}/rejects`, fields, `Rejects due to ${account}: ${fields.count}.`),
  "venue-faults": ({ venue, ...fields }) =>
    change("PUT", path`venues/${venue}`, fields, `${venue} is ${fields.condition}.`),
  "feed-faults": (fields) => change("PUT", "feed/drops", fields, `Packets to drop: ${fields.packets}.`),
};

async function change(method, where, body, done) {
  await call(method, where, body);
  return done;
}

/** A field that is left empty takes the server's default. */
const values = (form) => Object.fromEntries([...new FormData(form)].filter(([, value]) => value !== ""));

for (const [id, submit] of Object.entries(FORMS)) {
  $(id).addEventListener("submit", (event) => {
    event.preventDefault();
    act(() => submit(values($(id))));
  });
}
for (const name of Object.keys(TABS)) $(`tab-${name}`).addEventListener("click", () => act(() => openTab(name)));
document.addEventListener("click", ({ target }) => {
  const { action, details } = target.closest("[data-action]")?.dataset ?? {};
  if (action) act(() => ACTIONS[action](JSON.parse(details)));
});
$("symbol").addEventListener("change", () => act(ticket.suggestAgain));
$("ticket").elements.side.addEventListener("change", () => state.stock && ticket.suggest(state.stock));
for (const id of Object.keys(CHOOSERS)) $(id).addEventListener("change", () => act());
$("dispatch").addEventListener("change", ({ target: { value } }) =>
  act(() => change("PUT", "routing", { dispatch: value }, `Dispatch is ${value}.`)),
);
$("halt").addEventListener("click", () => {
  const { symbol, state: now } = state.stock ?? {};
  const [step, done] = now === "trading" ? ["halt", "is halted"] : ["resume", "has resumed"];
  if (symbol) act(() => change("POST", path`symbols/${symbol}/${step}`, {}, `${symbol} ${done}.`));
});
$("reset").addEventListener("click", () => {
  if (!confirm("Reset the market? Every order and fill is lost, and every session ends.")) return;
  act(async () => {
    await call("POST", "reset");
    state.order = null;
    return "The market is as it was at the start.";
  });
});
$("pause").addEventListener("click", () => {
  state.paused = !state.paused;
  showConnection(true);
});

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.closest("dialog")) return;
  if (event.target.matches("input, select")) return event.key === "Escape" && event.target.blur();
  const names = Object.keys(TABS);
  const at = names.indexOf(state.tab);
  const moves = { ArrowLeft: at - 1, ArrowRight: (at + 1) % names.length, Home: 0, End: -1 };
  const move = event.target.matches("[role=tab]") ? moves[event.key] : undefined;
  const tab = move === undefined ? names[event.key - 1] : names.at(move);
  if (tab) act(() => openTab(tab, true));
  else if (event.key.toLowerCase() === "t") $("ticket").elements.shares.focus();
  else if (event.key.toLowerCase() === "p") $("pause").click();
  else return;
  event.preventDefault();
});

openTab("life", false);
keepFresh();
