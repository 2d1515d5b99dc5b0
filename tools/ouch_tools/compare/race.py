"""One order in one market, run on the server's own sequencer, router and venues with a virtual clock."""

import datetime
from dataclasses import dataclass
from typing import Final, NamedTuple

from msgspec.structs import replace

from ouch_protocol import rash, soup
from ouch_protocol.terms import format_price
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


def configuration(venues: Config, case: Case, arm: Arm, moment: Moment) -> Config:
    fades = _fades(case, moment)
    away = {name: replace(venue, fade=fades.get(name, 0.0)) for name, venue in venues.venues.items()}
    if case.router_link == "microwave":
        for venue in away.values():
            venue.latency_us = one_way_us("microwave", HOME_SITE, venue.site)
    retail = AccountConfig(password="study", firm="STDY", designated_retail=True)
    return replace(
        venues,
        seed=moment.seed,
        clock=CLOCK,
        # The DOT options need an NYSE stock, and to the others the listing makes no difference at 10:00.
        symbols={
            STOCK: SymbolConfig(listing="NYSE" if "NYSE" in away else HOME, previous_close=Price(moment.best))
        },
        accounts={ACCOUNT: retail},
        venues=away,
        routing=replace(venues.routing, dispatch=arm.dispatch or "simultaneous", handoff_us=case.handoff_us),
        quoters=QuotersConfig(
            reaction_us=case.reaction_us,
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


def parent_order(case: Case, arm: Arm, moment: Moment) -> bytes:
    return rash.EnterOrder.build(
        token="PARENT",
        side="B" if moment.sign > 0 else "S",
        shares=moment.order_shares(case.reach, case.size),
        stock=STOCK,
        price=moment.beyond(case.reach + LIMIT_TICKS),
        time_in_force=0,
        capacity="A",
        customer_type="R" if OPTIONS[arm.route].retail else "N",
        route=arm.route,
    )


def run(venues: Config, case: Case, arm: Arm, moment: Moment) -> Race:
    diagnostics = _Diagnostics()
    market = VirtualMarket(configuration(venues, case, arm, moment), listener=diagnostics)
    for quote in quotes(moment):
        try:
            market.sequencer.command(quote)
        except Refused as refusal:
            price = format_price(quote.bid or quote.ask or 0)
            raise ToolError(f"{moment.symbol} at {moment.time}, ${price}: {refusal} Correct it.") from None
    watch = _Watch(market)
    port = market.exchange.ports[f"rash {ACCOUNT}"]
    market.sequencer.messages(port, soup.frame(b"U" + parent_order(case, arm, moment)))
    if diagnostics.texts:
        raise ToolError(f"the market refused a {arm.route} order: {diagnostics.texts[0]}. Change --route.")
    market.settle()
    shares, limit = moment.order_shares(case.reach, case.size), moment.beyond(case.reach + LIMIT_TICKS)
    return Race(shares, limit, watch.trades, list(map(_leg, watch.children)), watch.pulls, market.elapsed)


def _leg(child: Child) -> Leg:
    venue, arrived = child.venue, child.sent + child.venue.latency
    return Leg(
        venue.name, child.shares, child.price, child.filled_shares(), child.sent, arrived, child.answered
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
        exchange.system.observer = self
        exchange.router.observer = self.children.append
        exchange.away.fade.observer = self.pulled

    def filled(self, order: Order, fill: Fill) -> None:
        if fill.owner.member.name == ACCOUNT:
            self.trades.append(Trade(fill.venue, fill.shares, fill.price, fill.fee, self._deadlines.now))

    def pulled(self, news: News, shares: int) -> None:
        venue = news.side.book.market.name
        self.pulls.append(Pull(news.source, news.traded_at, venue, self._deadlines.now, shares))
