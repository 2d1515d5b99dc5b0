"""A history as samples of numbers, and the distance between two samples. The method is LOB-Bench's."""

from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ouch_protocol.terms import SECOND
from ouch_server.config.flow_model import ADD, CANCEL, IMPROVE, TRADE
from ouch_tools.realism.history import History

Sample = NDArray[np.float64]
FLOW_WINDOW: Final = 100


class Measure(NamedTuple):
    title: str
    unit: str
    is_main: bool = True
    """Whether it counts in the mean."""
    is_whole: bool = False
    """Whether each value has a bin of its own."""


MEASURES: Final = {
    "spread": Measure("Spread", "ticks", is_whole=True),
    "imbalance": Measure("Imbalance", "bid less ask, over their sum"),
    "best_size": Measure("Best size", "shares"),
    "ten_levels": Measure("Ten levels", "shares"),
    "gaps": Measure("Gaps", "log10 of seconds"),
    "time_to_cancel": Measure("Time to cancel", "log10 of seconds"),
    "add_depth": Measure("Add depth", "ticks from the midpoint"),
    "cancel_depth": Measure("Cancel depth", "ticks from the midpoint"),
    "trade_size": Measure("Trade size", "shares"),
    "add_level": Measure("Add level", "better prices", False, True),
    "cancel_level": Measure("Cancel level", "better prices", False, True),
    "volume": Measure("Volume", "shares a minute", False),
    "flow_imbalance": Measure("Order-flow imbalance", "shares", False),
    "flow_imbalance_up": Measure("... before a rise", "shares", False),
    "flow_imbalance_flat": Measure("... before no move", "shares", False),
    "flow_imbalance_down": Measure("... before a fall", "shares", False),
}


class Score(NamedTuple):
    l1: float
    wasserstein: float


def samples(history: History) -> dict[str, Sample]:
    steps, tick = history.shown(), history.tick
    times, kinds, _, prices, shares, ranks = np.array([step[:6] for step in steps], dtype=float).T
    before, after = np.array(
        [[(*step.before.ask, *step.before.bid), (*step.after.ask, *step.after.bid)] for step in steps],
        dtype=float,
    ).transpose(1, 2, 0)
    ask, ask_shares, ask_ten, _, _, bid, bid_shares, bid_ten, _, _ = after
    old_ask, old_ask_shares, _, _, _, old_bid, old_bid_shares, *_ = before
    adds, cancels, trades = (kinds == ADD) | (kinds == IMPROVE), kinds == CANCEL, kinds == TRADE
    depths = abs(prices - (old_bid + old_ask) / 2) / tick
    seconds = np.unique(times[trades] // SECOND, return_inverse=True)[1]
    pressure = (bid >= old_bid) * bid_shares - (bid <= old_bid) * old_bid_shares
    pressure -= (ask <= old_ask) * ask_shares - (ask >= old_ask) * old_ask_shares
    flow = np.convolve(pressure, np.ones(FLOW_WINDOW), "valid")[:-1] / FLOW_WINDOW
    moves = np.diff(bid + ask)[FLOW_WINDOW - 1 :]
    flow = flow[: len(moves)]
    return {
        "spread": np.round((ask - bid) / tick),
        "imbalance": (bid_shares - ask_shares) / (bid_shares + ask_shares),
        "best_size": np.concatenate([bid_shares, ask_shares]),
        "ten_levels": np.concatenate([bid_ten, ask_ten]),
        "gaps": _log_seconds(np.diff(times)),
        "time_to_cancel": _log_seconds(np.array([step.age for step in steps if step.age is not None])),
        "add_depth": depths[adds],
        "cancel_depth": depths[cancels],
        "trade_size": shares[trades],
        "add_level": ranks[adds],
        "cancel_level": ranks[cancels],
        "volume": np.bincount(seconds, shares[trades]) * 60.0,
        "flow_imbalance": flow,
        "flow_imbalance_up": flow[moves > 0],
        "flow_imbalance_flat": flow[moves == 0],
        "flow_imbalance_down": flow[moves < 0],
    }


def scores(one: dict[str, Sample], other: dict[str, Sample]) -> dict[str, Score | None]:
    """None where neither has a value. Where only one has, the histograms are as far apart as can be."""
    found: dict[str, Score | None] = {}
    for key, measure in MEASURES.items():
        if len(one[key]) and len(other[key]):
            found[key] = Score(l1(one[key], other[key], measure.is_whole), wasserstein(one[key], other[key]))
        else:
            found[key] = Score(1.0, 1.0) if len(one[key]) or len(other[key]) else None
    return found


def mean_score(found: list[Score | None]) -> Score | None:
    known = [each for each in found if each is not None]
    return Score(*map(float, np.mean(known, axis=0))) if known else None


def l1(one: Sample, other: Sample, is_whole: bool = False) -> float:
    """Half the summed differences of two histograms, whose bins follow the Freedman-Diaconis rule."""
    pooled = np.concatenate([one, other])
    width = 2 * np.ptp(np.percentile(pooled, [25, 75])) / len(pooled) ** (1 / 3)
    values = pooled if is_whole or width == 0 else (pooled - pooled.min()) // width
    bins, places = np.unique(values, return_inverse=True)
    first, second = (
        np.bincount(each, minlength=len(bins)) / len(each) for each in np.split(places, [len(one)])
    )
    return float(abs(first - second).sum() / 2)


def wasserstein(one: Sample, other: Sample) -> float:
    """The area between the two cumulative distributions, in pooled deviations."""
    pooled = np.sort(np.concatenate([one, other]))
    first, second = (
        np.searchsorted(np.sort(each), pooled[:-1], "right") / len(each) for each in (one, other)
    )
    return float(np.sum(abs(first - second) * np.diff(pooled)) / (pooled.std() or 1))


def _log_seconds(nanoseconds: Sample) -> Sample:
    return np.log10(np.maximum(nanoseconds, 1) / SECOND)
