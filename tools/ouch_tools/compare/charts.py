"""A study's charts. Importing this module imports matplotlib, which is slow."""

from collections.abc import Sequence
from itertools import groupby
from typing import Final

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ouch_protocol.terms import MICROSECOND
from ouch_server.config.schema import HOME
from ouch_tools.compare.design import case_name, option_name
from ouch_tools.compare.display import case_title
from ouch_tools.compare.measures import ALL_MEASURES, Estimate
from ouch_tools.compare.race import Pull, Race
from ouch_tools.compare.study import Result, Study
from ouch_tools.drawing import WIDTH_INCHES

# Okabe and Ito's colours, which most people who are colour-blind can tell apart.
COLOURS: Final = ("#999999", "#E69F00", "#0072B2", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000")
STROKES: Final = ("o-", "s--", "^-.", "x:")  # So that a curve shows through another with the same values.
FILLED, MISSED, NEWS = "#0072B2", "#D55E00", "#E69F00"
ROWS_MAX: Final = 12
NEWS_RISE: Final = 0.38  # Of the space between two markets' lines.


def figures(study: Study, differences: bool = False, caption: str = "") -> Figure:
    """A row of panels for each case. Three or more values of one number are drawn as curves instead."""
    swept = study.swept()
    values = {getattr(case, swept[-1]) for case in study.results} if swept else set()
    along = swept[-1] if len(values) > 2 else ""
    others = swept[:-1] if along else swept
    rows = [list(cases) for _, cases in groupby(study.results, lambda case: case_name(case, others))]
    arms = len(study.results[rows[0][0]]) - differences
    shown = rows[:ROWS_MAX]
    height = len(shown) * (2.3 if along else 0.85 + 0.26 * arms) + 0.3 * bool(caption)
    figure = Figure((WIDTH_INCHES, height), layout="constrained")
    panels = figure.subplots(
        len(shown), len(study.main_measures()), squeeze=False, sharex="col", sharey="col" if along else "row"
    )
    for row, cases in zip(panels, shown, strict=True):
        series = [study.results[case] for case in cases]
        for axes, key in zip(row, study.main_measures(), strict=True):
            if along:
                _curves(axes, key, along, series, differences)
            else:
                _bars(axes, key, series[0], differences)
            axes.set_title(f"{ALL_MEASURES[key].title}, {ALL_MEASURES[key].unit}", loc="left")
        label = case_name(cases[0], others) if along else case_title(study, cases[0])
        row[0].set_ylabel(label.replace(", ", "\n").replace(" on ", " on\n"), fontweight="bold")
    if along:
        panels[0][0].legend(frameon=False, fontsize=8)
    if len(rows) > len(shown):
        caption = f"The first {len(shown)} of {len(rows)} rows. {caption}"
    if caption:
        figure.supxlabel(caption, fontsize=8, color="#555555")
    return figure


def _pick(result: Result, key: str, differences: bool) -> Estimate | None:
    return (result.differences if differences else result.figures).get(key)


def _bars(axes: Axes, key: str, results: Sequence[Result], differences: bool) -> None:
    for place, result in enumerate(results):
        if found := _pick(result, key, differences):
            colour, margin = COLOURS[place % len(COLOURS)], found.high - found.value
            bars = axes.barh(place, found.value, 0.7, xerr=margin, color=colour, error_kw={"linewidth": 0.8})
            label = f"{found.value:{'+' if differences else ''}z,.{ALL_MEASURES[key].places}f}"
            axes.bar_label(bars, [label], padding=3, fontsize=8)
    places = range(differences, len(results))
    axes.set_yticks(places, [results[place].name for place in places])
    axes.set_ylim(len(results) - 0.4, differences - 0.6)
    axes.use_sticky_edges = not differences
    axes.margins(x=0.35 if differences else 0.25)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.spines["left"].set_visible(False)
    axes.tick_params(left=False)
    axes.locator_params("x", nbins=3)
    if ALL_MEASURES[key].unit == "%" and not differences:
        axes.set_xticks([0, 50, 100])


def _curves(axes: Axes, key: str, along: str, series: list[list[Result]], differences: bool) -> None:
    for place, results in enumerate(zip(*series, strict=True)):
        points = sorted(
            (getattr(result.case, along), found.value, found.low, found.high)
            for result in results
            if (found := _pick(result, key, differences))
        )
        if points:
            steps, values, lows, highs = zip(*points, strict=True)
            colour = COLOURS[place % len(COLOURS)]
            axes.plot(
                steps,
                values,
                STROKES[place % len(STROKES)],
                color=colour,
                markersize=3,
                label=results[0].name,
            )
            axes.fill_between(steps, lows, highs, color=colour, alpha=0.15, linewidth=0)
    axes.set_xlabel(option_name(along))
    axes.grid(True)


def timeline(races: dict[str, Race]) -> Figure:
    """A panel for each arm, and in it a line for each market, the nearest on top."""
    delays = {HOME: 0} | {leg.venue: leg.arrived - leg.sent for race in races.values() for leg in race.legs}
    lines = {venue: place for place, venue in enumerate(sorted(delays, key=delays.__getitem__))}
    # A serial order may go on for many round trips. It then gets its own scale, to leave the others room.
    ends = {name: _last_event(race, lines) for name, race in races.items()}
    first = max((race.legs[0].sent for race in races.values() if race.legs), default=0)
    shared = max(
        [10 * MICROSECOND, *(end for end in ends.values() if end <= first + 6 * max(delays.values()))]
    )
    figure = Figure((WIDTH_INCHES, 0.7 + len(races) * (0.7 + 0.28 * len(lines))), layout="constrained")
    panels = figure.subplots(len(races), squeeze=False)[:, 0]
    for axes, (name, race) in zip(panels, races.items(), strict=True):
        _race(axes, race, lines)
        window = max(shared, ends[name]) / MICROSECOND
        scale = ", on a longer scale" if ends[name] > shared else ""
        axes.set_title(f"{name}: done after {race.finished / MICROSECOND:,.0f} µs{scale}", loc="left")
        axes.set_yticks(list(lines.values()), list(lines), fontsize=8)
        axes.set(xlim=(-window / 50, window * 1.12), ylim=(len(lines) - 0.4, -0.8))
        axes.grid(True, axis="y")
    panels[-1].set_xlabel("Microseconds after the order reaches us")
    key = [
        Line2D([], [], color=FILLED, marker="o", label="Our order arrives and fills"),
        Line2D([], [], color=MISSED, marker="X", label="It arrives and misses shares"),
        Line2D(
            [], [], color=NEWS, marker="v", linestyle=":", label="A quoter hears of a trade and pulls shares"
        ),
    ]
    figure.legend(handles=key, loc="outside upper center", ncols=3, frameon=False)
    return figure


def _drawn_pulls(race: Race, lines: dict[str, int]) -> list[Pull]:
    return [pull for pull in race.pulls if pull.source in lines and pull.venue in lines]


def _last_event(race: Race, lines: dict[str, int]) -> int:
    own = [trade.time for trade in race.trades if trade.venue == HOME]
    arrivals = [leg.arrived for leg in race.legs] + [pull.arrived for pull in _drawn_pulls(race, lines)]
    return max(own + arrivals, default=0)


def _race(axes: Axes, race: Race, lines: dict[str, int]) -> None:
    def mark(start: tuple[int, str], end: tuple[int, str], style: str, colour: str, text: str) -> None:
        is_news = colour == NEWS
        # News is drawn above a market's line, so that it and an order that arrives with it are both seen.
        places = lines[start[1]], lines[end[1]] - NEWS_RISE * is_news
        times = start[0] / MICROSECOND, end[0] / MICROSECOND
        axes.plot(times, places, style[1:], color=colour, linewidth=1.1, alpha=0.7)
        axes.plot(times[1], places[1], style[0], color=colour, markersize=6, zorder=4)
        axes.annotate(
            text,
            (times[1], places[1]),
            (-6 if is_news else 6, 0),
            textcoords="offset points",
            ha="right" if is_news else "left",
            va="center",
            fontsize=7,
            bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.5, "alpha": 0.8},
        )

    for pull in _drawn_pulls(race, lines):
        mark((pull.traded, pull.source), (pull.arrived, pull.venue), "v:", NEWS, f"-{pull.shares:,}")
    own = [trade for trade in race.trades if trade.venue == HOME]
    for time, trades in groupby(own, lambda trade: trade.time):
        mark((time, HOME), (time, HOME), "o-", FILLED, f"{sum(trade.shares for trade in trades):,}")
    for leg in race.legs:
        way = (leg.sent, HOME), (leg.arrived, leg.venue)
        if leg.filled == leg.shares:
            mark(*way, "o-", FILLED, f"{leg.shares:,}")
        else:
            mark(*way, "X-", MISSED, f"{leg.filled:,} of {leg.shares:,}")
