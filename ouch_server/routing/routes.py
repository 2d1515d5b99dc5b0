"""The router as the core sees it, and our market as the router sees it."""

from typing import final

from mypy_extensions import i64

from ouch_protocol.terms import Cross
from ouch_router.deadlines import Deadlines
from ouch_router.local import LocalMarket
from ouch_router.options import OPTIONS, Opening, Option
from ouch_router.orders import Parent
from ouch_router.router import Router
from ouch_server.core.model.listeners import Phase, Routing
from ouch_server.core.model.market import MarketSystem
from ouch_server.core.model.order import Order
from ouch_server.core.model.reasons import Refusal
from ouch_server.core.model.rules import MARKET_OPEN
from ouch_server.core.model.stock import Stock
from ouch_server.core.model.timers import Timer
from ouch_server.core.trading import repricing
from ouch_server.routing import admission
from ouch_server.routing.late_quotes import LateQuotes
from ouch_server.routing.order_handle import CoreOrderHandle


@final
class Routes(Routing):
    def __init__(self, system: MarketSystem, deadlines: Deadlines) -> None:
        self.system = system
        self.router = Router(CoreLocalMarket(system), deadlines)
        self.parents: dict[Order, Parent] = {}

    def apply_option(self, order: Order) -> None:
        option = OPTIONS[order.terms.route]
        order.reroutes = option.reroutes
        if option.opening is not None and order.cross is Cross.NONE and not order.terms.immediate:
            order.cross = self._first_auction(order, option)

    def refusal(self, order: Order) -> Refusal | None:
        return admission.refusal(order, OPTIONS[order.terms.route], self.router.venues)

    def _first_auction(self, order: Order, option: Option) -> Cross:
        """The auction that an order waits for though it names none. A market order can trade no sooner."""
        at_market = admission.is_market_order(order)
        if self.system.phase is Phase.PRE_MARKET or order.book.stock.open_is_delayed:
            # An order that the router claims is sent to the open by the router.
            waits = at_market or (option.opening is Opening.ALWAYS and not self.claims(order))
            return Cross.OPENING if waits else Cross.NONE
        reopens = option.follows_primary and self.system.in_market_hours and not order.book.trading
        return Cross.HALT if at_market and reopens else Cross.NONE

    def claims(self, order: Order) -> bool:
        if order.terms.immediate and order.cross is Cross.NONE:
            return False
        return self.router.primary_for(order.terms.route, order.book.stock.listing) is not None

    def route(self, order: Order) -> None:
        parent = self.parents.get(order)
        if parent is None:
            parent = self.parents[order] = self.router.adopt(CoreOrderHandle(order))
        self.router.route(parent)

    def locked(self, order: Order) -> bool:
        parent = self.parents.get(order)
        return parent is not None and self.router.reroute(parent)

    def recall(self, order: Order) -> None:
        self.router.recall(self.parents[order])

    def recall_for(self, request: bytes, order: Order, size: i64) -> None:
        parent = self.parents[order]
        parent.handle.request, parent.handle.requested_size = request, size
        self.router.recall(parent)

    def has_request(self, order: Order) -> bool:
        return len(self.parents[order].handle.request) > 0

    def finished(self, order: Order) -> None:
        parent = self.parents.pop(order)
        self.router.forget(parent)
        if parent.handle.request:
            order.owner.resume(order, parent.handle.take_request())

    def review(self, stock: Stock) -> None:
        self.router.review(stock.symbol)

    def delay_quotes(self, delay: i64) -> None:
        """Have the router see every away quote this late."""
        for stock in self.system.stocks.values():
            history = stock.quote_history
            if not (isinstance(history, LateQuotes) and history.delay == delay):
                stock.quote_history = LateQuotes(self.router.deadlines, delay) if delay else None

    def schedule_reviews(self) -> None:
        """The times at which an order may fall due to its primary market with nothing else happening."""
        system, lead = self.system, self.router.auction_lead
        times = [venue.accepts_from for venue in self.router.venues.values()]
        for time in sorted({*times, MARKET_OPEN - lead, system.market_close - lead}):
            if system.date and time > system.now:
                system.at(time, RoutingReview(self.router))

    def venues_of(self, order: Order) -> list[str]:
        """The away venues that an order cannot do without."""
        parent = self.parents.get(order)
        if parent is None:
            return []
        primary = [] if parent.primary is None else [parent.primary.name]
        return primary + [child.venue.name for child in parent.children]


@final
class CoreLocalMarket(LocalMarket):
    def __init__(self, system: MarketSystem) -> None:
        self.system = system

    def set_accessible(self, venue: str, accessible: bool) -> None:
        if not self._is_protected(venue):
            return
        for stock in self.system.stocks.values():
            for quote in stock.quotes:
                if quote.venue == venue:
                    quote.protected = accessible
                    quote.updates += 1
            stock.consolidate()
            repricing.reprice(stock.home_book())

    def _is_protected(self, venue: str) -> bool:
        if venue in self.system.remote_venues:
            return self.system.remote_venues[venue]
        return any(market.name == venue and market.protected for market in self.system.markets)


@final
class RoutingReview(Timer):
    def __init__(self, router: Router) -> None:
        self.router = router

    def fire(self) -> None:
        self.router.review_all()
