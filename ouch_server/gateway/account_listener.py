"""An account's order events, whatever protocol entered the order."""

from mypy_extensions import i64, mypyc_attr

from ouch_server.core.model.order import Fill, Order
from ouch_server.core.model.reasons import Break, Refusal


@mypyc_attr(allow_interpreted_subclasses=True)
class AccountListener:
    """Add one to `GatewayContext.listeners_of(account)`. It hears each event just after the order's client.

    `port` is the label of the order's port, such as "rash ALICE". A token is unique only within its port.
    """

    def accepted(self, port: str, order: Order) -> None:
        """A new order has entered the market."""

    def rejected(
        self, port: str, token: bytes, symbol: bytes, side: i64, shares: i64, refusal: Refusal
    ) -> None:
        """A new order was refused. `side` is OUCH's letter, and like the rest may not be valid."""

    def replaced(self, port: str, order: Order, previous: Order) -> None:
        """`order` has taken over from `previous`."""

    def modified(self, port: str, order: Order, previous_token: bytes) -> None:
        """The order's marking or size changed in place. Only FIX gives it a new token."""

    def repriced(self, port: str, order: Order) -> None:
        """The exchange moved the order, which has a new time priority."""

    def executed(self, port: str, order: Order, fill: Fill) -> None:
        """Some of the order traded, here or away."""

    def canceled(self, port: str, order: Order, shares: i64, reason: i64) -> None:
        """`shares` were removed, and some may remain. `reason` is OUCH's letter."""

    def broken(self, port: str, fill: Fill, reason: Break) -> None:
        """A fill was undone."""
