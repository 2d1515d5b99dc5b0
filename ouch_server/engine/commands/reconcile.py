"""After a rule has been corrected, the past replays otherwise than it was told. What was told stands."""

from msgspec import Struct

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
from ouch_server.gateway.fix_reports import FixWording, Ticket
from ouch_server.gateway.instructions import Wording, terms_of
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
    """Cancel every order that the market and its audience disagree on, and retire every number sent."""

    references: int
    matches: int
    reports: dict[str, int]  # The highest ExecID, by FIX port.
    tokens: dict[str, list[bytes]]
    withdrawn: list[int]  # The market's orders in dispute, by reference. They go in silence.
    cancelled: dict[str, list[OpenOrder]]  # The clients' side of the dispute, by port.
    deleted: list[Listed]  # The feed's side.
    announced: list[str]  # Stocks whose trading state the feed has wrong.

    def apply(self, exchange: Exchange) -> None:
        home, ports = exchange.home, exchange.ports
        home.references = max(home.references, self.references)
        home.matches = max(home.matches, self.matches)
        exchange.system.forget_fills()  # Some may never have been reported, so none can be broken now.
        for label, port in ports.items():
            _retire(port, self.tokens.get(label, []), self.reports.get(label, 0))

        references = set(self.withdrawn)
        home.feed = Feed()
        for order in home_orders(exchange):
            if order.reference in references:
                _withdraw(order)
        home.feed = exchange.feed

        for label, port in ports.items():
            for told in self.cancelled.get(label, []):
                _cancel(exchange, port, told)
        for listed in self.deleted:
            exchange.feed.delete(listed.locate, listed.reference)
        for symbol, stock in exchange.system.stocks.items():
            if symbol in self.announced:
                exchange.feed.state_changed(stock)
            repricing.settle(stock.books[0])


def home_orders(exchange: Exchange) -> list[Order]:
    return [order for book in exchange.home.books.values() for order in book.orders()]


def as_told(order: Order) -> OpenOrder:
    """How its client knows an order, if the market's record is right."""
    symbol, wording = order.book.stock.symbol, order.terms.wording
    if isinstance(wording, FixWording):
        ticket = wording.ticket
        totals = (order.leaves(), int(ticket.order_id), ticket.filled, ticket.value)
        return OpenOrder(order.token, symbol, ticket.side, *totals)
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
    if isinstance(port, Port):
        # Its child orders may yet answer, and its client is to hear no more of it.
        port.orders.remove(order)
        order.owner = Owner(port.member)
        order.owner.orders.add(order)
    ledger.cancel_all(order, Cancel.SYSTEM)


def _cancel(exchange: Exchange, port: Port, told: OpenOrder) -> None:
    """The market may never have had this order, so a stand-in carries the message."""
    book, wording = exchange.home.books.get(told.symbol), Wording(False)
    if book is None:
        return
    if isinstance(port, FixPort):
        ticket = Ticket({"ClOrdID": told.token.decode(), "Symbol": told.symbol, "Side": told.side})
        ticket.order_id, ticket.filled, ticket.value = str(told.reference), told.filled, told.value
        wording = FixWording(ticket, 0)
    order = Order(book, port, told.token, terms_of(wording, port.member), Side.BUY, 0, 0)
    port.canceled(order, told.shares, Cancel.SYSTEM)
    port.remark(told.token, "Cancelled: this release would have handled it otherwise than was reported")
