"""The stylized facts of a history: what histograms miss, since they ignore the order of events."""

from typing import Final

import numpy as np

from ouch_protocol.terms import MINUTE, SECOND
from ouch_server.config.flow_model import TRADE
from ouch_tools.realism.history import History
from ouch_tools.realism.measures import Sample

LAGS: Final = range(1, 31)
RESPONSE_SECONDS: Final = (0.1, 0.3, 1, 3, 10, 30, 60)
FACTS: Final = {
    "spread_ticks": "Mean spread, ticks",
    "events_per_second": "Events a second",
    "trades_per_minute": "Trades a minute",
    "deviation_1s": "Deviation of the midpoint over 1 s, ticks",
    "deviation_10s": "... over 10 s",
    "deviation_60s": "... over 60 s",
    "kurtosis_10s": "Excess kurtosis over 10 s",
    "move_memory": "Correlation of 1 s moves, mean size at lags 1 to 30",
    "volatility_memory": "Correlation of their sizes, mean at lags 1 to 30",
    "sign_memory_1": "Correlation of trade signs at lag 1",
    "sign_memory_10": "... at lag 10",
    "trade_bursts": "Gaps between trades, deviation over mean",
    "response_10s": "Signed move 10 s after a trade, ticks",
}


def midpoints(history: History, interval: int) -> Sample:
    """In ticks, at even times."""
    return _midpoints_at(
        history, np.arange(history.steps[0].time, history.steps[-1].time + 1, interval, dtype=float)
    )


def trade_signs(history: History) -> Sample:
    return np.array([-1.0 if step.buy else 1.0 for step in history.steps if step.kind == TRADE])


def correlation(series: Sample, lag: int) -> float:
    """NaN where the series is too short or never changes."""
    if len(series) < lag + 2 or not series.std():
        return np.nan
    centred = series - series.mean()
    return float(np.mean(centred[lag:] * centred[:-lag]) / centred.var())


def response(history: History, seconds: float) -> float:
    """The mean move of the midpoint in a trade's direction, from just before it."""
    last = history.steps[-1].time - seconds * SECOND
    trades = [step for step in history.steps if step.kind == TRADE and step.time <= last]
    if not trades:
        return np.nan
    later = _midpoints_at(history, np.array([step.time + seconds * SECOND for step in trades]))
    moves = later - np.array([step.before.midpoint for step in trades]) / history.tick
    return float(np.mean(moves * trade_signs(history)[: len(trades)]))


def facts(history: History) -> dict[str, float]:
    """NaN for one that the history is too short to show."""
    shown, prices, signs = history.shown(), midpoints(history, SECOND), trade_signs(history)
    moves = {seconds: prices[seconds:] - prices[:-seconds] for seconds in (1, 10, 60)}
    deviations = {seconds: each.std() if len(each) else np.nan for seconds, each in moves.items()}
    waits = np.diff([step.time for step in shown if step.kind == TRADE])
    fourth = np.mean((moves[10] - moves[10].mean()) ** 4) if deviations[10] > 0 else np.nan
    found = {
        "spread_ticks": np.mean([step.after.ask.price - step.after.bid.price for step in shown])
        / history.tick,
        "events_per_second": len(shown) * SECOND / history.duration,
        "trades_per_minute": len(signs) * MINUTE / history.duration,
        **{f"deviation_{seconds}s": each for seconds, each in deviations.items()},
        "kurtosis_10s": fourth / (deviations[10] or np.nan) ** 4 - 3,
        "move_memory": np.mean([abs(correlation(moves[1], lag)) for lag in LAGS]),
        "volatility_memory": np.mean([correlation(abs(moves[1]), lag) for lag in LAGS]),
        "sign_memory_1": correlation(signs, 1),
        "sign_memory_10": correlation(signs, 10),
        "trade_bursts": waits.std() / waits.mean() if waits.any() else np.nan,
        "response_10s": response(history, 10),
    }
    return {key: float(value) for key, value in found.items()}


def _midpoints_at(history: History, times: Sample) -> Sample:
    places = np.searchsorted([step.time for step in history.steps], times, "right") - 1
    return np.array([history.steps[place].after.midpoint / history.tick for place in places])
