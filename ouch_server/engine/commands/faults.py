"""Injected faults that change the market, and are therefore journaled."""

from typing import Annotated, TypedDict

from msgspec import Meta

from ouch_protocol.terms import SHARES_MAX, format_price
from ouch_server.config.schema import Price
from ouch_server.core.model.book import QueueEntry
from ouch_server.core.model.order import Order, OrderLocation
from ouch_server.core.model.reasons import Cancel
from ouch_server.core.trading import entry, ledger, matching, posting, repricing
from ouch_server.engine.commands.base import (
    Account,
    Command,
    OrderProtocol,
    Token,
    doc,
    find_member,
    find_order,
    find_ports,
)
from ouch_server.engine.exchange import Exchange
from ouch_server.errors import Refused


class RejectOrders(Command):
    """Reject an account's next orders, on any protocol or on one."""

    account: Account
    protocol: Annotated[str | None, doc("The order-entry protocol. By default, any")] = None
    count: Annotated[int, Meta(ge=0, le=10**9), doc("How many orders. 0 stops rejecting")] = 1

    def apply(self, exchange: Exchange) -> None:
        ports = find_ports(exchange, self.account, self.protocol)
        if self.protocol is None:
            find_member(exchange, self.account).rejects_due = self.count
        for port in ports:
            port.rejects_due = 0 if self.protocol is None else self.count


class CancelOrder(Command):
    """Cancel an order as a supervisor would, whichever protocol entered it."""

    account: Account
    token: Token
    protocol: OrderProtocol = None

    def apply(self, exchange: Exchange) -> None:
        order = find_order(exchange, self.account, self.token, self.protocol)
        entry.cancel_for(order, Cancel.SUPERVISOR, "the control API asked for it")


class Matches(TypedDict):
    """The trades that were made."""

    matches: Annotated[list[int], doc("Their match numbers")]


class FillOrder(Command):
    """Fill a resting order whatever its queue, the quotes and the bands say."""

    account: Account
    token: Token
    protocol: OrderProtocol = None
    shares: Annotated[
        Annotated[int, Meta(ge=1, le=SHARES_MAX)] | None, doc("By default, all that are open")
    ] = None
    price: Annotated[Price | None, doc("By default, the price at which it ranks")] = None

    def apply(self, exchange: Exchange) -> Matches:
        order = find_order(exchange, self.account, self.token, self.protocol)
        book = order.book
        if order.location is not OrderLocation.BOOK or not book.trading:
            raise Refused(
                "only an order that rests on a trading book can be filled, and this one is halted, held, "
                "an RPI order or with the router. Try again once it rests."
            )
        shares = self.shares or order.open_shares
        price = order.ranked_price if self.price is None else int(self.price)
        if shares > order.open_shares:
            raise Refused(f"only {order.open_shares} shares are open. Ask for no more than that.")
        if price == 0 or not order.reaches(order.ranked_price, price):
            raise Refused(
                f"the order rests at {format_price(order.ranked_price)}. Give that price or a better one."
            )
        order.book.system.note(order, f"The control API asked for a fill of {shares} shares")
        matches = []
        while shares:
            queue_entry = _first_in_line(order)
            size = min(shares, queue_entry.shares)
            matches.append(book.market.next_match())
            ledger.fill_queue_entry(queue_entry, size, price, matching.added(queue_entry), matches[-1], True)
            ledger.print_trade(book, price, matches[-1])
            shares -= size
        posting.refill(book)
        repricing.reprice(book)
        return {"matches": matches}


def _first_in_line(order: Order) -> QueueEntry:
    queue_entry = order.queue_entry or order.reserve
    assert queue_entry is not None
    while queue_entry.older is not None:
        queue_entry = queue_entry.older
    return queue_entry
