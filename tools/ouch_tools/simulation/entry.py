"""One strategy's orders: sending them, and following them through the market's replies."""

from __future__ import annotations

import inspect
from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, Final

from ouch_protocol.protocols import PROTOCOLS
from ouch_protocol.terms import DAY
from ouch_server.calendar import date_of
from ouch_tools.errors import ToolError
from ouch_tools.simulation import messages
from ouch_tools.simulation.records import Execution, Order
from ouch_tools.simulation.units import as_datetime, dollars

if TYPE_CHECKING:
    from ouch_tools.simulation.host import Connection, Host

# The fields to read from each reply that matters, besides its token.
REPLIES: Final = {
    "Accepted": ("state",),
    "AcceptedWithCross": (),
    "Executed": ("shares", "price", "match_number"),
    "Canceled": ("shares", "reason"),
    "AiqCanceled": ("shares", "reason"),
    "Rejected": ("reason",),
    "BrokenTrade": ("match_number",),
}
READERS: Final = {
    (protocol, layout.letter.encode()): (
        layout,
        layout.unpacker(
            "token", *(name for name in REPLIES[layout.name] if name in layout.offsets)
        ).unpack_from,
    )
    for protocol in messages.CANCELS
    for layout in PROTOCOLS[protocol].outbound
    if layout.name in REPLIES
}


class Entry:
    """`tell` is given the name of a strategy's callback, and its argument."""

    def __init__(
        self,
        market: Host,
        account: str,
        ticks: Mapping[str, int],
        delay: int,
        tell: Callable[[str, object], None],
    ) -> None:
        self.orders: dict[str, Order] = {}
        self.open: dict[str, Order] = {}
        self.inventory: Counter[str] = Counter()
        self.fills: dict[tuple[str, int], int] = {}  # Shares, by token and match number. A break removes one.
        self._market = market
        self._account = account
        self._ticks = ticks
        self._delay = delay
        self._tell = tell
        self._connections: dict[str, Connection] = {}
        self._protocols: dict[str, str] = {}  # This and the next are by token, for open orders.
        self._places: dict[str, tuple[str, int]] = {}

    def enter(
        self, side: str, shares: object, symbol: str, price: object, options: Mapping[str, Any]
    ) -> Order:
        form = messages.form(side, symbol, price is not None, options)
        count = messages.checked_shares(shares)
        tick = self._ticks[symbol] if form.is_on_tick else 1
        limit = form.no_price if price is None else messages.checked_price(price, tick)
        connection, now = self._connection(form.protocol), self._market.time()
        # The date keeps a token apart from those of older orders that are still live.
        today = date_of(now // DAY)
        token = f"{form.protocol[0].upper()}{today.month:02}{today.day:02}-{connection.next_number()}"
        order = Order(
            as_datetime(now),
            token,
            symbol,
            side.lower(),
            count,
            None if price is None else dollars(limit),
            count,
        )
        self.orders[token] = self.open[token] = order
        self._protocols[token], self._places[token] = form.protocol, _callers_place()
        self._market.agenda.at(now + self._delay, connection.post, form.encode(token, count, limit))
        return order

    def cancel(self, order: Order) -> None:
        if not isinstance(order, Order) or self.orders.get(order.token) is not order:
            raise ToolError(
                f"cancel takes an order that this strategy's buy or sell returned, not {order!r}."
            )
        if order.open_shares and not order.is_canceling:
            order.is_canceling = True
            protocol = self._protocols[order.token]
            message = messages.CANCELS[protocol](order.token)
            self._market.agenda.at(
                self._market.time() + self._delay, self._connections[protocol].post, message
            )

    def place_of(self, order: Order) -> str:
        """The file and line that sent an order. It is known until the order's last callback has returned."""
        file, line = self._places[order.token]
        return f"{file}, line {line}"

    def _connection(self, protocol: str) -> Connection:
        if protocol not in self._connections:
            self._connections[protocol] = self._market.connection(protocol, self._account)
            self._connections[protocol].listeners.append(
                partial(self._on_the_way, partial(self._hear, protocol))
            )
        return self._connections[protocol]

    def _on_the_way(self, hear: Callable[[bytes], None], replies: list[bytes]) -> None:
        due = self._market.time() + self._delay
        for reply in replies:
            self._market.agenda.at(due, hear, reply)

    def _hear(self, protocol: str, reply: bytes) -> None:
        at = PROTOCOLS[protocol].outbound.type_at
        if (reader := READERS.get((protocol, reply[at : at + 1]))) is None:
            return
        layout, read = reader
        token, *fields = read(reply)
        order = self.orders.get(token.decode("latin-1").rstrip())
        if order is None:
            return  # It is an order that the account sent in some other way.
        if layout.name == "Executed":
            self._executed(order, *map(int, fields))
        elif layout.name == "BrokenTrade":
            shares = self.fills.pop((order.token, int(fields[0])), 0)
            order.filled_shares -= shares
            self.inventory[order.symbol] -= order.sign * shares
        elif layout.name.startswith("Accepted"):
            order.status = "open"
            if fields == [b"D"]:
                order.reason = "it could not trade at once"
                self._reduce(order, order.open_shares, "canceled")
            self._tell("on_order", order)
        else:
            letter = fields[-1].decode()
            [meanings] = [field.codes or {} for field in layout.fields if field.name == "reason"]
            order.reason = meanings.get(letter, f"reason {letter!a}")
            if layout.name == "Rejected":
                order.reason = self._remark(order) or order.reason
                self._reduce(order, order.open_shares, "rejected")
                self._tell("on_reject", order)
            else:
                self._reduce(order, int(fields[0]), "canceled")
                self._tell("on_order", order)
        if not order.open_shares:
            self._places.pop(order.token, None)

    def _executed(self, order: Order, shares: int, price: int, match: int) -> None:
        key = order.token, match  # In a cross, an order's shown and reserve shares fill under one number.
        self.fills[key] = self.fills.get(key, 0) + shares
        order.filled_shares += shares
        self.inventory[order.symbol] += order.sign * shares
        self._reduce(order, shares, "filled" if order.filled_shares == order.shares else "canceled")
        self._tell("on_fill", Execution(order, shares, dollars(price)))

    def _reduce(self, order: Order, shares: int, last_status: Any) -> None:
        order.open_shares -= shares
        if not order.open_shares:
            order.status, order.is_canceling = last_status, False
            del self.open[order.token], self._protocols[order.token]

    def _remark(self, order: Order) -> str:
        """The server's own words for a reject, which say more than its one letter."""
        for remark in self._market.call("GET", "/api/remarks")["remarks"]:
            if (remark["account"], remark["token"]) == (self._account, order.token):
                return str(remark["text"]).removeprefix("Rejected: ")
        return ""


def _callers_place() -> tuple[str, int]:
    frame = inspect.currentframe()
    assert frame is not None
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
    return frame.f_code.co_filename, frame.f_lineno
