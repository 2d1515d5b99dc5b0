"""The router's handle on one of the core's orders."""

from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.terms import MARKET_BUY, PRICE_MAX, Cross, Quote
from ouch_router.home import Depth, OrderHandle
from ouch_router.options import OPTIONS
from ouch_router.orders import Child, ChildFill, Traded
from ouch_server.core.model.listeners import Phase
from ouch_server.core.model.order import Order, OrderLocation
from ouch_server.core.model.order_terms import TimeInForce
from ouch_server.core.model.reasons import Cancel, Liquidity
from ouch_server.core.trading import pricing, routed, working
from ouch_server.routing.admission import NYSE_MARKETS, is_market_order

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

    def in_hand(self) -> i64:
        return self.order.open_shares if self.order.location is OrderLocation.ROUTER else 0

    def is_resting(self) -> bool:
        return self.order.location is OrderLocation.BOOK

    def is_halted(self) -> bool:
        return not self.order.book.stock.is_trading()

    def may_trade(self) -> bool:
        order = self.order
        system = order.book.system
        if not order.book.trading or system.in_market_hours:
            return order.book.trading
        waits_for_open = order.cross is Cross.OPENING and system.phase is Phase.PRE_MARKET
        return not (order.terms.pegged or waits_for_open or self.is_out_of_hours())

    def is_out_of_hours(self) -> bool:
        system = self.order.book.system
        return not system.in_market_hours and (not system.is_open() or working.is_too_late(self.order))

    def limit(self) -> i64:
        return routed.limit(self.order)

    def resting_limit(self) -> i64:
        order = self.order
        return MARKET_BUY if is_market_order(order) else pricing.resting_limit(order)

    def quotes(self) -> list[Quote]:
        book = self.order.book
        book.stock.publish(book)
        return book.stock.quotes

    def depth(self, limit: i64) -> Depth:
        return routed.depth(self.order, limit)

    def take(self, limit: i64, shares: i64) -> None:
        routed.take(self.order, limit, shares)

    def pull(self) -> None:
        routed.pull(self.order)

    def on_tick(self, price: i64) -> i64:
        return self.order.book.stock.on_tick(min(price, PRICE_MAX), self.sign)

    def sent(self, shares: i64) -> None:
        routed.send(self.order, shares)

    def filled(self, child: Child, fill: ChildFill) -> i64:
        fee = 0 if OPTIONS[self.route].retail else fill.fee  # RTFY routes free of charge.
        return routed.fill(
            self.order, fill.shares, fill.price, _liquidity(child, fill.traded), fee, child.venue.name
        )

    def returned(self, shares: i64) -> None:
        routed.bring_back(self.order, shares)

    def pending_cancel_shares(self) -> i64:
        return self.order.pending_cancel_shares

    def apply_pending_cancel(self) -> None:
        routed.apply_pending_cancel(self.order)

    def post(self) -> None:
        if self.cross is Cross.CLOSING:
            self.cross = Cross.NONE  # It was designated for one day's close.
        routed.post(self.order)

    def put_back(self) -> None:
        working.place(self.order)

    def cancel(self, refused: bool) -> None:
        if refused:
            reason = Cancel.AWAY_VENUE
        elif self.auction_only:
            reason = Cancel.CROSS
        else:
            reason = Cancel.IMMEDIATE if self.immediate else Cancel.EXPIRED
        routed.cancel(self.order, reason)

    def note(self, text: str) -> None:
        self.order.book.system.note(self.order, text)


def _liquidity(child: Child, traded: Traded) -> Liquidity:
    venue = child.venue.name
    if venue in NYSE_MARKETS and (traded is not Traded.TOOK or OPTIONS[child.route].nyse_only):
        return NYSE_FLAGS[traded]
    if venue == "ARCA" and traded is not Traded.TOOK and traded is not Traded.ADDED:
        return Liquidity.ARCA_AUCTION
    return AFFILIATE_FLAGS.get(venue, Liquidity.ROUTED)
