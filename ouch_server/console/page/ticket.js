// The order ticket. Until its size or limit is edited, it suggests an order that must route.

import { call, path } from "./api.js";
import { $ } from "./dom.js";
import { fromUnits, units } from "./format.js";

const VENUES_SWEPT = 6;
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

export function suggest(stock) {
  let hint = "";
  if (suggesting && ![shares, price].includes(document.activeElement)) {
    const [far, sign] = side.value === "buy" ? ["ask", 1] : ["bid", -1];
    const best = stock[`national_${far}`];
    // A tick through the best price, so that the order is still marketable if the market moves first.
    const limit = best ? Math.max(1, units(best) + sign * units(stock.tick)) : null;
    const quotes = stock.quotes
      .filter((quote) => best && quote.protected && quote[far] && sign * (limit - units(quote[far])) >= 0)
      .sort((one, other) => sign * (units(one[far]) - units(other[far])))
      .slice(0, VENUES_SWEPT);
    const reference = stock.last_sale ?? stock.previous_close;
    price.value = best ? fromUnits(limit) : reference ? fromUnits(units(reference)) : "";
    shares.value = Math.min(999999, quotes.reduce((sum, quote) => sum + quote[`${far}_shares`], 0) || 100);
    hint = best ? "Size and limit follow the best quotes until you edit them." : "There is no quote to route to yet.";
  } else if (suggesting) {
    return;
  }
  $("suggestion").textContent = hint;
}

/** Returns the order's name, and why it was refused if it was. */
export function send({ account, offset = "", ...order }, symbol) {
  const [, sign, difference] = offset.trim().match(/^([+-]?)(.*)$/);
  const peg = difference ? { peg_sign: sign || "+", peg_difference: difference } : {};
  return call("POST", path`accounts/${account}/orders`, { ...order, ...peg, symbol });
}
