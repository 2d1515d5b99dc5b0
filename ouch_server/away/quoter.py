"""The market maker behind quotes set by the control API and by the steady flow."""

from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.terms import Side
from ouch_server.core.model.book import Book, BookSide
from ouch_server.core.model.member import Member
from ouch_server.core.model.order import Order
from ouch_server.core.model.order_terms import Terms, TimeInForce
from ouch_server.core.model.owner import Owner
from ouch_server.core.model.reasons import Refusal
from ouch_server.core.trading import entry, validation

FIRM: Final = b"QUOT"


class SimulatedTrader(Owner):
    """An owner whose resting orders fade."""

    def __init__(self, name: str) -> None:
        super().__init__(Member(name, FIRM))
        self.count = 0

    def order(self, book: Book, terms: Terms, sign: i64, shares: i64, price: i64) -> Order:
        self.count += 1
        return Order(
            book, self, b"%d" % self.count, terms, Side.BUY if sign > 0 else Side.SELL, shares, price
        )

    def back_off(self, order: Order, shares: i64, requote: bool) -> None:
        """Pull shares from a resting order, and perhaps offer them again a tick worse."""
        book = order.book
        worse = book.stock.tick_behind(order.display_price or order.ranked_price, order.sign)
        entry.cancel(order, order.used_shares + order.open_shares - shares)
        if requote:
            self.requote(order, shares, worse)

    def requote(self, order: Order, shares: i64, price: i64) -> None:
        raise NotImplementedError


@final
class Quoter(SimulatedTrader):
    def __init__(self) -> None:
        super().__init__("QUOTER")
        # The steady flow's orders are recognized by these terms.
        self.day = Terms(firm=FIRM, managed=True)
        self.moved = Terms(firm=FIRM, managed=True)  # Part of a set quote, after a fade.
        self.day_iso = Terms(firm=FIRM, iso=True)
        self.immediate = Terms(firm=FIRM, time_in_force=TimeInForce.IMMEDIATE)
        self.quoted: dict[Book, list[Order]] = {}
        self.flowed: dict[BookSide, list[Order]] = {}

    def accepted(self, order: Order, price: i64) -> None:
        if order.terms is self.day:
            self.flowing(order.book_side).append(order)

    def quote(self, book: Book, bid: i64, bid_shares: i64, ask: i64, ask_shares: i64) -> Refusal | None:
        """Replace this book's last set quote with day ISOs, in one step.

        A side with no shares is left out.
        """
        orders = [self.order(book, self.day_iso, 1, bid_shares, bid)] if bid_shares else []
        orders += [self.order(book, self.day_iso, -1, ask_shares, ask)] if ask_shares else []
        for order in orders:
            refusal = validation.refusal(order, None)
            if refusal is not None:
                self.count -= len(orders)
                return refusal
        entry.replace_together(book, self.quoted.get(book, []), orders)
        self.quoted[book] = orders
        return None

    def requote(self, order: Order, shares: i64, price: i64) -> None:
        book = order.book
        terms = self.day if order.terms is self.day else self.moved
        again = self.order(book, terms, order.sign, shares, price)
        if entry.enter(again) is None and terms is self.moved:
            self.quoted[book] = [each for each in self.quoted.get(book, []) if each.open_shares] + [again]

    def flowing(self, side: BookSide) -> list[Order]:
        """The steady flow's orders on one side, oldest first."""
        orders = self.flowed[side] = [order for order in self.flowed.get(side, []) if order.open_shares]
        return orders
