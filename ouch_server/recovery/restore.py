"""A market from a snapshot's records. Nothing is matched or priced, and nothing is sent."""

from collections import deque

from ouch_protocol.terms import MARKET_BUY, Cross, Quote, Side
from ouch_router.venue import Kind
from ouch_server.config.schema import MarketConfig, from_json
from ouch_server.core.auctions.halts import QuotingStep, QuotingTimer
from ouch_server.core.auctions.luld import Bands, BandsTimer, LimitStateTimer, Second
from ouch_server.core.day import DayEvent, DayTimer
from ouch_server.core.model.book import Book
from ouch_server.core.model.listeners import Phase
from ouch_server.core.model.market import FILLS_KEPT, OrderNote
from ouch_server.core.model.order import Fill, Order
from ouch_server.core.model.order_terms import Terms
from ouch_server.core.model.owner import Owner
from ouch_server.core.model.position import Position
from ouch_server.core.model.reasons import Liquidity
from ouch_server.core.model.risk import Risk
from ouch_server.core.model.stock import Stock, TradingState
from ouch_server.core.model.timers import Timer
from ouch_server.core.model.trades import Trade
from ouch_server.core.trading.entry import Expiry
from ouch_server.engine.configure import configure
from ouch_server.engine.exchange import Exchange, PortEvent
from ouch_server.engine.retail_membership import Appeal, Membership, Status
from ouch_server.feed.itch import EndOfMessages
from ouch_server.gateway.fix import FixPort
from ouch_server.gateway.fix_state import FixOrderState
from ouch_server.gateway.ouch50 import Ouch50Port
from ouch_server.gateway.port import Port
from ouch_server.gateway.rash import RashPort
from ouch_server.journal.stream import Streams
from ouch_server.recovery import consolidated, flow, orders, records, routing, terms
from ouch_server.recovery.fields import fill_in
from ouch_server.routing.late_quotes import LateQuotes
from ouch_server.routing.routes import RoutingReview


def restore(saved: records.Snapshot, streams: Streams) -> Exchange:
    exchange = _configured(saved, streams)
    system = exchange.system
    exchange.is_trading_day, exchange.has_started = saved.is_trading_day, saved.has_started
    system.date, system.now, system.market_close = saved.date, saved.time_of_day, saved.market_close
    system.phase = Phase(saved.phase)
    system.in_market_hours = system.phase is Phase.MARKET_HOURS
    system.rng.state, system.locates = saved.rng_state, saved.locates
    exchange.home.references, exchange.home.matches = saved.references, saved.matches

    fix_orders = [
        fill_in(FixOrderState(each.name, each.symbol, each.side), each) for each in saved.fix_orders
    ]
    all_terms = [terms.restore(each) for each in saved.terms]
    for account in saved.accounts:
        _restore_account(exchange.memberships[account.name], account)
    for port in saved.ports:
        _restore_port(exchange.ports[port.label], port, fix_orders)
    markets = {market.name: market for market in system.markets}
    books = [markets[book.venue].books[stock.symbol] for stock in saved.stocks for book in stock.books]
    owners = [_owner(exchange, each) for each in saved.owners]
    routed = orders.restore(owners, saved.owners, books, all_terms, fix_orders)
    for stock in saved.stocks:
        _restore_stock(system.stocks[stock.symbol], stock)
    routing.restore(exchange, saved.routing, routed)
    _restore_flow(exchange, saved.flow, all_terms)
    flow.restore(exchange.flow, saved.reactive_flow)
    consolidated.restore(exchange.consolidated, saved.sips)

    fills = [
        _fill(exchange, each, owners[each.owner], all_terms[each.terms], fix_orders) for each in saved.fills
    ]
    for number, fill in enumerate(fills, saved.fill_count - len(fills) + 1):
        fill.number = number  # An older snapshot has no numbers.
    for final in saved.final_fills:
        system.keep_final(_fill(exchange, final, owners[final.owner], all_terms[final.terms], fix_orders))
    newest = len(fills) - saved.fill_count % FILLS_KEPT
    system.fills, system.fill_count = fills[newest:] + fills[:newest], saved.fill_count
    for each in saved.trades:
        trade = Trade(system.stocks[each.symbol], each.venue, each.match, each.price, Cross(each.cross))
        system.trades.add(fill_in(trade, each, "symbol", "cross"))
    system.notes.extend(OrderNote(each.time, each.account, each.token, each.text) for each in saved.notes)
    for due, timer in saved.timers:
        if (restored := _timer(exchange, timer, owners)) is not None:
            system.schedule.set(due, restored)
    return exchange


def _configured(saved: records.Snapshot, streams: Streams) -> Exchange:
    """An empty market under the saved configuration.

    Venues, stocks and ports are visited in the order in which they were added, which need not be the
    configuration's, so they are added first.
    """
    exchange = Exchange(streams)
    config = from_json(saved.configuration, MarketConfig)
    for venue in saved.routing.venues:
        is_remote = isinstance(venue.link, records.RemoteVenue)
        exchange.away.add(venue.name, Kind(config.venues[venue.name].kind), is_remote)
    for stock in saved.stocks:
        exchange.add_stock(stock.symbol, config.symbols[stock.symbol].listing, stock.locate)
    for account in saved.accounts:
        exchange.add_member(account.name)
    for port in saved.ports:
        protocol, _, name = port.label.partition(" ")
        exchange.open_ports(name, [protocol])
    configure(exchange, config, [])
    return exchange


def _restore_account(membership: Membership, saved: records.Account) -> None:
    member = membership.member
    member.blocked, member.rejects_due = saved.blocked, saved.rejects_due
    member.final_positions = {
        each.symbol: Position(each.shares, int(each.cash), int(each.fees), int(each.cost))
        for each in saved.positions
    }
    if saved.exposure is not None:
        member.risk = member.risk or Risk()
        member.risk.exposure = int(saved.exposure)
    membership.decide(Status(saved.status))
    membership.appeal = Appeal(saved.appeal)
    membership.appeal_by, membership.reapply_from = saved.appeal_by, saved.reapply_from


def _restore_port(port: Port, saved: records.Port, fix_orders: list[FixOrderState]) -> None:
    port.allowance, port.allowed_at, port.rejects_due = saved.allowance, saved.allowed_at, saved.rejects_due
    for stem, low, high in saved.numbered_tokens:
        port.tokens.restore_page(stem, low, high)
    for token in saved.other_tokens:
        port.tokens.use(token)
    port.stream.missed = saved.missed
    port.disabled_firms = dict.fromkeys(saved.disabled_firms)
    session = saved.protocol
    if isinstance(port, FixPort) and isinstance(session, records.FixSession):
        fill_in(port, session, "finished", "copied_live", "copied_traded", "pending")
        port.pending = {key: fix_orders[each] for key, each in session.pending}
        port.drop_copy.live = {key: fix_orders[each] for key, each in session.copied_live}
        for key, each in session.finished:
            port.finished.put(key, fix_orders[each])
        for key, each in session.copied_traded:
            port.drop_copy.traded.put(key, fix_orders[each])
    elif isinstance(port, Ouch50Port) and isinstance(session, records.Ouch50Session):
        port.last_numbers = session.last_numbers
    elif isinstance(port, RashPort):
        fill_in(port, session or records.RashSession(port.home.references, port.home.matches))


def _owner(exchange: Exchange, saved: records.Owner) -> Owner:
    if saved.role == "port":
        return exchange.ports[saved.name]
    if saved.role == "broker":
        return exchange.away.venues[saved.name].broker
    if saved.role == "crowd":
        return exchange.flow.crowd
    return exchange.away.quoter if saved.role == "quoter" else Owner(exchange.members[saved.name])


def _restore_stock(stock: Stock, saved: records.Stock) -> None:
    fill_in(stock, saved, "state", "bands", "quotes", "books", "to_reprice", "late_quotes")
    if isinstance(stock.quote_history, LateQuotes):
        stock.quote_history.replaced = deque(
            (until, fill_in(Quote(each.venue, each.protected), each)) for until, each in saved.late_quotes
        )
    stock.state = TradingState(saved.state)
    stock.bands = None if saved.bands is None else _bands(stock, saved.bands)
    quotes = {quote.venue: quote for quote in stock.quotes}
    stock.quotes = [fill_in(quotes[each.venue], each) for each in saved.quotes]
    stock.consolidate()
    books = {book.market.name: book for book in stock.books}
    for each in saved.books:
        book = books[each.venue]
        book.bids.arrivals, book.asks.arrivals = each.bid_arrivals, each.ask_arrivals
        book.rpi_bid, book.rpi_ask = each.rpi_bid, each.rpi_ask
        book.lead = each.lead
        book.set_trading(stock.system.is_open() and stock.is_trading())
        book.dirty = each.venue in saved.to_reprice
    stock.dirty_books = [books[venue] for venue in saved.to_reprice]


def _bands(stock: Stock, saved: records.Bands) -> Bands:
    bands = fill_in(Bands(stock, saved.tier), saved, "seconds")
    for start, total, count in saved.seconds:
        second = bands.newest = Second(start)
        second.total, second.count = total, count
        bands.seconds.append(second)
        bands.total += total
        bands.count += count
    return bands


def _restore_flow(exchange: Exchange, saved: records.Flow, all_terms: list[Terms]) -> None:
    steady, quoter = exchange.away.steady_flow, exchange.away.quoter
    steady.beating, steady.owed, steady.date = saved.beating, saved.owed, saved.date
    steady.fair = {exchange.system.stocks[symbol]: price for symbol, price in saved.fair_prices.items()}
    quoter.count = saved.order_count
    quoter.day, quoter.moved = all_terms[saved.flow_terms], all_terms[saved.requote_terms]
    for order in quoter.orders.oldest_first():
        if order.terms is quoter.day:
            quoter.flowed.setdefault(order.book_side, []).append(order)
        else:
            quoter.quoted.setdefault(order.book, []).append(order)


def _fill(
    exchange: Exchange, saved: records.Fill, owner: Owner, its_terms: Terms, fix_orders: list[FixOrderState]
) -> Fill:
    home = exchange.home
    book = home.books.get(saved.symbol)
    if book is None or book.stock.locate != saved.locate:
        # The stock has been removed since, and its trades can still be broken.
        book = Book(home, Stock(exchange.system, saved.symbol, saved.locate, ""), Quote(home.name, True))
    limit = MARKET_BUY if saved.at_market else saved.limit
    order = Order(book, owner, saved.token, its_terms, Side(saved.side), 0, limit)
    order.label = orders.restore_label(saved.label, fix_orders)
    liquidity = Liquidity(saved.liquidity)
    fill = Fill(order, saved.shares, saved.price, liquidity, saved.match, saved.fee, saved.venue)
    fill.time, fill.broken, fill.venue_match = saved.time, saved.broken, saved.venue_match
    fill.number = saved.number
    return fill


def _timer(exchange: Exchange, saved: records.Timer, owners: list[Owner]) -> Timer | None:
    """None for the expiry of a finished order, which an old snapshot may hold."""
    stocks = exchange.system.stocks
    match saved:
        case records.DayTimer():
            return DayTimer(exchange.system, DayEvent(saved.event))
        case records.QuotingTimer():
            timer = QuotingTimer(stocks[saved.symbol], QuotingStep(saved.step), saved.value)
            timer.halts = saved.halts
            return timer
        case records.BandsTimer():
            return BandsTimer(_bands_of(stocks[saved.symbol]))
        case records.LimitStateTimer():
            return LimitStateTimer(_bands_of(stocks[saved.symbol]), saved.since)
        case records.Expiry():
            order = owners[saved.owner].orders.get(saved.token)
            return Expiry(order) if order is not None and order.reference == saved.reference else None
        case records.PortEvent():
            return PortEvent(exchange, saved.event)
        case records.EndOfMessages():
            return EndOfMessages(exchange.feed)
        case records.RoutingReview():
            return RoutingReview(exchange.router)


def _bands_of(stock: Stock) -> Bands:
    assert isinstance(stock.bands, Bands)
    return stock.bands
