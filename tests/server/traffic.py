"""Seeded orders and commands that use every feature, mostly valid, and many at the edge of a range."""

from msgspec import ValidationError, convert

from ouch_protocol import appendage, ouch42, ouch50, rash
from ouch_protocol.datatypes import Digits
from ouch_protocol.field import REQUIRED
from ouch_protocol.fix import messages as fix
from ouch_protocol.fix.framing import frame
from ouch_protocol.fix.wire import encode
from ouch_protocol.terms import MARKET_BUY, PRICE_MAX, format_price
from ouch_router.options import OPTIONS
from ouch_server.config.schema import read_dollars
from ouch_server.engine.commands import accounts, faults, market, venues

ACCOUNTS = ["ALICE", "BOB", "CAROL"]
SYMBOLS = {"ZVZZT": 100_000, "IBM": 1_500_000, "PENNY": 10_000}
VENUES = ["BX", "NYSE", "ARCA", "DARK", "WHOLE"]
DISPATCHES = ["simultaneous", "book-first", "serial", "synchronized"]
MARKET = """
[symbols.ZVZZT]
previous_close = "10.00"
luld_tier = 1
[symbols.IBM]
previous_close = "150.00"
listing = "NYSE"
[symbols.PENNY]
previous_close = "1.00"
listing = "ARCA"
[accounts.BOB]
password = "bob"
self_match = "decrement"
when_unlocked = "show"
risk = { exposure = "900000000000", collar_percent = 900 }
[accounts.CAROL]
password = "carol"
cancel_on_disconnect = true
minimum_from_each = true
when_unlocked = "cancel"
[venues.BX]
fade = 0.5
[venues.NYSE]
[venues.ARCA]
fade = 0.3
[venues.DARK]
kind = "dark"
[venues.WHOLE]
kind = "wholesaler"
improves = 0.5
declines = 0.2
"""
EDGES = [0, 1, 99, 9_999, 10_000, 10_001, 999_999, 10**6, PRICE_MAX, PRICE_MAX + 1, MARKET_BUY, 2**31, 2**63]
FIX_EDGES = ["0", "-1", "0.00001", "999999", "199999.99", "9" * 15, "-199999.99", ".5", "x", "9" * 10, "\xff"]
SHARES = [1, 50, 100, 100, 100, 200, 300, 500, 1000, 5000]
# How often an instruction departs from its default.
ODDS = {
    "route": 0.35,
    "time_in_force": 0.4,
    "display": 0.3,
    "customer_type": 0.2,
    "firm": 0.01,
    "trade_now": 0.01,
}
FIX_ODDS = {
    "ExecBroker": 0.35,
    "TimeInForce": 0.4,
    "DisplayInst": 0.25,
    "ExecInst": 0.15,
    "CustomerType": 0.2,
}


class Traffic:
    """`wildness` is the chance that a field takes any value that fits it, sensible or not."""

    def __init__(self, rng, wildness):
        self.rng = rng
        self.wildness = wildness
        self.counts = {}
        self.symbol, self.side = "ZVZZT", "1"
        self.ports = {}  # Given a market's, it mostly changes orders that are live.

    def message(self, protocol, account):
        """One message of OUCH or RASH."""
        rng = self.rng
        layouts = list({"ouch42": ouch42, "ouch50": ouch50, "rash": rash}[protocol].INBOUND)
        weights = {"ouch42": [12, 3, 4, 2, 1], "ouch50": [48, 12, 16, 6, 1, 0.2, 2, 1], "rash": [8, 3, 4]}
        layout = rng.choices(layouts, weights[protocol])[0]
        new, old = self._numbers(protocol, account, layout.letter not in "XMN", layout.letter in "XMNU")
        data = layout.letter.encode()
        for field in layout.fields:
            if field.optional and rng.random() < 0.05:
                break
            if field.name.endswith(("token", "user_ref_num")):
                number = old if field.name.startswith(("existing", "orig")) else new
                data += _pack(field, number if field.is_number else f"T{number}")
            else:
                data += _pack(field, self._value(field, ODDS.get(field.name, 0.07)))
        return data + self._appendage(layout.letter) if protocol == "ouch50" else data

    def fix_body(self, account):
        """A message's type, and its fields after the header."""
        rng = self.rng
        kind = rng.choices("DFG012345A", [48, 16, 16, 1, 1, 1, 0.2, 0.2, 0.2, 0.2])[0]
        new, old = self._numbers("fix", account, True, kind in "FG")
        fields = {}
        for name, required in fix.BY_LETTER[kind].tags.items():
            wanted = required or rng.random() < (0.97 if name == "Price" else FIX_ODDS.get(name, 0.02))
            if wanted:
                wild = rng.random() < self.wildness
                fields[name] = rng.choice(FIX_EDGES) if wild else self._fix_value(fix.BY_NAME[name])
        if kind in "DFG":
            fields |= {"ClOrdID": f"T{new}", "Symbol": self.symbol, "Side": self.side}
            if fields.get("OrdType") == "1" and rng.random() < 0.9:
                fields.pop("Price", None)
        return kind, fields | ({"OrigClOrdID": f"T{old}"} if kind in "FG" else {})

    def command(self):
        """A command that the control API would pass on."""
        while True:
            kind, fields = self.call()
            try:
                return convert(fields, kind, strict=False, dec_hook=read_dollars)
            except ValidationError:
                continue

    def call(self):
        rng = self.rng
        self.symbol = symbol = rng.choice(list(SYMBOLS))
        venue, prices = rng.choice(VENUES), sorted(self._price() for _ in range(2))
        if rng.random() < 10 * self.wildness:
            prices[rng.randrange(2)] = rng.choice(EDGES)
        quote = {"venue": venue, "symbol": symbol}
        for side, price in zip(("bid", "ask"), prices, strict=True):
            if rng.random() < 0.9:
                quote |= {side: format_price(price), f"{side}_shares": rng.choice(SHARES)}
        conditions = ["well"] * 6 + ["silent", "disconnected", "rejecting"]
        account, protocol = rng.choice(ACCOUNTS), rng.choice(["ouch42", "rash", "fix"])
        order = {
            "account": account,
            "protocol": protocol,
            "token": f"T{self._numbers(protocol, account, False, True)[1]}",
        }
        calls = [
            (3, faults.FillOrder, order | {"shares": rng.choice([None, 50])}),
            (1, faults.CancelOrder, order),
            (40, venues.SetQuote, quote),
            (4, venues.SetVenue, {"venue": venue, "condition": rng.choice(conditions)}),
            (1, venues.SetVenue, {"venue": venue, "latency_us": rng.choice([0, 1, 300, 2_000_000])}),
            (2, venues.SetRouting, {"dispatch": rng.choice(DISPATCHES)}),
            (1, market.Halt, {"symbol": symbol}),
            (6, market.Resume, {"symbol": symbol, "quoting_seconds": rng.choice([0, 0, 0, 5])}),
            (1, market.RestrictShortSales, {"symbol": symbol, "restricted": rng.random() < 0.4}),
            (1, market.SetBands, {"symbol": symbol, "reference": format_price(prices[0])}),
            (2, market.BreakTrade, {"match": rng.randint(1, 60)}),
            (2, accounts.KillSwitch, {"account": rng.choice(ACCOUNTS), "on": rng.random() < 0.1}),
        ]
        return rng.choices(calls, [call[0] for call in calls])[0][1:]

    def mangle(self, data):
        """A few bytes changed, added or lost."""
        rng, data = self.rng, bytearray(data)
        for _ in range(rng.choice([1, 1, 1, 2, 5])):
            at, size = rng.randrange(len(data) + 1), rng.choice([1, 1, 2, 4, 30])
            filler = rng.choice([rng.randbytes(size), bytes(size), b"\xff" * size, b"9" * size, b" " * size])
            removed, added = rng.choice([(size, filler), (size, filler), (size, b""), (0, filler)])
            data[at : at + removed] = added
        return bytes(data)

    def _numbers(self, protocol, account, is_new, is_change):
        """The numbers of a new token and of an old one. Also chooses the symbol and FIX's side."""
        rng, key = self.rng, f"{protocol} {account}"
        self.symbol, self.side = rng.choice(list(SYMBOLS)), rng.choice("11112256")
        count = self.counts[key] = self.counts.get(key, 0) + is_new
        old = max(1, count - rng.randint(0, 8))
        live = self.ports[key].orders.oldest_first() if is_change and key in self.ports else []
        if live and rng.random() < 0.9:
            order = rng.choice(live)
            number = order.token.strip(b"T ")
            old = int(number) if number.isdigit() else old
            self.symbol, self.side = order.book.stock.symbol, "1" if order.sign > 0 else rng.choice("256")
        return count if is_new and rng.random() < 0.99 else old, old

    def _price(self):
        middle = SYMBOLS[self.symbol]
        return middle + self.rng.choice([100] * 30 + [middle // 50]) * self.rng.randint(-5, 5)

    def _value(self, field, odds):
        rng, name = self.rng, field.name
        if rng.random() < self.wildness:
            if field.is_number:
                return rng.choice([*EDGES, *field.bounds, -1, rng.randrange(field.bounds[1])])
            return rng.randbytes(field.size).decode("latin-1")
        if field.default is not REQUIRED and rng.random() > odds:
            return field.default
        if name in ("price", "discretion_price"):
            return (
                self._price() if rng.random() < 0.93 else 0 if isinstance(field.type, Digits) else MARKET_BUY
            )
        if name in ("time_in_force", "expire_time") and field.is_number:
            return rng.choice([0, 0, 1, 30, *(field.codes or [])])
        if name.endswith(("difference", "offset")):
            return rng.choice([10, 100, 200, 50] + [-100] * field.is_signed)
        if field.is_number:
            return rng.choice(SHARES)
        if name == "side":
            return rng.choice("BBBBSSTE")
        words = {"stock": [self.symbol], "route": list(OPTIONS), "firm": ["", "ALCE", "BOB"]}
        return rng.choice(words.get(name) or list(field.codes or "+-"))

    def _appendage(self, letter):
        options = b""
        for tag, field in appendage.OPTIONS.items():
            odds = {"O": 0.3 if field.name == "route" else 0.02, "U": 0.01}.get(letter, 0.003)
            if self.rng.random() < odds:
                options += bytes([field.size + 1, tag]) + _pack(field, self._value(field, 1))
        return len(options).to_bytes(2) + options

    def _fix_value(self, tag):
        rng = self.rng
        if tag.name == "OrdType":
            return rng.choice("222222221P")
        if tag.values:
            return rng.choice(list(tag.values))
        choices = {
            "PRICE": [format_price(self._price())],
            "PRICEOFFSET": ["0.01", "-0.01", "0.001"],
            "QTY": SHARES,
            "INT": [0, 1, 2, 30, 500],
            "LENGTH": [3],
            "BOOLEAN": "YN",
            "CHAR": "APRO",
            "UTCTIMESTAMP": ["20161003-14:00:30", "20161003-23:59:60.5", "20161303-00:00:00"],
        }
        return rng.choice(list(OPTIONS) if tag.name == "ExecBroker" else choices.get(tag.type, ["ALCE"]))


def fix_message(account, number, kind, fields):
    header = {"MsgType": kind, "MsgSeqNum": number, "SenderCompID": account, "TargetCompID": "INET"}
    return frame(encode(header | {"SendingTime": "20161003-14:00:00"} | fields))


def _pack(field, value):
    """As the reference codec would, many times faster, and cutting what does not fit."""
    if not field.is_number:
        return value.encode("latin-1").ljust(field.size)[: field.size]
    if isinstance(field.type, Digits):
        return b"%0*d" % (field.size, value % 10**field.size)
    return (value % 256**field.size).to_bytes(field.size)
