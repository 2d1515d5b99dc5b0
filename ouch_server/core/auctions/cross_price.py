"""Finding a cross's price (Rules 4752 to 4754). Nothing here changes an order."""

from heapq import heappop, heappush
from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.terms import MARKET_BUY, MARKET_SELL, NO_ASK, NO_BID, ONE_CENT, PRICE_MAX, Cross, Side
from ouch_server.core.model.book import Book, BookSide, Level, QueueEntry
from ouch_server.core.model.curve import Curve, curve_of
from ouch_server.core.model.imbalance import Imbalance
from ouch_server.core.model.order import Order, OrderLocation
from ouch_server.core.model.order_terms import OrderType, Peg
from ouch_server.core.model.rules import EARLY_START
from ouch_server.core.trading import working

RANGE_MIN: Final = 50 * ONE_CENT
RANGE_PERCENT: Final = 10
# Up to this many entered prices are tried one by one. A range with more is halved.
PRICES_TRIED_MAX: Final = 8

# Paired shares negated, imbalance, whether no shares are left at it, distance from the anchor, and price.
Rank = tuple[int, int, bool, int, int]


@final
class Interest:
    """Shares in a cross: a resting queue entry, the total of a queue, or a whole held order."""

    def __init__(
        self, order: Order, queue_entry: QueueEntry | None, shares: i64, price: i64, imbalance_only: bool
    ) -> None:
        self.order = order
        self.queue_entry = queue_entry
        self.price = price
        self.imbalance_only = imbalance_only
        self.shares = shares
        self.priority: i64 = order.priority if queue_entry is None else queue_entry.priority
        terms = order.terms
        self.hidden = (
            not (terms.displayed or terms.auction_only) if queue_entry is None else queue_entry.hidden
        )


@final
class CrossSide:
    def __init__(
        self, sign: i64, held: list[tuple[Order, Curve]], resting: list[Curve], cross: Cross
    ) -> None:
        held = [(like, curve) for like, curve in held if curve.sign == sign]
        resting = [curve for curve in resting if curve.sign == sign]
        held_firm = [curve for like, curve in held if not _is_offsetting(like)]
        self.firm = held_firm + resting
        # The imbalance counts the orders entered for the cross, or in a halt all orders.
        self.on_cross = self.firm if cross is Cross.HALT else held_firm
        self.offsetting = [curve for like, curve in held if _is_offsetting(like)]
        self.curves = self.firm + self.offsetting
        self.markets = {
            like.limit for like, curve in held if like.at_market and curve.count(like.limit, like.limit)
        }

    def entered(self, low: i64, high: i64) -> i64:
        """How many prices were entered from `low` to `high`, counting each curve's apart."""
        return sum([curve.count(low, high) for curve in self.curves])


@final
class CandidatePrice:
    """The shares that would pair, and the imbalance left, at one candidate price."""

    def __init__(self, buys: CrossSide, sells: CrossSide, price: i64) -> None:
        self.price = price
        buying, selling = _at(buys.on_cross, price), _at(sells.on_cross, price)
        # Imbalance-only shares stand in for the lighter side alone, so two of them never match.
        self.offsetting_buys: i64 = min(_at(buys.offsetting, price), max(0, selling - buying))
        self.offsetting_sells: i64 = min(_at(sells.offsetting, price), max(0, buying - selling))
        bid = _at(buys.firm, price) + self.offsetting_buys
        offered = _at(sells.firm, price) + self.offsetting_sells
        self.paired: i64 = min(bid, offered)
        # Buys are positive.
        self.imbalance: i64 = max(0, buying - self.paired) - max(0, selling - self.paired)
        self.leaves_shares = (bid > self.paired and buys.entered(price, price) > 0) or (
            offered > self.paired and sells.entered(price, price) > 0
        )


@final
class CrossPricer:
    def __init__(
        self, book: Book, cross: Cross, held: list[tuple[Order, Curve]], resting: list[Curve]
    ) -> None:
        self.book = book
        self.anchor = _anchor(book)
        self.buys = CrossSide(1, held, resting, cross)
        self.sells = CrossSide(-1, held, resting, cross)

    def best(self, low: i64, high: i64) -> CandidatePrice | None:
        """The best price from `low` to `high`.

        It pairs the most shares, then leaves the least imbalance, then is an entered price with shares left,
        then is nearest the anchor. Ranges of entered prices are searched, the most promising first, until
        none is left that could hold a better price.
        """
        stock = self.book.stock
        best = self._best_of({low, high, self.anchor} if self.anchor else set(), low, high, None)
        ranges: list[tuple[Rank, int, int]] = [(self._bound(low, high), 0, NO_ASK)]
        while ranges:
            bound, first, last = heappop(ranges)
            if best is not None and self._rank(best) <= bound:
                break
            if (
                first == last
                or self.buys.entered(first, last) + self.sells.entered(first, last) <= PRICES_TRIED_MAX
            ):
                best = self._best_of(self._candidates(first, last), low, high, best)
                continue
            middle = (first + last) // 2
            for start, end in [(first, middle), (middle + 1, last)]:
                least, most = max(low, stock.tick_behind(start, 1)), min(high, stock.tick_behind(end, -1))
                if least <= most:
                    heappush(ranges, (self._bound(least, most), start, end))
        return best

    def _candidates(self, first: i64, last: i64) -> set[int]:
        """The prices entered in a range and, if there is an anchor to be near, the ticks beside them."""
        stock = self.book.stock
        prices: set[int] = set()
        for curve in self.buys.curves + self.sells.curves:
            for entered in curve.prices(first, last):
                prices.add(entered)
                if self.anchor:
                    prices |= {stock.tick_behind(entered, 1), stock.tick_behind(entered, -1)}
        return prices

    def _best_of(
        self, prices: set[int], low: i64, high: i64, best: CandidatePrice | None
    ) -> CandidatePrice | None:
        for price in prices - self.buys.markets - self.sells.markets:
            if low <= price <= high:
                candidate = CandidatePrice(self.buys, self.sells, price)
                if best is None or self._rank(candidate) < self._rank(best):
                    best = candidate
        return best

    def _rank(self, candidate: CandidatePrice) -> Rank:
        return (
            -candidate.paired,
            abs(candidate.imbalance),
            not candidate.leaves_shares,
            abs(candidate.price - self.anchor),
            candidate.price,
        )

    def _bound(self, low: i64, high: i64) -> Rank:
        """No price from `low` to `high` ranks better, since buying falls and selling rises with the price."""
        buys, sells = self.buys, self.sells
        least_buying, least_selling = _at(buys.on_cross, high), _at(sells.on_cross, low)
        lacking_buys = max(0, _at(sells.on_cross, high) - least_buying)
        lacking_sells = max(0, _at(buys.on_cross, low) - least_selling)
        bid = _at(buys.firm, low) + min(_at(buys.offsetting, low), lacking_buys)
        offered = _at(sells.firm, high) + min(_at(sells.offsetting, high), lacking_sells)
        paired = min(bid, offered)
        heavier = buys if bid > offered else sells
        return (
            -paired,
            max(0, max(least_buying, least_selling) - paired),
            bid == offered or heavier.entered(low, high) == 0,
            max(0, max(low - self.anchor, self.anchor - high)),
            low,
        )


def gather(book: Book, cross: Cross) -> tuple[list[tuple[Order, Curve]], list[Curve]]:
    """The interest in a cross: each kind of held order with its curve, and the resting orders' curves.

    Resting orders join only if there is a held order for them to meet, or if they lock each other.
    """
    held = [
        (like, curve.capped(_held_price(like, MARKET_BUY if like.sign > 0 else MARKET_SELL)))
        for like, curve in held_totals(book, cross)
    ]
    resting: list[Curve] = []
    bid, ask = book.bids.best, book.asks.best
    if held or (bid is not None and ask is not None and bid.price >= ask.price):
        low, high = price_range(book)
        for side, furthest in [(book.bids, low), (book.asks, high)]:
            shares: dict[int, int] = {}
            for each in _resting(side, furthest, True):
                shares[each.price] = shares.get(each.price, 0) + each.shares
            if shares:
                resting.append(curve_of(side.sign, shares))
    return held, resting


def held_totals(book: Book, cross: Cross) -> list[tuple[Order, Curve]]:
    """One held order of each kind in a cross, with the shares of all that are like it, by their limits."""
    system = book.system
    moment = cross, book.trading, system.date, system.phase, system.now >= EARLY_START
    if moment not in book.held_totals:
        first: dict[object, Order] = {}
        totals: dict[Order, dict[int, int]] = {}
        for order in book.waiting:
            if _joins(order, cross):
                kind = order.side, order.limit if order.at_market else None, _is_offsetting(order)
                shares = totals.setdefault(first.setdefault(kind, order), {})
                shares[order.limit] = shares.get(order.limit, 0) + order.open_shares
        book.held_totals[moment] = [(like, curve_of(like.sign, shares)) for like, shares in totals.items()]
    return book.held_totals[moment]


def eligible(side: BookSide, cross: Cross, price: i64) -> list[Interest]:
    """Each held order and queue entry of one side that is willing to trade at the cross price."""
    orders = [order for order in side.book.waiting if order.book_side is side and _joins(order, cross)]
    held = [_held(order) for order in orders]
    return [each for each in held + _resting(side, price, False) if each.order.reaches(each.price, price)]


def price_range(book: Book) -> tuple[i64, i64]:
    """Our own quote, widened on each side by 10% of its midpoint or $0.50."""
    bid, ask = book.bids.quote(), book.asks.quote()
    if bid == NO_BID or ask == NO_ASK:
        return 1, PRICE_MAX
    width = max(RANGE_MIN, (bid + ask) * RANGE_PERCENT // 200)
    return book.stock.on_tick(max(1, bid - width), -1), book.stock.on_tick(min(PRICE_MAX, ask + width), 1)


def indicate(book: Book, cross: Cross) -> Imbalance:
    held, resting = gather(book, cross)
    if not held and not resting:
        return _imbalance(cross, None, None, None)
    low, high = price_range(book)
    near = CrossPricer(book, cross, held, resting).best(low, high)
    if cross is Cross.HALT:
        return _imbalance(cross, near, near, near)
    pricer = CrossPricer(book, cross, held, [])
    reference = pricer.best(max(1, book.bids.quote()), min(PRICE_MAX, book.asks.quote()))
    if pricer.anchor and (reference is None or reference.paired == 0):
        reference = CandidatePrice(pricer.buys, pricer.sells, pricer.anchor)
    return _imbalance(cross, reference, pricer.best(1, PRICE_MAX), near)


def _imbalance(
    cross: Cross, reference: CandidatePrice | None, far: CandidatePrice | None, near: CandidatePrice | None
) -> Imbalance:
    far_price: i64 = far.price if far is not None and far.paired else 0
    near_price: i64 = near.price if near is not None and near.paired else 0
    if reference is None:
        return Imbalance(cross, 0, 0, 0, far_price, near_price)
    return Imbalance(cross, reference.price, reference.paired, reference.imbalance, far_price, near_price)


def _at(curves: list[Curve], price: i64) -> i64:
    shares: i64 = 0
    for curve in curves:
        shares += curve.at(price)
    return shares


def _is_offsetting(order: Order) -> bool:
    return order.terms.imbalance_only or order.late


def _anchor(book: Book) -> i64:
    bid, ask = book.bids.quote(), book.asks.quote()
    if bid != NO_BID and ask != NO_ASK:
        return (bid + ask) // 2
    return book.midpoint(1) or book.stock.last_price()


def _joins(order: Order, cross: Cross) -> bool:
    terms = order.terms
    if order.location is not OrderLocation.HELD or terms.minimum or terms.type is OrderType.RPI:
        return False
    # A peg has no price until the stock trades, though a market order may ask for a cross.
    asks_at_market = terms.peg is Peg.MARKET and terms.offset == 0 and order.cross is cross
    if not working.has_started(order) or (terms.pegged and not asks_at_market):
        return False
    # A stock that is paused at the close reopens in the closing cross.
    return order.cross is cross or (not order.book.trading and order.cross in (Cross.NONE, Cross.HALT))


def _held(order: Order) -> Interest:
    return Interest(order, None, order.open_shares, _held_price(order, order.limit), _is_offsetting(order))


def _held_price(order: Order, limit: i64) -> i64:
    """The price at which the rules let a held order like this one take part, given its limit."""
    if _is_offsetting(order) and order.book_side.quote() != order.book_side.none:
        limit = order.tighter(limit, order.book_side.quote())
    return _permitted(order, limit)


def _permitted(order: Order, price: i64) -> i64:
    """Rule 201 binds a short sale in a cross too, unless it is displayed."""
    book = order.book
    if order.side is not Side.SELL_SHORT or book.stock.restricted_days == 0:
        return price
    bid = book.bids.national() if book.trading else book.stock.bid_at_halt
    return price if price > bid else book.stock.tick_behind(bid, -1)


def _resting(side: BookSide, furthest: i64, by_level: bool) -> list[Interest]:
    book = side.book
    # Rule 201 can price the orders of one level apart.
    bid = book.bids.national() if book.trading else book.stock.bid_at_halt
    restricted_up_to = bid if side.sign < 0 and book.stock.restricted_days else i64(0)
    found: list[Interest] = []
    level = side.best
    while level is not None and side.sign * (level.price - furthest) >= 0:
        if by_level and level.price > restricted_up_to:
            found += _totals(level)
        else:
            found += [_entry(each) for each in level.entries() if each.order.terms.minimum == 0]
        level = level.worse
    return found


def _totals(level: Level) -> list[Interest]:
    """The first entry of the level's list, and of each of its queues, standing for all the shares there."""
    heads = [(level.first, level.shares)]
    for queue in level.queues or []:
        if queue.minimum:
            break
        heads.append((queue.first(), queue.shares))
    return [
        Interest(head.order, head, shares, level.price, False) for head, shares in heads if head is not None
    ]


def _entry(queue_entry: QueueEntry) -> Interest:
    order, price = queue_entry.order, queue_entry.level.price
    if queue_entry.hidden:
        price = _permitted(order, price)
    if queue_entry.shown_at is not None:
        price = order.book_side.better(price, queue_entry.shown_at.price)
    return Interest(order, queue_entry, queue_entry.shares, price, False)
