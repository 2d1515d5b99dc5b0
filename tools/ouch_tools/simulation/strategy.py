"""The base class of a trading strategy."""

from __future__ import annotations

import datetime
import inspect
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from ouch_server.errors import suggest
from ouch_tools.errors import ToolError
from ouch_tools.simulation.records import Execution, Order, Quote, Trade
from ouch_tools.simulation.units import as_datetime
from ouch_tools.venue import Book

if TYPE_CHECKING:
    from ouch_tools.simulation.runner import Runner


class Strategy:
    """Override the callbacks that you need, and give an instance to a market's `start`.

    All that a strategy knows comes from ITCH and from the replies to its orders, simulated or live.
    """

    _runner: Runner | None = None

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        callbacks = [name for name in vars(Strategy) if name.startswith("on_")]
        for name, method in vars(cls).items():
            if not (name.startswith("on_") and callable(method)):
                continue
            if name not in callbacks:
                raise ToolError(
                    f"{cls.__name__}.{name} is no callback. {suggest(name, callbacks)} "
                    "If it is your own method, name it without on_."
                )
            if inspect.iscoroutinefunction(method):
                raise ToolError(
                    f"{cls.__name__}.{name} is async, and nothing would await it. Use a plain def."
                )
            if inspect.isfunction(method):
                arguments = list(inspect.signature(getattr(Strategy, name)).parameters)
                try:
                    inspect.signature(method, follow_wrapped=False).bind(*arguments)
                except TypeError:
                    raise ToolError(
                        f"{cls.__name__}.{name} has the wrong arguments. "
                        f"Write it as {name}({', '.join(arguments)})."
                    ) from None

    # Callbacks.

    def on_start(self) -> None:
        """The books are known, and orders may be sent."""

    def on_quote(self, quote: Quote) -> None:
        """Nasdaq's best bid or offer has changed, in price or in size."""

    def on_trade(self, trade: Trade) -> None:
        """Someone has traded on Nasdaq."""

    def on_order(self, order: Order) -> None:
        """One of its orders was accepted, or has had shares cancelled."""

    def on_fill(self, fill: Execution) -> None:
        """One of its orders has traded, here or away."""

    def on_reject(self, order: Order) -> None:
        """The market refused one of its orders. Unless this is overridden, that stops the run."""
        place = self._running().entry.place_of(order)
        raise ToolError(
            f"{place}: the order to {order.side} {order.shares} {order.symbol} was rejected: {order.reason}. "
            "To carry on after a reject, define on_reject."
        )

    def on_timer(self, name: str) -> None:
        """A timer from `set_timer` is due."""

    # Actions.

    def buy(self, shares: int, symbol: str, price: Decimal | str | None = None, **options: Any) -> Order:
        """No price is the market. The options are those of `ouch-tools send`."""
        return self._enter("buy", shares, symbol, price, options)

    def sell(self, shares: int, symbol: str, price: Decimal | str | None = None, **options: Any) -> Order:
        return self._enter("sell", shares, symbol, price, options)

    def order(
        self, side: str, shares: int, symbol: str, price: Decimal | str | None = None, **options: Any
    ) -> Order:
        """The side is buy, sell, short or short-exempt."""
        return self._enter(side, shares, symbol, price, options)

    def cancel(self, order: Order) -> None:
        """The order may still fill until the cancel arrives. Cancelling a finished order does nothing."""
        self._running().entry.cancel(order)

    def set_timer(self, seconds: float, name: str = "", repeat: bool = False) -> None:
        """Call `on_timer(name)` after so long. It takes the place of any timer with the same name."""
        self._running().set_timer(seconds, name, repeat)

    def stop(self) -> None:
        """Cancel its open orders, and end its callbacks."""
        self._running().stop()

    # What it knows.

    def now(self) -> datetime.datetime:
        return as_datetime(self._running().market.time())

    def quote(self, symbol: str) -> Quote:
        view = self._running().view
        return view.quote(view.known(symbol))

    def book(self, symbol: str) -> Book:
        """Nasdaq's displayed price levels, best first."""
        view = self._running().view
        return view.book(view.known(symbol))

    def inventory(self, symbol: str) -> int:
        """The shares that it has bought, less those that it has sold."""
        runner = self._running()
        return runner.entry.inventory[runner.view.known(symbol)]

    def open_orders(self) -> list[Order]:
        """Oldest first, with those that are not yet accepted and those that it is cancelling."""
        return list(self._running().entry.open.values())

    def _enter(self, side: str, shares: int, symbol: str, price: object, options: dict[str, Any]) -> Order:
        """`buy` and `sell` do not go through `order`, since many strategies keep an order under that name."""
        runner = self._running()
        if runner.is_stopped:
            raise ToolError(f"{type(self).__name__} has stopped, and can send no more orders.")
        return runner.entry.enter(side, shares, runner.view.known(symbol), price, options)

    def _running(self) -> Runner:
        if self._runner is None:
            raise ToolError(
                f"{type(self).__name__} is not in a market yet. Call market.start with it, "
                "and begin its work in on_start."
            )
        return self._runner
