"""One stock's events in market hours, each with the book before and after it."""

import datetime
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Final, NamedTuple

from sortedcontainers import SortedDict

from ouch_protocol.terms import HOUR, MINUTE, ONE_CENT, ONE_DOLLAR, format_time
from ouch_server.calendar import REGULAR_CLOSE
from ouch_server.config.flow_model import ADD, CANCEL, HIDE, IMPROVE, TRADE
from ouch_server.config.schema import in_full, nanoseconds
from ouch_server.core.model.rules import MARKET_OPEN
from ouch_tools.errors import ToolError
from ouch_tools.files import EventType, OrderEvent, Recording
from ouch_tools.market_config import parse_symbol
from ouch_tools.terminal import printable, progress_bar

MARKET_CLOSE: Final = REGULAR_CLOSE.hour * HOUR
WARM_UP: Final = 5 * MINUTE
STEPS_MIN: Final = 200
STEPS_MAX: Final = 1_000_000
LEVELS: Final = 10
KINDS: Final = {
    EventType.ADD: ADD,
    EventType.CANCEL: CANCEL,
    EventType.EXECUTE: TRADE,
    EventType.EXECUTE_HIDDEN: HIDE,
}


class Side(NamedTuple):
    price: int
    shares: int
    ten_levels: int
    """The shares at the best ten prices."""
    levels: int
    orders: int


class Top(NamedTuple):
    ask: Side
    bid: Side

    @property
    def midpoint(self) -> float:
        return (self.bid.price + self.ask.price) / 2


class Step(NamedTuple):
    """An event of a flow model's kinds. Executions at one time on one side are one trade."""

    time: int
    kind: int
    buy: bool
    price: int
    shares: int
    rank: int
    """How many better prices its side had."""
    level_shares: int
    """What its price then showed."""
    age: int | None
    """Of the order, at its first cancel."""
    before: Top
    after: Top


@dataclass(frozen=True, slots=True)
class History:
    name: str
    steps: list[Step]
    tick: int
    book: dict[bool, list[tuple[int, int]]]
    """The price and shares of each side's orders at the last step, best first."""
    notes: list[str]

    @property
    def duration(self) -> int:
        return max(1, self.steps[-1].time - self.steps[0].time)

    def shown(self) -> list[Step]:
        return [step for step in self.steps if step.kind != HIDE]

    def halves(self) -> tuple["History", "History"]:
        """Split at the middle of its time, or as near to that as leaves each half some events."""
        middle = self.steps[0].time + self.duration // 2
        count = sum(step.time < middle for step in self.steps)
        count = max(STEPS_MIN // 2, min(count, len(self.steps) - STEPS_MIN // 2))
        return (
            History(self.name, self.steps[:count], self.tick, self.book, []),
            History(self.name, self.steps[count:], self.tick, self.book, []),
        )

    def describe(self) -> str:
        first, last = (format_time(self.steps[place].time)[:8] for place in (0, -1))
        return f"{self.name}: {len(self.steps):,} events from {first} to {last}."


class _BookSide:
    def __init__(self, buy: bool) -> None:
        self.sign = -1 if buy else 1
        self.levels = SortedDict()  # Shares by signed price, best first.
        self.orders: dict[int, tuple[int, int]] = {}
        self.top: Side | None = None

    def change(self, event: OrderEvent) -> None:
        key, adds = self.sign * event.price, event.type is EventType.ADD
        self.levels[key] = self.levels.get(key, 0) + (event.shares if adds else -event.shares)
        if not self.levels[key]:
            del self.levels[key]
        if adds or event.shares_left:
            self.orders[event.order_id] = key, event.shares if adds else event.shares_left
        else:
            del self.orders[event.order_id]
        keys = list(islice(self.levels, LEVELS))
        sizes = [self.levels[each] for each in keys]
        self.top = (
            Side(abs(keys[0]), sizes[0], sum(sizes), len(self.levels), len(self.orders)) if keys else None
        )


def read(path: Path, symbol: str | None, timezone: str | None, start: str | None, end: str | None) -> History:
    recording = Recording(path, [parse_symbol(symbol)] if symbol else [], timezone)
    first, last = _time("--start", start), _time("--end", end)
    with progress_bar("Reading", recording.size) as progress:
        history = build(printable(path.name, "?"), recording.orders(progress), first, last)
    history.notes.extend(recording.tally.lines())
    return history


def build(
    name: str, events: Iterable[OrderEvent], start: int | None = None, end: int | None = None
) -> History:
    """With no `start`, the first five minutes, or a sixth of a shorter time, only fill the book."""
    sides, notes = {True: _BookSide(True), False: _BookSide(False)}, list[str]()
    steps = list(
        _steps(_one_day(name, events, notes), sides, start or MARKET_OPEN, end or MARKET_CLOSE, notes)
    )
    if steps and start is None:
        start = steps[0].time + min(WARM_UP, (steps[-1].time - steps[0].time) // 6)
        steps = [step for step in steps if step.time >= start]
    if (count := sum(step.kind != HIDE for step in steps)) < STEPS_MIN:
        raise ToolError(
            f"{name} has {count} events on a two-sided book in the hours taken, and {STEPS_MIN} are needed. "
            "Give a longer file, or check --symbol, --timezone, --start and --end."
        )
    book = {buy: [(abs(key), shares) for key, shares in sorted(sides[buy].orders.values())] for buy in sides}
    return History(name, steps, ONE_CENT if steps[0].before.bid.price >= ONE_DOLLAR else 1, book, notes)


def _one_day(name: str, events: Iterable[OrderEvent], notes: list[str]) -> Iterator[OrderEvent]:
    first = None
    for event in events:
        first = first or event
        if event.symbol != first.symbol:
            raise ToolError(
                f"{name} has {first.symbol}, {event.symbol} and perhaps more. Choose one with --symbol."
            )
        if event.day != first.day:
            notes.append(f"Of {name}, only {first.day} was taken.")
            return
        yield event


def _steps(
    events: Iterable[OrderEvent], sides: dict[bool, _BookSide], start: int, end: int, notes: list[str]
) -> list[Step]:
    steps: list[Step] = []
    added: dict[int, int] = {}
    top, is_halted, last_shown = None, False, 0
    for event in events:
        if event.time >= end:
            break
        if len(steps) == STEPS_MAX:
            notes.append(f"Only the first {STEPS_MAX:,} events were taken. Choose others with --start.")
            break
        if event.type in (EventType.HALT, EventType.RESUME):
            is_halted = event.type is EventType.HALT
        before, side, age = top, sides[event.buy], None
        if event.order_id and event.type is not EventType.EXECUTE_HIDDEN:
            side.change(event)
            bid, ask = sides[True].top, sides[False].top
            top = Top(ask, bid) if bid and ask and bid.price < ask.price else None
            if event.type is EventType.ADD:
                added[event.order_id] = event.time
            elif event.type is EventType.CANCEL and event.order_id in added:
                age = event.time - added.pop(event.order_id)
        kind = KINDS.get(event.type)
        if kind is None or before is None or top is None or is_halted or event.time < start:
            continue
        last = steps[last_shown] if steps else None
        if kind == TRADE and last and (last.time, last.kind, last.buy) == (event.time, TRADE, event.buy):
            steps[last_shown] = last._replace(shares=last.shares + event.shares, after=top)
            continue
        if kind == ADD and before.bid.price < event.price < before.ask.price:
            kind = IMPROVE
        key, time = side.sign * event.price, max(event.time, steps[-1].time if steps else 0)
        rank, level_shares = side.levels.bisect_left(key), side.levels.get(key, 0)
        last_shown = last_shown if kind == HIDE else len(steps)
        steps.append(
            Step(time, kind, event.buy, event.price, event.shares, rank, level_shares, age, before, top)
        )
    return steps


def _time(option: str, text: str | None) -> int | None:
    try:
        return None if text is None else nanoseconds(datetime.time.fromisoformat(in_full(text)))
    except ValueError:
        raise ToolError(
            f"{option} cannot be {text!a}. Give an Eastern time of day, as in 10:02:30."
        ) from None
