"""Brings the market back into line with what clients were sent.

After a rule has been corrected, replaying the journal can give different replies from those that were sent.
The replies that were sent stand.
"""

from msgspec import Struct, field

from ouch_protocol.terms import Side
from ouch_server.core.model.listeners import Feed
from ouch_server.core.model.order import Order
from ouch_server.core.model.owner import Owner
from ouch_server.core.model.reasons import Cancel
from ouch_server.core.trading import ledger, repricing
from ouch_server.engine.commands.base import Command
from ouch_server.engine.exchange import Exchange
from ouch_server.gateway import codes
from ouch_server.gateway.fix import FixPort
from ouch_server.gateway.fix_state import FixOrderState
from ouch_server.gateway.fix_terms import encoded_terms
from ouch_server.gateway.instructions import OrderInstructions, terms_of
from ouch_server.gateway.ouch50 import Ouch50Port
from ouch_server.gateway.ouch50_numbers import NUMBER_BITS, name_of
from ouch_server.gateway.port import Port


class OpenOrder(Struct, frozen=True, array_like=True):
    """An order as its client knows it. Only FIX reports what has filled so far, and for how much."""

    token: bytes
    symbol: str
    side: str
    shares: int
    reference: int
    filled: int = 0
    value: int = 0


class Listed(Struct, array_like=True):
    """An order as the feed shows it."""

    locate: int
    reference: int


class Reconcile(Command):
    """Cancel every order on which the replayed market and the sent messages disagree.

    Every reference number, match number and token that was sent is marked as used.
    """

    references: int
    matches: int
    reports: dict[str, int]  # The highest ExecID, by FIX port.
    tokens: dict[str, list[bytes]]
    withdrawn: list[int]  # The market's disputed orders, by reference. They are removed with no message.
    cancelled: dict[str, list[OpenOrder]]  # The disputed orders that clients hold to be open, by port.
    deleted: list[Listed]  # The disputed orders that the feed still shows.
    announced: list[str]  # Stocks whose trading state the feed has wrong.
    missed: dict[str, list[bytes]] = field(default_factory=dict)  # As they were written, by absent port.

    def apply(self, exchange: Exchange) -> None:
        home, ports = exchange.home, exchange.ports
        home.references = max(home.references, self.references)
        home.matches = max(home.matches, self.matches)
        exchange.system.forget_fills()  # Some fills may never have been reported, so none may be broken now.
        for label, port in ports.items():
            port.stream.missed = list(self.missed[label]) if label in self.missed else None
            _retire(port, self.tokens.get(label, []), self.reports.get(label, 0))

        references = set(self.withdrawn)
        home.feed = Feed()
        for order in home_orders(exchange):
            if order.reference in references:
                _withdraw(order)
        home.feed = exchange.feed

        for label, port in ports.items():
            for reported in self.cancelled.get(label, []):
                _cancel(exchange, port, reported)
        for listed in self.deleted:
            exchange.feed.delete(listed.locate, listed.reference)
        for symbol, stock in exchange.system.stocks.items():
            if symbol in self.announced:
                exchange.feed.state_changed(stock)
            repricing.reprice(stock.books[0])


def home_orders(exchange: Exchange) -> list[Order]:
    return [order for book in exchange.home.books.values() for order in book.orders()]


def as_reported(order: Order) -> OpenOrder:
    """An order as its client should know it, going by the market's own record."""
    symbol, state = order.book.stock.symbol, order.label
    if isinstance(state, FixOrderState):
        totals = (order.leaves(), state.order_id, state.filled, state.value)
        return OpenOrder(order.token, symbol, chr(state.side), *totals)
    return OpenOrder(order.token, symbol, chr(codes.SIDES[order.side]), order.leaves(), order.reference)


def _retire(port: Port, tokens: list[bytes], reports: int) -> None:
    for token in tokens:
        if isinstance(port, Ouch50Port):
            channel, number = divmod(name_of(token), 1 << NUMBER_BITS)
            port.last_numbers[channel] = max(port.last_numbers[channel], number)
        else:
            port.tokens.use(token)
    if isinstance(port, FixPort):
        port.reports = max(port.reports, reports)
        port.finished.clear()


def _withdraw(order: Order) -> None:
    port = order.owner
    if isinstance(port, FixPort):
        port.pending = {name: state for name, state in port.pending.items() if state is not order.label}
    if isinstance(port, Port):
        # Give the order an owner that sends nothing: its child orders may still answer, and its client must
        # hear no more of it.
        port.orders.remove(order)
        order.owner = Owner(port.member)
        order.owner.orders.add(order)
    ledger.cancel_all(order, Cancel.SYSTEM)


def _cancel(exchange: Exchange, port: Port, reported: OpenOrder) -> None:
    """Send a client a cancel. The replayed market may not have the order, so a stand-in order is used."""
    book = exchange.home.books.get(reported.symbol)
    if book is None:
        return
    order = Order(book, port, reported.token, terms_of(OrderInstructions(False), port.member), Side.BUY, 0, 0)
    if isinstance(port, FixPort):
        state = order.label = FixOrderState(reported.token, reported.symbol.encode(), ord(reported.side))
        state.order_id, state.filled, state.value = reported.reference, reported.filled, reported.value
        state.terms = encoded_terms({})
    port.canceled(order, reported.shares, Cancel.SYSTEM)
    port.diagnose(reported.token, "Cancelled: this release would have handled it otherwise than was reported")
