"""Finding a cross's price (Rules 4752 to 4754). Nothing here changes an order."""

from bisect import bisect_right
from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.terms import NO_ASK, NO_BID, ONE_CENT, PRICE_MAX, Cross, Side
from ouch_server.core.model.book import Book, BookSide, Level, QueueEntry
from ouch_server.core.model.imbalance import Imbalance
from ouch_server.core.model.order import Order, OrderLocation
from ouch_server.core.model.order_terms import OrderType, Peg
from ouch_server.core.model.rules import EARLY_START
from ouch_server.core.trading import working

RANGE_MIN: Final = 50 * ONE_CENT
RANGE_PERCENT: Final = 10


@final
class Interest:
    """Shares in a cross: a resting queue entry, a whole held order, or the total of all that are like one."""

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
class Curve:
    """Shares willing to trade at each price, on one side."""

    def __init__(self, sign: i64, interests: list[Interest]) -> None:
        self.sign = sign
        self.ranks: list[int] = []
        self.totals = [0]
        for each in sorted(interests, key=lambda each: -sign * each.price):
            self.ranks.append(-sign * each.price)
            self.totals.append(self.totals[-1] + each.shares)

    def at(self, price: i64) -> i64:
        return self.totals[bisect_right(self.ranks, -self.sign * price)]


@final
class CrossSide:
    def __init__(self, sign: i64, interests: list[Interest], cross: Cross) -> None:
        self.interests = [each for each in interests if each.order.sign == sign]
        firm = [each for each in self.interests if not each.imbalance_only]
        self.firm = Curve(sign, firm)
        # The imbalance counts the orders entered for the cross, or in a halt all orders.
        self.on_cross = Curve(
            sign, [each for each in firm if each.queue_entry is None or cross is Cross.HALT]
        )
        self.offsetting = Curve(sign, [each for each in self.interests if each.imbalance_only])
        self.entered = {each.price for each in self.interests}


@final
class CandidatePrice:
    """The shares that would pair, and the imbalance left, at one candidate price."""

    def __init__(self, buys: CrossSide, sells: CrossSide, price: i64) -> None:
        self.price = price
        buying, selling = buys.on_cross.at(price), sells.on_cross.at(price)
        # Imbalance-only shares stand in for the lighter side alone, so two of them never match.
        self.offsetting_buys: i64 = min(buys.offsetting.at(price), max(0, selling - buying))
        self.offsetting_sells: i64 = min(sells.offsetting.at(price), max(0, buying - selling))
        bid = buys.firm.at(price) + self.offsetting_buys
        offered = sells.firm.at(price) + self.offsetting_sells
        self.paired: i64 = min(bid, offered)
        # Buys are positive.
        self.imbalance: i64 = max(0, buying - self.paired) - max(0, selling - self.paired)
        self.leaves_shares = (bid > self.paired and price in buys.entered) or (
            offered > self.paired and price in sells.entered
        )


@final
class CrossPricer:
    def __init__(self, book: Book, cross: Cross, interests: list[Interest]) -> None:
        self.book = book
        self.anchor = _anchor(book)
        self.buys = CrossSide(1, interests, cross)
        self.sells = CrossSide(-1, interests, cross)

    def best(self, low: i64, high: i64) -> CandidatePrice | None:
        """The best price from `low` to `high`.

        It pairs the most shares, then leaves the least imbalance, then is an entered price with shares left,
        then is nearest the anchor.
        """
        stock = self.book.stock
        prices = {low, high, self.anchor} if self.anchor else set()
        for entered in self.buys.entered | self.sells.entered:
            prices.add(entered)
            if self.anchor:
                prices |= {stock.tick_behind(entered, 1), stock.tick_behind(entered, -1)}
        markets = {
            each.price for side in (self.buys, self.sells) for each in side.interests if _is_market(each)
        }
        candidates = [
            CandidatePrice(self.buys, self.sells, price) for price in prices - markets if low <= price <= high
        ]
        return min(candidates, key=self._rank) if candidates else None

    def _rank(self, candidate: CandidatePrice) -> tuple[int, int, bool, int, int]:
        return (
            -candidate.paired,
            abs(candidate.imbalance),
            not candidate.leaves_shares,
            abs(candidate.price - self.anchor),
            candidate.price,
        )


def gather(book: Book, cross: Cross) -> list[Interest]:
    """The interest that takes part in a cross.

    Resting orders join only if there is a held order for them to meet, or if they lock each other.
    Shares are added up at each price, which is all that finding the cross's price needs.
    """
    interests = [_held(order, shares) for order, shares in held_totals(book, cross)]
    bid, ask = book.bids.best, book.asks.best
    if interests or (bid is not None and ask is not None and bid.price >= ask.price):
        low, high = price_range(book)
        interests += _resting(book.bids, low, True) + _resting(book.asks, high, True)
    return interests


def held_totals(book: Book, cross: Cross) -> list[tuple[Order, int]]:
    """One held order of each kind and limit in a cross, with the shares of all that are like it."""
    system = book.system
    moment = cross, book.trading, system.date, system.phase, system.now >= EARLY_START
    if moment not in book.held_totals:
        first: dict[object, Order] = {}
        totals: dict[Order, int] = {}
        for order in book.waiting:
            if _joins(order, cross):
                kind = order.side, order.limit, order.at_market, order.terms.imbalance_only or order.late
                like = first.setdefault(kind, order)
                totals[like] = totals.get(like, 0) + order.open_shares
        book.held_totals[moment] = list(totals.items())
    return book.held_totals[moment]


def eligible(side: BookSide, cross: Cross, price: i64) -> list[Interest]:
    """Each held order and queue entry of one side that is willing to trade at the cross price."""
    orders = [order for order in side.book.waiting if order.book_side is side and _joins(order, cross)]
    held = [_held(order, order.open_shares) for order in orders]
    return [each for each in held + _resting(side, price, False) if each.order.reaches(each.price, price)]


def price_range(book: Book) -> tuple[i64, i64]:
    """Our own quote, widened on each side by 10% of its midpoint or $0.50."""
    bid, ask = book.bids.quote(), book.asks.quote()
    if bid == NO_BID or ask == NO_ASK:
        return 1, PRICE_MAX
    width = max(RANGE_MIN, (bid + ask) * RANGE_PERCENT // 200)
    return book.stock.on_tick(max(1, bid - width), -1), book.stock.on_tick(min(PRICE_MAX, ask + width), 1)


def indicate(book: Book, cross: Cross) -> Imbalance:
    interests = gather(book, cross)
    if not interests:
        return _imbalance(cross, None, None, None)
    low, high = price_range(book)
    near = CrossPricer(book, cross, interests).best(low, high)
    if cross is Cross.HALT:
        return _imbalance(cross, near, near, near)
    pricer = CrossPricer(book, cross, [each for each in interests if each.queue_entry is None])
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


def _is_market(interest: Interest) -> bool:
    return interest.order.at_market and interest.price == interest.order.limit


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


def _held(order: Order, shares: i64) -> Interest:
    offsetting = order.terms.imbalance_only or order.late
    price = order.limit
    if offsetting and order.book_side.quote() != order.book_side.none:
        price = order.tighter(price, order.book_side.quote())
    return Interest(order, None, shares, _permitted(order, price), offsetting)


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
