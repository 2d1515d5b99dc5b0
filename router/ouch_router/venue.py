"""An away venue as the router knows it, and the link that reaches it."""

from __future__ import annotations

from enum import Enum
from typing import TYPE_CHECKING, Final, final

from mypy_extensions import i64, mypyc_attr

from ouch_protocol.terms import ONE_DOLLAR

if TYPE_CHECKING:
    from ouch_router.orders import Child

AFFILIATES: Final = ("BX", "PSX")  # The two that Rule 4758 names.
NYSE_MARKETS: Final = ("NYSE", "MKT")
SUB_DOLLAR_TAKE: Final = 3_000  # Rule 610's cap below $1, in millionths of the trade's value.


class Kind(Enum):
    EXCHANGE = "exchange"
    DARK = "dark"
    WHOLESALER = "wholesaler"


@mypyc_attr(allow_interpreted_subclasses=True)
class Link:
    """Carries child orders to a venue. It answers through `Router.acknowledged`, `filled`, `returned`."""

    def send(self, child: Child) -> None:
        """The child leaves at `child.sent`, which may be a little ahead."""

    def reduce(self, child: Child, shares: i64) -> None:
        """Ask that a resting child be cut to `shares` in all, counting its fills."""


@final
class Venue:
    def __init__(self, name: str, kind: Kind) -> None:
        self.name = name
        self.kind = kind
        self.lit = kind is Kind.EXCHANGE
        self.link = Link()
        self.latency: i64 = 0  # One way.
        self.take_fee: i64 = 0
        self.make_fee: i64 = 0
        self.affiliate = False
        self.accepts_from: i64 = 0  # The time of day from which it takes orders for its open.

        self.connected = True
        self.failure = ""  # Why it is inaccessible (Rule 611(b)(1)); empty while it is well.
        self.unanswered: dict[Child, int] = {}  # When each order or cancel left, oldest first.
        self.watched = False  # Self-help has a timer set for the oldest of those.

    def fee(self, shares: i64, price: i64, added: bool) -> i64:
        rate = self.make_fee if added else self.take_fee
        if self.kind is Kind.WHOLESALER:
            rate = max(0, rate)  # SR-NASDAQ-2015-112: no payment for order flow is accepted.
        if price >= ONE_DOLLAR:
            return shares * rate
        return 0 if added or rate <= 0 else shares * price * SUB_DOLLAR_TAKE // ONE_DOLLAR

    def is_awaited(self) -> bool:
        """Whether it owes an answer, and is well enough to be waited for."""
        return bool(self.unanswered) and not self.failure

    def needs_book_check(self) -> bool:
        """Rule 4758(a)(1)(A): an order that skips our book may go to no affiliate but BX and PSX."""
        return self.affiliate and self.name not in AFFILIATES
