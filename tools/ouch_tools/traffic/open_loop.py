"""Offer a flow at a steady rate, and time each order from when it was due to be sent."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass

from ouch_protocol.terms import SECOND
from ouch_tools.launch import LOOPBACK
from ouch_tools.market_config import Account
from ouch_tools.traffic.flow import Step
from ouch_tools.traffic.latency import Latency
from ouch_tools.traffic.sender import Line, Schedule, play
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
        self, port: int, host: str = LOOPBACK, progress: Callable[[int], None] | None = None
    ) -> LoadResult:
        with ExitStack() as stack:
            for line in self._lines:
                stack.enter_context(line.open(port, host))
            start = play(self._lines, self._schedule, progress)
        return self._result(start)

    def _result(self, start: int) -> LoadResult:
        schedule = self._schedule
        latencies: list[int] = []
        rejected = executions = last_answer = last_place = 0
        for line, places in self._places.items():
            for reply in self._wire.replies(line.received):
                # Connections to one account all hear of each other's orders.
                place = places.get(reply.number)
                if place is None:
                    continue
                if reply.type == EXECUTED:
                    executions += 1
                    continue
                answered = line.arrival_of(reply.end) - start
                last_answer, last_place = max(last_answer, answered), max(last_place, place)
                if reply.type == REJECTED:
                    rejected += 1
                else:
                    latencies.append(answered - schedule.time_of(place))
        orders = sum(map(len, self._places.values()))
        return LoadResult(
            messages=len(schedule.ends),
            orders=orders,
            rejected=rejected,
            unanswered=orders - rejected - len(latencies),
            executions=executions,
            offered_per_second=schedule.rate,
            achieved_per_second=round((last_place + 1) * SECOND / (last_answer + schedule.time_of(1))),
            latency=Latency.of(latencies),
            send_delay=Latency.of(schedule.delays),
        )
