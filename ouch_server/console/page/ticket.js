// The order ticket. Until its size or limit is edited, it suggests an order that must route.

import { call, path } from "./api.js";
import { $ } from "./dom.js";
import { fromUnits, units } from "./format.js";

const VENUES_SWEPT = 5;
const TICKS_THROUGH = 5;
const ticket = $("ticket");
const { shares, price, side, route, display } = ticket.elements;
let suggesting = true;

for (const input of [shares, price]) input.addEventListener("input", () => (suggesting = false));
display.addEventListener("change", () => {
  if (!"YAN".includes(display.value)) route.value = ""; // Most of the other types never route.
});

export function suggestAgain() {
  suggesting = true;
}

export function setPrice(limit) {
  suggesting = false;
  price.value = limit;
}

export function suggest(stock) {
  const [far, sign] = side.value === "buy" ? ["ask", 1] : ["bid", -1];
  const best = stock[`national_${far}`];
  const hint = best ? "Size and limit follow the best quotes until you edit them." : "Nothing is quoted to route to.";
  $("suggestion").textContent = suggesting ? hint : "";
  if (!suggesting || [shares, price].includes(document.activeElement)) return;

  const reference = best ?? stock.last_sale ?? stock.previous_close;
  // Well through the best price, so that the order is still marketable if the market moves first.
  const limit = reference && Math.max(1, units(reference) + (best ? sign * TICKS_THROUGH * units(stock.tick) : 0));
  const within = (one, furthest) => sign * (furthest - units(one)) >= 0;
  const away = stock.quotes
    .slice(1)
    .filter((quote) => quote.protected && quote[far] && within(quote[far], limit))
    .sort((one, other) => sign * (units(one[far]) - units(other[far])))
    .slice(0, VENUES_SWEPT);
  // Our own book comes first at each price, so the order must be large enough to empty it.
  const own = stock[`${far}s`].filter((level) => away.length && within(level.price, units(away.at(-1)[far])));
  const sizes = [...away.map((quote) => quote[`${far}_shares`]), ...own.map((at) => at.shares + at.hidden_shares)];
  price.value = limit ? fromUnits(limit) : "";
  shares.value = Math.min(999999, sizes.reduce((sum, size) => sum + size, 0) || 100);
}

/** Returns the order's name, and why it was refused if it was. */
export function send({ account, offset = "", ...order }, symbol) {
  const [, sign, difference] = offset.trim().match(/^([+-]?)(.*)$/);
  const peg = difference ? { peg_sign: sign || "+", peg_difference: difference } : {};
  return call("POST", path`accounts/${account}/orders`, { ...order, ...peg, symbol });
}
