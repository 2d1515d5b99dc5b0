"""The router, its venues and everything in flight between them, as records and back."""

from ouch_protocol.terms import Cross, Side
from ouch_router.answers import Acknowledged, Deferred, Filled, Returned
from ouch_router.deadlines import Event
from ouch_router.options import Dispatch, Step
from ouch_router.orders import Child, ChildFill, ChildTimeInForce, Outcome, Parent, Traded
from ouch_router.router import Resume
from ouch_router.self_help import Retry, Timeout
from ouch_router.venue import Kind, Venue
from ouch_server.away.fade import News
from ouch_server.away.remote import Departure, RemoteVenue, Request
from ouch_server.away.simulated import Arrival, Condition, Cut, SimulatedVenue
from ouch_server.away.steady_flow import Beat
from ouch_server.core.model.order import Order
from ouch_server.engine.exchange import Exchange
from ouch_server.recovery import records
from ouch_server.recovery.fields import fill_in, record_of
from ouch_server.routing.order_handle import CoreOrderHandle


def save(exchange: Exchange) -> records.Routing:
    return _Saver(exchange).routing()


def restore(exchange: Exchange, saved: records.Routing, routed: dict[int, Order]) -> None:
    """`routed` has the parents' orders, by reference."""
    _Restorer(exchange).routing(saved, routed)


class _Saver:
    def __init__(self, exchange: Exchange) -> None:
        self.exchange = exchange
        self.router = exchange.router
        self.references = {parent: order.reference for order, parent in exchange.routes.parents.items()}
        self.children = {child.number: child for child in self.router.children}

    def routing(self) -> records.Routing:
        router = self.router
        # The children come last, since the others add to them.
        return records.Routing(
            dispatch=router.dispatch.value,
            handoff=router.handoff,
            tables=router.tables.chosen,
            followed_symbols=list(router.following),
            child_count=router.child_count,
            venues=[self._venue(venue) for venue in router.venues.values()],
            parents=[self._parent(parent) for parent in self.references],
            elapsed=router.deadlines.now,
            deadlines=[
                records.Deadline(due, lane, in_flight, self._event(event))
                for due, lane, in_flight, event in router.deadlines.pending()
            ],
            children=[_save_child(child) for _, child in sorted(self.children.items())],
        )

    def _number(self, child: Child) -> int:
        self.children[child.number] = child
        return child.number

    def _venue(self, venue: Venue) -> records.Venue:
        link = venue.link
        saved: records.SimulatedVenue | records.RemoteVenue
        if isinstance(link, RemoteVenue):
            saved = record_of(
                records.RemoteVenue,
                link,
                requests=[
                    record_of(records.Request, each, child=self._number(each.child))
                    for each in link.requests.values()
                ],
                stranded=[self._number(child) for child in link.stranded],
                matches=[(*theirs, ours) for theirs, ours in link.matches.items()],
            )
        else:
            assert isinstance(link, SimulatedVenue)
            saved = record_of(
                records.SimulatedVenue,
                link,
                references=link.market.references,
                matches=link.market.matches,
                waiting_requests=[self._event(each) for each in link.waiting_requests],
                waiting_answers=[self._event(each) for each in link.waiting_answers],
            )
        unanswered = [(self._number(child), asked) for child, asked in venue.unanswered.items()]
        return record_of(records.Venue, venue, unanswered=unanswered, link=saved)

    def _parent(self, parent: Parent) -> records.Parent:
        return record_of(
            records.Parent,
            parent,
            reference=self.references[parent],
            primary="" if parent.primary is None else parent.primary.name,
            cross=parent.handle.cross,
            request=parent.handle.request,
            requested_size=parent.handle.requested_size,
            children=[self._number(child) for child in parent.children],
            missed=sorted(parent.missed),
        )

    def _event(self, event: Event) -> records.Event | None:
        match event:
            case Arrival():
                return records.Arrival(self._number(event.child))
            case Cut():
                cut = records.Cut(self._number(event.child), event.shares)
                return cut if self._is_present(event.child.venue) else None
            case Acknowledged():
                return records.Acknowledged(self._number(event.child))
            case Deferred():
                return records.Deferred(self._number(event.child))
            case Filled():
                return record_of(records.Filled, event, child=self._number(event.child))
            case Returned():
                return record_of(records.Returned, event, child=self._number(event.child))
            case Departure():
                venue = event.link.venue
                return records.Departure(venue.name, event.token) if self._is_present(venue) else None
            case Resume(parent=parent) if parent in self.references:
                return record_of(records.Resume, event, parent=self.references[parent])
            case Resume():
                return None
            case Timeout():
                return records.Timeout(event.venue.name) if self._is_present(event.venue) else None
            case Retry():
                return records.Retry(event.venue.name) if self._is_present(event.venue) else None
            case News():
                return self._news(event)
            case Beat():
                return records.Beat()
        if type(event) is not Event:
            raise TypeError(f"a snapshot has no record for a {type(event).__name__}")
        return None

    def _news(self, news: News) -> records.News | None:
        book = news.side.book
        stock = self.exchange.system.stocks.get(book.stock.symbol)
        if stock is None or book not in stock.books:
            return None
        is_bid = news.side.sign > 0
        return record_of(records.News, news, venue=book.market.name, symbol=stock.symbol, is_bid=is_bid)

    def _is_present(self, venue: Venue) -> bool:
        return self.router.venues.get(venue.name) is venue


def _save_child(child: Child) -> records.Child:
    return record_of(
        records.Child,
        child,
        venue=child.venue.name,
        fills=[record_of(records.ChildFill, fill) for fill in child.fills],
    )


class _Restorer:
    def __init__(self, exchange: Exchange) -> None:
        self.exchange = exchange
        self.router = exchange.router
        self.children: dict[int, Child] = {}
        self.parents: dict[int, Parent] = {}

    def routing(self, saved: records.Routing, routed: dict[int, Order]) -> None:
        router = self.router
        router.dispatch, router.handoff = Dispatch(saved.dispatch), saved.handoff
        router.tables.chosen = saved.tables
        router.tables.refresh()
        router.following = {symbol: {} for symbol in saved.followed_symbols}
        router.child_count = saved.child_count
        self.children = {each.number: self._child(each) for each in saved.children}
        router.children.extend(self.children.values())
        for parent in saved.parents:
            self._parent(parent, routed[parent.reference])
        for venue in saved.venues:
            self._venue(router.venues[venue.name], venue)
        deadlines = router.deadlines
        deadlines.clear()  # Applying the configuration has set some.
        deadlines.now = saved.elapsed
        for each in saved.deadlines:
            deadlines.after(each.lane, each.due - saved.elapsed, self._event(each.event), each.in_flight)

    def _child(self, saved: records.Child) -> Child:
        # A child that is done stays on record after its venue has been removed.
        venue = self.router.venues.get(saved.venue) or Venue(saved.venue, Kind.EXCHANGE)
        child = Child(None, venue, saved.shares, saved.price, saved.reason)
        child.open_shares, child.side = saved.open_shares, Side(saved.side)
        child.cross, child.auction = Cross(saved.cross), Cross(saved.auction)
        child.time_in_force, child.outcome = ChildTimeInForce(saved.time_in_force), Outcome(saved.outcome)
        child.fills = [
            ChildFill(each.shares, each.price, Traded(each.traded), each.fee, each.time, each.match)
            for each in saved.fills
        ]
        converted = ("open_shares", "venue", "side", "cross", "auction", "time_in_force", "outcome", "fills")
        return fill_in(child, saved, *converted)

    def _parent(self, saved: records.Parent, order: Order) -> None:
        parent = Parent(CoreOrderHandle(order), self.router.venues.get(saved.primary))
        of_handle = ("reference", "cross", "request", "requested_size")
        fill_in(parent, saved, *of_handle, "primary", "sent_for", "children", "steps", "missed")
        parent.handle.request, parent.handle.requested_size = saved.request, saved.requested_size
        parent.handle.cross, parent.sent_for = Cross(saved.cross), Cross(saved.sent_for)
        parent.steps, parent.missed = tuple(map(Step, saved.steps)), set(saved.missed)
        parent.children = [self.children[number] for number in saved.children]
        for child in parent.children:
            child.parent = parent
        self.parents[saved.reference] = self.exchange.routes.parents[order] = parent
        if parent.primary is not None:
            self.router.following[order.book.stock.symbol][parent] = None

    def _venue(self, venue: Venue, saved: records.Venue) -> None:
        fill_in(venue, saved, "unanswered", "link")
        venue.unanswered = {self.children[number]: asked for number, asked in saved.unanswered}
        if isinstance(saved.link, records.RemoteVenue):
            self._remote_venue(self.exchange.away.remotes[venue.name], saved.link)
        else:
            self._simulated_venue(self.exchange.away.venues[venue.name], saved.link)

    def _remote_venue(self, link: RemoteVenue, saved: records.RemoteVenue) -> None:
        fill_in(link, saved, "requests", "stranded", "matches")
        for each in saved.requests:
            link.requests[each.token] = fill_in(Request(each.token, self.children[each.child]), each, "child")
        link.stranded = [self.children[number] for number in saved.stranded]
        link.matches = {(token, theirs): ours for token, theirs, ours in saved.matches}

    def _simulated_venue(self, link: SimulatedVenue, saved: records.SimulatedVenue) -> None:
        link.market.references, link.market.matches = saved.references, saved.matches
        link.condition = Condition(saved.condition)
        link.last_arrival, link.last_answer = saved.last_arrival, saved.last_answer
        link.waiting_requests = [self._event(each) for each in saved.waiting_requests]
        link.waiting_answers = [self._event(each) for each in saved.waiting_answers]
        for order in link.broker.orders.oldest_first():
            link.broker.children[order.token] = self.children[int(order.token)]

    def _event(self, saved: records.Event | None) -> Event:
        router, away = self.router, self.exchange.away
        match saved:
            case None:
                return Event()
            case records.Arrival():
                child = self.children[saved.child]
                return Arrival(away.venues[child.venue.name], child)
            case records.Cut():
                child = self.children[saved.child]
                return Cut(away.venues[child.venue.name], child, saved.shares)
            case records.Acknowledged():
                return Acknowledged(router, self.children[saved.child])
            case records.Deferred():
                return Deferred(router, self.children[saved.child])
            case records.Filled():
                child = self.children[saved.child]
                return Filled(router, child, saved.shares, saved.price, Traded(saved.traded), saved.match)
            case records.Returned():
                return Returned(router, self.children[saved.child], saved.shares, Outcome(saved.outcome))
            case records.Departure():
                return Departure(away.remotes[saved.venue], saved.token)
            case records.Resume():
                return Resume(router, self.parents[saved.parent], saved.own_limit, saved.own_shares)
            case records.Timeout():
                return Timeout(router.self_help, router.venues[saved.venue])
            case records.Retry():
                return Retry(router.self_help, router.venues[saved.venue])
            case records.News():
                return self._news(saved)
            case records.Beat():
                return Beat(away.steady_flow)

    def _news(self, saved: records.News) -> News:
        fade, books = self.exchange.away.fade, self.exchange.system.stocks[saved.symbol].books
        book = next(each for each in books if each.market.name == saved.venue)
        side = book.bids if saved.is_bid else book.asks
        news = fade.on_the_way[side, saved.due] = News(fade, saved.source, saved.traded_at, side, saved.fade)
        news.due, news.shares = saved.due, saved.shares
        return news
