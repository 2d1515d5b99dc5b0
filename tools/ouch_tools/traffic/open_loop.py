"""Offer a flow at a steady rate, and time each order from when it was due to be sent."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import chain

from ouch_protocol.terms import SECOND
from ouch_tools.launch import LOOPBACK
from ouch_tools.market_config import Account
from ouch_tools.traffic.flow import Step
from ouch_tools.traffic.latency import Latency
from ouch_tools.traffic.sender import SILENCE_MAX, Line, Schedule, play
from ouch_tools.traffic.wire import EXECUTED, REJECTED, BaseWire


@dataclass(frozen=True, slots=True)
class LoadResult:
    messages: int
    orders: int
    rejected: int
    unanswered: int
    executions: int
    offered_per_second: int
    achieved_per_second: int
    latency: Latency
    """From each order's scheduled send to its Accepted."""
    send_delay: Latency
    """How far the sender itself fell behind the schedule."""
    reject_reasons: dict[str, int]
    """The commonest first."""


class OpenLoop:
    """Spreads the orders over one connection for each of `accounts`, and cancels what is left at the end.

    `next_numbers` holds each account's first unused order number, and is kept up to date.
    A cancel of an order that was entered before these steps uses the order's number in the flow.
    """

    def __init__(
        self,
        wire: BaseWire,
        steps: Iterable[Step],
        rate: int,
        accounts: Sequence[Account],
        next_numbers: dict[Account, int],
    ) -> None:
        # In nanoseconds, by the second in which the order was due. `result` fills it.
        self.latencies_by_second: Mapping[int, Sequence[int]] = {}
        self._wire = wire
        self._schedule = Schedule(rate)
        self._lines = [Line(account, wire.protocol) for account in accounts]
        self._places: dict[Line, dict[int, int]] = {line: {} for line in self._lines}
        open_orders: dict[int, tuple[Step, int]] = {}
        for step in steps:
            line = self._lines[step.number % len(self._lines)]
            if not step.shares:
                _, number = open_orders.pop(step.number, (step, step.number))
                self._schedule.add(line, wire.packet(step, number))
                continue
            number = next_numbers[line.account]
            next_numbers[line.account] += 1
            self._places[line][number] = self._schedule.add(line, wire.packet(step, number))
            if not step.ioc:
                open_orders[step.number] = step, number
        for order, number in open_orders.values():
            self._lines[order.number % len(self._lines)].add(wire.packet(order._replace(shares=0), number))
        for line in self._lines:
            line.finish(wire, step.symbol, next_numbers[line.account])
            next_numbers[line.account] += 1

    def run(
        self,
        port: int,
        host: str = LOOPBACK,
        progress: Callable[[int], None] | None = None,
        silence_max: int = SILENCE_MAX,
    ) -> LoadResult:
        """If this raises RunStopped or KeyboardInterrupt, `result` has the figures so far."""
        with ExitStack() as stack:
            for line in self._lines:
                stack.enter_context(line.open(port, host))
            play(self._lines, self._schedule, progress, silence_max)
        return self.result()

    def result(self) -> LoadResult:
        schedule = self._schedule
        latencies: defaultdict[int, list[int]] = defaultdict(list)
        reasons: Counter[str] = Counter()
        orders = executions = last_answer = answered_places = 0
        for line, places in self._places.items():
            orders += sum(schedule.ends[place] <= line.sent for place in places.values())
            for reply in self._wire.replies(line.received):
                # Connections to one account all hear of each other's orders.
                place = places.get(reply.number)
                if place is None:
                    continue
                if reply.type == EXECUTED:
                    executions += 1
                    continue
                answered = line.arrival_of(reply.end) - schedule.start
                last_answer, answered_places = max(last_answer, answered), max(answered_places, place + 1)
                if reply.type == REJECTED:
                    reasons[reply.reason] += 1
                else:
                    latencies[place // schedule.rate].append(answered - schedule.time_of(place))
        self.latencies_by_second = latencies
        latency = Latency.of(chain.from_iterable(latencies.values()))
        return LoadResult(
            messages=sum(end <= line.sent for line, end in zip(schedule.lines, schedule.ends, strict=True)),
            orders=orders,
            rejected=reasons.total(),
            unanswered=orders - reasons.total() - latency.count,
            executions=executions,
            offered_per_second=schedule.rate,
            achieved_per_second=round(answered_places * SECOND / (last_answer + schedule.time_of(1))),
            latency=latency,
            send_delay=Latency.of(schedule.delays),
            reject_reasons=dict(reasons.most_common()),
        )
