"""Hidden pegs that move together are one queue with one price, so a move costs the same however many rest.

The outcome is that of moving each peg in turn. All the orders that move take new timestamps in their old
sequence, and a peg that its limit stops, or that may trade, leaves the queue and is worked alone.
"""

from collections.abc import Iterator
from heapq import heapify, heappop, heappush
from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.terms import MARKET_BUY, MARKET_SELL, PRICE_MAX
from ouch_server.core.model.book import Book
from ouch_server.core.model.order import Order, OrderLocation
from ouch_server.core.model.order_terms import Display, Peg, Terms
from ouch_server.core.model.queue import PegQueue
from ouch_server.core.trading import matching, pegs, posting, pricing

# A move uses up every timestamp from a queue's earliest to its latest, those in the gaps included. These
# limits keep timestamps within 64 bits: past either of the last two, pegs move singly, which closes the gaps.
GAP_MAX: Final = 1 << 12
SPAN_MAX: Final = 1 << 30
LEAD_MAX: Final = 1 << 61


def join(order: Order) -> bool:
    """Rest a priced peg in a queue of its kind. False if it must rest alone."""
    terms, book = order.terms, order.book
    if terms.displayed or not terms.managed or terms.discretionary or terms.routable or terms.display_size:
        return False
    if not book.led_by and len(book.watchers) < book.system.rules.pegs_moved_singly:
        return False
    pegged = pegs.price(order, terms.peg, terms.offset)
    if book.lead > LEAD_MAX or not _follows(order, pegged, order.limit):
        return False
    at_limit = not order.reaches(order.limit, pegged)
    order.move_to(OrderLocation.BOOK)
    order.published = True
    queues = _near(order, _kind(order, at_limit), order.priority, order.priority)
    queue = max(queues, key=_size) if queues else open_queue(order, at_limit)
    order.book_side.join(queue, order)
    if not queues:
        posting.watch(queue.leader)
    return True


def open_queue(order: Order, has_limit: bool) -> PegQueue:
    """An empty queue for pegs like this one, at its price.

    Pegs that one limit has stopped share that limit, and so stop and start together from then on.
    """
    book, side, terms = order.book, order.book_side, order.terms
    shared = Terms(
        firm=b"", type=terms.type, display=Display.HIDDEN, peg=terms.peg, offset=terms.offset, managed=True
    )
    leader = Order(
        book, order.owner, b"", shared, order.side, 0, order.limit if has_limit else i64(MARKET_BUY)
    )
    book.leaders += 1
    leader.priority = -book.leaders  # Triggers need one that no other order has.
    leader.at_market, leader.location = order.at_market, order.location
    leader.ranked_price, leader.adjustment = order.ranked_price, order.adjustment
    if order.collar:
        leader.collar = PRICE_MAX if order.sign > 0 else MARKET_SELL
    queue = book.led_by[leader] = PegQueue(_minimum(order), _kind(order, has_limit), leader, has_limit)
    side.peg_queues.setdefault(queue.kind, []).append(queue)
    if leader.ranked_price:
        side.place(queue, leader.ranked_price)
    return queue


def separate_stopped(book: Book, affected: dict[Order, bool]) -> None:
    """Add to the affected orders the pegs that can no longer follow an affected leader."""
    for leader in [order for order in affected if order in book.led_by]:
        for order in _separate_stopped(book.led_by[leader]):
            affected[order] = affected[leader]
        if leader not in book.led_by:
            del affected[leader]


def lift(order: Order) -> None:
    """If the order is a leader, take its queue off the book."""
    queue = order.book.led_by.get(order)
    if queue is not None:
        order.book_side.lift(queue)


def in_turn(book: Book, unbooked: list[Order]) -> Iterator[Order]:
    """Give unbooked orders new timestamps, in their old sequence.

    Each order is yielded in its turn, to be matched and posted. A leader's queue goes back whole in its turn.
    """
    for span in _spans(book, unbooked):
        if span.earliest == span.latest and span.orders[0] not in book.led_by:
            order = span.orders[0]
            if order.location is OrderLocation.ARRIVING:
                order.priority = book.next_priority()
                yield order
        else:
            yield from _return_span(book, span)


@final
class Span:
    """Moving orders and queues whose timestamps interleave. One shift keeps them in sequence."""

    def __init__(self, earliest: i64) -> None:
        self.earliest = earliest
        self.latest = earliest
        self.orders: list[Order] = []


def _spans(book: Book, unbooked: list[Order]) -> list[Span]:
    spans: list[Span] = []
    for order in sorted(unbooked, key=_earliest):
        earliest, queue = _earliest(order), book.led_by.get(order)
        if not spans or earliest > spans[-1].latest:
            spans.append(Span(earliest))
        spans[-1].orders.append(order)
        if queue is not None:
            spans[-1].latest = max(spans[-1].latest, queue.latest())
    if any(span.latest - span.earliest > SPAN_MAX or book.lead > LEAD_MAX for span in spans if book.led_by):
        singly = [each for order in unbooked for each in _dissolved(order)]
        if singly != unbooked:
            return _spans(book, singly)
    return spans


def _return_span(book: Book, span: Span) -> Iterator[Order]:
    shift = book.next_priority() - span.earliest
    book.lead += span.latest - span.earliest
    buying, selling = _crossing_shares(span.orders)
    turns = [(_earliest(order), order) for order in span.orders]
    heapify(turns)
    while turns:
        order = heappop(turns)[1]
        queue = book.led_by.get(order)
        if queue is None:
            if order.location is OrderLocation.ARRIVING:
                order.priority += shift
                yield order
            continue
        alone = _separate_stopped(queue)
        if not alone and (_may_trade(queue) or (selling if order.sign > 0 else buying) > 0):
            head = queue.first()
            alone = [order.book_side.separate(head)]
            if order.sign > 0:
                selling -= head.shares
            else:
                buying -= head.shares
        if alone:
            for each in [*alone, order] if queue.count() else alone:
                heappush(turns, (_earliest(each), each))
        else:
            queue.shift += shift
            _post(queue)


def _crossing_shares(orders: list[Order]) -> tuple[i64, i64]:
    """The shares to buy and to sell that may meet each other as these orders go back.

    Which of two orders takes depends on their turns, so that many shares of a queue must go back singly.
    """
    buys, sells = [each for each in orders if each.sign > 0], [each for each in orders if each.sign < 0]
    if not buys or not sells:
        return 0, 0
    bids, offers = [Mover(each) for each in buys], [Mover(each) for each in sells]
    return _shares_meeting(bids, offers), _shares_meeting(offers, bids)


@final
class Mover:
    """An order or a whole queue that is about to go back. Its prices are signed."""

    def __init__(self, order: Order) -> None:
        queue = order.book.led_by.get(order)
        ranked, _, take_limit, _ = pricing.prices_for(order)
        self.price: i64 = order.sign * (ranked or order.book_side.none)
        self.take_limit: i64 = order.sign * take_limit
        self.shares: i64 = order.open_shares if queue is None else queue.shares
        self.largest: i64 = order.open_shares if queue is None else queue.largest
        self.minimum: i64 = _minimum(order) if queue is None else queue.minimum


def _shares_meeting(movers: list[Mover], others: list[Mover]) -> i64:
    price, take_limit = max([each.price for each in others]), max([each.take_limit for each in others])
    total, least = sum([each.shares for each in others]), min([each.minimum for each in others])
    return sum(
        [
            each.shares
            for each in movers
            if max(each.take_limit + price, each.price + take_limit) >= 0
            and each.minimum <= total
            and each.shares >= least
        ]
    )


def _may_trade(queue: PegQueue) -> bool:
    """Price the queue, and say whether going back could trade, or end, any member."""
    leader = queue.leader
    posting.price(leader)
    if leader.ranked_price == 0 and leader.at_market and pegs.sweeps(leader) and leader.collar:
        return True
    leader.open_shares = queue.largest
    may_trade = matching.can_take(leader, max(queue.minimum, 1))
    leader.open_shares = 0
    return may_trade


def _post(queue: PegQueue) -> None:
    """Put a priced queue back, and merge it with any other of its kind that it has come to lie beside."""
    leader = queue.leader
    side = leader.book_side
    leader.move_to(OrderLocation.BOOK if leader.ranked_price else OrderLocation.DORMANT)
    posting.watch(leader)
    if leader.ranked_price == 0:
        return
    side.place(queue, leader.ranked_price)
    queues = sorted(_near(leader, queue.kind, queue.earliest(), queue.latest()), key=_size)
    for smaller in queues[:-1]:
        for queue_entry in smaller.entries():
            smaller.remove(queue_entry)
            queues[-1].add(queue_entry)
        side.drop_if_empty(smaller)


def _near(order: Order, kind: object, earliest: i64, latest: i64) -> list[PegQueue]:
    """The queues of a kind at the order's price, whose timestamps lie close to these."""
    return [
        queue
        for queue in order.book_side.peg_queues.get(kind, [])
        if queue.level is not None
        and queue.level.price == order.ranked_price
        and queue.leader.adjustment is order.adjustment
        and max(earliest - queue.latest(), queue.earliest() - latest) <= GAP_MAX
    ]


def _separate_stopped(queue: PegQueue) -> list[Order]:
    """Take out the members whose limit or collar the peg has passed, or whose collar is now to be fixed."""
    leader = queue.leader
    contra = leader.book_side.contra
    lacks_collar = leader.terms.peg is not Peg.MIDPOINT and queue.tightest().order.collar == 0
    # A few pegs need no queue for their limit, and go back to the one that every limit shares.
    are_few = queue.has_limit and queue.count() < leader.book.system.rules.pegs_moved_singly
    if are_few or (lacks_collar and contra.national() != contra.none):
        return _dissolved(leader)
    pegged = pegs.price(leader, leader.terms.peg, leader.terms.offset)
    stopped: list[Order] = []
    while queue.count() and not _follows((tightest := queue.tightest()).order, pegged, leader.limit):
        stopped.append(leader.book_side.separate(tightest))
    return stopped


def _dissolved(order: Order) -> list[Order]:
    """A leader's members, each on its own. Any other order stands for itself."""
    queue = order.book.led_by.get(order)
    return [order] if queue is None else [order.book_side.separate(each) for each in queue.entries()]


def _follows(order: Order, pegged: i64, limit: i64) -> bool:
    """Whether the order can go wherever a leader with this limit would."""
    return pegged == 0 or order.reaches(order.bound(), order.tighter(pegged, limit))


def _kind(order: Order, has_limit: bool) -> object:
    """All that a hidden peg's price and its trading depend on, apart from its size and its bound."""
    terms = order.terms
    limit = order.limit if has_limit else i64(0)
    pricing_terms = terms.type, terms.peg, terms.offset, order.side, order.at_market, order.collar > 0
    return pricing_terms, limit, _minimum(order)


def _minimum(order: Order) -> i64:
    return min(order.terms.minimum, order.open_shares)


def _earliest(order: Order) -> int:
    queue = order.book.led_by.get(order)
    return order.priority if queue is None else queue.earliest()


def _size(queue: PegQueue) -> tuple[int, int]:
    return queue.count(), queue.earliest()
