"""One stock's reactive flow: each event is drawn from those that followed the same state of the book."""

from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.terms import DAY, MARKET_BUY, MILLISECOND, MINUTE, ONE_DOLLAR, SECOND, SHARES_MAX, Cross
from ouch_server.away.crowd import Crowd, best_level, side_of
from ouch_server.away.fair_price import FairPrice
from ouch_server.config.flow_model import ADD, CANCEL, HIDE, IMPROVE, TRADE, FlowModel
from ouch_server.core.model.book import Book, BookSide
from ouch_server.core.model.order import Order
from ouch_server.core.model.rng import Rng
from ouch_server.core.model.rules import SYSTEM_OPEN
from ouch_server.core.model.stock import Stock
from ouch_server.core.trading import entry

NO_EVENT: Final = -1
OUT_OF_HOURS_SLOWDOWN: Final = 20
# One event in so many waits at least so long, so that no model can keep market time from moving.
BURST_EVENTS_MAX: Final = 1024
BURST_REST: Final = 10 * MILLISECOND
REACTION_MAX: Final = 10 * MILLISECOND  # A shorter gap is a machine's reaction, which no pace changes.
TRIM_EVENTS: Final = 128
# An event that pushes the price away from the fair price changes sides, with a chance that grows with the
# distance. These are in thousandths: the chance at a distance of one usual spread, and the most.
LEAN: Final = 150
LEAN_MAX: Final = 700
PARENT_PER_THOUSAND: Final = 250  # Of the trades that follow no other, those that are a parent order's.
AWAY_ORDERS: Final = 4  # On one side of one away book.
CROSS_LEAD: Final = MINUTE  # How long before a cross's cut-off its orders come.
CROSS_ORDERS: Final = 5  # On each side.
CROSS_DAYS_VOLUME: Final = 500  # An order for a cross has up to a day's volume over this.


@final
class FlowTables:
    """A model's events as columns, which compiled code reads quickly."""

    def __init__(self, model: FlowModel) -> None:
        self.model = model
        self.kinds = [event.kind for event in model.events]
        self.signs = [1 if event.buy else -1 for event in model.events]
        self.offsets = [event.offset for event in model.events]
        self.shares = [event.shares for event in model.events]
        self.gaps = [event.gap for event in model.events]
        self.firsts = [first for first, _ in model.tables]
        self.counts = [count for _, count in model.tables]
        self.spread_cuts = model.spread_cuts
        self.spread: i64 = model.spread
        self.spread_max: i64 = model.spread_max
        self.levels_min: i64 = model.levels_min
        self.orders_max: i64 = model.orders_max
        self.level_shares_max: i64 = model.level_shares_max
        self.volatility: i64 = model.volatility
        self.volume: i64 = model.volume


def imbalance_of(bid_shares: i64, ask_shares: i64) -> i64:
    """As `BookState.imbalance`."""
    if bid_shares > ask_shares:
        return 4 if bid_shares > 3 * ask_shares else 3
    if bid_shares < ask_shares:
        return 0 if ask_shares > 3 * bid_shares else 1
    return 2


def state_number(
    spread_cuts: list[int],
    spread: i64,
    bid_shares: i64,
    ask_shares: i64,
    sign: i64,
    kind: i64,
    trade_sign: i64,
) -> i64:
    """A state's place in `flow_model.states`. The last three describe the last event and the last trade."""
    bucket: i64 = 0
    for cut in spread_cuts:
        bucket += 1 if spread > cut else 0
    imbalance = imbalance_of(bid_shares, ask_shares)
    return (((bucket * 5 + imbalance) * 2 + (sign + 1) // 2) * HIDE + kind) * 2 + (trade_sign + 1) // 2


@final
class StockFlow:
    def __init__(self, stock: Stock, tables: FlowTables, crowd: Crowd, seed: int) -> None:
        self.stock = stock
        self.book = stock.home_book()
        self.tables = tables
        self.crowd = crowd
        self.rng = Rng(seed)
        self.fair = FairPrice(seed * seed + 1)
        self.date: i64 = 0  # The day for which the books were last stocked.
        self.event: i64 = NO_EVENT  # Drawn, and waiting for its time.
        self.event_due: i64 = 0
        self.review_due: i64 = 0
        self.due: i64 = 0  # The sooner of the two.
        self.events: i64 = 0
        self.last_sign: i64 = 1
        self.last_kind: i64 = ADD
        self.last_trade_sign: i64 = 1
        self.hidden: list[Order | None] = [None, None]  # The last hidden offer and bid on our book.

    def act(self, now: i64) -> None:
        if self.review_due <= now:
            self._review(now)
        elif not self.book.trading:
            self.event = NO_EVENT
            self.event_due = now + SECOND if self.stock.system.is_open() else self.review_due
        else:
            self._stock_books(now)
            if now - self.fair.stepped_at >= SECOND:
                self.fair.advance(
                    now, max(1, self.tables.volatility * self._tick() // 100), self.tables.volume
                )
            if self.event != NO_EVENT:
                self._apply(self.event)
            self._draw(now)
        self.due = min(self.event_due, self.review_due)

    def skip_to(self, time: i64) -> None:
        self.event_due = max(self.event_due, time)
        self.due = min(self.event_due, self.review_due)

    def taken(self, resting_sign: i64, shares: i64) -> None:
        """Someone else took shares, on any venue."""
        self.fair.taken(-resting_sign * shares)
        self.last_sign = self.last_trade_sign = resting_sign
        self.last_kind = TRADE

    # The day.

    def _review(self, now: i64) -> None:
        """Do what has a time of day, even while events are skipped: stock the books, and join the crosses."""
        system = self.stock.system
        midnight = system.date * DAY
        self.review_due = midnight + SYSTEM_OPEN + (DAY if system.now >= SYSTEM_OPEN else 0)
        self._stock_books(now)
        primary = self.stock.primary()
        books = [self.book] if primary is self.book else [self.book, primary]
        for cross in (Cross.OPENING, Cross.CLOSING):
            cutoff = midnight + min([int(book.market.cutoff(cross)) for book in books])
            if now < cutoff - CROSS_LEAD:
                self.review_due = min(self.review_due, cutoff - CROSS_LEAD)
            elif now < cutoff and self.book.trading:
                for book in books:
                    self._join(book, cross)

    def _stock_books(self, now: i64) -> None:
        """Give every book its first orders, once a day."""
        stock, tables = self.stock, self.tables
        if self.date == stock.system.date or not self.book.trading:
            return
        self.date = stock.system.date
        self.fair.open(self.book.midpoint(1) or stock.last_price() or tables.model.price, now)
        tick = self._tick()
        bid = stock.on_tick(self.fair.price - tables.spread * tick // 2, 1)
        for side in (self.book.bids, self.book.asks):
            best = bid if side.sign > 0 else bid + tables.spread * tick
            for offset, shares in tables.model.opening:
                self._add(side, shares, best - side.sign * offset * tick)
            for book in stock.books[1:]:
                for place in range(AWAY_ORDERS):
                    offset, shares = tables.model.opening[self.rng.below(len(tables.model.opening))]
                    self._follow(book, side, shares, offset * place // AWAY_ORDERS)

    def _join(self, book: Book, cross: Cross) -> None:
        """Send a cross a market order on each side, and limit orders about the price."""
        crowd, lot = self.crowd, self.stock.round_lot
        terms = crowd.on_open if cross is Cross.OPENING else crowd.on_close
        reach = self.tables.spread_max
        for side in (book.bids, book.asks):
            for place in range(CROSS_ORDERS):
                shares = lot * (
                    1 + self.rng.below(1 + min(self.tables.volume // CROSS_DAYS_VOLUME // lot, 1000))
                )
                if place == 0:
                    entry.enter(crowd.order(book, terms, side.sign, min(shares, SHARES_MAX), MARKET_BUY))
                else:
                    ticks = self.rng.below(2 * reach + 1) - reach
                    crowd.send(side, terms, shares, self.fair.price + ticks * self._tick())

    # One event.

    def _draw(self, now: i64) -> None:
        tables = self.tables
        self._limit_spread()
        bid, ask = best_level(self.book.bids), best_level(self.book.asks)
        if bid is None or ask is None:
            self.event, self.event_due = NO_EVENT, now + SECOND
            return
        spread = (ask.price - bid.price) // self._tick()
        if tables.spread == 1 and spread > 1:
            # In a one-tick stock, a price's queues give way on every venue together.
            self.crowd.clear_of_quotes(self.book.bids, self.stock.tick_behind(ask.price, 1))
            self.crowd.clear_of_quotes(self.book.asks, self.stock.tick_behind(bid.price, -1))
        state = state_number(
            tables.spread_cuts,
            spread,
            bid.shown,
            ask.shown,
            self.last_sign,
            self.last_kind,
            self.last_trade_sign,
        )
        first: i64 = tables.firsts[state]
        self.event = first + self.rng.below(tables.counts[state])
        gap: i64 = tables.gaps[self.event]
        if gap > REACTION_MAX:
            gap = gap * 100 // self.fair.pace
        if not self.stock.system.in_market_hours:
            gap = min(gap * OUT_OF_HOURS_SLOWDOWN, max(gap, MINUTE))
        self.events += 1
        self.event_due = now + (gap if self.events % BURST_EVENTS_MAX else max(gap, BURST_REST))

    def _apply(self, event: i64) -> None:
        tables, book, crowd = self.tables, self.book, self.crowd
        kind: i64 = tables.kinds[event]
        offset: i64 = tables.offsets[event]
        shares: i64 = tables.shares[event]
        bid, ask = book.bids.best_shown(), book.asks.best_shown()
        if bid == book.bids.none or ask == book.asks.none:
            return
        sign = self._side(tables.signs[event], kind, offset, (bid + ask) // 2)
        side, tick = side_of(book, sign), self._tick()
        best = bid if sign > 0 else ask
        price = best - sign * offset * tick
        if kind == HIDE:
            self._hide(side, shares, price)
            return
        self.last_sign, self.last_kind = sign, kind
        if kind == TRADE:
            self.last_trade_sign = sign
            crowd.take(side, shares, best - sign * tables.spread_max * tick)
        elif kind == CANCEL:
            crowd.cancel_near(side, price, shares, tables.levels_min)
        elif self._is_full(side, price):
            crowd.cancel_near(side, price, shares, 1)
        else:
            self._add(side, shares, price)
        books = self.stock.books
        if len(books) > 1 and kind != CANCEL:
            there = books[1 + self.rng.below(len(books) - 1)]
            if kind == TRADE:
                crowd.take(side_of(there, sign), shares, side.national())
            else:
                self._follow(there, side, shares, max(offset, 0))
        if self.events % TRIM_EVENTS == 0:
            crowd.keep_best(side, tables.orders_max)

    def _side(self, sign: i64, kind: i64, offset: i64, midpoint: i64) -> i64:
        """The side on which an event lands, given the parent order and the lean towards the fair price."""
        if offset > 0 or kind == HIDE:
            return sign
        if kind == TRADE and self.last_kind != TRADE and self.rng.below(1000) < PARENT_PER_THOUSAND:
            return -self.fair.parent_sign
        push = sign if kind <= IMPROVE else -sign
        astray = push * (midpoint - self.fair.price)
        if astray <= 0:
            return sign
        chance = min(astray * LEAN // (self.tables.spread * self._tick()), LEAN_MAX)
        return -sign if self.rng.below(1000) < chance else sign

    def _is_full(self, side: BookSide, price: i64) -> bool:
        level = side.levels.get(price)
        return level is not None and level.shown >= self.tables.level_shares_max

    def _add(self, side: BookSide, shares: i64, price: i64) -> None:
        price = self.crowd.clear_of_quotes(side, self._short_of_contra(side, price))
        hidden = self.hidden[side.sign < 0]
        if hidden is not None and side.sign * (price - hidden.ranked_price) >= 0:
            shares += (
                hidden.open_shares
            )  # It trades with the hidden order, and the model's size is what rests.
        self.crowd.send(side, self.crowd.shown, shares, price)

    def _hide(self, side: BookSide, shares: i64, price: i64) -> None:
        """Replace the side's one hidden order."""
        previous = self.hidden[side.sign > 0]
        if previous is not None and previous.open_shares:
            entry.cancel(previous, 0)
        order = self.crowd.send(side, self.crowd.hidden, shares, self._short_of_contra(side, price))
        self.hidden[side.sign > 0] = order

    def _short_of_contra(self, side: BookSide, price: i64) -> i64:
        contra = side.contra.best_shown()
        return price if side.sign * (price - contra) < 0 else self.stock.tick_behind(contra, side.sign)

    def _follow(self, book: Book, ours: BookSide, shares: i64, offset: i64) -> None:
        """Bring one side of an away book into line with ours. A dark one gets a midpoint order."""
        crowd, side, best = self.crowd, side_of(book, ours.sign), ours.best_shown()
        if best == ours.none or not book.trading:
            return
        reach = self._tick() * side.sign
        if book.market.protected:
            crowd.withdraw_through(side, best + reach)
            crowd.keep_best(side, AWAY_ORDERS - 1)
            price = crowd.clear_of_quotes(side, best - offset * reach)
            crowd.send(side, crowd.shown, max(shares, self.stock.round_lot), price)
        elif book.system.in_market_hours and side.best is None:
            crowd.send(side, crowd.midpoint, shares, best * 2 if side.sign > 0 else best // 2)

    def _limit_spread(self) -> None:
        """Quote a side that is empty or has been swept too far, or the price could run away."""
        book, widest = self.book, self.tables.spread_max * self._tick()
        bid, ask, fair = book.bids.best_shown(), book.asks.best_shown(), self.fair.price
        if bid == book.bids.none and ask == book.asks.none:
            self._add(book.bids, self.stock.round_lot, fair - widest // 2)
        elif ask == book.asks.none or (
            ask - bid > widest and bid != book.bids.none and ask - fair > fair - bid
        ):
            self._add(book.asks, self.stock.round_lot, max(bid + widest, fair))
        elif bid == book.bids.none or ask - bid > widest:
            self._add(book.bids, self.stock.round_lot, max(1, min(ask - widest, fair)))

    def _tick(self) -> i64:
        return self.stock.tick if self.fair.start >= ONE_DOLLAR else 1
