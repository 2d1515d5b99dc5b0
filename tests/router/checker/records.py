"""What the checker is given: plain facts about one stock. Prices are in ten-thousandths of a dollar.

A *step* is one input, or one moment at which delayed events fire.
`Records.views[step]` is the market after it.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

HOME = "NASDAQ"
CENT = 100
ROUND_LOT = 100
NO_LIMIT = 10**10


class Terms(NamedTuple):
    """An order as its client wrote it."""

    side: str  # B, S, T for a short sale, or E for a short sale that is exempt.
    shares: int
    limit: int = 0  # 0 is the market.
    route: str = ""
    lasts: str = "system"  # ioc, market ioc, timed, market, system or gtc.
    cross: str = ""  # O or C.
    display: str = "Y"  # RASH's letter.
    max_floor: int = 0
    minimum: int = 0
    peg: str = ""  # R primary, P market or M midpoint.
    offset: int = 0
    discretion: int = 0

    @property
    def sign(self):
        return 1 if self.side == "B" else -1

    @property
    def immediate(self):
        return self.lasts in ("ioc", "market ioc") or self.display in "OT"

    @property
    def market_hours_only(self):
        return self.lasts == "market ioc" or (self.cross == "O" and self.lasts in ("market", "gtc"))

    @property
    def at_market(self):
        return self.limit == 0 and self.peg in ("", "P") and self.offset == 0

    @property
    def auction_only(self):
        return bool(self.cross) and (self.immediate or self.at_market)

    @property
    def hidden(self):
        return self.display in "NQOTr" or self.peg == "M"

    def reaches(self, price):
        return self.limit == 0 or self.sign * (self.limit - price) >= 0


class Quote(NamedTuple):
    bid: int
    bid_shares: int
    ask: int
    ask_shares: int

    def far(self, sign):
        """The price and shares that an order of this sign would take."""
        return (self.ask, self.ask_shares) if sign > 0 else (self.bid, self.bid_shares)


class Resting(NamedTuple):
    price: int  # Where it ranks.
    shares: int


@dataclass(slots=True)
class View:
    """The market at one moment."""

    step: int = 0
    ns: int = 0  # Elapsed time.
    day: int = 0
    time: int = 0  # Seconds since midnight.
    phase: str = "market hours"
    halted: bool = False
    restricted: bool = False  # Rule 201.
    bands: tuple = (0, NO_LIMIT)
    quotes: dict = field(default_factory=dict)  # The protected ones: ours, and each accessible exchange's.
    dark: dict = field(default_factory=dict)  # What the accessible venues that show no quote have on offer.
    tables: dict = field(default_factory=dict)
    dispatch: str = "simultaneous"
    quiet: bool = True  # No order or answer is on its way.
    resting: dict = field(default_factory=dict)  # Our own book, by order number. Only after a step.

    @property
    def market_hours(self):
        return self.phase == "market hours"

    @property
    def system_hours(self):
        return self.phase in ("pre market", "market hours", "post market")

    @property
    def trading(self):
        return self.system_hours and not self.halted

    def accessible(self, venue):
        return venue in self.quotes or venue in self.dark

    def far(self, sign):
        """The protected quotes facing an order of this sign, as (price, venue, shares), best first."""
        sides = [(*quote.far(sign), venue) for venue, quote in self.quotes.items()]
        found = [(price, venue, shares) for price, shares, venue in sides if shares]
        return sorted(found, key=lambda each: sign * each[0])

    def best(self, sign, besides=""):
        """The best of those prices, or one that no order reaches."""
        prices = (price for price, venue, _ in self.far(sign) if venue != besides)
        return next(prices, NO_LIMIT if sign > 0 else 0)

    def limit(self, terms):
        """An order's limit, held to the LULD band and to Rule 201."""
        if terms.sign > 0:
            return min(terms.limit or NO_LIMIT - 1, self.bands[1])
        floor = self.best(-1) + CENT if self.restricted and terms.side == "T" else 1
        return max(terms.limit, self.bands[0], floor)


class Request(NamedTuple):
    step: int
    kind: str  # cancel, replace or modify.
    terms: Terms  # A cancel changes only the shares.


class Report(NamedTuple):
    """A message to the client. The shares of `accepted` and `replaced` are those left open."""

    step: int
    kind: str  # accepted, rejected, executed, canceled, replaced, too late or refused.
    shares: int = 0
    price: int = 0
    reason: str = ""  # RASH's letter for a cancel.


class Fill(NamedTuple):
    step: int  # When the router or our own book learnt of it.
    ns: int
    shares: int
    price: int
    how: str  # took, added or auction.
    match: int = 0  # On our own book.


@dataclass(slots=True)
class Child:
    number: int
    venue: str
    shares: int
    price: int  # 0 is the market.
    sent: View
    iso: bool = False
    cross: str = "none"
    rests: bool = False
    arrives_ns: int = 0  # At the earliest.
    fills: list = field(default_factory=list)
    open_shares: list = field(default_factory=list)  # (step, shares), at each change.
    answered_ns: int = 0
    outcome: str = "open"

    @property
    def filled(self):
        return sum(fill.shares for fill in self.fills)

    def open_at(self, step):
        if step < self.sent.step:
            return 0
        return next((shares for at, shares in reversed(self.open_shares) if at <= step), self.shares)


@dataclass(slots=True)
class Order:
    """An order, along its whole chain of replacements."""

    number: int
    versions: list  # (step, terms), as entered and after each change that was confirmed.
    requests: list = field(default_factory=list)
    reports: list = field(default_factory=list)
    children: list = field(default_factory=list)
    trades: list = field(default_factory=list)  # Its fills on our own book.
    shown: list = field(default_factory=list)
    rested: list = field(default_factory=list)  # The steps after which it was on our own book.
    account: str = ""
    self_match: str = "allow"

    @property
    def entered(self):
        return self.versions[0][0]

    @property
    def terms(self):
        return self.versions[0][1]

    def terms_at(self, step):
        return next((terms for at, terms in reversed(self.versions) if at <= step), self.terms)

    def open_at(self, step):
        """The shares that the client believes to be open after a step."""
        shares = 0
        for report in self.reports:
            if report.step > step:
                break
            if report.kind in ("accepted", "replaced"):
                shares = report.shares
            elif report.kind in ("executed", "canceled"):
                shares -= report.shares
        return shares


class Shown(NamedTuple):
    """A venue displayed more of an order, or of one of its children."""

    venue: str
    price: int
    shares: int  # All that it now displays of that order or child.
    view: View
    sent: int  # The step at which the child left, or for our own book this step.


class Print(NamedTuple):
    """A trade on any venue's book, with the market as it was just before."""

    venue: str
    match: int
    shares: int
    price: int
    view: View
    shown_order: int = 0  # The order whose displayed shares traded, at their displayed price or worse.


class Auction(NamedTuple):
    step: int
    venue: str
    kind: str  # opening, halt or closing.
    left: dict  # By order number, the shares that were there and did not trade.
    quote: Quote  # The venue's own, afterwards.


class RollCall(NamedTuple):
    """A count of each order's shares on every venue's book, with every venue well and nothing in flight."""

    step: int
    resting: dict


@dataclass(slots=True)
class Records:
    listing: str
    exchanges: list  # The away venues that show a quote.
    accepts_from: int = 0  # The time of day from which the listing market takes orders.
    views: list = field(default_factory=list)
    orders: dict = field(default_factory=dict)
    prints: dict = field(default_factory=dict)  # By venue and price.
    auctions: list = field(default_factory=list)
    roll_calls: list = field(default_factory=list)

    def prints_of(self, trade):
        """What our own feed said of a trade on our book."""
        return [each for each in self.prints.get((HOME, trade.price), []) if each.match == trade.match]
