"""A Gymnasium environment for executing a parent order. It needs the `gym` extra."""

from decimal import Decimal
from os import PathLike
from typing import Any, Final

from ouch_tools.errors import ToolError
from ouch_tools.simulation.records import Quote
from ouch_tools.simulation.simulated import Simulation
from ouch_tools.simulation.strategy import Strategy

try:
    import gymnasium
    import numpy as np
    from numpy.typing import NDArray
except ImportError:
    raise ImportError(
        'ExecutionEnv needs Gymnasium. Install it with: pip install "ouch-server[gym]"'
    ) from None

WAIT, JOIN, TAKE, TAKE_DOUBLE = range(4)
BASIS_POINTS_MAX: Final = 100
SETTLE_SECONDS: Final = 0.01  # Long enough for a cancel or a routed order to be answered.
WARM_UP_TRIES: Final = 10


class ExecutionEnv(gymnasium.Env[NDArray[np.float32], np.int64]):
    """Buy or sell `shares` in `steps` steps. A slice is an even share of them.

    The actions are to wait, to rest a slice at the near quote, and to take one slice or two. The last step
    takes whatever is left.

    An observation has the share of the order left, the share of the steps left, the imbalance of Nasdaq's
    quote towards the order's side, its spread, and its midpoint's move against the order. The last two are
    in percent.

    The rewards add up to minus the implementation shortfall after fees, in basis points of the whole order's
    value at the first midpoint. Shares that are never filled cost `penalty_bps`.
    """

    def __init__(
        self,
        symbol: str = "AAPL",
        shares: int = 2000,
        side: str = "buy",
        *,
        steps: int = 20,
        step_seconds: float = 3,
        warm_up_seconds: float = 5,
        route: str | None = "SCAN",
        penalty_bps: float = 50,
        config: str | PathLike[str] | None = None,
        **simulation: Any,
    ) -> None:
        """Other arguments go to `Simulation`, as `replay` does."""
        if side not in ("buy", "sell"):
            raise ToolError(f'the side is "buy" or "sell", not {side!r}.')
        if shares < 1 or steps < 1:
            raise ToolError("shares and steps must each be at least 1.")
        self.action_space = gymnasium.spaces.Discrete(4)
        self._lowest = np.array([0, 0, -1, 0, -1], np.float32)
        self.observation_space = gymnasium.spaces.Box(self._lowest, np.ones(5, np.float32))
        self._symbol, self._shares, self._side = symbol.upper(), shares, side
        self._sign = 1 if side == "buy" else -1
        self._steps, self._step_seconds, self._warm_up_seconds = steps, step_seconds, warm_up_seconds
        self._route, self._penalty_bps = route, penalty_bps
        self._config, self._simulation = config, simulation
        self._market: Simulation | None = None
        self._steps_left = 0

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[NDArray[np.float32], dict[str, Any]]:
        super().reset(seed=seed)
        self.close()
        market = self._market = Simulation(
            self._config, int(self.np_random.integers(2**62)), **self._simulation
        )
        self._trader = Strategy()
        self._results = market.start(self._trader, self._symbol)
        for _ in range(WARM_UP_TRIES):
            market.run(seconds=self._warm_up_seconds)
            if (midpoint := self._quote().midpoint) is not None:
                break
        else:
            raise ToolError(
                f"Nasdaq has no bid and offer in {self._symbol}. Give the stock a flow, or a replay."
            )
        self._arrival, self._steps_left, self._shortfall = midpoint, self._steps, 0.0
        return self._observe(), {"arrival_price": midpoint}

    def step(self, action: np.int64) -> tuple[NDArray[np.float32], float, bool, bool, dict[str, Any]]:
        market = self._market
        if market is None or not self._steps_left:
            raise ToolError("no episode is under way. Call reset first.")
        if not self.action_space.contains(action):
            raise ToolError(f"an action is 0, 1, 2 or 3, not {action!r}.")
        self._steps_left -= 1
        self._act(market, int(action))
        market.run(seconds=self._step_seconds)
        if not self._steps_left:
            self._withdraw(market)
            self._take(self._shares)
            market.run(seconds=SETTLE_SECONDS)
        if not self._left():
            self._steps_left = 0
        before, self._shortfall = self._shortfall, self._shortfall_bps()
        info = {"shares_left": self._left(), "shortfall_bps": self._shortfall}
        return self._observe(), before - self._shortfall, not self._steps_left, False, info

    def close(self) -> None:
        if self._market is not None:
            self._market.close()
        self._market = None

    def _act(self, market: Simulation, action: int) -> None:
        one_slice = -(-self._shares // self._steps)
        quote = self._quote()
        near = quote.bid if self._sign > 0 else quote.ask
        if action == JOIN and [order.price for order in self._trader.open_orders()] == [near]:
            return  # It keeps its place in the queue.
        self._withdraw(market)
        if action == JOIN and near is not None and (shares := min(one_slice, self._unsent())):
            self._trader.order(self._side, shares, self._symbol, near)
        elif action in (TAKE, TAKE_DOUBLE):
            self._take(one_slice * (2 if action == TAKE_DOUBLE else 1))

    def _withdraw(self, market: Simulation) -> None:
        for order in self._trader.open_orders():
            self._trader.cancel(order)
            market.run(seconds=SETTLE_SECONDS)

    def _take(self, shares: int) -> None:
        if shares := min(shares, self._unsent()):
            limit = round(self._arrival * (1 + Decimal(self._sign * BASIS_POINTS_MAX) / 10_000), 2)
            self._trader.order(self._side, shares, self._symbol, limit, tif="ioc", route=self._route)

    def _quote(self) -> Quote:
        return self._trader.quote(self._symbol)

    def _left(self) -> int:
        return self._shares - abs(self._trader.inventory(self._symbol))

    def _unsent(self) -> int:
        return self._left() - sum(order.open_shares for order in self._trader.open_orders())

    def _shortfall_bps(self) -> float:
        cost = sum(
            self._sign * fill.shares * (fill.price - self._arrival) + fill.fee
            for fill in self._results.fills()
        )
        unfilled = 0 if self._steps_left else self._left() / self._shares
        return float(10_000 * cost / (self._shares * self._arrival)) + unfilled * self._penalty_bps

    def _observe(self) -> NDArray[np.float32]:
        quote, arrival = self._quote(), self._arrival
        imbalance = (quote.bid_shares - quote.ask_shares) / (quote.bid_shares + quote.ask_shares or 1)
        spread = 1 if quote.bid is None or quote.ask is None else 100 * (quote.ask - quote.bid) / arrival
        move = 100 * ((quote.midpoint or arrival) - arrival) / arrival
        figures = [
            self._left() / self._shares,
            self._steps_left / self._steps,
            self._sign * imbalance,
            spread,
            self._sign * move,
        ]
        observation: NDArray[np.float32] = np.array(figures, np.float32).clip(self._lowest, np.float32(1))
        return observation


gymnasium.register("OuchExecution-v0", entry_point=f"{__name__}:ExecutionEnv")
