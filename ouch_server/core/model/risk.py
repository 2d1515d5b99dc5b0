"""A member's opt-in pre-trade checks (Rule 15c3-5). A limit of 0 is no limit."""

from typing import final

from mypy_extensions import i64

from ouch_protocol.terms import ONE_CENT, format_price
from ouch_server.core.model.order import Fill, Order
from ouch_server.core.model.reasons import Refusal, Reject


@final
class Risk:
    def __init__(self) -> None:
        self.shares_max: i64 = 0
        self.value_max: i64 = 0
        self.exposure_max: i64 = 0
        self.collar_percent: i64 = 0
        # The value of today's fills and of all open shares, routed ones included. One order's value fits in
        # 64 bits, but a few thousand of them may not, so each is made an `int` before it is added.
        self.exposure = 0
        self.valued_at: dict[Order, int] = {}

    def refusal(self, order: Order, replacing: Order | None) -> Refusal | None:
        if self.shares_max and order.open_shares > self.shares_max:
            return Refusal(
                Reject.SHARE_LIMIT, f"{order.open_shares} shares is over the limit of {self.shares_max}"
            )
        value = order.open_shares * _worth(order)
        if self.value_max and value > self.value_max:
            return _over(Reject.VALUE_LIMIT, "the order's value", value, self.value_max)
        exposure = self.exposure + int(value)
        if replacing is not None:
            exposure -= int(replacing.open_shares) * self.valued_at.get(replacing, 0)
        if self.exposure_max and exposure > int(self.exposure_max):
            return _over(Reject.EXPOSURE_LIMIT, "the account's exposure", exposure, self.exposure_max)
        return self._outside_collar(order) if self.collar_percent else None

    def _outside_collar(self, order: Order) -> Refusal | None:
        contra = order.book_side.contra
        far = contra.national()
        if order.terms.pegged or order.terms.iso or order.terms.auction_only or far == contra.none:
            return None
        if order.sign * (order.limit - far) <= max(far * self.collar_percent // 100, 50 * ONE_CENT):
            return None
        through = f"over {self.collar_percent}% through the quote {format_price(far)}"
        return Refusal(Reject.PRICE_LIMIT, f"{format_price(order.limit)} is {through}")

    def opened(self, order: Order) -> None:
        self.valued_at[order] = _worth(order)
        self.grew(order, order.open_shares)

    def grew(self, order: Order, shares: i64) -> None:
        self.exposure += int(shares) * self.valued_at.get(order, 0)

    def filled(self, order: Order, shares: i64, price: i64) -> None:
        self.exposure += int(shares) * (int(price) - self.valued_at.get(order, 0))

    def broken(self, fill: Fill) -> None:
        self.exposure = max(0, self.exposure - int(fill.shares * fill.price))

    def start_day(self) -> None:
        self.exposure = sum([int(order.leaves()) * price for order, price in self.valued_at.items()])


def _worth(order: Order) -> i64:
    """The price a share counts at. A sale can fill above its limit, and a market order has none."""
    contra = order.book_side.contra
    far = contra.national()
    market = order.book.stock.last_price() if far == contra.none else far
    if order.at_market:
        return market
    return order.limit if order.sign > 0 or far == contra.none else max(order.limit, far)


def _over(reason: Reject, what: str, amount: int, limit: int) -> Refusal:
    return Refusal(reason, f"{what}, ${format_price(amount)}, would pass the limit of ${format_price(limit)}")
