"""A strategy's results as one HTML page that needs no script, network or other file."""

from decimal import Decimal
from functools import partial
from typing import Any, Final

from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from ouch_tools.drawing import WIDTH_INCHES, chart
from ouch_tools.html_page import head, table, tag
from ouch_tools.simulation.results import FillRow, Markout, Results, Sample

SAMPLES: Final = 1000
FILLS_DRAWN_MAX: Final = 2000  # For each stock.
BLUE, ORANGE, GREY = "#0072B2", "#D55E00", "#666666"
CAVEAT: Final = "Where the other markets or the order flow were simulated, these figures are model output."
MARKOUTS: Final = (
    "What the fills had gained a share, before fees, against Nasdaq's midpoint some time later. "
    "Bars that fall with time mean that the price moved against the fills."
)


def page(title: str, results: Results, seconds: float) -> str:
    summary, positions, fills = results.summary(), results.positions(), results.fills()
    history, markouts = results.history(max(seconds, 1) / SAMPLES), results.markouts()
    parts = [
        head(title),
        tag(
            "p",
            f"From {history[0].time:%Y-%m-%d %H:%M:%S} to {history[-1].time:%Y-%m-%d %H:%M:%S}, it sent "
            f"{summary.orders:,} orders and traded {summary.volume:,} shares in {summary.fills:,} fills. "
            f"Its profit after fees was {_money(summary.profit)} dollars, at the last sale.",
        ),
        f'<p class="caveat">{CAVEAT}</p>',
        table(
            ["", "Shares", "Cash $", "Realized $", "Unrealized $", "Fees $"],
            (
                [
                    each.symbol,
                    f"{each.shares:,}",
                    *map(_money, (each.cash, each.realized, each.unrealized, each.fees)),
                ]
                for each in positions
            ),
        ),
    ]
    for symbol in sorted({fill.symbol for fill in fills}) or [each.symbol for each in positions[:1]]:
        samples = [each for each in history if each.symbol == symbol]
        draw = partial(_through_time, samples, [each for each in fills if each.symbol == symbol])
        parts += [tag("h2", symbol), chart(draw, f"Profit, inventory and fills in {symbol}")]
    parts += [tag("h2", "Markouts"), tag("p", MARKOUTS), chart(partial(_markouts, markouts), "Markouts")]
    return "\n".join([*parts, "</html>\n"])


def _money(amount: Decimal) -> str:
    return f"{amount:z,.2f}"


def _through_time(samples: list[Sample], fills: list[FillRow]) -> Figure:
    figure = Figure((WIDTH_INCHES, 7), layout="constrained")
    panels: Any = figure.subplots(3, sharex=True, height_ratios=[2, 1.4, 3])
    profit, inventory, price = panels
    times = [each.time for each in samples]
    profit.plot(times, [float(each.profit) for each in samples], color=BLUE, linewidth=1.2)
    profit.set_title("Profit after fees, at Nasdaq's midpoint, $", loc="left")
    inventory.fill_between(
        times, [each.inventory for each in samples], step="post", color=BLUE, alpha=0.5, linewidth=0
    )
    inventory.set_title("Inventory, shares", loc="left")
    midpoints = [float(each.midpoint or "nan") for each in samples]
    price.step(times, midpoints, where="post", color=GREY, linewidth=0.8, label="Midpoint")
    every = 1 + len(fills) // (FILLS_DRAWN_MAX + 1)
    for label, is_buy, marker, colour in (("Bought", True, "^", BLUE), ("Sold", False, "v", ORANGE)):
        drawn = [each for each in fills if (each.side == "buy") == is_buy][::every]
        at = [each.time for each in drawn], [float(each.price) for each in drawn]
        price.plot(*at, marker, color=colour, markersize=4, markeredgewidth=0, label=label)
    price.set_title("Fills against the price, $" + (f" (one in {every})" if every > 1 else ""), loc="left")
    price.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, borderaxespad=0)
    dates: Any = AutoDateLocator, ConciseDateFormatter
    price.xaxis.set_major_locator(locator := dates[0]())
    price.xaxis.set_major_formatter(dates[1](locator))
    for axes in panels:
        axes.grid()
        axes.ticklabel_format(axis="y", useOffset=False, style="plain")
    return figure


def _markouts(markouts: list[Markout]) -> Figure:
    figure = Figure((WIDTH_INCHES, 2.6), layout="constrained")
    axes = figure.subplots()
    cents = [float(100 * (each.per_share or 0)) for each in markouts]
    labels = [f"{each.seconds:g} s later\n{each.shares:,} shares" for each in markouts]
    bars = axes.bar(labels, cents, 0.5, color=[BLUE if each >= 0 else ORANGE for each in cents])
    axes.bar_label(
        bars,
        [f"{value:z.2f}" if each.shares else "" for value, each in zip(cents, markouts, strict=True)],
        padding=2,
    )
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.use_sticky_edges = False
    axes.margins(y=0.2)
    axes.set_title("Cents a share", loc="left")
    return figure
