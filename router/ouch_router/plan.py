"""Where shares go: pure functions of the order, our book and the quotes, decided before anything executes."""

from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.terms import NO_ASK, NO_BID, Quote
from ouch_router.local import Depth, OwnShares
from ouch_router.orders import Parent
from ouch_router.venue import Venue

ON_THE_TABLE: Final = "protected quote within the limit"
OFF_THE_TABLE: Final = "better protected quote, off the table (Rule 611)"
BLIND: Final = "tried blind, no worse than the NBBO"


@final
class Leg:
    def __init__(self, venue: Venue, price: i64, shares: i64, reason: str, quote_updates: i64) -> None:
        self.venue = venue
        self.price = price
        self.shares = shares
        self.reason = reason
        self.quote_updates = quote_updates


@final
class Split:
    """An order's shares, divided between our own book and the away venues."""

    def __init__(self) -> None:
        self.own_shares: i64 = 0
        self.own_limit: i64 = 0
        self.self_matches: i64 = 0
        self.legs: list[Leg] = []


@final
class FarSide:
    """The far side of the market, as one parent order may use it."""

    def __init__(
        self, parent: Parent, table: list[Venue], venues: dict[str, Venue], serves_all: bool
    ) -> None:
        """With `serves_all`, a protected quote that is off the table is served when it is in the way."""
        handle = parent.handle
        quotes = handle.quotes()
        self.sign: i64 = handle.sign
        self.shares: i64 = handle.in_hand
        self.limit: i64 = handle.limit
        self.own_price: i64 = _far_price(quotes[0], self.sign)
        self.own_shares: i64 = _far_shares(quotes[0], self.sign)
        self.best_away: i64 = NO_ASK if self.sign > 0 else NO_BID
        self.quoted: list[Leg] = []  # By price, then by place on the table.
        self.off_table: list[Leg] = []
        self.table = table
        self.blind: list[Venue] = []  # Those on the table that show no quote.
        if NO_BID < self.limit < NO_ASK:  # A peg with nothing to follow has no price to try.
            self.blind = [venue for venue in table if not venue.lit and _is_usable(parent, venue, 0)]
        for quote in quotes:
            if quote.protected and quote is not quotes[0]:
                self._consider(parent, venues, quote, serves_all)

    def _consider(self, parent: Parent, venues: dict[str, Venue], quote: Quote, serves_all: bool) -> None:
        price = _far_price(quote, self.sign)
        self.best_away = self.nearer(self.best_away, price)
        shares = _far_shares(quote, self.sign)
        if shares == 0 or not self.within(self.limit, price):
            return
        venue = venues[quote.venue]
        usable = _is_usable(parent, venue, quote.updates)
        if usable and venue in self.table:
            self.insert(self.quoted, Leg(venue, price, shares, ON_THE_TABLE, quote.updates))
        elif usable and serves_all:
            self.off_table.append(Leg(venue, price, shares, OFF_THE_TABLE, quote.updates))
        else:
            # Rule 611: a quote that we cannot serve is one that we may not pass.
            self.limit = price

    def insert(self, legs: list[Leg], leg: Leg) -> None:
        """Keep legs in order of price, then of place on the table."""
        at = len(legs)
        while at and self._is_ahead(leg, legs[at - 1]):
            at -= 1
        legs.insert(at, leg)

    def _is_ahead(self, one: Leg, other: Leg) -> bool:
        if one.price != other.price:
            return self.within(other.price, one.price)
        for venue in self.table:
            if venue is one.venue or venue is other.venue:
                return venue is one.venue
        return False

    def is_ahead_on_table(self, one: Venue, other: Venue) -> bool:
        return other in self.table and self.table.index(one) < self.table.index(other)

    def within(self, limit: i64, price: i64) -> bool:
        return self.sign * (limit - price) >= 0

    def nearer(self, one: i64, other: i64) -> i64:
        """The price that the order would reach first."""
        return other if self.within(one, other) else one

    def national(self) -> i64:
        return self.nearer(self.own_price, self.best_away)

    def to_serve(self, own: Depth) -> list[Leg]:
        """The away quotes that the order should go to, best first."""
        legs = [leg for leg in self.quoted if self.within(self.limit, leg.price)]
        if self.off_table and (legs or own):
            furthest = max([self.sign * leg.price for leg in legs] + [self.sign * each.price for each in own])
            for leg in self.off_table:
                if self.sign * leg.price < furthest:
                    self.insert(legs, leg)
        return legs

    def own_limit(self) -> i64:
        """Rule 611: with nothing routed, it trades here no further than the best away protected price."""
        return self.nearer(self.limit, self.best_away)

    def blind_leg(self, venue: Venue, shares: i64) -> Leg:
        return Leg(venue, self.nearer(self.limit, self.national()), shares, BLIND, 0)


def _far_price(quote: Quote, sign: i64) -> i64:
    return quote.ask if sign > 0 else quote.bid


def _far_shares(quote: Quote, sign: i64) -> i64:
    return quote.ask_shares if sign > 0 else quote.bid_shares


def sweep(far: FarSide, own: Depth, take_own: bool = True) -> Split:
    """Spend the order by price, our book first at each. Without `take_own`, stop where our book is better.

    Every better quote gets its whole displayed size, which is what lets each leg go as an ISO. A venue
    with no quote gets all that is left, once the sweep has reached its place on the table.
    """
    split = Split()
    left = far.shares
    away = far.to_serve(own)
    taken: i64 = 0
    while left and (away or taken < len(own)):
        ours = taken < len(own) and (not away or far.within(away[0].price, own[taken].price))
        if ours and not take_own and not (away and away[0].price == own[taken].price):
            return split
        if ours and take_own:
            shares = min(left, own[taken].shares) if left >= own[taken].minimum else i64(0)
            if left >= own[taken].minimum:
                split.own_limit = own[taken].price
                split.own_shares += shares
                split.self_matches += 0 if shares else 1
            taken += 1
        elif far.blind and far.is_ahead_on_table(far.blind[0], away[0].venue):
            break
        else:
            leg = away.pop(0)
            shares = leg.shares = min(left, leg.shares)
            split.legs.append(leg)
        left -= shares
    if left and far.blind:
        split.legs.append(far.blind_leg(far.blind[0], left))
    return split


def displayed_only(far: FarSide, own: Depth) -> Depth:
    """Our book as one more protected quote. Hidden shares ahead of it trade on the way."""
    if not far.within(far.limit, far.own_price):
        return []
    found: Depth = []
    quoted = far.own_shares
    for each in own:
        if not far.within(each.price, far.own_price) or (each.price == far.own_price and each.shares == 0):
            found.append(each)
        elif each.price == far.own_price and each.displayed and quoted > 0:
            shares = each.shares if each.ends_order else min(each.shares, quoted)
            found.append(OwnShares(each.price, shares, 0, True, each.ends_order))
        if each.displayed:
            quoted -= each.shares  # Price to Comply shows shares at the quote, and trades them ahead of it.
    return found


def next_venue(far: FarSide, own: Depth, checked_book: bool) -> Leg | None:
    """The first venue on the table at the best price. One at a time never passes a better quote."""
    best = far.nearer(far.limit, far.national())
    if checked_book and own and not far.within(own[0].price, best):
        return None
    legs = [leg for leg in far.to_serve(own) if leg.price == best]
    for venue in far.blind:
        far.insert(legs, far.blind_leg(venue, far.shares))
    if not legs:
        return None
    leg = legs[0]
    leg.shares = min(leg.shares, far.shares)
    return leg


def _is_usable(parent: Parent, venue: Venue, quote_updates: int) -> bool:
    if venue.failure or (venue.needs_book_check() and not parent.checked_book):
        return False
    return not parent.missed or (venue.name, quote_updates) not in parent.missed
