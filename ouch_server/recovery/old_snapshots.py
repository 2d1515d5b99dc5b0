"""Snapshot versions 1 and 2, which held the live objects, turned into today's records.

Every attribute and member named here is the old release's, and stays as it is when the code is renamed.
"""

import gc
from functools import cache
from operator import attrgetter
from typing import Any, Final, TypeVar

from ouch_protocol.fix.wire import decode
from ouch_server.gateway.fix_terms import encoded_terms
from ouch_server.gateway.port import END_OF_DAY
from ouch_server.recovery import old_pickles, records
from ouch_server.recovery.numbering import Numbering

VERSIONS: Final = (1, 2)

Saved = TypeVar("Saved", bound=records.Record)


def _numbered(names: str, first: int = 1) -> dict[str, int]:
    return {name: number for number, name in enumerate(names.split(), first)}


# The old snapshots have each enum's members by name, and records have them by value.
SIDES: Final = _numbered("BUY SELL SELL_SHORT SELL_SHORT_EXEMPT", 0)
CROSSES: Final = _numbered("NONE OPENING CLOSING HALT", 0)
PHASES: Final = _numbered("OVERNIGHT PRE_MARKET MARKET_HOURS POST_MARKET ENDED")
STATES: Final = _numbered("TRADING HALTED PAUSED QUOTING")
LOCATIONS: Final = _numbered("ARRIVING BOOK HELD DORMANT RPI ROUTER DONE")
ORDER_TYPES: Final = _numbered(
    "PRICE_TO_COMPLY PRICE_TO_DISPLAY NON_DISPLAYED POST_ONLY MIDPOINT_POST_ONLY RETAIL_POST_ONLY RPI "
    "RETAIL_TYPE_1 RETAIL_TYPE_2"
)
TIMES_IN_FORCE: Final = _numbered("IMMEDIATE MARKET_CLOSE SYSTEM_CLOSE TIMED CANCELLED")
PEGS: Final = _numbered("NONE PRIMARY MARKET MIDPOINT", 0)
SELF_MATCHES: Final = _numbered("ALLOW DECREMENT CANCEL_OLDEST CANCEL_NEWEST", 0)
ADJUSTMENTS: Final = _numbered("NONE PRICE_BAND SHORT_SALE AWAY_QUOTE POST_ONLY COLLAR", 0)
CANCELS: Final = _numbered(
    "USER IMMEDIATE EXPIRED SUPERVISOR REGULATION SYSTEM CROSS COLLAR HALTED AFTER_CLOSE WOULD_LOCK_AWAY "
    "WOULD_TAKE AWAY_VENUE"
)
LIQUIDITY: Final = _numbered(
    "ADDED REMOVED ADDED_HIDDEN ADDED_MIDPOINT REMOVED_MIDPOINT ADDED_RETAIL OPENING OPENING_IMBALANCE "
    "CLOSING CLOSING_IMBALANCE HALT RPI RETAIL_TOOK_RPI RETAIL_TOOK_HIDDEN HIDDEN_TO_RETAIL "
    "MIDPOINT_TO_RETAIL ROUTED ROUTED_BX ROUTED_PSX ROUTED_DOT NYSE_OPENING NYSE_CLOSING NYSE_ADDED "
    "ARCA_AUCTION",
    0,
)
SIGNALS: Final = _numbered(
    "NEAR FAR NEAR_WITHOUT_PEGS FAR_WITHOUT_PEGS MIDPOINT AWAY_FAR SHOWN_FAR RESTING_FAR FAR_ARRIVALS BAND"
)
STEPS: Final = _numbered(
    "BOOK TABLE AFFILIATES SWEEP SWEEP_EXCHANGES SWEEP_IN_STEP HAND_OFF FAN_OUT NEXT_VENUE SPRAY DIRECT"
)
# Its timers have the function that they would call.
DAY_EVENTS: Final = _numbered(
    "open_system release_early_orders open_market redraw_bands close_market close_system OPENING CLOSING"
)
QUOTING_STEPS: Final = {"_indicate": 1, "_note_indicative_price": 2, "_take_bearing": 2, "_end_quoting": 3}


def read(body: memoryview) -> records.Snapshot:
    snapshot = _Market(old_pickles.load(body)).snapshot()
    gc.collect()  # The old objects are one large cycle, and the new market can use their memory.
    return snapshot


def _values(thing: Any, names: str) -> tuple[Any, ...]:
    values: tuple[Any, ...] = _getter(names)(thing)
    return values


@cache
def _getter(names: str) -> "attrgetter[Any]":
    return attrgetter(*names.split())


class _Market:
    def __init__(self, exchange: Any) -> None:
        self.exchange = exchange
        self.system = exchange.system
        self.books: Numbering[Any] = Numbering()
        self.owners: Numbering[Any] = Numbering()
        self.terms: Numbering[Any] = Numbering()
        self.fix_orders: Numbering[Any] = Numbering()

    def snapshot(self) -> records.Snapshot:
        exchange, system, away = self.exchange, self.system, self.exchange.away
        for owner in [*exchange.ports.values(), away.quoter, *(each.broker for each in away.venues.values())]:
            self.owners.of(owner)
        for order in exchange.routes.parents:
            self.owners.of(order.owner)
        oldest_fill = system.fill_count % max(1, len(system.fills))
        timers = [(due, self._timer(call)) for due, _, call in sorted(system.schedule.heap)]
        return records.Snapshot(
            configuration=exchange.configuration,
            is_trading_day=exchange.is_trading_day,
            has_started=exchange.is_trading_day,
            date=system.date,
            time_of_day=system.now,
            market_close=system.market_close,
            phase=PHASES[system.phase],
            rng_state=system.chance.state,
            locates=system.locates,
            references=exchange.home.references,
            matches=exchange.home.matches,
            fill_count=system.fill_count,
            stocks=[self._stock(stock) for stock in system.stocks.values()],
            accounts=[_account(membership) for membership in exchange.memberships.values()],
            ports=[self._port(port) for port in exchange.ports.values()],
            fills=[self._fill(fill) for fill in system.fills[oldest_fill:] + system.fills[:oldest_fill]],
            notes=[records.Note(*_values(note, "time account token text")) for note in system.notes],
            timers=[(due, timer) for due, timer in timers if timer is not None],
            routing=_Routing(exchange).routing(),
            flow=self._flow(away.flow, away.quoter),
            owners=[self._owner(owner) for owner in self.owners.things],
            terms=[self._terms(each) for each in self.terms.things],
            fix_orders=[_fix_order(each) for each in self.fix_orders.things],
        )

    def _stock(self, stock: Any) -> records.Stock:
        for book in stock.books:
            self.books.of(book)
        facts = (
            "symbol locate previous_close last_sale official_open official_close low halt_reason halts "
            "restricted_days short_sale_trigger bid_at_halt lower_band upper_band"
        )
        return _record(
            records.Stock,
            _values(stock, facts),
            STATES[stock.state],
            stock.bands and _bands(stock.bands),
            [
                records.Quote(*_values(each, "venue protected bid bid_shares ask ask_shares"))
                for each in stock.quotes
            ],
            [
                records.Book(*_values(each, "market.name bids.arrivals asks.arrivals rpi_bid rpi_ask"))
                for each in stock.books
            ],
            [book.market.name for book in stock.unsettled if book in stock.books],
        )

    def _port(self, port: Any) -> records.Port:
        protocol: records.FixSession | records.Ouch50Session | None = None
        disabled_firms = []
        if port.class_name == "FixPort":
            finished = [(name.encode(), self.fix_orders.of(each)) for name, each in port.finished.items()]
            protocol = _record(
                records.FixSession, _values(port, "numbered_on expected offset reports"), finished, [], []
            )
        elif port.class_name == "Ouch50Port":
            protocol, disabled_firms = records.Ouch50Session(port.last_numbers), list(port.disabled_firms)
        pages = [_values(page, "stem low high") for page in port.tokens.pages.values()]
        facts = _values(port, "stream allowance allowed_at rejects_due")
        return _record(records.Port, facts, pages, list(port.tokens.unnumbered), disabled_firms, protocol)

    def _owner(self, owner: Any) -> records.Owner:
        if owner.class_name.endswith("Port"):
            role, name = "port", owner.stream
        elif owner.class_name == "Broker":
            role, name = "broker", owner.link.venue.name
        else:
            role, name = "quoter" if owner.class_name == "Quoter" else "withdrawn", owner.member.name
        if isinstance(owner.orders, dict):  # Version 1.
            orders = list(owner.orders.values())
        else:
            orders = _chain(owner.orders.oldest, "newer", owner.orders.by_token.count)
        return records.Owner(role, name, [self._order(order) for order in orders])

    def _order(self, order: Any) -> records.Order:
        risk = order.owner.member.risk
        return _record(
            records.Order,
            (
                self.books.of(order.book),
                order.token,
                self._label(order),
                self.terms.of(order.terms),
                SIDES[order.side],
            ),
            *_values(order, "limit reference priority open spent"),
            risk and risk.valued_at.get(order),
            None if _is_plain(order) else _particulars(order),
        )

    def _label(self, order: Any) -> Any:
        """The label of an order or a fill. A FIX order's state was kept with its instructions."""
        sent = order.terms.wording
        if sent is None or sent.class_name != "FixWording":
            return order.label
        return self.fix_orders.of(sent.ticket)

    def _terms(self, terms: Any) -> records.Terms:
        return _record(
            records.Terms,
            (terms.firm, ORDER_TYPES[terms.type], terms.displayed, terms.attributed),
            *(TIMES_IN_FORCE[terms.until], terms.seconds, CROSSES[terms.cross]),
            *_values(terms, "auction_only imbalance_only early_start"),
            *(PEGS[terms.peg], terms.offset, terms.discretion, PEGS[terms.discretion_peg]),
            *_values(terms, "discretion_offset minimum display_size display_range iso route agency"),
            *(terms.designated_retail, SELF_MATCHES[terms.self_match], terms.managed),
            terms.wording and self._instructions(terms.wording),
        )

    def _instructions(self, sent: Any) -> records.Instructions:
        protocol: records.Ouch50Instructions | None = None
        if sent.class_name == "Ouch50Wording":
            protocol = records.Ouch50Instructions(
                *_values(sent, "letters options options unchanging on_accepted on_replaced")
            )
        facts = (
            "managed at_market time_in_force good_till_cancelled market_hours_only firm display capacity iso "
            "minimum cross customer max_floor random_reserve peg peg_sign peg_difference discretion "
            "discretion_peg discretion_sign discretion_difference route echo"
        )
        return _record(
            records.Instructions, _values(sent, facts), SELF_MATCHES.get(sent.self_match), protocol
        )

    def _fill(self, fill: Any) -> records.Fill:
        return _record(
            records.Fill,
            (
                self.owners.of(fill.owner),
                *_values(fill, "book.stock.symbol book.stock.locate token"),
                self._label(fill),
            ),
            *(self.terms.of(fill.terms), SIDES[fill.side], *_values(fill, "limit at_market shares price")),
            *(LIQUIDITY[fill.liquidity], *_values(fill, "match fee venue time broken")),
        )

    def _timer(self, call: Any) -> records.Timer | None:
        """None for a timer whose stock or bands had been removed."""
        subject, *arguments = call
        match call.name:
            case "indicate":
                return records.DayTimer(DAY_EVENTS[arguments[0]])
            case "expire":
                return _record(records.Expiry, (self.owners.of(subject), *arguments))
            case "end_day":
                return records.PortEvent(END_OF_DAY) if subject is self.exchange else records.EndOfMessages()
            case "review_all":
                return records.RoutingReview()
            case "look" | "pause_if_still_at_limit":
                stock = subject.stock
                if not self._is_listed(stock) or stock.bands is not subject:
                    return None
                return (
                    records.LimitStateTimer(stock.symbol, arguments[0])
                    if arguments
                    else records.BandsTimer(stock.symbol)
                )
            case name if name in QUOTING_STEPS:
                halts, value = [*arguments, 0][:2]
                timer = records.QuotingTimer(subject.symbol, QUOTING_STEPS[name], value, halts)
                return timer if self._is_listed(subject) else None
        return records.DayTimer(DAY_EVENTS[call.name])

    def _flow(self, flow: Any, quoter: Any) -> records.Flow:
        fair = {stock.symbol: price for stock, price in flow.fair.items() if self._is_listed(stock)}
        terms = self.terms.of(quoter.day), self.terms.of(quoter.moved)
        return _record(records.Flow, _values(flow, "beating owed date"), fair, quoter.count, *terms)

    def _is_listed(self, stock: Any) -> bool:
        return self.system.stocks.get(stock.symbol) is stock


def _record(kind: type[Saved], values: tuple[Any, ...], *more: Any) -> Saved:
    return kind(*values, *more)


def _chain(first: Any, link: str, most: int) -> list[Any]:
    """A linked list's items. `most` stops a damaged one that loops."""
    items: list[Any] = []
    while first is not None and len(items) < most:
        items.append(first)
        first = getattr(first, link)
    return items


def _bands(bands: Any) -> records.Bands:
    facts = _values(bands, "tier reference reference_at limit_state_at next_look mean_changed")
    return _record(records.Bands, facts, [_values(each, "start total count") for each in bands.seconds])


def _account(membership: Any) -> records.Account:
    member = membership.member
    return _record(
        records.Account,
        (member.name, member.blocked, member.risk and member.risk.exposure),
        *(
            membership.status.lower(),
            membership.appeal.lower(),
            membership.appeal_by,
            membership.reapply_from,
        ),
    )


def _fix_order(ticket: Any) -> records.FixOrder:
    terms, (match, broken) = decode(ticket.terms)[0], ticket.last_fill
    return _record(
        records.FixOrder,
        (int(ticket.order_id), *(text.encode() for text in _values(ticket, "name cancel_name symbol"))),
        *(ord(ticket.side), terms.get("Price", "").encode(), encoded_terms(terms)),
        *(*_values(ticket, "quantity leaves filled value"), -match if broken else match, ticket.repeats),
    )


def _is_plain(order: Any) -> bool:
    """Whether it rests whole at its limit, under its own reference number."""
    rests = order.terms.plain and order.piece is not None and order.piece.reference == order.reference
    return bool(rests and order.adjustment == "NONE" and order.price == order.limit) and (
        order.shown == (order.limit if order.terms.displayed else 0) and not (order.wires or order.expires)
    )


def _particulars(order: Any) -> records.Particulars:
    triggers = [
        records.Trigger(SIGNALS[each.signal], upwards, wire.entry[0] if upwards else -wire.entry[0])
        for wire in order.wires or []
        for each in order.book_side.tripwires
        for upwards in (True, False)
        if wire.index is (each.above if upwards else each.below)
    ]
    return _record(
        records.Particulars,
        (order.at_market, LOCATIONS[order.place], order.price, order.shown, ADJUSTMENTS[order.adjustment]),
        *(order.collar, CROSSES[order.cross], order.expires, order.away, order.owed, CANCELS[order.owed_for]),
        *_values(order, "published late routed waited_away cancel_pending cancel_rejected"),
        [_queue_entry(piece) for piece in reversed(_chain(order.piece, "older", order.open))],
        order.reserve and _queue_entry(order.reserve),
        triggers,
    )


def _queue_entry(piece: Any) -> records.QueueEntry:
    return records.QueueEntry(piece.shares, piece.priority, piece.reference)


class _Routing:
    def __init__(self, exchange: Any) -> None:
        self.exchange = exchange
        self.router = exchange.router
        self.references = {parent: order.reference for order, parent in exchange.routes.parents.items()}
        self.children = {child.number: child for child in self.router.children}

    def routing(self) -> records.Routing:
        router = self.router
        lanes = {venue.lane: name for name, venue in router.venues.items()}
        return records.Routing(
            dispatch=router.dispatch.lower().replace("_", "-"),
            handoff=router.handoff,
            tables=router.tables.chosen,
            followed_symbols=list(router.following),
            child_count=router.child_count,
            venues=[self._venue(venue) for venue in router.venues.values()],
            parents=[self._parent(parent) for parent in self.references],
            elapsed=router.deadlines.now,
            deadlines=[
                records.Deadline(due, lanes.get(lane, "router"), in_flight, self._event(call))
                for due, _, lane, in_flight, call in sorted(router.deadlines.heap)
            ],
            children=[_child(child) for _, child in sorted(self.children.items())],
        )

    def _number(self, child: Any) -> int:
        self.children[child.number] = child
        return int(child.number)

    def _venue(self, venue: Any) -> records.Venue:
        link = venue.link
        saved: records.SimulatedVenue | records.RemoteVenue
        if link.class_name == "RemoteVenue":
            saved = _record(
                records.RemoteVenue,
                _values(link, "session sequence origin serial"),
                [
                    records.Request(each.token, self._number(each.child), each.size, each.serial)
                    for each in link.requests.values()
                ],
                [self._number(child) for child in link.stranded],
                [(*theirs, ours) for theirs, ours in link.matches.items()],
            )
        else:
            saved = _record(
                records.SimulatedVenue,
                (link.market.references, link.market.matches, link.condition.lower()),
                *(link.last_arrival, link.last_answer),
                [self._event(call) for call in link.waiting_requests],
                [self._event(call) for call in link.waiting_answers],
            )
        unanswered = [(self._number(child), asked) for child, asked in venue.unanswered.items()]
        return _record(
            records.Venue, _values(venue, "name latency connected failure watched"), unanswered, saved
        )

    def _parent(self, parent: Any) -> records.Parent:
        return _record(
            records.Parent,
            (self.references[parent], parent.primary.name if parent.primary else ""),
            *(CROSSES[parent.ticket.cross], CROSSES[parent.sent_for]),
            [self._number(child) for child in parent.children],
            [STEPS[step] for step in parent.steps],
            sorted(parent.missed),
            *_values(parent, "awaiting posted ending refused step passes progressed checked_book handed_off"),
        )

    def _event(self, call: Any) -> records.Event | None:
        """None for an event whose order or venue was gone."""
        match call.name, *call:
            case "arrive", _, child:
                return records.Arrival(self._number(child))
            case "cut", link, child, shares:
                return records.Cut(self._number(child), shares) if self._is_present(link.venue) else None
            case "acknowledged", _, child:
                return records.Acknowledged(self._number(child))
            case "deferred", _, child:
                return records.Deferred(self._number(child))
            case "filled", _, child, shares, price, traded:
                return records.Filled(self._number(child), shares, price, traded.lower())
            case "returned", _, child, shares, outcome:
                return records.Returned(self._number(child), shares, outcome.lower())
            case "release", link, request:
                return (
                    records.Departure(link.venue.name, request.token)
                    if self._is_present(link.venue)
                    else None
                )
            case "resume" | "take_late", _, parent, *own_leg:
                limit, shares = own_leg or (0, 0)
                is_live = parent in self.references
                return records.Resume(self.references[parent], limit, shares) if is_live else None
            case "check", _, venue:
                return records.Timeout(venue.name) if self._is_present(venue) else None
            case "try_again", _, venue:
                return records.Retry(venue.name) if self._is_present(venue) else None
            case "react", fade, (side, due):
                return self._news(fade.on_the_way[side, due], due)
            case "beat", _:
                return records.Beat()
        raise ValueError(f"no release had a deadline that calls {call.name}")

    def _news(self, news: Any, due: int) -> records.News | None:
        book = news.side.book
        stock = self.exchange.system.stocks.get(book.stock.symbol)
        if stock is None or book not in stock.books:
            return None
        where = (book.market.name, stock.symbol, news.side.sign > 0)
        return _record(records.News, where, *_values(news, "source traded_at fade"), due, news.shares)

    def _is_present(self, venue: Any) -> bool:
        return self.router.venues.get(venue.name) is venue


def _child(child: Any) -> records.Child:
    facts = (
        "number account token route symbol displayed shares price reason iso time_of_day sent answered open "
        "acknowledged asked_back cancels_wait awaited venue.name"
    )
    return _record(
        records.Child,
        _values(child, facts),
        *(SIDES[child.side], CROSSES[child.cross], CROSSES[child.auction]),
        *(child.lasts.lower().replace("_", " "), child.outcome.lower()),
        [
            _record(records.ChildFill, _values(each, "shares price fee time"), each.traded.lower())
            for each in child.fills
        ],
    )
