"""Put a configuration in force.

Only what differs from the last one is applied, so whatever the control API has changed since survives a
restart with the same file.
"""

from collections.abc import Iterator

from ouch_protocol.terms import MICROSECOND, MILLISECOND, NEVER, SECOND
from ouch_router.options import Dispatch
from ouch_router.venue import Kind
from ouch_server.config.checks import SYMBOLS_MAX
from ouch_server.config.schema import (
    AccountConfig,
    FeesConfig,
    MarketConfig,
    QuotersConfig,
    RiskConfig,
    RoutingConfig,
    SymbolConfig,
    VenueConfig,
    from_json,
    nanoseconds,
    to_json,
)
from ouch_server.core import day
from ouch_server.core.auctions import halts
from ouch_server.core.auctions.luld import Bands
from ouch_server.core.model.member import Member, WhenUnlocked
from ouch_server.core.model.order_terms import SelfMatch
from ouch_server.core.model.reasons import Liquidity
from ouch_server.core.model.risk import Risk
from ouch_server.core.model.rng import Rng
from ouch_server.engine.exchange import Exchange
from ouch_server.engine.retail_membership import Status
from ouch_server.errors import Refused
from ouch_server.gateway.fix import FixPort


def in_force(exchange: Exchange) -> MarketConfig:
    return from_json(exchange.configuration, MarketConfig)


def configure(exchange: Exchange, new: MarketConfig, protocols: list[str]) -> None:
    old = in_force(exchange)
    venues_gone = [name for name in old.venues if not _is_same_venue(old.venues[name], new.venues.get(name))]
    _refuse_to_strand_orders(exchange, new, venues_gone)
    exchange.configuration = to_json(new)
    system = exchange.system
    if new.seed != old.seed:
        system.rng = Rng(new.seed)
    _set_rules(exchange, new)

    for name in sorted(old.symbols.keys() - new.symbols.keys()):
        exchange.remove_stock(name)
    for name in sorted(old.accounts.keys() - new.accounts.keys()):
        exchange.remove_member(name)
    for name in venues_gone:
        exchange.away.remove(name)
    for name, venue in new.venues.items():
        if venue != old.venues.get(name):
            _set_venue(exchange, name, venue)
    locates = _free_locates(exchange)
    for name, symbol in new.symbols.items():
        if name not in system.stocks:
            exchange.add_stock(name, symbol.listing, next(locates))
        if symbol != old.symbols.get(name):
            _set_symbol(exchange, name, symbol, old.symbols.get(name))
    for name, account in new.accounts.items():
        if account != old.accounts.get(name):
            _set_account(exchange, name, account, old.accounts.get(name))
        exchange.open_ports(name, protocols)
    _set_drop_copies(exchange, new)

    _set_routing(exchange, new.routing, old.routing)
    _set_quoters(exchange, new.quoters)
    exchange.consolidated.configure(new.consolidated, new.exchanges(), exchange.is_trading_day)
    _set_flow(exchange, new, old)
    if new.venues != old.venues or new.routing != old.routing:
        exchange.routes.schedule_reviews()
        for stock in system.stocks.values():
            halts.set_trading(stock)


def _free_locates(exchange: Exchange) -> Iterator[int]:
    """ITCH has 65,535 stock locates. Once all have been used, those of removed stocks are used again."""
    yield from range(exchange.system.locates + 1, SYMBOLS_MAX + 1)
    taken = {stock.locate for stock in exchange.system.stocks.values()}
    yield from (locate for locate in range(1, SYMBOLS_MAX + 1) if locate not in taken)


def _is_same_venue(old: VenueConfig, new: VenueConfig | None) -> bool:
    """Whether a venue survives a change of configuration. One with another kind or account is a new venue."""
    return new is not None and (new.kind, new.account) == (old.kind, old.account)


def _refuse_to_strand_orders(exchange: Exchange, new: MarketConfig, venues_gone: list[str]) -> None:
    for port in exchange.ports.values():
        account = port.member.name
        for order in port.orders.oldest_first():
            symbol = order.book.stock.symbol
            if account not in new.accounts:
                raise _stranded(f"accounts.{account}")
            if symbol not in new.symbols:
                raise _stranded(f"symbols.{symbol}")
            for venue in venues_gone:
                if venue in exchange.routes.venues_of(order):
                    raise _stranded(f"venues.{venue}")


def _stranded(key: str) -> Refused:
    return Refused(f"{key} has open orders, so it cannot be removed. Put it back and cancel them first.")


def _set_rules(exchange: Exchange, config: MarketConfig) -> None:
    rules = exchange.system.rules
    rules.imbalance_interval = config.rules.imbalance_seconds * SECOND
    rules.post_only_slides_from_hidden = config.rules.post_only_slides_from_hidden
    rules.fees.per_share = _fee_schedule(config.fees)
    exchange.home.opening_cutoff = config.rules.opening_cutoff_seconds * SECOND
    exchange.home.closing_cutoff = config.rules.closing_cutoff_seconds * SECOND
    exchange.gateway_context.open_orders_max = config.limits.open_orders
    exchange.gateway_context.orders_per_second = config.limits.orders_per_second


def _fee_schedule(fees: FeesConfig) -> list[int]:
    rates = {
        Liquidity.ADDED: fees.make,
        Liquidity.ADDED_HIDDEN: fees.make_hidden,
        Liquidity.ADDED_MIDPOINT: fees.make_midpoint,
        Liquidity.ADDED_RETAIL: fees.make_designated_retail,
        Liquidity.REMOVED: fees.take,
        Liquidity.REMOVED_MIDPOINT: fees.take,
        Liquidity.OPENING: fees.cross,
        Liquidity.OPENING_IMBALANCE: fees.cross,
        Liquidity.CLOSING: fees.cross,
        Liquidity.CLOSING_IMBALANCE: fees.cross,
        Liquidity.HALT: fees.cross,
        Liquidity.RPI: fees.rpi,
        Liquidity.RETAIL_TOOK_RPI: fees.retail_takes_rpi,
        Liquidity.RETAIL_TOOK_HIDDEN: fees.retail_takes_hidden,
        Liquidity.HIDDEN_TO_RETAIL: fees.hidden_to_retail,
        Liquidity.MIDPOINT_TO_RETAIL: fees.hidden_to_retail,
    }
    return [int(rates.get(liquidity, 0)) for liquidity in Liquidity]


def _set_venue(exchange: Exchange, name: str, config: VenueConfig) -> None:
    if name not in exchange.router.venues:
        exchange.away.add(name, Kind(config.kind), is_remote=bool(config.account))
    venue = exchange.router.venues[name]
    venue.latency = config.latency_us * MICROSECOND
    venue.take_fee, venue.make_fee = int(config.take_fee), int(config.make_fee)
    venue.affiliate = config.affiliate
    venue.accepts_from = nanoseconds(config.accepts_from)
    exchange.router.tables.refresh()
    simulated = exchange.away.venues.get(name)
    if simulated is None:
        return
    simulated.market.opening_cutoff = config.opening_cutoff_seconds * SECOND
    simulated.market.closing_cutoff = config.closing_cutoff_seconds * SECOND
    simulated.site, simulated.jitter = config.site, config.jitter_us * MICROSECOND
    simulated.fade = _millionths(config.fade)
    simulated.improves = _millionths(config.improves)
    simulated.matches = _millionths(config.matches)
    simulated.declines = _millionths(config.declines)
    simulated.improvement = int(config.improvement)


def _set_quoters(exchange: Exchange, config: QuotersConfig) -> None:
    reaction, home_fade = config.reaction_us * MICROSECOND, _millionths(config.home_fade)
    exchange.away.fade.tune(reaction, config.link, config.requote, config.lot, home_fade)
    exchange.away.fade.jitter = config.jitter_us * MICROSECOND


def _set_flow(exchange: Exchange, new: MarketConfig, old: MarketConfig) -> None:
    away, catch_up = exchange.away, new.flow.catch_up_seconds
    models = {name: new.flow_models[symbol.flow] for name, symbol in new.symbols.items() if symbol.flow}
    away.flow.configure(models, new.seed, reseed=new.seed != old.seed)
    away.flow.catch_up = NEVER if catch_up is None else catch_up * SECOND
    away.steady_flow.set_rate(new.flow.orders_per_second)
    away.follow_tape()


def _millionths(share: float) -> int:
    return round(share * 1_000_000)


def _set_symbol(exchange: Exchange, name: str, config: SymbolConfig, before: SymbolConfig | None) -> None:
    stock = exchange.system.stocks[name]
    stock.listing = config.listing
    stock.tick = int(config.tick)
    stock.round_lot = config.round_lot
    if before is None or config.previous_close != before.previous_close:
        day.set_previous_close(stock, int(config.previous_close))
    if before is None or config.luld_tier != before.luld_tier:
        if stock.bands is not None:
            stock.bands.set_reference(0)
        stock.bands = Bands(stock, config.luld_tier) if config.luld_tier else None
    if exchange.is_trading_day:
        exchange.feed.list_stock(stock)
    halts.set_trading(stock)


def _set_account(exchange: Exchange, name: str, config: AccountConfig, before: AccountConfig | None) -> None:
    member = exchange.members.get(name) or exchange.add_member(name)
    member.firm = config.firm.ljust(4).encode()
    member.other_firms = [firm.ljust(4).encode() for firm in config.other_firms]
    member.self_match = SelfMatch[config.self_match.upper().replace("-", "_")]
    member.when_unlocked = WhenUnlocked[config.when_unlocked.upper()]
    member.minimum_from_each = config.minimum_from_each
    member.designated_retail = config.designated_retail
    member.designates_all = config.designate_all
    if before is None or config.retail_member != before.retail_member:
        exchange.memberships[name].decide(Status.APPROVED if config.retail_member else Status.NONE)
    _set_risk(exchange, member, config.risk)
    for port in exchange.ports_of(name):
        port.terms_cache.clear()


def _set_drop_copies(exchange: Exchange, config: MarketConfig) -> None:
    for port in exchange.ports.values():
        account = config.accounts.get(port.member.name)
        followed = [] if account is None else account.drop_copy
        port.read_only = bool(followed)
        if isinstance(port, FixPort):
            port.drop_copy.follow(followed)


def _set_risk(exchange: Exchange, member: Member, limits: RiskConfig) -> None:
    if limits == RiskConfig():
        member.risk = None
        return
    if member.risk is None:
        member.risk = Risk()
        for port in exchange.ports_of(member.name):
            for order in port.orders.oldest_first():
                member.risk.opened(order)
    member.risk.shares_max, member.risk.collar_percent = limits.shares, limits.collar_percent
    member.risk.value_max, member.risk.exposure_max = int(limits.value), int(limits.exposure)


def _set_routing(exchange: Exchange, new: RoutingConfig, old: RoutingConfig) -> None:
    router = exchange.router
    if new.dispatch != old.dispatch:
        router.dispatch = Dispatch(new.dispatch)
    if new.handoff_us != old.handoff_us:
        router.handoff = new.handoff_us * MICROSECOND
    exchange.routes.delay_quotes(new.quote_delay_us * MICROSECOND)
    router.auction_lead = new.auction_lead_seconds * SECOND
    router.self_help.timeout = new.timeout_ms * MILLISECOND
    router.self_help.retry = new.retry_ms * MILLISECOND
    for name in sorted(new.tables.keys() | old.tables.keys()):
        if new.tables.get(name) != old.tables.get(name):
            router.tables.choose(name, new.tables.get(name))
