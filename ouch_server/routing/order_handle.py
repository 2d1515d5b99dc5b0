"""The router's handle on one of the core's orders."""

from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.terms import MARKET_BUY, Cross, Quote
from ouch_router.local import Depth, OrderHandle, OwnShares
from ouch_router.options import OPTIONS
from ouch_router.orders import Action, Child, ChildFill, Plan, Traded
from ouch_router.venue import NYSE_MARKETS
from ouch_server.core.model.listeners import Phase
from ouch_server.core.model.order import Order, OrderLocation
from ouch_server.core.model.order_terms import SelfMatch, TimeInForce
from ouch_server.core.model.reasons import Cancel, Liquidity
from ouch_server.core.model.rules import MARKET_OPEN
from ouch_server.core.trading import matching, pegs, pricing, routed, working
from ouch_server.routing.admission import is_market_order

AFFILIATE_FLAGS: Final = {"BX": Liquidity.ROUTED_BX, "PSX": Liquidity.ROUTED_PSX}
NYSE_FLAGS: Final = {
    Traded.OPENING: Liquidity.NYSE_OPENING,
    Traded.REOPENING: Liquidity.NYSE_OPENING,
    Traded.CLOSING: Liquidity.NYSE_CLOSING,
    Traded.ADDED: Liquidity.NYSE_ADDED,
    Traded.TOOK: Liquidity.ROUTED_DOT,
}


@final
class CoreOrderHandle(OrderHandle):
    def __init__(self, order: Order) -> None:
        terms, stock = order.terms, order.book.stock
        super().__init__(
            order.owner.member.name, order.token, stock.symbol, stock.listing, order.side, terms.route
        )
        self.order = order
        self.cross = order.cross
        self.auction_only = terms.auction_only
        self.immediate = terms.immediate
        self.all_day = not terms.immediate and terms.time_in_force is not TimeInForce.MARKET_CLOSE
        self.displayed = terms.displayed
        self.iso = terms.iso
        self.cancels_oldest = terms.self_match is SelfMatch.CANCEL_OLDEST
        self.display_size, self.display_range = terms.display_size, terms.display_range
        self.imbalance_only = terms.imbalance_only
        if terms.pegged and not is_market_order(order):
            self.peg, self.peg_offset = terms.peg, terms.offset
            self.peg_limit = i64(MARKET_BUY) if order.at_market else order.limit

    def refresh(self) -> None:
        order = self.order
        book, system = order.book, order.book.system
        self.token, self.side = order.token, order.side  # A modify can change both.
        self.in_hand = order.open_shares if order.location is OrderLocation.ROUTER else i64(0)
        self.pending_cancel_shares = order.pending_cancel_shares
        self.wanted_back = order.pending_cancel_shares - self.in_hand
        if self.request:
            may_stay = max(0, self.requested_size - order.used_shares)
            self.wanted_back = max(self.wanted_back, order.routed_shares - may_stay)
        self.is_out_of_hours = not system.is_open() or working.is_too_late(order)
        is_held = order.location is OrderLocation.HELD and working.has_started(order)
        self.is_resting = order.location is OrderLocation.BOOK or (is_held and not self.is_out_of_hours)
        self.is_halted = not book.stock.is_trading()
        self.may_trade = book.trading and (system.in_market_hours or self._may_trade_in_extended_hours())
        self.tick, self.time_of_day = book.stock.tick, system.now
        self.until_open = max(0, MARKET_OPEN - system.now)
        self.has_opened = self.until_open == 0 and not book.stock.open_is_delayed
        self.until_close = max(0, system.market_close - system.now)
        if order.terms.pegged and (self.may_trade or OPTIONS[self.route].retail):
            pegs.fix_collar(order)
        resting, _ = pricing.resting_limit(order)
        self.limit = pricing.taking_limit(order, resting)
        # A child that rests away has the order's own limit. Its venue applies the bands and Rule 201.
        self.resting_limit = resting if order.terms.pegged else order.limit
        if is_market_order(order):
            self.resting_limit = MARKET_BUY

    def quotes(self) -> list[Quote]:
        book = self.order.book
        book.stock.publish(book)
        history = book.stock.quote_history
        # An order that routes when locked is set off by our book's own view, and must find the same quotes.
        if history is None or (self.order.reroutes and not self.immediate):
            return book.stock.quotes
        return history.seen(book.stock.quotes)

    def depth(self, limit: i64) -> Depth:
        order = self.order
        cancels_newest = order.terms.self_match is SelfMatch.CANCEL_NEWEST
        return [
            OwnShares(
                price,
                routed.shares_used_by(order, queue_entry),
                min(queue_entry.order.terms.minimum, queue_entry.order.open_shares),
                queue_entry.shown_at is not None,
                cancels_newest and matching.is_self_match(order, queue_entry.order),
            )
            for price, queue_entry in routed.within_reach(order, limit)
        ]

    def carry_out(self, plan: Plan) -> None:
        order = self.order
        if plan.note:
            order.book.system.note(order, plan.note)
        for child in plan.children:
            routed.send(order, child.shares)
        if plan.self_matches:
            routed.prevent_self_matches(order, plan.own_limit, plan.self_matches)
        if plan.own_shares:
            routed.take(order, plan.own_limit, plan.own_shares)
        if plan.action is not Action.NONE:
            self._act(plan.action)
        self.refresh()

    def answered(self, child: Child, shares: i64, fill: ChildFill | None) -> i64:
        history = self.order.book.stock.quote_history
        if history is not None:
            history.heard_from(child.venue.name)
        if fill is None:
            routed.bring_back(self.order, shares)
            return 0
        fee = 0 if OPTIONS[self.route].retail else fill.fee  # RTFY routes free of charge.
        return routed.fill(
            self.order, shares, fill.price, _liquidity(child, fill.traded), fee, child.venue.name, fill.match
        )

    def _act(self, action: Action) -> None:
        order = self.order
        if action is Action.PULL:
            routed.pull(order)
        elif action is Action.APPLY_CANCEL:
            routed.apply_pending_cancel(order)
        elif action is Action.APPLY_REQUEST:
            order.owner.resume(order, self.take_request())
        elif action is Action.POST:
            if self.cross is Cross.CLOSING:
                self.cross = Cross.NONE  # It was designated for one day's close.
            routed.post(order)
        elif action is Action.PUT_BACK:
            working.place(order)
        elif action is Action.CANCEL_AS_REFUSED:
            routed.cancel(order, Cancel.AWAY_VENUE)
        elif self.auction_only:
            routed.cancel(order, Cancel.CROSS)
        else:
            routed.cancel(order, Cancel.IMMEDIATE if self.immediate else Cancel.EXPIRED)

    def _may_trade_in_extended_hours(self) -> bool:
        order = self.order
        waits_for_open = order.cross is Cross.OPENING and order.book.system.phase is Phase.PRE_MARKET
        return not (order.terms.pegged or waits_for_open or self.is_out_of_hours)


def _liquidity(child: Child, traded: Traded) -> Liquidity:
    venue = child.venue.name
    if venue in NYSE_MARKETS and (traded is not Traded.TOOK or OPTIONS[child.route].nyse_only):
        return NYSE_FLAGS[traded]
    if venue == "ARCA" and traded is not Traded.TOOK and traded is not Traded.ADDED:
        return Liquidity.ARCA_AUCTION
    return AFFILIATE_FLAGS.get(venue, Liquidity.ROUTED)
