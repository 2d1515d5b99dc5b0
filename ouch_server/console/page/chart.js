// The price chart: a line through each bar's last price, over a band from its low to its high.

import { el, empty, span, svg } from "./dom.js";
import { count, dollars, fromUnits, units } from "./format.js";

export function chart({ bars }, stock) {
  if (!bars.length) return empty("No trades yet today.");
  const prices = (name) => bars.map((bar) => units(bar[name]));
  const tick = units(stock.tick);
  const [low, high] = [Math.min(...prices("low")), Math.max(...prices("high"))];
  const [bottom, top] = low === high ? [Math.max(0, low - tick), high + tick] : [low, high];
  const y = (price) => ((100 * (top - price)) / (top - bottom)).toFixed(2);
  // Each bar is a step of equal width, so that a market whose clock stands still has a chart too.
  const steps = (name) => prices(name).flatMap((price, at) => [`${at},${y(price)}`, `${at + 1},${y(price)}`]);

  const trades = bars.reduce((sum, bar) => sum + bar.trades, 0);
  const summary = `${count(trades)} ${trades === 1 ? "trade" : "trades"}`;
  const label = `${summary} from ${fromUnits(low)} to ${fromUnits(high)}, the last at ${dollars(bars.at(-1).close)}`;
  return [
    svg(
      "svg",
      { viewBox: `0 0 ${bars.length} 100`, preserveAspectRatio: "none", role: "img", "aria-label": label },
      svg("polygon", { points: [...steps("high"), ...steps("low").reverse()].join(" ") }),
      svg("polyline", { points: steps("close").join(" ") }),
    ),
    el("div", { class: "prices" }, span(null, fromUnits(top)), span(null, fromUnits(bottom))),
    el("div", { class: "times" }, [bars[0].time.slice(0, 8), summary, bars.at(-1).time.slice(0, 8)].map((text) => span(null, text))),
  ];
}
