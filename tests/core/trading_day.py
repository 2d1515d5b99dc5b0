"""A whole market driven over the wire with every feature, and audited from its members' streams and ITCH."""

from contextlib import suppress

from ouch_protocol import ouch42
from ouch_protocol.itch_book import ItchBook
from ouch_protocol.terms import DAY, HOUR, MARKET_BUY, MINUTE, PRICE_MAX, SECOND, format_price, parse_price
from ouch_server.config.schema import Price
from ouch_server.engine.commands.market import BreakTrade, Halt, RestrictShortSales, Resume, SetBands
from ouch_server.engine.commands.venues import SetVenue
from ouch_server.errors import Refused, Unknown
from tests.core import invariants
from tests.support import Market

CONFIG = """
[symbols.ZVZZT]
listing = "{listing}"
previous_close = "{close}"
luld_tier = 1
[rules]
imbalance_seconds = 200
[routing]
dispatch = "{dispatch}"
[venues.NYSE]
[venues.BX]
fade = 0.5
[venues.POOL]
kind = "dark"
improves = 0.3
[accounts.BOB]
password = "bob"
firm = "BOBB"
self_match = "decrement"
when_unlocked = "show"
minimum_from_each = true
[accounts.CAROL]
password = "carol"
firm = "BOBB"
self_match = "{self_match}"
when_unlocked = "cancel"
"""
SETTINGS = {
    "start": ["04:00:00", "09:27:00", "10:00:00", "10:00:00", "15:45:00"],
    "listing": ["NASDAQ", "NYSE"],
    "dispatch": ["simultaneous", "book-first", "serial", "synchronized"],
    "self_match": ["cancel-oldest", "cancel-newest"],
    "pegs_moved_singly": [0, 0, 32],
    # The previous close, and a step that is small or large beside the bands.
    "prices": [("10.00", "0.01"), ("10.00", "0.01"), ("10.00", "0.12"), ("1.00", "0.01")],
}

RETAIL = {"customer_type": "R"}
TYPES = {
    "price to comply": {},
    "price to display": {"display": "A"},
    "hidden": {"display": "N"},
    "post-only": {"display": "P"},
    "attributed post-only": {"display": "L"},
    "midpoint": {"display": "M"},
    "midpoint post-only": {"display": "W"},
    "primary peg": {"peg_type": "R"},
    "primary peg with an offset": {"peg_type": "R", "display": "N", "peg_difference": "0.01"},
    "market peg": {"peg_type": "P"},
    "market peg with an offset": {"peg_type": "P", "peg_difference": "-0.02"},
    "RPI": {"display": "Q"},
    "pegged RPI": {"display": "Q", "peg_type": "R", "peg_difference": "0.002"},
    "retail type 1": {"display": "O"},
    "retail type 2": {"display": "T"},
    "retail post-only": {"display": "R", **RETAIL},
    "hidden retail post-only": {"display": "r", **RETAIL},
    "imbalance-only on open": {"display": "I", "cross_type": "O"},
    "imbalance-only on close": {"display": "I", "cross_type": "C"},
}
ROUTES = [
    "SCAN",
    "STGY",
    "SKNY",
    "LIST",
    "TFTY",
    "SOLV",
    "CART",
    "MOPP",
    "DOTA",
    "DOTI",
    "DOTM",
    "ISBX",
    "ESCN",
]
ATTRIBUTES = {
    "IOC": {"time_in_force": 0},
    "MIOC": {"time_in_force": 99990},
    "timed": {"time_in_force": 90},
    "GTMC": {"time_in_force": 99998},
    "MDAY": {"time_in_force": 99998, "cross_type": "O"},
    "SGTC": {"time_in_force": 99960},
    "MGTC": {"time_in_force": 99960, "cross_type": "O"},
    "on open": {"time_in_force": 0, "cross_type": "O"},
    "on close": {"time_in_force": 0, "cross_type": "C"},
    "from the close": {"cross_type": "C"},
    "on reopening": {"time_in_force": 0, "cross_type": "H"},
    "no limit": {},
    "ISO": {"iso": "Y"},
    "minimum": {"minimum_quantity": 100, "display": "N"},
    "reserve": {"max_floor": 100},
    "random reserve": {"max_floor": 200, "random_reserve": 100},
    "discretion": {"discretion_price": None},
    "pegged discretion": {"discretion_peg_type": "M"},
    "RTFY": {"route": "RTFY", **RETAIL},
    **{route: {"route": route} for route in ROUTES},
}
ON_OUCH = {"display", "time_in_force", "cross_type", "iso", "minimum_quantity", "customer_type"}


class TradingDay:
    """Each public method is one step. Prices are given in steps from the previous close."""

    def __init__(self, start, prices, pegs_moved_singly=0, more_config="", **settings):
        self.close, self.step = map(parse_price, prices)
        self.market = Market(CONFIG.format(close=prices[0], **settings) + more_config, start=start)
        self.market.settles = False
        self.exchange = self.market.exchange
        self.system = self.exchange.system
        self.system.rules.pegs_moved_singly = pegs_moved_singly
        self.stock = self.system.stocks["ZVZZT"]
        self.regulator = self.system.observer = invariants.Regulator(self._has_swept)
        self.traders = [
            self.market.trader(account, protocol)
            for account in ("ALICE", "BOB", "CAROL")
            for protocol in ("ouch42", "rash")
        ]
        self.leaves = {trader: {} for trader in self.traders}
        self.hidden_references = set()
        self.itch = ItchBook()
        self.last_match = 1

    # What members do.

    def enter(self, account, prefers_ouch, side, shares, steps, kind, attributes):
        """`steps` counts towards the other side."""
        sign = 1 if side == "B" else -1
        fields = {}
        for name in attributes:
            fields |= ATTRIBUTES[name]
        fields |= TYPES[kind]
        if "discretion_price" in fields:
            fields["discretion_price"] = self._price(sign * (steps + 3))
        if "peg_difference" in fields:
            offset = sign * parse_price(fields["peg_difference"])
            fields |= {"peg_sign": "+" if offset > 0 else "-", "peg_difference": format_price(abs(offset))}
        is_retail = fields.get("display") in ("O", "T") or "customer_type" in fields
        on_ouch = prefers_ouch and ON_OUCH.issuperset(fields) and "retail post-only" not in kind
        if not on_ouch and fields.get("cross_type") == "H":
            fields["cross_type"] = "I"
        trader = self.market.trader("ALICE" if is_retail else account, "ouch42" if on_ouch else "rash")
        trader.order(side, shares, None if "no limit" in attributes else self._price(sign * steps), **fields)

    def change(self, index, how, shares, steps):
        live = [(trader, order) for trader in self.traders for order in trader.port.orders.oldest_first()]
        if not live:
            return
        trader, order = live[index % len(live)]
        token = order.token.decode().strip()
        if how == "cancel" or trader.protocol == "rash":
            trader.cancel(token, shares if how == "modify" else 0)
        elif how == "cut":
            trader.cancel(token, shares)
        elif how == "replace":
            display = chr(order.terms.instructions.display)
            trader.replace(token, shares, self._price(order.sign * steps), display=display)
        elif how == "modify":
            trader.send(
                ouch42.ModifyOrder.build(token=token, side="B" if order.sign > 0 else "T", shares=shares)
            )
        else:
            trader.send(ouch42.TradeNow.build(token=token))

    # What happens around them.

    def quote(self, venue, bid, spread, shares, sides):
        prices = {"bid": self._price(bid), "ask": self._price(bid + spread)}
        with suppress(Refused):
            self.market.quote(venue, **{side: (shares, prices[side]) for side in sides})

    def wait(self, microseconds):
        self.market.wait(microseconds)

    def advance(self, seconds):
        self.market.virtual.move_clock(self.system.time() + seconds * SECOND)

    def intervene(self, how):
        commands = {
            "halt": Halt("ZVZZT"),
            "resume": Resume("ZVZZT"),
            "quoting period": Resume("ZVZZT", 300),
            "restrict": RestrictShortSales("ZVZZT"),
            "unrestrict": RestrictShortSales("ZVZZT", False),
            "bands": SetBands("ZVZZT", Price(self.close)),
            "break": BreakTrade(self.last_match),
            "primary fails": SetVenue("NYSE", "disconnected"),
            "primary goes silent": SetVenue("NYSE", "silent"),
            "primary recovers": SetVenue("NYSE", "well"),
        }
        with suppress(Refused, Unknown):
            self.market.command(commands[how])

    def finish(self):
        """Run to the end of the day: only good-till-cancelled orders are left, and none is on the book."""
        self.intervene("primary recovers")
        self.market.virtual.move_clock(max(self.system.time(), self.system.date * DAY + 20 * HOUR + MINUTE))
        self.market.settle()
        self.audit()
        left = [order for trader in self.traders for order in trader.port.orders.oldest_first()]
        assert [order.token for order in left if not order.expires or order.routed_shares] == []
        assert self.itch.orders == {}

    # The audit.

    def audit(self):
        self.regulator.check_trades_pair_off()
        for book in self.stock.books:
            invariants.check_book(book)
        for trader in self.traders:
            self._audit_member(trader)
        self._audit_feed()
        for order, parent in self.exchange.routes.parents.items():
            assert order.routed_shares == sum(child.open_shares for child in parent.children)

    def _audit_member(self, trader):
        """Shares are conserved: those accepted, less those filled and cancelled, are the ones still open."""
        leaves = self.leaves[trader]
        for reply in trader.replies():
            fields = reply.fields
            token = fields.get("token") or fields.get("replacement_token")
            if reply.name == "Replaced":
                del leaves[reply.previous_token]
            if reply.name in ("Accepted", "AcceptedWithCross", "Replaced", "Modified"):
                leaves[token] = 0 if fields.get("state") == "D" else reply.shares
                if fields.get("display", "Y") not in "YZAPLRV":
                    self.hidden_references.add(reply.reference)
            elif reply.name in ("Executed", "Canceled", "AiqCanceled"):
                assert 0 < reply.shares <= leaves[token]
                leaves[token] -= reply.shares
            if reply.name == "Executed":
                assert 0 < reply.price < MARKET_BUY
                self.last_match = reply.match_number
            if leaves.get(token) == 0:
                del leaves[token]
        assert leaves == {
            order.token.decode().strip(): order.leaves() for order in trader.port.orders.oldest_first()
        }

    def _audit_feed(self):
        for message in self.market.feed():
            self.itch.apply(message)
            fields = message.fields
            named = {fields.get("reference"), fields.get("new_reference")}
            assert not named & self.hidden_references, "a hidden order reached the feed"
            if "match_number" in fields and fields.get("printable") != "N":
                self.regulator.volume -= fields.get("shares", 0)
        assert self.regulator.volume == 0, "the feed's volume differs from the members' fills"
        book = self.stock.books[0]
        for side, public in ((book.bids, self.itch["ZVZZT"].bids), (book.asks, self.itch["ZVZZT"].asks)):
            rebuilt = {order.reference: (order.shares, order.price) for order in public.orders()}
            assert rebuilt == invariants.displayed(side)

    def _has_swept(self, order, venue):
        parent = self.exchange.routes.parents.get(order)
        return parent is not None and any(
            child.iso and child.venue.name == venue for child in parent.children
        )

    def _price(self, steps):
        return format_price(min(max(1, self.close + steps * self.step), PRICE_MAX))
