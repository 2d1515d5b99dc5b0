"""Routed orders of every option through whole days, under delays, fades, rejects, cancels and disconnections.

python -m tests.router.simulation 100000 [first seed]
"""

import random
import sys
from collections import Counter

from ouch_protocol.terms import DAY, HOUR, MILLISECOND, MINUTE, NEVER, SECOND, format_price, format_time
from ouch_router.options import DIRECTED, OPTIONS, TABLE_NAMES, Dispatch
from ouch_server.config.schema import Price
from ouch_server.console import views
from ouch_server.core.model.listeners import Observer
from ouch_server.core.model.reasons import Liquidity
from ouch_server.engine.commands.market import RestrictShortSales, SetBands
from ouch_server.engine.commands.venues import SetRouting, SetVenue
from tests.router import checker
from tests.support import Market

ORDERS_A_MARKET = 1000
LIT = ["BX", "PSX", "NYSE", "MKT", "ARCA", "BYX"]
VENUES = [*LIT, "DARK", "WHOLE"]
LISTINGS = {"ZVZZT": "NASDAQ", "IBM": "NYSE", "SPY": "ARCA"}
ROUTES = [route for route in OPTIONS if DIRECTED.get(route, "BX") in LIT]
OPEN = 9 * HOUR + 30 * MINUTE
# The Wednesday and Friday around Thanksgiving: a full day, a holiday, then an early close.
DAYS = [(0, 16 * HOUR), (2, 13 * HOUR)]
CONFIG = """
seed = {seed}
[routing]
timeout_ms = 5
retry_ms = 20
[quoters]
requote = true
[venues.DARK]
kind = "dark"
[venues.WHOLE]
kind = "wholesaler"
improves = 0.3
matches = 0.2
declines = 0.3
"""


class Recorder(Observer):
    def __init__(self, market):
        self.market = market
        self.system = market.exchange.system
        self.router = market.exchange.router
        self.orders, self.told, self.trades, self.roll_calls, self.children = {}, [], [], [], []
        self.step = 0
        self.system.observer = self
        self.router.observer = self.sent

    def moment(self, symbol):
        self.step += 1
        accessible = [name for name, venue in self.router.venues.items() if not venue.failure]
        return {
            "step": self.step,
            "ns": self.market.exchange.deadlines.now,
            "market_hours": OPEN <= self.system.now < self.system.market_close,
            "system_hours": 4 * HOUR <= self.system.now < 20 * HOUR,
            "dispatch": self.router.dispatch.value,
            "accessible": accessible,
            "quotes": {
                quote.venue: ((quote.bid, quote.bid_shares), (quote.ask, quote.ask_shares))
                for quote in self.system.stocks[symbol].quotes
                if quote.venue == "NASDAQ" or (quote.venue in LIT and quote.venue in accessible)
            },
        }

    def sent(self, child):
        self.children.append((child, self.moment(child.symbol)))

    def filled(self, order, fill):
        if fill.venue == "NASDAQ":
            took = fill.liquidity in (Liquidity.REMOVED, Liquidity.REMOVED_MIDPOINT)
            trade = {"token": order.token.decode().strip(), "shares": fill.shares, "price": fill.price}
            self.trades.append(trade | {"took": took} | self.moment(order.book.stock.symbol))

    def listen(self, trader):
        for reply in trader.replies():
            if "token" in reply.fields:
                self.told.append({"shares": 0, **reply.fields, "kind": reply.name})

    def call_roll(self):
        """Count each order's shares on the books themselves, ours and the away markets'."""
        parents = {b"%d" % child.number: child.token for child, _ in self.children}
        resting = Counter()
        for market in self.system.markets:
            for book in market.books.values():
                for order in book.orders():
                    if market.is_home and order.queue_entry is not None:
                        resting[order.token.decode().strip()] += order.open_shares
                    elif order.owner.member.name == "ROUTER":
                        resting[parents[order.token].decode().strip()] += order.open_shares
        time = format_time(self.system.now)
        self.roll_calls.append({"step": self.step, "time": time, "told": len(self.told), "resting": resting})

    def records(self):
        children = [views.child(child) | moment for child, moment in self.children]
        names = ("orders", "told", "trades", "roll_calls")
        return {name: getattr(self, name) for name in names} | {"children": children, "lit": LIT}


class Simulation:
    def __init__(self, seed):
        self.random = random.Random(seed)
        config = CONFIG.format(seed=seed)
        config += "".join(f"[venues.{name}]\nfade = {self.random.random():.2f}\n" for name in LIT)
        for symbol, listing in LISTINGS.items():
            config += f'[symbols.{symbol}]\nlisting = "{listing}"\nprevious_close = "10.00"\n'
        self.market = Market(config, start="03:59:00", date="2016-11-23")
        self.market.settles = False
        self.system = self.market.exchange.system
        self.trader = self.market.trader("ALICE", "rash")
        self.recorder = Recorder(self.market)
        self.accepted = 0

    def run(self, orders):
        first_day = self.system.date
        for day, close in DAYS:
            stops = self.stops(close)
            for number, time in enumerate(stops, 1):
                self.move_clock((first_day + day) * DAY + time)
                wanted = orders * (number + (len(stops) if day else 0)) // (2 * len(stops))
                while self.accepted < wanted:
                    self.act()
                if OPEN <= time < close and self.random.random() < 0.3:
                    self.mend()
                    self.recorder.call_roll()
            self.move_clock((first_day + day) * DAY + 20 * HOUR)
            self.mend()
        for token in [order.token for order in self.trader.port.orders.oldest_first()]:
            self.trader.cancel(token.decode())
        self.mend()
        return self.recorder.records()

    def stops(self, close):
        """Times just either side of each boundary, so that child orders are in flight across it."""
        edges = [7 * HOUR + 30 * MINUTE, 8 * HOUR, OPEN - 2 * MINUTE, OPEN, close - 2 * MINUTE, close]
        between = [self.random.randrange(OPEN, close) for _ in range(12)]
        around = [edge + offset for edge in edges for offset in (-SECOND, 0)]
        return sorted([4 * HOUR, *around, *between, close - 11 * MINUTE, 20 * HOUR - SECOND])

    def move_clock(self, time):
        while self.system.time() < time:
            self.market.sequencer.step_towards(time)
            if self.random.random() < 0.5:
                self.market.wait(self.random.randrange(300))

    def mend(self):
        for venue in VENUES:
            self.market.command(SetVenue(venue, "well", self.random.choice([0, 25, 165, 330])))
        for symbol, stock in self.system.stocks.items():
            if not stock.is_trading():
                self.market.resume(symbol)
        for _ in range(2):
            self.market.settle()
            self.market.wait(50_000)
        self.market.settle()
        self.recorder.listen(self.trader)

    def act(self):
        actions = {self.order: 30, self.quote: 30, self.cancel: 14, self.wait: 22, self.fault: 4}
        self.random.choices(list(actions), list(actions.values()))[0](self.random.choice(list(LISTINGS)))

    def wait(self, _):
        self.market.wait(self.random.choice([10, 100, 200, 400, 1000, 8000]))

    def quote(self, symbol):
        pick = self.random
        bid = 100_000 + 100 * pick.randint(-5, 1)
        sides = [
            (pick.choice([50, 100, 200, 500]), format_price(price)) if pick.random() < 0.9 else None
            for price in (bid, max(bid, 99_800) + 100 * pick.randint(1, 6))
        ]
        self.market.quote(pick.choice(VENUES), *sides, symbol=symbol)

    def cancel(self, _):
        tokens = [order.token for order in self.trader.port.orders.oldest_first()]
        if tokens:
            token = self.random.choice(self.random.choice([tokens[-3:], tokens])).decode().strip()
            size = self.random.choice([0, 0, 100, 300])
            self.trader.cancel(token, size)
            order = self.recorder.orders[token]
            order["cancelled_by"] = min(order["cancelled_by"], NEVER if size else self.recorder.step + 1)

    def fault(self, symbol):
        pick = self.random
        roll = pick.random()
        halted = [name for name, stock in self.system.stocks.items() if not stock.is_trading()]
        if halted and roll < 0.5:
            self.market.resume(halted[0])
        elif roll < 0.1:
            self.market.halt(symbol)
        elif roll < 0.13:
            self.market.command(RestrictShortSales(symbol, pick.random() < 0.5))
        elif roll < 0.15 and self.system.in_market_hours:
            self.market.command(SetBands(symbol, Price(pick.choice([95_400, 100_000, 105_000]))))
        elif roll < 0.3:
            name = pick.choice([name for name in TABLE_NAMES if name != "CART"])
            table = pick.choice([None, pick.sample(VENUES, pick.randint(0, 6))])
            self.market.command(SetRouting(pick.choice(list(Dispatch)).value, tables={name: table}))
        else:
            condition = pick.choice(["well"] * 5 + ["silent", "disconnected", "rejecting"])
            latency = pick.choice([0, 25, 165, 330, 330, 900, 4000])
            self.market.command(SetVenue(pick.choice(VENUES), condition, latency))

    def order(self, symbol):
        pick = self.random
        route = pick.choice([*ROUTES, "SCAN", "STGY", "LIST", "LIST", "RTFY", "", ""])
        symbol = "IBM" if route.startswith("DOT") else symbol
        side, shares = pick.choice("BBBSST"), pick.choice([40, 100, 250, 500, 1000, 3000])
        sign = 1 if side == "B" else -1
        limit = price = 100_000 + 100 * sign * pick.randint(-4, 5)
        time_in_force = 0 if route in DIRECTED else pick.choice([0, 0, 30, 99960, 99990, 99998, 99999, 99999])
        fields = {"stock": symbol, "route": route, "time_in_force": time_in_force, "customer_type": "R"}
        roll = pick.random()
        if roll < 0.1:
            fields["max_floor"] = 100
        elif roll < 0.2:
            fields["display"] = "N"
        elif roll < 0.3:
            fields["peg_type"] = pick.choice("RPM")
            limit = price = pick.choice([price, 0])
        elif roll < 0.36:
            limit = price + 200 * sign
            fields["discretion_price"] = format_price(limit)
        if pick.random() < 0.15:
            fields["cross_type"] = pick.choice("OC")
        token = self.trader.order(side, shares, format_price(price) if price else None, **fields)
        cross = fields.get("cross_type")
        market_hours_only = time_in_force == 99990 or (cross == "O" and time_in_force in (99960, 99998))
        self.recorder.orders[token] = {
            "route": route,
            "sign": sign,
            "shares": shares,
            "limit": limit,
            "hours": (OPEN // MILLISECOND, 16 * HOUR // MILLISECOND) if market_hours_only else (0, NEVER),
            "immediate": time_in_force in (0, 99990) and cross != "C",
            "may_wait": cross == "C" or "peg_type" in fields,
            "cancelled_by": NEVER,
        }
        heard = len(self.recorder.told)
        self.recorder.listen(self.trader)
        self.accepted += any(route and "Accepted" in each["kind"] for each in self.recorder.told[heard:])


def simulate(orders, first_seed=0):
    """Run markets until `orders` routable orders have been accepted. Returns the faults and a tally."""
    found, tally = [], Counter()
    seed = first_seed
    while tally["orders"] < orders:
        simulation = Simulation(seed)
        try:
            records = simulation.run(min(ORDERS_A_MARKET, orders - tally["orders"]))
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise
        found += [f"seed {seed}, {fault}" for fault in checker.faults(records)]
        tally.update(orders=simulation.accepted, children=len(records["children"]))
        tally.update(f"children {child['outcome']}" for child in records["children"])
        tally.update(f"route {child['route']}" for child in records["children"])
        seed += 1
    return found, tally


if __name__ == "__main__":
    all_faults, all_counts = simulate(*map(int, sys.argv[1:]))
    print(*all_faults[:50], *(f"{name}: {count}" for name, count in sorted(all_counts.items())), sep="\n")
    print(len(all_faults), "faults")
    sys.exit(bool(all_faults))
