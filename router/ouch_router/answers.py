"""What an away venue says about a child order. Each answer reaches the router as an event."""

from typing import final

from mypy_extensions import i64

from ouch_router.deadlines import Event
from ouch_router.orders import Child, Outcome, Traded
from ouch_router.router import Router


class Answer(Event):
    def __init__(self, router: Router, child: Child) -> None:
        self.router = router
        self.child = child


@final
class Acknowledged(Answer):
    def fire(self) -> None:
        self.router.acknowledged(self.child)


@final
class Deferred(Answer):
    def fire(self) -> None:
        self.router.deferred(self.child)


@final
class Filled(Answer):
    def __init__(
        self, router: Router, child: Child, shares: i64, price: i64, traded: Traded, match: i64
    ) -> None:
        super().__init__(router, child)
        self.shares = shares
        self.price = price
        self.traded = traded
        self.match = match

    def fire(self) -> None:
        self.router.filled(self.child, self.shares, self.price, self.traded, self.match)


@final
class Returned(Answer):
    def __init__(self, router: Router, child: Child, shares: i64, outcome: Outcome) -> None:
        super().__init__(router, child)
        self.shares = shares
        self.outcome = outcome

    def fire(self) -> None:
        self.router.returned(self.child, self.shares, self.outcome)
