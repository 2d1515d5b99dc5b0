"""What each input that walks orders costs among N resting orders, and among ten times as many."""

import time
from collections.abc import Callable
from itertools import count
from typing import Any, NamedTuple

from ouch_protocol import ouch50, rash, soup
from ouch_protocol.terms import DAY, HOUR, MINUTE, ONE_CENT, SECOND, SHARES_MAX
from ouch_server.config import file
from ouch_server.config.schema import Price
from ouch_server.engine.commands.accounts import CancelOnDisconnect, KillSwitch
from ouch_server.engine.commands.base import Command
from ouch_server.engine.commands.market import Halt, RestrictShortSales, Resume, SetBands
from ouch_server.engine.commands.venues import SetQuote
from ouch_server.engine.virtual import VirtualMarket
from ouch_tools.bench.run import PRICE, SYMBOL, Row, Run
from ouch_tools.errors import ToolError

ORDERS = 5_000
REPEATS = 15
EMPTY = "EMPTY"
CONFIG = f"""
clock = {{ mode = "manual", date = 2016-10-03, start = START }}
symbols.{SYMBOL} = {{ previous_close = "100.00", listing = "LISTING" }}
symbols.{EMPTY} = {{}}
accounts.ALICE = {{ password = "alice", firm = "ALCE", retail_member = true }}
accounts.BOB = {{ password = "bob", firm = "BOBB" }}
venues.NYSE.latency_us = 0
"""
TOKEN = "#" * 14

Fields = dict[str, Any]
HIDDEN: Fields = {"display": "N"}
MIDPOINT: Fields = {"peg_type": "M", **HIDDEN}
IOC: Fields = {"time_in_force": 0}
RETAIL: Fields = {"display": "O", **IOC}
ALL_OR_NONE: Fields = {"shares": SHARES_MAX, "minimum_quantity": SHARES_MAX}
ON_CLOSE: Fields = {"cross_type": "C", **IOC}


class Scene:
    """A market in this process, with NYSE quoting 99.95 by 100.05. Prices are in cents from 100.00."""

    def __init__(self, start: str = "10:00:00", listing: str = "NASDAQ") -> None:
        self.market = VirtualMarket(file.parse(CONFIG.replace("START", start).replace("LISTING", listing)))
        self.exchange = self.market.exchange
        self.numbers = count(1)
        self.quote(-5, 5)

    def order(self, account: str, side: str, cents: int, **fields: Any) -> Callable[[], None]:
        """A function that enters one more such order, over RASH."""
        fields = {"shares": 100, "stock": SYMBOL, "token": TOKEN, **fields}
        layout = rash.EnterOrderWithCross if "cross_type" in fields else rash.EnterOrder
        message = layout.build(side=side, price=PRICE + cents * ONE_CENT, **fields)
        token = TOKEN.encode()
        return lambda: self.send(f"rash {account}", message.replace(token, b"%14d" % next(self.numbers)))

    def rest(self, orders: int, *kinds: Callable[[], None]) -> None:
        """Enter BOB's orders, the kinds taking turns."""
        port = self.exchange.ports["rash BOB"]
        before = len(port.orders)
        for number in range(orders):
            kinds[number % len(kinds)]()
        if len(port.orders) != before + orders:
            raise ToolError(f"only {len(port.orders) - before} of {orders} orders rested.")

    def bids(self, orders: int, cents: int, **fields: Any) -> None:
        self.rest(orders, self.order("BOB", "B", cents, **fields))

    def send(self, port: str, message: bytes) -> None:
        self.market.sequencer.messages(self.exchange.ports[port], soup.frame(b"U" + message))

    def commands(self, *commands: Command) -> None:
        for command in commands:
            self.market.sequencer.command(command)

    def quote(self, bid: int | None, ask: int) -> None:
        prices = None if bid is None else _price(bid), _price(ask)
        self.commands(SetQuote("NYSE", SYMBOL, prices[0], None if bid is None else 100, prices[1], 100))

    def flicker(self, bid: int | None = -4, ask: int = 7) -> None:
        self.quote(bid, ask)
        self.quote(-5, 5)

    def clock(self, time_of_day: int) -> None:
        self.market.move_clock(self.exchange.system.date * DAY + time_of_day)


Prepared = tuple[Scene, Callable[[], object]]


class Case(NamedTuple):
    """`prepare` rests some number of orders, and gives the input to time."""

    name: str
    prepare: Callable[[int], Prepared]
    changes_all: bool = False  # Its job is every resting order, so it runs once and its cost is per order.


def _price(cents: int) -> Price:
    return Price(PRICE + cents * ONE_CENT)


def _among(cents: int, fields: Fields, action: Callable[[Scene], object]) -> Callable[[int], Prepared]:
    """An action among bids of one kind."""

    def prepare(orders: int) -> Prepared:
        scene = Scene()
        scene.bids(orders, cents, **{"shares": 10_000, **fields})
        return scene, lambda: action(scene)

    return prepare


def _sale_among(cents: int, fields: Fields, limit: int, sale: Fields) -> Callable[[int], Prepared]:
    def prepare(orders: int) -> Prepared:
        scene = Scene()
        scene.bids(orders, cents, **{"shares": 10_000, **fields})
        return scene, scene.order("ALICE", "S", limit, **sale)

    return prepare


def _mixed_pegs(orders: int) -> Prepared:
    scene = Scene()
    behind = {"peg_type": "P", "peg_sign": "+", "peg_difference": 20 * ONE_CENT, **HIDDEN}
    scene.rest(
        orders,
        scene.order("BOB", "B", 50, **MIDPOINT),
        scene.order("BOB", "B", 60, peg_type="R", **HIDDEN),
        scene.order("BOB", "S", -50, **behind),
    )
    return scene, scene.flicker


def _pegs_that_trade(orders: int) -> Prepared:
    scene = Scene()
    scene.bids(orders, 50, shares=10_000, **MIDPOINT)
    offer = scene.order("ALICE", "S", 1, **HIDDEN)

    def offer_and_move() -> None:
        offer()
        scene.flicker()

    return scene, offer_and_move


def _under_rule_201(orders: int) -> Prepared:
    """Long sales lie hidden at the bid, and short sales are pegged just above it."""
    scene = Scene()
    scene.commands(RestrictShortSales(SYMBOL))
    at_the_bid = scene.order("BOB", "S", -5, **HIDDEN)
    scene.rest(orders, at_the_bid, scene.order("BOB", "T", -50, peg_type="P", **HIDDEN))
    return scene, lambda: scene.flicker(-6, 5)


def _mass_cancel(orders: int) -> Prepared:
    scene = Scene()
    fields: Fields = {"side": "B", "shares": 100, "stock": SYMBOL, "price": PRICE - 10 * ONE_CENT}
    for _ in range(orders):
        scene.send("ouch50 BOB", ouch50.EnterOrder.build(user_ref_num=next(scene.numbers), **fields))
    cancels = [ouch50.MassCancel.build(user_ref_num=next(scene.numbers), stock=EMPTY) for _ in range(99)]
    return scene, lambda: scene.send("ouch50 BOB", cancels.pop(0))


def _ladder_under_pegs(command: Command) -> Callable[[int], Prepared]:
    """Displayed pegs follow a ladder of bids, whose best is its oldest."""

    def prepare(orders: int) -> Prepared:
        scene = Scene()
        scene.quote(None, 5)
        steps = [scene.order("BOB", "B", -step) for step in range(min(orders // 10, 9_000))]
        scene.rest(len(steps), *steps)
        scene.bids(orders - len(steps), 0, peg_type="R")
        return scene, lambda: scene.commands(command)

    return prepare


def _imbalance(orders: int) -> Prepared:
    scene = Scene("15:49:00")
    scene.rest(orders, scene.order("BOB", "B", -10), scene.order("BOB", "S", -10, **ON_CLOSE))
    scene.clock(15 * HOUR + 50 * MINUTE)
    return scene, lambda: scene.clock(scene.exchange.system.now + 5 * SECOND)


def _imbalance_at_many_prices(orders: int) -> Prepared:
    scene = Scene("15:49:00")
    kinds = [("B", ON_CLOSE), ("S", ON_CLOSE), ("S", {"display": "I", **ON_CLOSE})]
    for cents in range(-orders // 6, orders // 6):
        scene.rest(3, *[scene.order("BOB", side, cents, **fields) for side, fields in kinds])
    scene.clock(15 * HOUR + 50 * MINUTE)
    return scene, lambda: scene.clock(scene.exchange.system.now + 5 * SECOND)


def _open(orders: int) -> Prepared:
    scene = Scene("09:00:00")
    scene.bids(orders // 2, -10, cross_type="O", time_in_force=99_998)
    scene.bids(orders // 2, -10)
    scene.clock(9 * HOUR + 30 * MINUTE - 1)
    return scene, lambda: scene.clock(9 * HOUR + 30 * MINUTE)


def _close(orders: int) -> Prepared:
    scene = Scene("15:49:00")
    scene.rest(orders, scene.order("BOB", "B", 0), scene.order("BOB", "S", 0, **ON_CLOSE))
    return scene, lambda: scene.clock(16 * HOUR)


def _review(orders: int) -> Prepared:
    scene = Scene("15:57:00", listing="NYSE")
    scene.bids(orders, -10, route="LIST")
    return scene, lambda: scene.clock(15 * HOUR + 59 * MINUTE)


def _halt(scene: Scene) -> None:
    scene.commands(Halt(SYMBOL), Resume(SYMBOL))


def _move_bands(scene: Scene) -> None:
    scene.commands(SetBands(SYMBOL, _price(-600)), SetBands(SYMBOL, _price(0)))


def _switch_rule_201(scene: Scene) -> None:
    scene.commands(RestrictShortSales(SYMBOL), RestrictShortSales(SYMBOL, restricted=False))


CASES = [
    Case("quote, midpoint pegs", _among(50, MIDPOINT, Scene.flicker)),
    Case("quote, mixed pegs", _mixed_pegs),
    Case("quote, pegs at their limit", _among(1, MIDPOINT, lambda scene: scene.flicker(-1, 9))),
    Case("quote lost, pegs", _among(50, MIDPOINT, lambda scene: scene.flicker(None))),
    Case("quote, one peg trades", _pegs_that_trade),
    Case("quote, pegged discretion", _among(-10, {"discretion_peg_type": "M"}, Scene.flicker)),
    Case("quote under Rule 201", _under_rule_201),
    Case("Rule 201 on and off", _among(50, MIDPOINT, _switch_rule_201)),
    Case("bands, pegs", _among(50, MIDPOINT, _move_bands)),
    Case("Retail Order, pegs", _sale_among(50, MIDPOINT, -5, RETAIL)),
    Case("Retail Order, RPI orders", _sale_among(-4, {"display": "Q"}, -5, RETAIL)),
    Case("IOC past minimums", _sale_among(0, {"minimum_quantity": 500, **HIDDEN}, 0, IOC)),
    Case("IOC with a minimum unmet", _sale_among(0, {"shares": 1}, 0, {**IOC, **ALL_OR_NONE})),
    Case("SCAN into minimums", _sale_among(0, {"minimum_quantity": 100, **HIDDEN}, 0, {"route": "SCAN"})),
    Case("Mass Cancel, empty stock", _mass_cancel),
    Case("imbalance message", _imbalance),
    Case("imbalance, many prices", _imbalance_at_many_prices),
    Case("halt, limit orders", _among(-10, {}, _halt)),
    Case("quote, displayed pegs", _among(50, {"peg_type": "R"}, Scene.flicker), True),
    Case("halt, pegs", _among(50, MIDPOINT, _halt), True),
    Case("kill switch", _ladder_under_pegs(KillSwitch("BOB")), True),
    Case("cancel on disconnect", _ladder_under_pegs(CancelOnDisconnect("rash BOB")), True),
    Case("open, held orders first", _open, True),
    Case("close", _close, True),
    Case("router's review", _review, True),
    Case(
        "day's roll", _among(-10, {"time_in_force": 99_960}, lambda scene: scene.clock(DAY + 5 * HOUR)), True
    ),
]


def resting(run: Run) -> list[Row]:
    """Each row is the cost among the larger number, beside the cost among the smaller."""
    few = max(10, run.scaled(ORDERS))
    rows = []
    for case in CASES:
        name = f"{case.name}, per order" if case.changes_all else case.name
        base = Row(f"at {few}", _microseconds(case, few), "µs")
        rows.append(Row(name, _microseconds(case, 10 * few), "µs").beside(base, at_most=2))
    return rows


def _microseconds(case: Case, orders: int) -> float:
    _, action = case.prepare(orders)
    times = []
    for _ in range(1 if case.changes_all else REPEATS):
        start = time.thread_time_ns()
        action()
        times.append(time.thread_time_ns() - start)
    return round(sorted(times)[len(times) // 2] / (orders if case.changes_all else 1) / 1_000, 3)
