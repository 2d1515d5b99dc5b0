"""A market as a snapshot's records. `restore` is the way back."""

from ouch_server.away.crowd import Crowd
from ouch_server.away.quoter import Quoter
from ouch_server.away.simulated import Broker
from ouch_server.core.auctions.halts import QuotingTimer
from ouch_server.core.auctions.luld import Bands, BandsTimer, LimitStateTimer
from ouch_server.core.day import DayTimer
from ouch_server.core.model.book import Book
from ouch_server.core.model.order import Fill
from ouch_server.core.model.order_terms import Terms
from ouch_server.core.model.owner import Owner
from ouch_server.core.model.stock import Stock
from ouch_server.core.model.timers import Timer
from ouch_server.core.trading.entry import Expiry
from ouch_server.engine.exchange import Exchange, PortEvent
from ouch_server.engine.retail_membership import Membership
from ouch_server.feed.itch import EndOfMessages
from ouch_server.gateway.fix import FixPort
from ouch_server.gateway.fix_state import FixOrderState
from ouch_server.gateway.ouch50 import Ouch50Port
from ouch_server.gateway.port import Port
from ouch_server.gateway.rash import RashPort
from ouch_server.recovery import consolidated, flow, orders, records, routing, terms
from ouch_server.recovery.fields import record_of
from ouch_server.recovery.numbering import Numbering
from ouch_server.routing.late_quotes import LateQuotes
from ouch_server.routing.routes import RoutingReview


def save(exchange: Exchange) -> records.Snapshot:
    return _Saver(exchange).snapshot()


class _Saver:
    def __init__(self, exchange: Exchange) -> None:
        self.exchange = exchange
        self.system = exchange.system
        self.books: Numbering[Book] = Numbering()
        self.owners: Numbering[Owner] = Numbering()
        self.terms: Numbering[Terms] = Numbering()
        self.fix_orders: Numbering[FixOrderState] = Numbering()

    def snapshot(self) -> records.Snapshot:
        exchange, system, away = self.exchange, self.system, self.exchange.away
        for owner in [*exchange.ports.values(), away.quoter, *(each.broker for each in away.venues.values())]:
            self.owners.of(owner)
        self.owners.of(away.flow.crowd)
        for order in exchange.routes.parents:
            self.owners.of(order.owner)  # An order that was withdrawn after an upgrade has its own.
        # The last three lists come last, since the others add to them.
        return records.Snapshot(
            configuration=exchange.configuration,
            is_trading_day=exchange.is_trading_day,
            has_started=exchange.has_started,
            date=system.date,
            time_of_day=system.now,
            market_close=system.market_close,
            phase=system.phase,
            rng_state=system.rng.state,
            locates=system.locates,
            references=exchange.home.references,
            matches=exchange.home.matches,
            fill_count=system.fill_count,
            stocks=[self._stock(stock) for stock in system.stocks.values()],
            accounts=[_account(membership) for membership in exchange.memberships.values()],
            ports=[self._port(port) for port in exchange.ports.values()],
            fills=[self._fill(fill) for fill in system.recent_fills()],
            final_fills=tuple(self._fill(fill) for kept in system.final_fills.values() for fill in kept),
            trades=tuple(
                record_of(records.Trade, trade, symbol=trade.stock.symbol)
                for trade in system.trades.oldest_first()
                if self._is_listed(trade.stock)
            ),
            notes=[record_of(records.Note, note) for note in system.notes],
            timers=[
                (due, saved) for due, timer in system.schedule.pending() if (saved := self._timer(timer))
            ],
            routing=routing.save(exchange),
            flow=self._flow(),
            sips=consolidated.save(exchange.consolidated),
            reactive_flow=flow.save(away.flow),
            owners=[self._owner(owner) for owner in self.owners.things],
            terms=[terms.save(each) for each in self.terms.things],
            fix_orders=[record_of(records.FixOrder, each) for each in self.fix_orders.things],
        )

    def _stock(self, stock: Stock) -> records.Stock:
        for book in stock.books:
            self.books.of(book)
        replaced = list(stock.quote_history.replaced) if isinstance(stock.quote_history, LateQuotes) else []
        return record_of(
            records.Stock,
            stock,
            bands=_bands(stock.bands) if isinstance(stock.bands, Bands) else None,
            quotes=[record_of(records.Quote, quote) for quote in stock.quotes],
            late_quotes=[(until, record_of(records.Quote, quote)) for until, quote in replaced],
            books=[
                records.Book(
                    each.market.name,
                    each.bids.arrivals,
                    each.asks.arrivals,
                    each.rpi_bid,
                    each.rpi_ask,
                    each.lead,
                )
                for each in stock.books
            ],
            to_reprice=[book.market.name for book in stock.dirty_books if book in stock.books],
        )

    def _port(self, port: Port) -> records.Port:
        protocol: records.FixSession | records.Ouch50Session | records.RashSession | None = None
        if isinstance(port, FixPort):
            protocol = record_of(
                records.FixSession,
                port,
                finished=self._keyed(port.finished.by_key()),
                copied_live=self._keyed(port.drop_copy.live),
                copied_traded=self._keyed(port.drop_copy.traded.by_key()),
                pending=self._keyed(port.pending),
            )
        elif isinstance(port, Ouch50Port):
            protocol = records.Ouch50Session(port.last_numbers)
        elif isinstance(port, RashPort):
            protocol = record_of(records.RashSession, port)
        return record_of(
            records.Port,
            port,
            label=port.stream.label,
            numbered_tokens=port.tokens.all_pages(),
            other_tokens=port.tokens.all_unnumbered(),
            disabled_firms=list(port.disabled_firms),
            protocol=protocol,
            missed=port.stream.missed,
        )

    def _keyed(self, states: dict[bytes, FixOrderState]) -> list[tuple[bytes, int]]:
        return [(key, self.fix_orders.of(state)) for key, state in states.items()]

    def _owner(self, owner: Owner) -> records.Owner:
        if isinstance(owner, Port):
            role, name = "port", owner.stream.label
        elif isinstance(owner, Broker):
            role, name = "broker", owner.link.venue.name
        elif isinstance(owner, Crowd):
            role, name = "crowd", owner.member.name
        else:
            role, name = "quoter" if isinstance(owner, Quoter) else "withdrawn", owner.member.name
        return records.Owner(role, name, orders.save(owner, self.books, self.terms, self.fix_orders))

    def _fill(self, fill: Fill) -> records.Fill:
        stock, owner, its_terms = fill.book.stock, self.owners.of(fill.owner), self.terms.of(fill.terms)
        return record_of(
            records.Fill,
            fill,
            owner=owner,
            symbol=stock.symbol,
            locate=stock.locate,
            terms=its_terms,
            label=orders.save_label(fill.label, self.fix_orders),
        )

    def _timer(self, timer: Timer) -> records.Timer | None:
        """None for a timer whose stock or bands have been removed."""
        match timer:
            case DayTimer():
                return records.DayTimer(timer.event)
            case QuotingTimer(stock=stock):
                saved = records.QuotingTimer(stock.symbol, timer.step, timer.value, timer.halts)
                return saved if self._is_listed(stock) else None
            case BandsTimer(bands=bands):
                return records.BandsTimer(bands.stock.symbol) if self._are_in_force(bands) else None
            case LimitStateTimer(bands=bands):
                return (
                    records.LimitStateTimer(bands.stock.symbol, timer.since)
                    if self._are_in_force(bands)
                    else None
                )
            case Expiry(order=order):
                return records.Expiry(self.owners.of(order.owner), order.token, order.reference)
            case PortEvent():
                return records.PortEvent(timer.event)
            case EndOfMessages():
                return records.EndOfMessages()
            case RoutingReview():
                return records.RoutingReview()
        raise TypeError(f"a snapshot has no record for a {type(timer).__name__}")

    def _flow(self) -> records.Flow:
        steady, quoter = self.exchange.away.steady_flow, self.exchange.away.quoter
        return record_of(
            records.Flow,
            steady,
            fair_prices={
                stock.symbol: price for stock, price in steady.fair.items() if self._is_listed(stock)
            },
            order_count=quoter.count,
            flow_terms=self.terms.of(quoter.day),
            requote_terms=self.terms.of(quoter.moved),
        )

    def _is_listed(self, stock: Stock) -> bool:
        return self.system.stocks.get(stock.symbol) is stock

    def _are_in_force(self, bands: Bands) -> bool:
        return self._is_listed(bands.stock) and bands.stock.bands is bands


def _bands(bands: Bands) -> records.Bands:
    return record_of(
        records.Bands, bands, seconds=[(each.start, each.total, each.count) for each in bands.seconds]
    )


def _account(membership: Membership) -> records.Account:
    member = membership.member
    exposure = None if member.risk is None else str(member.risk.exposure)
    positions = tuple(
        records.Position(symbol, each.shares, str(each.cash), str(each.fees), str(each.cost))
        for symbol, each in (member.final_positions or {}).items()
    )
    return record_of(
        records.Account,
        membership,
        name=member.name,
        blocked=member.blocked,
        rejects_due=member.rejects_due,
        exposure=exposure,
        positions=positions,
    )
