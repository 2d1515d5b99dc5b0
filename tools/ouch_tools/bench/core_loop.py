"""The loop that drives the core alone. The wheel compiles it, and `bench` also runs it from this source."""

from ouch_protocol.terms import Side
from ouch_server.core.model.book import Book
from ouch_server.core.model.order import Order
from ouch_server.core.model.order_terms import Terms
from ouch_server.core.model.owner import Owner
from ouch_server.core.trading.entry import cancel, enter

Row = tuple[bytes, Terms, Side, int, int]


def drive(book: Book, owner: Owner, rows: list[Row]) -> None:
    orders = owner.orders
    for token, terms, side, shares, price in rows:
        if shares:
            enter(Order(book, owner, token, terms, side, shares, price))
        elif (order := orders.get(token)) is not None:
            cancel(order, 0)
