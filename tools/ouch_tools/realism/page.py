"""A comparison as one HTML page that needs no script, network or other file."""

from functools import partial
from typing import Final

import numpy as np
from matplotlib.figure import Figure

from ouch_protocol.terms import SECOND
from ouch_tools.drawing import WIDTH_INCHES, chart
from ouch_tools.html_page import head, table, tag
from ouch_tools.realism import facts
from ouch_tools.realism.comparison import READING, SCORE_HEADINGS, Comparison
from ouch_tools.realism.measures import MEASURES

COLOURS: Final = ("#555555", "#0072B2")
BINS: Final = 40
POINTS_MAX: Final = 1_500


def page(comparison: Comparison) -> str:
    parts = [head("How like the real thing?"), f"<p>{tag('strong', comparison.finding())}</p>"]
    parts += [tag("p", line) for line in comparison.introduction()]
    for title, draw in (("Price and spread", _paths), ("Distributions", _histograms), ("Memory", _memory)):
        parts += [tag("h2", title), chart(partial(draw, comparison), title)]
    parts += [tag("h2", "Scores"), tag("p", READING), table(SCORE_HEADINGS, comparison.score_rows())]
    parts += [tag("h2", "Stylized facts"), table(["", "Real", comparison.label], comparison.fact_rows())]
    return "\n".join([*parts, "</html>\n"])


def _paths(comparison: Comparison) -> Figure:
    figure = Figure((WIDTH_INCHES, 4), layout="constrained")
    panels = figure.subplots(2, 2, sharex=True, sharey="row", height_ratios=(2, 1))
    histories = {"Real": comparison.real, comparison.label: comparison.others[0]}
    for (above, below), (label, history), colour in zip(panels.T, histories.items(), COLOURS, strict=True):
        steps = history.steps[:: 1 + len(history.steps) // POINTS_MAX]
        minutes = [(step.time - steps[0].time) / (60 * SECOND) for step in steps]
        moves = [(step.after.midpoint - steps[0].after.midpoint) / history.tick for step in steps]
        spreads = [(step.after.ask.price - step.after.bid.price) / history.tick for step in steps]
        above.step(minutes, moves, where="post", color=colour, linewidth=0.8)
        below.step(minutes, spreads, where="post", color=colour, linewidth=0.5)
        above.set_title(label, loc="left")
        below.set_xlabel("Minutes")
    panels[0][0].set_ylabel("Midpoint, ticks from the start")
    panels[1][0].set_ylabel("Spread, ticks")
    return figure


def _histograms(comparison: Comparison) -> Figure:
    figure = Figure((WIDTH_INCHES, 8), layout="constrained")
    for axes, (key, measure) in zip(figure.subplots(4, 4).flat, MEASURES.items(), strict=True):
        real, other = (
            comparison.real_samples[key],
            np.concatenate([each[key] for each in comparison.other_samples]),
        )
        score = comparison.scores[key]
        axes.set_title(measure.title + (f": {score.l1:.2f}" if score else ""), loc="left")
        axes.set(xlabel=measure.unit, yticks=[])
        if not (len(real) and len(other)):
            continue
        ends = np.percentile(real, [1, 98]).tolist() + np.percentile(other, [1, 98]).tolist()
        low, high = min(ends), max(*ends, min(ends) + 1)
        is_few = measure.is_whole and high - low <= 2 * BINS
        bins = (np.arange(int(low) - 0.5, high + 1) if is_few else np.linspace(low, high, BINS + 1)).tolist()
        weights = [np.full(len(each), 1 / len(each)) for each in (real, other)]
        axes.hist(real, bins, weights=weights[0], histtype="stepfilled", color="#cccccc", label="Real")
        axes.hist(other, bins, weights=weights[1], histtype="step", color=COLOURS[1], label=comparison.label)
        axes.locator_params("x", nbins=4)
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False
    )
    return figure


def _memory(comparison: Comparison) -> Figure:
    figure = Figure((WIDTH_INCHES, 2.6), layout="constrained")
    signs, sizes, response = figure.subplots(1, 3)
    groups = {"Real": [comparison.real], comparison.label: comparison.others}
    for (label, histories), colour in zip(groups.items(), COLOURS, strict=True):
        moves = [abs(np.diff(facts.midpoints(each, SECOND))) for each in histories]
        for axes, runs in ((signs, list(map(facts.trade_signs, histories))), (sizes, moves)):
            means = [np.mean([facts.correlation(each, lag) for each in runs]) for lag in facts.LAGS]
            axes.plot(facts.LAGS, means, ".-", color=colour, label=label)
        means = [
            np.mean([facts.response(each, later) for each in histories]) for later in facts.RESPONSE_SECONDS
        ]
        response.plot(facts.RESPONSE_SECONDS, means, ".-", color=colour)
    signs.set(title="Correlation of trade signs", xlabel="Trades apart")
    sizes.set(title="Correlation of the sizes of 1 s moves", xlabel="Seconds apart")
    response.set(title="Signed move after a trade, ticks", xlabel="Seconds later")
    for axes in figure.axes:
        axes.axhline(0, color="black", linewidth=0.6)
    signs.legend(frameon=False)
    return figure
