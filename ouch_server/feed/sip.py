"""A securities information processor: it joins the exchanges' quotes in a stock, and works out the NBBO."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Final, NamedTuple
from zoneinfo import ZoneInfo

from ouch_protocol import participants
from ouch_protocol.terms import MARKET_BUY, MARKET_SELL, NO_ASK, SECOND
from ouch_server.core.model.listeners import Phase
from ouch_server.core.model.market import MarketSystem
from ouch_server.core.model.stock import Stock, TradingState
from ouch_server.journal.stream import Stream

SIZE_MAX: Final = 0xFFFF_FFFF
LONG_PRICE: Final = 100  # A long price is in $0.000001, and ours are in $0.0001.


class VenueQuote(NamedTuple):
    """An empty side has a price and a size of 0."""

    bid: int = 0
    bid_size: int = 0
    ask: int = 0
    ask_size: int = 0
    firm: bool = True  # False while self-help keeps the venue out of the NBBO.
    retail_interest: str = " "


class Best(NamedTuple):
    """One side of the NBBO."""

    participant: str = " "
    price: int = 0
    size: int = 0


class Status(NamedTuple):
    """What the listing market says of a stock. Both bands are 0 while there are none."""

    listing: str
    round_lot: int
    state: int = TradingState.TRADING
    reason: str = ""
    restricted_days: int = 0
    lower_band: int = 0
    upper_band: int = 0


Nbbo = tuple[Best, Best]
NO_QUOTE: Final = VenueQuote()
NO_NBBO: Final = (Best(), Best())


@dataclass(slots=True)
class Published:
    """What the feed last said of one stock. `quotes` is by participant, oldest first, with none empty."""

    symbol: bytes
    status: Status
    quotes: dict[str, VenueQuote] = field(default_factory=dict)
    nbbo: Nbbo = NO_NBBO


class Sip(ABC):
    """One consolidated feed. It finds what has changed since it last spoke, and a subclass writes that."""

    letters: dict[str, str]  # The venue that each participant letter stands for.

    def __init__(self, system: MarketSystem, stream: Stream) -> None:
        self.system = system
        self.stream = stream
        self.phase = (
            Phase.ENDED
        )  # The feed is silent from the end of one trading day to the start of the next.
        self.published: dict[str, Published] = {}
        self.participants: dict[str, str] = {}  # Each exchange's letter. Other venues show no quotes.
        self.delay = 0
        self.sizes_in_shares = False

    def set_exchanges(self, names: list[str]) -> None:
        known = {name: letter for letter, name in self.letters.items() if name in participants.NAMED}
        spare = iter(participants.SPARE)
        self.participants = {name: known.get(name) or next(spare) for name in names}

    def start_day(self) -> None:
        self.phase = Phase.OVERNIGHT
        self.published.clear()
        self.write_phase(self.phase)

    def publish(self, symbols: list[str]) -> None:
        """Say what has changed in these stocks, and in the day."""
        if self.phase is Phase.ENDED:
            return
        for symbol in symbols:
            stock = self.system.stocks.get(symbol)
            if stock is not None and self.carries(stock):
                self._update(stock)
            elif symbol in self.published:
                self._change_quotes(self.published.pop(symbol), {})
        if self.phase is not self.system.phase:
            self.phase = self.system.phase
            self.write_phase(self.phase)

    def republish(self) -> None:
        """Say everything again, for a listener that came late or lost messages. Time priority is kept."""
        if self.phase is Phase.ENDED:
            return
        for published in self.published.values():
            self.write_status(published, None)
            empty = [letter for letter in self.participants.values() if letter not in published.quotes]
            for letter in [*empty, *published.quotes]:
                self.write_quote(published, letter, nbbo_changed=True, repeated=True)

    def now(self) -> int:
        """Market time as the feeds give it: nanoseconds since 1970, UTC."""
        return self.system.time() - _utc_offset(self.system.date)

    @abstractmethod
    def carries(self, stock: Stock) -> bool: ...

    @abstractmethod
    def write_phase(self, phase: Phase) -> None:
        """`OVERNIGHT` is the start of the day."""

    @abstractmethod
    def write_status(self, published: Published, before: Status | None) -> None:
        """Write what differs from `before`, or with None the whole status."""

    @abstractmethod
    def write_quote(self, published: Published, letter: str, nbbo_changed: bool, repeated: bool) -> None: ...

    def _update(self, stock: Stock) -> None:
        status, quotes = self._status(stock), self._quotes(stock)
        published = self.published.get(stock.symbol)
        if published is None:
            published = self.published[stock.symbol] = Published(stock.symbol.encode(), status)
            self.write_status(published, None)
        if not quotes:
            self._change_quotes(published, quotes)  # Quotes go before a halt is announced.
        if status != published.status:
            before, published.status = published.status, status
            self.write_status(published, before)
        self._change_quotes(published, quotes)

    def _change_quotes(self, published: Published, quotes: dict[str, VenueQuote]) -> None:
        old = published.quotes
        changed = [letter for letter in old | quotes if old.get(letter) != quotes.get(letter)]
        if len(changed) > 1:
            # The quotes that back away go first, so that no NBBO on the way is locked or crossed by them.
            changed.sort(key=lambda letter: _locks(quotes.get(letter, NO_QUOTE), published.nbbo))
        for letter in changed:
            old.pop(letter, None)
            if letter in quotes:
                old[letter] = quotes[letter]
            before, published.nbbo = published.nbbo, best_of(old)
            self.write_quote(published, letter, published.nbbo != before, repeated=False)

    def _status(self, stock: Stock) -> Status:
        banded = (stock.lower_band, stock.upper_band) != (MARKET_SELL, MARKET_BUY)
        return Status(
            self.participants[stock.listing],
            stock.round_lot,
            int(stock.state),
            stock.halt_reason,
            stock.restricted_days,
            stock.lower_band if banded else 0,
            stock.upper_band if banded else 0,
        )

    def _quotes(self, stock: Stock) -> dict[str, VenueQuote]:
        home = stock.books[0]
        if not home.trading:
            return {}
        # Rule 4780(e): the Retail Liquidity Identifier gives the side of RPI interest, and no price or size.
        retail_interest = " ABC"[home.rpi_bid + 2 * home.rpi_ask]
        found = {}
        for quote in stock.quotes:
            if quote is home.quote:
                # A market with no other venue does not keep `home.quote` fresh, so the book is asked.
                bid, ask, retail = home.bids.quote(), home.asks.quote(), retail_interest
                bid_shares, ask_shares = home.bids.quoted_shares, home.asks.quoted_shares
            else:
                bid, ask, retail = quote.bid, quote.ask, " "
                bid_shares, ask_shares = quote.bid_shares, quote.ask_shares
            if (bid_shares or ask_shares or retail != " ") and quote.venue in self.participants:
                found[self.participants[quote.venue]] = VenueQuote(
                    bid,
                    self._size(bid_shares, stock.round_lot),
                    0 if ask == NO_ASK else ask,
                    self._size(ask_shares, stock.round_lot),
                    quote.protected,
                    retail,
                )
        return found

    def _size(self, shares: int, round_lot: int) -> int:
        """Another server's round lot may be smaller than ours, and its quote still counts."""
        lots = shares // round_lot
        return min(
            (lots * round_lot or shares) if self.sizes_in_shares else (lots or min(shares, 1)), SIZE_MAX
        )


def best_of(quotes: dict[str, VenueQuote]) -> Nbbo:
    """The best price, then the largest size, then the oldest quote (CQS specification, appendix F)."""
    bid, ask = NO_NBBO
    for letter, quote in quotes.items():
        if quote.firm and (quote.bid, quote.bid_size) > (bid.price, bid.size):
            bid = Best(letter, quote.bid, quote.bid_size)
        if quote.firm and quote.ask and (-quote.ask, quote.ask_size) > (-(ask.price or NO_ASK), ask.size):
            ask = Best(letter, quote.ask, quote.ask_size)
    return bid, ask


def is_whole_nbbo(published: Published, letter: str) -> bool:
    return published.nbbo[0].participant == published.nbbo[1].participant == letter


def quote_luld(quote: VenueQuote, status: Status) -> str:
    """Which sides of a quote lie through the bands."""
    return " ABC"[(0 < status.upper_band < quote.bid) + 2 * (0 < quote.ask < status.lower_band)]


def nbbo_luld(published: Published) -> str:
    lower, upper = published.status.lower_band, published.status.upper_band
    if not upper or published.nbbo == NO_NBBO:
        return " "
    bid, ask = published.nbbo[0].price, published.nbbo[1].price
    bid_below, ask_above = 0 < bid < lower, ask > upper
    if bid == upper:
        return "I" if ask == lower else "G" if ask_above else "E"
    if ask == lower:
        return "H" if bid_below else "F"
    return "ABCD"[bid_below + 2 * ask_above]


def _locks(quote: VenueQuote, nbbo: Nbbo) -> bool:
    return quote.firm and (0 < nbbo[1].price <= quote.bid or 0 < quote.ask <= nbbo[0].price)


@lru_cache(maxsize=1)
def _utc_offset(date: int) -> int:
    """Clocks change on Sundays, so one offset serves a whole trading day."""
    noon = datetime(1970, 1, 1, 12, tzinfo=ZoneInfo("America/New_York")) + timedelta(days=date)
    return (noon.utcoffset() or timedelta()) // timedelta(seconds=1) * SECOND
