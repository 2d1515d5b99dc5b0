"""Recorded events as OUCH 4.2 messages. None depends on a reply, so no disagreement is ever put right."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from operator import attrgetter

from sortedcontainers import SortedDict

from ouch_protocol import ouch42
from ouch_tools.files import EventType, OrderEvent, Tally
from ouch_tools.replay.audit import Audit
from ouch_tools.traffic.template import template
from ouch_tools.traffic.wire import token

ENTER = template(ouch42.EnterOrder, "token", "side", "shares", "stock", "price", "time_in_force")
REPLACE = template(ouch42.ReplaceOrder, "existing_token", "replacement_token", "shares", "price")
CANCEL = template(ouch42.CancelOrder, "token", "shares")
IOC, SYSTEM_HOURS = 0, 99999
NOT_SENT = {
    EventType.EXECUTE_HIDDEN: "Skipped executions of hidden orders",
    EventType.CROSS: "Skipped prints of crosses",
    EventType.HALT: "Skipped halts and resumptions",
    EventType.RESUME: "Skipped halts and resumptions",
}


@dataclass(slots=True, eq=False)
class _Entered:
    priority: int
    token: str
    size: int
    """As OUCH counts it: cancelled shares leave it, and filled ones do not."""


class Translator:
    """`names` has the server's name for each of the file's stocks."""

    def __init__(
        self, audit: Audit, tally: Tally, names: Mapping[str, str], first_number: int, rank_by_id: bool
    ) -> None:
        self.next_number = first_number
        self._audit = audit
        self._tally = tally
        self._names = names
        self._rank_by_id = rank_by_id
        self._entered: dict[tuple[str, int], _Entered] = {}
        self._queues: dict[tuple[str, bool], SortedDict] = defaultdict(SortedDict)
        self._held: dict[str, dict[int, OrderEvent]] = defaultdict(dict)
        """A halted book may be crossed, and ours would trade. These orders wait until they cross nothing."""

    def messages(self, event: OrderEvent) -> list[bytes]:
        if event.type in NOT_SENT:
            self._tally.count(NOT_SENT[event.type], event.place)
            return []
        self._audit.figures.events += event.type is not EventType.DROP
        held = self._held[event.symbol]
        if event.type is EventType.ADD:
            if not self._crosses(event):
                return self._add(event)
            self._tally.count("Held back orders while they crossed the book", event.place)
            held[event.order_id] = event
            return []
        if event.order_id in held:
            if event.type is EventType.EXECUTE:
                self._tally.count("Skipped executions of orders that crossed the book", event.place)
            held[event.order_id] = event
            if not event.shares_left:
                del held[event.order_id]
            return []
        messages = [self._take(event)]
        if not event.shares_left and self._forget(event):
            for waiting in list(held.values()):
                if not self._crosses(waiting):
                    messages += self._add(held.pop(waiting.order_id))
        return messages

    def _crosses(self, order: OrderEvent) -> bool:
        if not (others := self._queues[order.symbol, not order.buy]):
            return False
        best: int = others.peekitem(0 if order.buy else -1)[0]
        return order.price >= best if order.buy else order.price <= best

    def _add(self, order: OrderEvent) -> list[bytes]:
        shares, stock = order.shares_left, self._names[order.symbol]
        entered = self._entered[order.symbol, order.order_id] = _Entered(
            order.priority, self._token(), shares
        )
        self._audit.expect_order(entered.token, order.order_id, shares)
        messages = [ENTER(entered.token, "B" if order.buy else "S", shares, stock, order.price, SYSTEM_HOURS)]
        queue = self._queues[order.symbol, order.buy].setdefault(order.price, [])
        place = bisect(queue, order.priority, key=attrgetter("priority")) if self._rank_by_id else len(queue)
        # Nasdaq ranks by entry, which the id shows, and a file may show an order long after its entry.
        # A replace that changes nothing sends each younger order to the back.
        for younger in queue[place:]:
            previous, younger.token = younger.token, self._token()
            messages.append(REPLACE(previous, younger.token, younger.size, order.price))
            self._audit.figures.requeued += 1
        queue.insert(place, entered)
        return messages

    def _take(self, event: OrderEvent) -> bytes:
        entered = self._entered[event.symbol, event.order_id]
        if event.hidden_price and not self._is_first(event, entered):
            # It traded from a queue that the feed does not show, so an IOC here would hit another order.
            self._tally.count("Cancelled in place of executions at hidden prices", event.place)
        elif event.type is EventType.EXECUTE:
            taker, stock = self._token(), self._names[event.symbol]
            self._audit.expect_execution(taker, event._replace(symbol=stock))
            return ENTER(taker, "S" if event.buy else "B", event.shares, stock, event.price, IOC)
        # A cross ranks orders in its own way, so the shares that it fills just leave.
        entered.size = entered.size - event.shares if event.shares_left else 0
        return CANCEL(entered.token, entered.size)

    def _is_first(self, order: OrderEvent, entered: _Entered) -> bool:
        _, best_queue = self._queues[order.symbol, order.buy].peekitem(-1 if order.buy else 0)
        return best_queue[0] is entered

    def _forget(self, order: OrderEvent) -> bool:
        """Returns whether that emptied its price."""
        queues = self._queues[order.symbol, order.buy]
        queues[order.price].remove(self._entered.pop((order.symbol, order.order_id)))
        if queues[order.price]:
            return False
        del queues[order.price]
        return True

    def _token(self) -> str:
        self.next_number += 1
        return token(self.next_number - 1)
