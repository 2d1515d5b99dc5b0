"""One order in one market, run on the server's own sequencer, router and venues with a virtual clock."""

import datetime
from dataclasses import dataclass
from typing import Final, NamedTuple

from msgspec.structs import replace

from ouch_protocol import rash, soup
from ouch_protocol.terms import MICROSECOND, NO_ASK, NO_BID, SECOND, format_price
from ouch_router.options import OPTIONS
from ouch_router.orders import Child
from ouch_server.away.fade import HOME_SITE, News, one_way_us
from ouch_server.config.schema import (
    HOME,
    AccountConfig,
    ClockConfig,
    Config,
    Price,
    QuotersConfig,
    SymbolConfig,
)
from ouch_server.core.model.listeners import Observer
from ouch_server.core.model.order import Fill, Order
from ouch_server.engine.commands.venues import SetQuote
from ouch_server.engine.discard import discard
from ouch_server.engine.sequencer import SequencerListener
from ouch_server.engine.virtual import VirtualMarket
from ouch_server.errors import Refused
from ouch_server.gateway.context import Diagnostic
from ouch_tools.compare.design import Arm, Case
from ouch_tools.compare.moments import Moment
from ouch_tools.errors import ToolError
from ouch_tools.files.quotes import ROUND_LOT

STOCK: Final = "ZVZZT"
ACCOUNT: Final = "STUDY"
LIMIT_TICKS: Final = 5  # Beyond the order's reach.
# In a flow's market the order is the first of these equal slices, so that the later ones pay for its impact.
SLICES: Final = 5
SLICE_INTERVAL: Final = 2 * SECOND
CLOCK: Final = ClockConfig(mode="manual", date=datetime.date(2016, 10, 3))


class Trade(NamedTuple):
    venue: str
    shares: int
    price: int
    fee: int
    time: int
    """When we heard of it. Every time here is in nanoseconds from the order's arrival."""


class Leg(NamedTuple):
    venue: str
    shares: int
    price: int
    filled: int
    sent: int
    arrived: int
    answered: int


class Pull(NamedTuple):
    source: str
    traded: int
    venue: str
    arrived: int
    shares: int


@dataclass(frozen=True, slots=True)
class Race:
    shares: int
    limit: int
    trades: list[Trade]
    legs: list[Leg]
    pulls: list[Pull]
    finished: int
    sliced_cost: int = 0
    """What all the slices paid over the quotes of a run with no orders."""
    impact: int = 0
    """How far the two quotes together then were from that run's."""


def market_config(venues: Config, seed: int, previous_close: int) -> Config:
    """The study's stock and account. The stock follows the flow model, if `venues` has one."""
    flow = next(iter(venues.flow_models), "")
    # The DOT options need an NYSE stock, and to the others the listing makes no difference at 10:00.
    listing = "NYSE" if "NYSE" in venues.venues else HOME
    return replace(
        venues,
        seed=seed,
        clock=replace(CLOCK, mode="running") if flow else CLOCK,
        symbols={STOCK: SymbolConfig(listing=listing, previous_close=Price(previous_close), flow=flow)},
        accounts={ACCOUNT: AccountConfig(password="study", firm="STDY", designated_retail=True)},
    )


def configuration(venues: Config, case: Case, arm: Arm, moment: Moment) -> Config:
    fades = _fades(case, moment)
    away = {
        name: replace(venue, fade=fades.get(name, 0.0), jitter_us=case.jitter_us)
        for name, venue in venues.venues.items()
    }
    if case.router_link == "microwave":
        for venue in away.values():
            venue.latency_us = one_way_us("microwave", HOME_SITE, venue.site)
    return replace(
        market_config(venues, moment.seed, 0 if moment.warm_up else moment.best),
        venues=away,
        routing=replace(
            venues.routing,
            dispatch=arm.dispatch or "simultaneous",
            handoff_us=case.handoff_us,
            quote_delay_us=case.quote_delay_us,
        ),
        quoters=QuotersConfig(
            reaction_us=case.reaction_us,
            jitter_us=case.jitter_us,
            link=case.link,
            requote=case.requote,
            lot=ROUND_LOT,
            home_fade=fades.get(HOME, 0.0),
        ),
    )


def _fades(case: Case, moment: Moment) -> dict[str, float]:
    """The research measures fade over all rival markets together, and the server sets it for each.

    With these, a market has lost `case.fade` of its shares by the time all the others' have traded, so the
    shares pulled everywhere average `case.fade` of the shares traded.
    """
    offers = moment.within(case.reach)
    total = sum(offer.shares for offer in offers)
    return {offer.venue: min(1.0, case.fade * offer.shares / (total - offer.shares)) for offer in offers}


def quotes(moment: Moment) -> list[SetQuote]:
    if moment.sign > 0:
        return [SetQuote(venue, STOCK, ask=Price(at), ask_shares=size) for venue, at, size in moment.offers]
    return [SetQuote(venue, STOCK, bid=Price(at), bid_shares=size) for venue, at, size in moment.offers]


def parent_order(case: Case, arm: Arm, moment: Moment, number: int = 0, best: int = 0) -> bytes:
    return rash.EnterOrder.build(
        token=f"PARENT{number}",
        side="B" if moment.sign > 0 else "S",
        shares=moment.order_shares(case.reach, case.size),
        stock=STOCK,
        price=moment.beyond(case.reach + LIMIT_TICKS, best),
        time_in_force=0,
        capacity="A",
        customer_type="R" if OPTIONS[arm.route].retail else "N",
        route=arm.route,
    )


def run(venues: Config, case: Case, arm: Arm, moment: Moment) -> Race:
    diagnostics = _Diagnostics()
    market = VirtualMarket(configuration(venues, case, arm, moment), listener=diagnostics)
    if moment.warm_up:
        market.wait(moment.warm_up)
    else:
        _set_quotes(market, moment)
        market.wait(case.quote_delay_us * MICROSECOND)
    watch = _Watch(market)
    _send(market, parent_order(case, arm, moment))
    if diagnostics.texts:
        raise ToolError(f"the market refused a {arm.route} order: {diagnostics.texts[0]}. Change --route.")
    shares, limit = moment.order_shares(case.reach, case.size), moment.beyond(case.reach + LIMIT_TICKS)
    legs = [_leg(child, watch.start) for child in watch.children]
    first = shares, limit, list(watch.trades), legs, list(watch.pulls), market.elapsed - watch.start
    race = Race(*first, *_slice(market, watch, case, arm, moment)) if moment.warm_up else Race(*first)
    discard(market.exchange)
    return race


def national(market: VirtualMarket, sign: int, last: tuple[int, int]) -> tuple[int, int]:
    """The NBBO's near and far prices, or the `last` while a side is empty."""
    book = market.exchange.home.books[STOCK]
    bid, ask = book.bids.national(), book.asks.national()
    return last if bid == NO_BID or ask == NO_ASK else (bid, ask) if sign > 0 else (ask, bid)


def paid(trades: list[Trade], shares: int, limit: int) -> int:
    """Shares left unfilled count at the limit, or else to give up would look cheap."""
    return sum(trade.shares * (trade.price - limit) for trade in trades) + shares * limit


def _set_quotes(market: VirtualMarket, moment: Moment) -> None:
    for quote in quotes(moment):
        try:
            market.sequencer.command(quote)
        except Refused as refusal:
            price = format_price(quote.bid or quote.ask or 0)
            raise ToolError(f"{moment.symbol} at {moment.time}, ${price}: {refusal} Correct it.") from None


def _send(market: VirtualMarket, order: bytes) -> None:
    market.sequencer.messages(market.exchange.ports[f"rash {ACCOUNT}"], soup.frame(b"U" + order))
    market.settle()


def _slice(market: VirtualMarket, watch: "_Watch", case: Case, arm: Arm, moment: Moment) -> tuple[int, int]:
    """Send the slices that follow the first, and return the cost of all and their impact."""
    shares, quote, cost = moment.order_shares(case.reach, case.size), moment.undisturbed[0], 0
    for number in range(SLICES):
        if number:
            watch.trades.clear()
            _send(market, parent_order(case, arm, moment, number, quote[1]))
        limit = moment.beyond(case.reach + LIMIT_TICKS, quote[1])
        cost += paid(watch.trades, shares, limit) - shares * moment.undisturbed[number][1]
        market.wait(max(0, watch.start + (number + 1) * SLICE_INTERVAL - market.elapsed))
        quote = national(market, moment.sign, quote)
    return moment.sign * cost, moment.sign * (sum(quote) - sum(moment.undisturbed[-1]))


def _leg(child: Child, start: int) -> Leg:
    """With jitter, the time of arrival is the earliest that it could have been."""
    venue, sent, answered = child.venue, child.sent - start, child.answered - start
    return Leg(
        venue.name, child.shares, child.price, child.filled_shares(), sent, sent + venue.latency, answered
    )


class _Diagnostics(SequencerListener):
    def __init__(self) -> None:
        self.texts: list[str] = []

    def on_diagnostic(self, diagnostic: Diagnostic) -> None:
        self.texts.append(diagnostic.text)


class _Watch(Observer):
    def __init__(self, market: VirtualMarket) -> None:
        self.trades: list[Trade] = []
        self.children: list[Child] = []
        self.pulls: list[Pull] = []
        exchange = market.exchange
        self._deadlines = exchange.deadlines
        self.start = exchange.deadlines.now
        exchange.system.observer = self
        exchange.router.observer = self.children.append
        exchange.away.fade.observer = self.pulled

    def filled(self, order: Order, fill: Fill) -> None:
        if fill.owner.member.name == ACCOUNT:
            self.trades.append(
                Trade(fill.venue, fill.shares, fill.price, fill.fee, self._deadlines.now - self.start)
            )

    def pulled(self, news: News, shares: int) -> None:
        venue = news.side.book.market.name
        self.pulls.append(
            Pull(news.source, news.traded_at - self.start, venue, self._deadlines.now - self.start, shares)
        )
