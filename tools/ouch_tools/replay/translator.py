"""Recorded events as OUCH 4.2 messages. None depends on a reply, so no disagreement is ever put right."""

from bisect import bisect
from dataclasses import dataclass
from operator import attrgetter

from ouch_protocol import ouch42
from ouch_tools.files import EventType
from ouch_tools.replay.audit import Audit
from ouch_tools.replay.recording import Event, Recorded
from ouch_tools.traffic.template import template
from ouch_tools.traffic.wire import token

ENTER = template(ouch42.EnterOrder, "token", "side", "shares", "stock", "price", "time_in_force")
REPLACE = template(ouch42.ReplaceOrder, "existing_token", "replacement_token", "shares", "price")
CANCEL = template(ouch42.CancelOrder, "token", "shares")
IOC, SYSTEM_HOURS = 0, 99999


@dataclass(slots=True, eq=False)
class _Entered:
    id: int
    token: str
    size: int
    """As OUCH counts it: cancelled shares leave it, and filled ones do not."""


class Translator:
    def __init__(self, audit: Audit, first_number: int, rank_by_id: bool) -> None:
        self.next_number = first_number
        self._audit = audit
        self._rank_by_id = rank_by_id
        self._entered: dict[int, _Entered] = {}
        self._queues: dict[tuple[str, bool, int], list[_Entered]] = {}

    def messages(self, event: Event) -> list[bytes]:
        order, tally = event.order, self._audit.tally
        tally.events += 1
        if order is None:
            tally.unknown_orders += 1
            return []
        if event.type is EventType.ADD:
            return self._add(order, event.shares)
        entered = self._entered[order.id]
        if event.is_last:
            self._forget(order)
        if event.type is EventType.REDUCE:
            entered.size = 0 if event.is_last else entered.size - event.shares
            return [CANCEL(entered.token, entered.size)]
        taker = self._token()
        self._audit.expect_execution(taker, event, order)
        return [ENTER(taker, "S" if order.buy else "B", event.shares, order.symbol, order.price, IOC)]

    def _add(self, order: Recorded, shares: int) -> list[bytes]:
        entered = self._entered[order.id] = _Entered(order.id, self._token(), shares)
        self._audit.expect_order(entered.token, order.id, shares)
        messages = [
            ENTER(entered.token, "B" if order.buy else "S", shares, order.symbol, order.price, SYSTEM_HOURS)
        ]
        queue = self._queues.setdefault((order.symbol, order.buy, order.price), [])
        place = bisect(queue, order.id, key=attrgetter("id")) if self._rank_by_id else len(queue)
        # Nasdaq ranks by entry, which the id shows, and a file may show an order long after its entry.
        # A replace that changes nothing sends each younger order to the back.
        for younger in queue[place:]:
            previous, younger.token = younger.token, self._token()
            messages.append(REPLACE(previous, younger.token, younger.size, order.price))
            self._audit.tally.requeued += 1
        queue.insert(place, entered)
        return messages

    def _forget(self, order: Recorded) -> None:
        level = order.symbol, order.buy, order.price
        self._queues[level].remove(self._entered.pop(order.id))
        if not self._queues[level]:
            del self._queues[level]

    def _token(self) -> str:
        self.next_number += 1
        return token(self.next_number - 1)
