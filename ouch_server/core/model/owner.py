"""Whoever enters orders: a client's port, or a simulated venue's trader."""

from mypy_extensions import i64, mypyc_attr

from ouch_server.core.model.book import Book
from ouch_server.core.model.live_orders import LiveOrders
from ouch_server.core.model.member import Member
from ouch_server.core.model.order import Fill, Order
from ouch_server.core.model.reasons import Break, Cancel, Liquidity


@mypyc_attr(allow_interpreted_subclasses=True)
class Owner:
    """Hears what happens to its orders. Each call comes after the order's counts have changed."""

    def __init__(self, member: Member) -> None:
        self.member = member
        self.orders = LiveOrders()

    def orders_in(self, book: Book) -> list[Order]:
        """Its live orders in one book, oldest first. The shorter of the two lists is searched."""
        if len(self.orders) <= book.order_count:
            return [order for order in self.orders.oldest_first() if order.book is book]
        return sorted(
            [order for order in book.orders() if order.owner is self], key=lambda each: each.reference
        )

    def accepted(self, order: Order, price: i64) -> None:
        """`price` is the limit, or where a rule has moved an order that is priced only once."""

    def replaced(self, order: Order, previous: Order, price: i64) -> None:
        """`order` takes over from `previous`, of which nothing more is heard."""

    def modified(self, order: Order) -> None:
        """Its marking or size changed at its owner's request."""

    def executed(self, order: Order, fill: Fill) -> None:
        """Some of it traded, here or away."""

    def canceled(self, order: Order, shares: i64, reason: Cancel) -> None:
        """`shares` were removed; some may remain."""

    def self_matched(
        self, order: Order, shares: i64, prevented: i64, price: i64, liquidity: Liquidity
    ) -> None:
        """`shares` were removed to prevent a trade of `prevented` shares with the same firm."""

    def resume(self, order: Order, request: bytes) -> None:
        """A replace or modify that waited for shares to come back can be made now, if the order lives."""

    def cancel_pending(self, order: Order) -> None:
        """It will be cancelled after its cross."""

    def cancel_rejected(self, order: Order) -> None:
        """A partial cancel came too late."""

    def repriced(self, order: Order, reference: i64) -> None:
        """The exchange moved it, and it rests under a new reference number."""

    def refilled(self, order: Order, reference: i64, shares: i64) -> None:
        """`shares` more of its reserve are displayed, under a new reference number."""

    def broken(self, fill: Fill, reason: Break) -> None:
        """A fill was undone."""
