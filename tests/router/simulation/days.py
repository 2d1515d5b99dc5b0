"""One stock through two whole days, under delays, fades, rejects, halts, moving bands and disconnections."""

import random
from functools import partial

from ouch_protocol.terms import DAY, HOUR, MICROSECOND, MINUTE, SECOND, format_price
from ouch_router.options import TABLE_NAMES, Dispatch
from ouch_server.config.schema import Price
from ouch_server.engine.commands.market import RestrictShortSales, SetBands
from ouch_server.engine.commands.venues import SetRouting, SetVenue
from tests.router.checker.records import CENT
from tests.router.simulation import orders
from tests.router.simulation.clients import FixClient, Ouch50Client, RashClient
from tests.router.simulation.orders import CLOSE, EXCHANGES
from tests.router.simulation.recorder import Recorder
from tests.support import Market

VENUES = [*EXCHANGES, "DARK", "WHOLE"]
LISTINGS = ["NYSE", "NASDAQ", "NYSE", "ARCA", "MKT"]
CLIENTS = {"ALICE": RashClient, "BOB": FixClient, "CAROL": Ouch50Client}
SELF_MATCHES = ["allow", "decrement", "cancel-oldest", "cancel-newest"]
OPEN = 9 * HOUR + 30 * MINUTE
# The Wednesday and Friday around Thanksgiving: a full day, a holiday, then an early close.
DAYS = [(0, 16 * HOUR), (2, 13 * HOUR)]
LIVE_ORDERS_MAX = 25
CONFIG = """
seed = {seed}
[routing]
timeout_ms = 5
retry_ms = 20
[quoters]
requote = true
[symbols.ZVZZT]
listing = "{listing}"
previous_close = "10.00"
[venues.DARK]
kind = "dark"
[venues.WHOLE]
kind = "wholesaler"
improves = 0.3
matches = 0.4
declines = 0.2
"""
ACCOUNT = """
[accounts.{name}]
password = "{password}"
firm = "{name:X<4.4}"
retail_member = true
designated_retail = true
self_match = "{self_match}"
"""


class Simulation:
    def __init__(self, seed):
        self.random = pick = random.Random(seed)
        config = CONFIG.format(seed=seed, listing=LISTINGS[seed % len(LISTINGS)])
        config += "".join(f"[venues.{name}]\nfade = {pick.random():.2f}\n" for name in EXCHANGES)
        for name in CLIENTS:
            config += ACCOUNT.format(name=name, password=name.lower(), self_match=pick.choice(SELF_MATCHES))
        self.market = Market(config, start="03:59:00", date="2016-11-23")
        self.market.settles = False
        self.system = self.market.exchange.system
        self.stock = self.system.stocks["ZVZZT"]
        self.clients = {name: client(self.market, name) for name, client in CLIENTS.items()}
        self.recorder = Recorder(self.market, self.clients.values(), EXCHANGES)
        self.retail_share = pick.choice([0.05, 0.1, 0.1, 0.4])
        self.flickers = seed % 8 == 1
        self.names = 0
        self.routed = 0  # Routable orders that were accepted.

    def run(self, routed):
        first_day = self.system.date
        for day, close in DAYS:
            midnight = (first_day + day) * DAY
            self.move_clock(midnight + 4 * HOUR - MINUTE)
            for client in self.clients.values():
                client.log_on()
            stops = self.stops(close)
            for number, time in enumerate(stops, 1):
                self.move_clock(midnight + time)
                while self.routed < routed * (number + (len(stops) if day else 0)) // (2 * len(stops)):
                    self.act()
                self.before_moving_on(time, close)
            self.move_clock(midnight + 20 * HOUR)
            self.mend()
        for number in list(self.recorder.live):
            self.cancel(number)
        self.mend()
        return self.recorder.records

    def stops(self, close):
        """Times just either side of each boundary, so that child orders are in flight across it."""
        edges = [7 * HOUR + 30 * MINUTE, 8 * HOUR, OPEN - 2 * MINUTE, OPEN, close - 2 * MINUTE, close]
        between = [self.random.randrange(OPEN, close) for _ in range(12)]
        around = [edge + offset for edge in edges for offset in (-SECOND, 0)]
        return sorted([4 * HOUR, *around, *between, close - 11 * MINUTE, 20 * HOUR - SECOND])

    def before_moving_on(self, time, close):
        for _ in range(6 if time in (OPEN - 2 * MINUTE - SECOND, close - 11 * MINUTE) else 0):
            client = self.any_client()
            self.enter(client, orders.for_an_auction(self.random, client, "O" if time < OPEN else "C"))
        roll = self.random.random()
        if time == OPEN - SECOND and roll < 0.3:
            self.step(self.market.halt)  # The open is delayed.
        if time == 4 * HOUR and roll < 0.3:
            self.step(self.market.command, RestrictShortSales("ZVZZT"))
        if OPEN <= time < close and roll < 0.3:
            self.mend()
            self.recorder.call_roll()
        elif self.random.random() < 0.5:
            self.settle()

    # Time. Each input, and each moment at which anything is due, is one step of the record.

    def step(self, action, *arguments):
        action(*arguments)
        self.recorder.end_step()

    def move_clock(self, time):
        while self.system.time() < time:
            self.step(self.market.sequencer.step_towards, time)
            if self.market.exchange.deadlines.in_flight and self.random.random() < 0.5:
                self.wait(self.random.randrange(300))

    def wait(self, microseconds):
        virtual, deadlines = self.market.virtual, self.market.exchange.deadlines
        end = virtual.elapsed + microseconds * MICROSECOND
        while deadlines.next_due <= end:
            self.step(virtual.wait, max(0, deadlines.next_due - virtual.elapsed))
        virtual.wait(end - virtual.elapsed)

    def settle(self):
        for _ in range(1000):
            if not self.market.exchange.deadlines.in_flight:
                return
            self.wait(1000)
        raise AssertionError("child orders have been in flight for a whole second")

    def mend(self):
        for venue in VENUES:
            self.step(self.market.command, SetVenue(venue, "well", self.random.choice([0, 25, 165, 330])))
        self.resume()
        for _ in range(2):
            self.settle()
            self.wait(50_000)
        self.settle()

    # What happens between two moves of the clock.

    def act(self):
        actions = [self.order, self.sweep, self.quote, self.change, self.pause, self.disturb]
        self.random.choices(actions, [34, 2, 25, 14, 21, 4])[0]()

    def any_client(self):
        return self.random.choice(list(self.clients.values()))

    def sweep(self):
        for terms in orders.in_the_way_of_a_sweep(self.random):
            self.enter(self.any_client(), terms)

    def pause(self):
        self.wait(self.random.choice([10, 100, 200, 400, 1000, 8000]))

    def quote(self):
        pick = self.random
        bid = CLOSE + CENT * pick.randint(-5, 1)
        sides = [
            (pick.choice([50, 100, 200, 500]), format_price(price)) if pick.random() < 0.9 else None
            for price in (bid, max(bid, CLOSE - 2 * CENT) + CENT * pick.randint(1, 6))
        ]
        self.step(self.market.quote, pick.choice(VENUES), *sides)

    def order(self):
        pick = self.random
        client = self.any_client()
        terms = orders.new_order(pick, client, self.retail_share)
        self.enter(client, terms)
        if pick.random() < (0.4 if terms.display == "Q" else 0.03):
            self.enter(client, terms)  # Two orders in one queue, of which the second may then differ.
            self.ask_any(self.names)
        elif self.flickers and self.recorder.open_children:
            self.flicker(self.recorder.open_children[-1][1], terms.sign)
        elif self.recorder.open_children and pick.random() < (0.5 if terms.side == "T" else 0.1):
            self.chase(self.recorder.open_children[-1][1].price, terms.sign)

    def flicker(self, child, sign):
        """A quote goes before a child order arrives, and is back before the child's answer is."""
        on_its_way = (child.arrives_ns - self.market.virtual.elapsed) // MICROSECOND
        if child.venue in EXCHANGES and not child.rests and on_its_way > 0:
            self.step(self.market.quote, child.venue)
            self.wait(on_its_way + 1)
            self.quote_one_side(child.venue, child.price, sign)

    def chase(self, price, sign):
        """An exchange quotes the price of a child order that is on its way."""
        if abs(price - CLOSE) < 20 * CENT:
            self.quote_one_side(self.random.choice(EXCHANGES), price, sign)

    def quote_one_side(self, venue, price, sign):
        side = {"ask" if sign > 0 else "bid": (100, format_price(price))}
        self.step(partial(self.market.quote, venue, **side))

    def enter(self, client, terms):
        self.names += 1
        self.recorder.will_enter(client, self.names, terms)
        self.step(client.enter, self.names, terms)
        reports = self.recorder.records.orders[self.names].reports
        self.routed += bool(terms.route) and reports[0].kind == "accepted"

    def change(self):
        pick, live = self.random, list(self.recorder.live)
        if len(live) > LIVE_ORDERS_MAX:
            self.cancel(pick.choice(live))
        elif live:
            self.ask_any(pick.choice(pick.choice([live[-3:], live])))

    def cancel(self, number):
        self.ask(number, "cancel", self.recorder.records.orders[number].versions[-1][1]._replace(shares=0))

    def ask_any(self, number):
        order = self.recorder.records.orders[number]
        client = self.clients[order.account]
        kind = self.random.choice(client.changes + client.changes[1:])
        if kind == "modify" and self.recorder.may_await_modify(order):
            kind = "replace"  # A Modified message does not say which of two modifies it answers.
        self.ask(number, kind, orders.changed(self.random, client, kind, order.versions[-1][1]))

    def ask(self, number, kind, terms):
        if number in self.recorder.live:
            order, name = self.recorder.records.orders[number], self.recorder.live[number]
            self.names += 1
            self.recorder.will_change(order, kind, name if kind == "modify" else self.names, terms)
            self.step(getattr(self.clients[order.account], kind), name, self.names, terms)

    def resume(self):
        if not self.stock.is_trading():
            if self.random.random() < 0.7:
                self.settle()
            self.step(self.market.resume)

    def disturb(self):
        pick = self.random
        roll = pick.random()
        if not self.stock.is_trading() and roll < 0.6:
            self.resume()
        elif roll < 0.06:
            self.step(self.market.halt)
        elif roll < 0.16:
            self.step(self.market.command, RestrictShortSales("ZVZZT", pick.random() < 0.5))
        elif roll < 0.22 and self.system.in_market_hours:
            reference = Price(pick.choice([95_400, 100_000, 100_000, 105_000]))
            self.step(self.market.command, SetBands("ZVZZT", reference))
        elif roll < 0.42:
            self.step(self.set_routing)
        else:
            condition = pick.choice(["well"] * 7 + ["silent", "disconnected", "rejecting"])
            latency = pick.choice([0, 25, 165, 330, 330, 900, 4000])
            self.step(self.market.command, SetVenue(pick.choice(VENUES), condition, latency))

    def set_routing(self):
        pick = self.random
        names = pick.sample([name for name in TABLE_NAMES if name != "CART"], 3)
        tables = {name: pick.choice([None, pick.sample(VENUES, pick.randint(0, 8))]) for name in names}
        self.market.command(SetRouting(pick.choice(list(Dispatch)).value, tables=tables))
        self.recorder.read_tables()
