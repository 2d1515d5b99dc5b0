"""The markets that orders meet: made up from a seed, or sampled from a quote file."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from functools import lru_cache
from random import Random
from typing import Final, NamedTuple

from ouch_protocol.terms import HOUR, ONE_CENT, ONE_DOLLAR, PRICE_MAX, format_time
from ouch_server.calendar import REGULAR_CLOSE, market_close
from ouch_server.config.schema import HOME
from ouch_server.core.model.rules import MARKET_OPEN
from ouch_tools.errors import ToolError
from ouch_tools.files import QuoteEvent, Recording, Tally
from ouch_tools.files.quotes import ROUND_LOT
from ouch_tools.terminal import progress_bar

ORDER_SHARES_MAX: Final = 999_900
ORDERS_MIN: Final = 10
# The synthetic market's shape is our own choice.
TICKS_BEHIND: Final = (0, 0, 0, 1, 2)
MEAN_EXTRA_LOTS: Final = 4


class Offer(NamedTuple):
    """One market's quote on the side that the order takes."""

    venue: str
    price: int
    shares: int


@dataclass(frozen=True, slots=True)
class Moment:
    symbol: str
    time: str
    sign: int
    """1 if the order buys, and -1 if it sells."""
    offers: tuple[Offer, ...]
    """Best first, and ours first at each price."""
    appetite: float
    """From 0 to 1: where the order's size lies in its range."""
    seed: int
    warm_up: int = 0
    """How long a flow model has run. It is 0 in a market of set quotes."""
    undisturbed: tuple[tuple[int, int], ...] = ()
    """The flow's near and far quotes at each slice and after the last, in a run with no orders."""

    @property
    def best(self) -> int:
        return self.offers[0].price

    def beyond(self, ticks: int, best: int = 0) -> int:
        """The price that many ticks worse than the best, or than a later `best`."""
        best = best or self.best
        price = best + self.sign * ticks * (ONE_CENT if best >= ONE_DOLLAR else 1)
        price = max(1, min(price, PRICE_MAX))
        return price - price % ONE_CENT if price >= ONE_DOLLAR else price

    def within(self, ticks: int) -> list[Offer]:
        furthest = self.beyond(ticks)
        return [offer for offer in self.offers if self.sign * (furthest - offer.price) >= 0]

    def has_race(self, ticks: int) -> bool:
        offers = self.within(ticks)
        return len(offers) > 1 and all(offer.shares < ORDER_SHARES_MAX for offer in offers)

    def order_shares(self, ticks: int, least: float) -> int:
        """From `least` of the shares within reach to all of them, and more than any one market has."""
        sizes = [offer.shares for offer in self.within(ticks)]
        lots = round(sum(sizes) * (least + (1 - least) * self.appetite) / ROUND_LOT)
        return min(max(lots * ROUND_LOT, max(sizes) + ROUND_LOT), ORDER_SHARES_MAX)


@dataclass(slots=True)
class Sample:
    source: str
    moments: list[Moment] = field(default_factory=list)
    candidates: int = 0
    left_out: list[str] = field(default_factory=list)
    """The file's exchanges that the study does not have."""
    tally: Tally = field(default_factory=Tally)


def ranked_moment(symbol: str, time: str, sign: int, offers: list[Offer], rng: Random) -> Moment:
    ranked = sorted(offers, key=lambda offer: (sign * offer.price, offer.venue != HOME, offer.venue))
    return Moment(symbol, time, sign, tuple(ranked), rng.random(), rng.getrandbits(31))


def synthetic(exchanges: Collection[str], count: int, reach: int, seed: int) -> Sample:
    rng, sample = Random(seed), Sample("synthetic markets", candidates=count)
    while len(sample.moments) < count:
        sign, best = rng.choice((1, -1)), rng.randrange(1_000, 10_000) * ONE_CENT
        offers = [
            Offer(
                venue,
                best + sign * rng.choice(TICKS_BEHIND) * ONE_CENT,
                ROUND_LOT * (1 + round(rng.expovariate(1 / MEAN_EXTRA_LOTS))),
            )
            for venue in (HOME, *exchanges)
        ]
        moment = ranked_moment("ZVZZT", "", sign, offers, rng)
        if moment.has_race(reach):
            sample.moments.append(moment)
    return sample


@dataclass(slots=True)
class _Reservoir:
    """An even sample of one stock's moments."""

    rng: Random
    moments: list[Moment] = field(default_factory=list)
    candidates: int = 0

    def offer(self, moment: Moment, count: int) -> None:
        self.candidates += 1
        if len(self.moments) < count:
            self.moments.append(moment)
        elif (place := self.rng.randrange(self.candidates)) < count:
            self.moments[place] = moment


def recorded(recording: Recording, exchanges: Collection[str], count: int, reach: int, seed: int) -> Sample:
    """An even sample, in one pass, of the moments at which an order would need two markets or more.

    Each stock is sampled by itself first, so a file sorted by stock gives what one sorted by time does.
    """
    venues = {HOME, *exchanges}
    seen: set[str] = set()
    stocks: dict[str, _Reservoir] = {}
    with progress_bar("Reading", recording.size) as progress:
        for last, quotes in _states(recording.quotes(progress)):
            seen.update(quotes)
            rows = [row for row in quotes.values() if row.venue in venues]
            bids = [Offer(row.venue, row.bid, row.bid_shares) for row in rows if row.bid_shares]
            asks = [Offer(row.venue, row.ask, row.ask_shares) for row in rows if row.ask_shares]
            if not (bids and asks) or max(bid.price for bid in bids) >= min(ask.price for ask in asks):
                continue
            stock = stocks.get(last.symbol) or stocks.setdefault(last.symbol, _Reservoir(Random(seed)))
            sign = stock.rng.choice((1, -1))
            time = f"{last.day} {format_time(last.time)}"
            moment = ranked_moment(last.symbol, time, sign, asks if sign > 0 else bids, stock.rng)
            if not moment.has_race(reach):
                continue
            if any(offer.price >= ONE_DOLLAR and offer.price % ONE_CENT for offer in moment.offers):
                recording.tally.count("Skipped moments with a quote in fractions of a cent", last.place)
            else:
                stock.offer(moment, count)
    moments = _pooled([stock for _, stock in sorted(stocks.items()) if stock.moments], count, Random(seed))
    if len(moments) < ORDERS_MIN:
        chosen = "".join(f" in {symbol}" for symbol in recording.source.symbols)
        raise ToolError(
            f"{recording.path} has {len(moments)} moments{chosen} in market hours at which two of the "
            f"study's markets quote within --reach of the best price, and a study needs {ORDERS_MIN}. "
            "Check --symbol and --timezone, or raise --reach."
        )
    moments.sort(key=lambda moment: (moment.time, moment.symbol))
    candidates = sum(stock.candidates for stock in stocks.values())
    return Sample(recording.path.name, moments, candidates, sorted(seen - venues), recording.tally)


def _pooled(stocks: list[_Reservoir], count: int, rng: Random) -> list[Moment]:
    """An even sample of all the stocks' moments."""
    if len(stocks) <= 1:
        return [moment for stock in stocks for moment in stock.moments]
    candidates = [stock.candidates for stock in stocks]
    drawn = Counter(rng.sample(range(len(stocks)), min(count, sum(candidates)), counts=candidates))
    # Every stock drew the same random numbers, so each order gets new ones.
    return [
        replace(moment, appetite=rng.random(), seed=rng.getrandbits(31))
        for place, number in drawn.items()
        for moment in rng.sample(stocks[place].moments, number)
    ]


def _states(rows: Iterable[QuoteEvent]) -> Iterator[tuple[QuoteEvent, dict[str, QuoteEvent]]]:
    """A stock's quotes after the last row of each timestamp in market hours, and that row."""
    latest: dict[str, QuoteEvent] = {}
    quotes: dict[str, dict[str, QuoteEvent]] = {}
    for row in rows:
        last = latest.get(row.symbol)
        if last and (last.day, last.time) != (row.day, row.time) and last.time in _market_hours(last.day):
            yield last, quotes[row.symbol]
        if last is None or last.day != row.day:
            quotes[row.symbol] = {}
        latest[row.symbol] = quotes[row.symbol][row.venue] = row
    for last in latest.values():
        if last.time in _market_hours(last.day):
            yield last, quotes[last.symbol]


@lru_cache
def _market_hours(day: date) -> range:
    """A file that has quotes on a holiday is taken at its word."""
    return range(MARKET_OPEN, (market_close(day) or REGULAR_CLOSE).hour * HOUR)
