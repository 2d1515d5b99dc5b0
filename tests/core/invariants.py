"""What must be true of the core at every trade, and between any two inputs."""

from collections import Counter

from ouch_protocol.terms import NO_ASK, NO_BID, SHARES_MAX, Cross, Side
from ouch_server.core.auctions import cross_price
from ouch_server.core.model.cursor import Cursor
from ouch_server.core.model.listeners import Observer
from ouch_server.core.model.order import OrderLocation
from ouch_server.core.model.order_terms import OrderType
from ouch_server.core.model.reasons import Liquidity
from ouch_server.core.trading import ledger, pricing, retail

IN_A_CROSS = {
    Liquidity.OPENING,
    Liquidity.OPENING_IMBALANCE,
    Liquidity.CLOSING,
    Liquidity.CLOSING_IMBALANCE,
    Liquidity.HALT,
}
TOOK = {
    Liquidity.REMOVED,
    Liquidity.REMOVED_MIDPOINT,
    Liquidity.RETAIL_TOOK_RPI,
    Liquidity.RETAIL_TOOK_HIDDEN,
}
DISPLAYED = {Liquidity.ADDED, Liquidity.ADDED_RETAIL}


def protected(quotes):
    """The best protected bid and offer."""
    quotes = [quote for quote in quotes if quote.protected]
    bids, asks = [quote.bid for quote in quotes], [quote.ask for quote in quotes]
    return max(bids, default=NO_BID), min(asks, default=NO_ASK)


class Regulator(Observer):
    """Judges each fill of our market against the quotes published at that moment.

    `has_swept(order, venue)` says whether the router has just sent that venue an ISO for the order.
    """

    def __init__(self, has_swept=lambda order, venue: False):
        self.has_swept = has_swept
        self.unpaired = Counter()
        self.volume = 0

    def filled(self, order, fill):
        terms = order.terms
        if terms.discretionary:
            limit = order.book_side.better(order.limit, terms.discretion or order.book_side.contra.none)
            assert order.reaches(limit, fill.price), "a fill beyond the discretion price"
        else:
            assert order.reaches(order.limit, fill.price), "a fill beyond the limit"
        if fill.venue != order.book.market.name:
            return
        self.unpaired[fill.match] += order.sign * fill.shares
        self.volume += fill.shares if order.sign > 0 else 0
        if fill.liquidity not in IN_A_CROSS:
            self._judge_continuous(order, fill)

    def _judge_continuous(self, order, fill):
        book = order.book
        stock = book.stock
        assert book.trading, "a trade in a halted or closed market"
        assert stock.lower_band <= fill.price <= stock.upper_band, "a trade outside the LULD bands"
        bid, ask = protected(stock.quotes)
        if stock.restricted_days and order.side is Side.SELL_SHORT and fill.liquidity not in DISPLAYED:
            assert fill.price > min(bid, book.bids.national()), "a short sale at or below the bid"
        if fill.liquidity in TOOK:
            assert order.terms.type not in (OrderType.RETAIL_POST_ONLY, OrderType.RPI), "it may never take"
            if book.system.in_market_hours and not order.iso and bid <= ask:
                for quote in stock.quotes[1:]:
                    through = quote.protected and not quote.bid <= fill.price <= quote.ask
                    assert not through or self.has_swept(order, quote.venue), "a trade-through"

    def check_trades_pair_off(self):
        assert not any(self.unpaired.values()), "shares bought and sold differ"
        self.unpaired.clear()


def levels(side):
    """Idle ones too."""
    assert side.levels.count == len(side.ranks)
    return [side.levels.get(abs(rank)) for rank in side.ranks]


def queue_entries(side):
    """In the order in which a taker would meet them."""
    cursor = Cursor(side, side.none)
    return list(iter(lambda: cursor.advance(SHARES_MAX), None))


def displayed(side):
    """Each displayed queue entry's reference, with its shares and shown price."""
    return {
        each.reference: (each.shares, each.shown_at.price) for each in queue_entries(side) if each.shown_at
    }


def check_book(book):
    assert book.bids.best_shown() < book.asks.best_shown(), "the displayed book is locked or crossed"
    assert not book.dirty
    if book.trading and book.system.in_market_hours:
        for side in (book.bids, book.asks):
            hidden = [each.order for each in queue_entries(side) if not each.order.terms.displayed]
            away = side.contra.away
            assert all(each.reaches(away, each.ranked_price) for each in hidden), "crossed from away"
    assert (book.rpi_bid, book.rpi_ask) == (
        bool(retail.eligible(book.bids)),
        bool(retail.eligible(book.asks)),
    )
    orders = book.orders()
    for cross in (Cross.OPENING, Cross.CLOSING, Cross.HALT):
        _check_held_totals(book, cross)
    assert book.order_count == len(orders)
    assert set(book.watchers) == {order for order in orders if order.trigger_entries} | set(book.led_by)
    queued = {each.order for queue in book.led_by.values() for each in queue.entries()}
    for side in (book.bids, book.asks):
        ranks = [(-side.sign * each.level.price, each.hidden, each.priority) for each in queue_entries(side)]
        assert ranks == sorted(ranks), "the queue is out of order"
        assert queue_entries(side) == side.entries(side.none)
        for level in levels(side):
            _check_counts(level, queued)
        shown = Counter()
        for shares, price in displayed(side).values():
            shown[price] += shares
        assert shown == {level.price: level.shown for level in levels(side) if level.shown}
    for order in orders:
        assert order.owner.orders.get(order.token) is order
        assert order.open_shares >= 0 and order.routed_shares >= 0 and order.leaves() > 0
        assert ledger.resting_shares(order) == (
            order.open_shares if order.location is OrderLocation.BOOK or order in queued else 0
        )
        if order.location is OrderLocation.BOOK:
            _check_resting(order)
        if (
            book.trading
            and order.terms.managed
            and order.location in (OrderLocation.BOOK, OrderLocation.DORMANT)
        ):
            _check_not_stale(order)


def _check_held_totals(book, cross):
    kept, book.held_totals = book.held_totals, {}
    afresh = held_totals(book, cross)
    book.held_totals = kept
    assert held_totals(book, cross) == afresh, "a change to a held order was missed"


def _check_counts(level, queued):
    hidden = [each for each in level.entries() if not each.order.terms.displayed and each.order not in queued]
    assert level.shares == sum(each.shares for each in level.entries() if each.queue is None)
    assert level.in_hidden_orders == sum(each.shares for each in hidden)
    assert level.in_hidden_short_sales == sum(e.shares for e in hidden if e.order.side is Side.SELL_SHORT)
    for queue in level.queues or []:
        assert 0 < queue.shares == sum(each.shares for each in queue.entries())
        assert {min(each.shares, each.order.terms.minimum) for each in queue.entries()} == {queue.minimum}


def _check_resting(order):
    stock = order.book.stock
    assert order.book.system.is_open() and not order.terms.immediate
    assert order.reaches(order.limit, order.ranked_price)
    assert stock.is_on_tick(order.display_price)
    assert order.terms.displayed or order.display_price == 0
    if order.terms.display_size:
        most = order.terms.display_size + order.terms.display_range + stock.round_lot
        assert order.open_shares - (order.reserve.shares if order.reserve else 0) < most, (
            "a reserve is displayed"
        )
    if order.reserve is not None:
        assert order.open_shares - order.reserve.shares >= stock.round_lot, "a reserve was not refilled"
    if order.book.trading:
        assert order.reaches(stock.band(order.sign), order.ranked_price), "an order rests through a band"


def _check_not_stale(order):
    """No trigger was missed: priced afresh, a hidden peg would not move, and no order would move forward."""
    fresh, _, take_limit, _ = pricing.prices_for(order)
    contra = order.book_side.contra
    if order.terms.discretionary and order.location is OrderLocation.BOOK and not order.terms.minimum:
        assert not order.reaches(take_limit, contra.best_shown()), "discretion was not used"
    if order.terms.pegged and not order.terms.displayed:
        assert fresh == order.ranked_price, "a peg did not follow its quote"
    elif fresh:
        assert order.ranked_price and order.reaches(order.ranked_price, fresh), "an order was left behind"


def held_totals(book, cross):
    return [(like, curve.ranks, curve.totals) for like, curve in cross_price.held_totals(book, cross)]
