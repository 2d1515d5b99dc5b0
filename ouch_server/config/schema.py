"""Every configuration key, with its type and default."""

import datetime
from typing import Annotated, Final, Literal, NamedTuple, TypeVar

from msgspec import Meta, Struct, field, json, structs

from ouch_protocol.terms import ONE_CENT, PRICE_MAX, SHARES_MAX, format_price, parse_price
from ouch_router.venue import AFFILIATES

HOME: Final = "NASDAQ"
FIRST_DATE: Final = datetime.date(1971, 1, 1)
LAST_DATE: Final = datetime.date(2099, 12, 31)

Decoded = TypeVar("Decoded")


class Dollars(int):
    """Written in dollars, as text or a number, and held as an integer in $0.0001."""

    places = 4
    least = 0
    most = 10**16


class Price(Dollars):
    most = PRICE_MAX


class Fee(Dollars):
    """Dollars a share, held in $0.000001. A rebate is negative."""

    places = 6
    least = -1_000_000
    most = 1_000_000


Fraction = Annotated[float, Meta(ge=0, le=1)]
Shares = Annotated[int, Meta(ge=0, le=SHARES_MAX)]
Count = Annotated[int, Meta(ge=1, le=10**12)]
CountOrZero = Annotated[int, Meta(ge=0, le=10**12)]
Microseconds = Annotated[int, Meta(ge=0, le=60_000_000)]
UpToASecond = Annotated[int, Meta(ge=0, le=1_000_000)]  # In microseconds.
Milliseconds = Annotated[int, Meta(ge=1, le=3_600_000)]
Seconds = Annotated[int, Meta(ge=0, le=3 * 3600)]
Timeout = Annotated[float, Meta(gt=0, le=86_400)]
PortNumber = Annotated[int, Meta(ge=0, le=65_535)]
Site = Literal["carteret", "secaucus", "mahwah"]
DispatchName = Literal["simultaneous", "book-first", "serial", "synchronized"]


class Section(Struct, kw_only=True, forbid_unknown_fields=True):
    pass


class ClockConfig(Section):
    mode: Literal["running", "manual", "wall"] = "running"
    date: datetime.date | None = None
    start: datetime.time = datetime.time(10)
    speed: Annotated[float, Meta(ge=0.001, le=100_000)] = 1.0


class SymbolConfig(Section):
    listing: str = HOME
    previous_close: Price = Price(0)
    tick: Price = Price(ONE_CENT)
    round_lot: Annotated[int, Meta(ge=1, le=10_000)] = 100
    luld_tier: Literal[0, 1, 2] = 0
    flow: str = ""  # A key of `MarketConfig.flow_models`.


class RiskConfig(Section):
    shares: CountOrZero = 0
    value: Dollars = Dollars(0)
    exposure: Dollars = Dollars(0)
    collar_percent: Annotated[int, Meta(ge=0, le=1000)] = 0


class AccountConfig(Section):
    password: str | None = None  # It must be given. With "", none is asked for.
    firm: str = ""
    other_firms: list[str] = []
    retail_member: bool = False
    designated_retail: bool = False
    designate_all: bool = False
    self_match: Literal["allow", "decrement", "cancel-oldest", "cancel-newest"] = "allow"
    when_unlocked: Literal["stay", "cancel", "show"] = "stay"
    minimum_from_each: bool = False
    cancel_on_disconnect: bool = False
    fix_private_tags: bool = True
    drop_copy: list[str] = []  # The accounts whose events its FIX session reports.
    risk: RiskConfig = field(default_factory=RiskConfig)


class VenueConfig(Section):
    """A venue known by name starts from its row of `KNOWN_VENUES`."""

    kind: Literal["exchange", "dark", "wholesaler"] = "exchange"
    site: Site = "secaucus"
    latency_us: Microseconds = 165
    jitter_us: UpToASecond = 0
    fade: Fraction = 0.0
    take_fee: Fee = Fee(3000)
    make_fee: Fee = Fee(-2000)
    affiliate: bool = False
    accepts_from: datetime.time = datetime.time(4)
    opening_cutoff_seconds: Seconds = 60
    closing_cutoff_seconds: Seconds = 600
    improves: Fraction = 0.0
    matches: Fraction = 0.0
    declines: Fraction = 0.0
    improvement: Price = Price(10)
    # A venue with an `ouch_port` is another server, and is not simulated.
    host: Annotated[str, Meta(pattern=r"^[A-Za-z0-9_.:-]{1,253}\Z")] = "127.0.0.1"
    ouch_port: PortNumber = 0
    itch_port: PortNumber = 0
    account: str = ""
    password: str = ""


class Known(NamedTuple):
    site: Site
    take_fee: int
    make_fee: int


FIBRE_FROM_HOME_US: Final = {"carteret": 25, "secaucus": 165, "mahwah": 330}
KNOWN_VENUES: Final = {
    "BX": Known("carteret", -600, 2000),
    "PSX": Known("carteret", 2400, -1500),
    "NYSE": Known("mahwah", 2600, -1500),
    "MKT": Known("mahwah", 2600, -1500),
    "ARCA": Known("mahwah", 3000, -2100),
    "BZX": Known("secaucus", 3000, -2000),
    "BYX": Known("secaucus", -1600, 1800),
    "EDGA": Known("secaucus", -400, 600),
    "EDGX": Known("secaucus", 3000, -2000),
}


def venue_config(name: str, given: dict[str, object]) -> VenueConfig:
    """The keys given, over the defaults that the venue's name, kind and site imply."""
    venue = VenueConfig(affiliate=name in AFFILIATES)
    if known := KNOWN_VENUES.get(name):
        venue.site, venue.take_fee, venue.make_fee = known.site, Fee(known.take_fee), Fee(known.make_fee)
    if name in ("NYSE", "MKT"):
        venue.accepts_from = datetime.time(7, 30)
    if given.get("kind", "exchange") != "exchange":
        venue.take_fee = venue.make_fee = Fee(1000 if given["kind"] == "dark" else 0)
    venue.latency_us = FIBRE_FROM_HOME_US[str(given.get("site", venue.site))]
    return structs.replace(venue, **given)


class RoutingConfig(Section):
    dispatch: DispatchName = "simultaneous"
    handoff_us: Microseconds = 100
    quote_delay_us: UpToASecond = 0
    auction_lead_seconds: Seconds = 120
    timeout_ms: Milliseconds = 1000
    retry_ms: Milliseconds = 5000
    tables: dict[str, list[str]] = {}


class RulesConfig(Section):
    opening_cutoff_seconds: Seconds = 120
    closing_cutoff_seconds: Seconds = 600
    imbalance_seconds: Annotated[int, Meta(ge=1, le=600)] = 5
    post_only_slides_from_hidden: bool = False


class FeesConfig(Section):
    take: Fee = Fee(3000)
    make: Fee = Fee(-1500)
    make_hidden: Fee = Fee(0)
    make_midpoint: Fee = Fee(-1000)
    make_designated_retail: Fee = Fee(-1500)
    cross: Fee = Fee(1000)
    rpi: Fee = Fee(2000)
    retail_takes_rpi: Fee = Fee(-2500)
    retail_takes_hidden: Fee = Fee(0)
    hidden_to_retail: Fee = Fee(-500)


class QuotersConfig(Section):
    """How the away venues' quoters react to a trade that they see elsewhere."""

    reaction_us: Microseconds = 20
    jitter_us: UpToASecond = 0
    link: Literal["microwave", "fibre"] = "microwave"
    requote: bool = False
    lot: Annotated[int, Meta(ge=1, le=10_000)] = 1
    home_fade: Fraction = 0.0


class FlowConfig(Section):
    orders_per_second: Annotated[int, Meta(ge=0, le=20_000)] = 0
    catch_up_seconds: Annotated[int, Meta(ge=0, le=10**9)] | None = None


class LimitsConfig(Section):
    connections: Count = 2000
    login_seconds: Timeout = 30.0
    silence_seconds: Timeout = 15.0
    # Replaces both timeouts above on rash_lines, where a person may be typing.
    typing_seconds: Timeout = 600.0
    failed_logins_per_minute: Count = 20
    backlog_bytes: Count = 64 * 2**20
    orders_per_second: Count = 5_000_000
    open_orders: Count = 2_000_000
    request_bytes: Count = 2**16
    mold_subscribers: CountOrZero = 16


class ListenConfig(Section):
    host: str = "127.0.0.1"
    token: str = ""
    ouch42: PortNumber = 15000
    rash: PortNumber = 15001
    itch: PortNumber = 15002
    http: PortNumber = 15003
    ouch50: PortNumber = 15004
    fix: PortNumber = 15005
    glimpse: PortNumber = 15006
    rash_lines: PortNumber = 15007
    mold: PortNumber = 15008
    uqdf: PortNumber = 15009  # This and the next are bound only while their feed is on.
    cqs: PortNumber = 15010


class MoldConfig(Section):
    destinations: Annotated[list[str], Meta(max_length=64)] = []  # "address:port", unicast or multicast.
    interface: str = ""  # Where multicast leaves from, if not listen.host.
    ttl: Annotated[int, Meta(ge=0, le=255)] = 1


class ConsolidatedConfig(Section):
    """A feed is on if it has destinations, which are written as in `MoldConfig`."""

    uqdf: Annotated[list[str], Meta(max_length=64)] = []
    cqs: Annotated[list[str], Meta(max_length=64)] = []
    delay_us: Microseconds = 0
    sizes: Literal["lots", "shares"] = "lots"
    interface: str = ""
    ttl: Annotated[int, Meta(ge=0, le=255)] = 1


class FixConfig(Section):
    """Checks that strict engines make, and that Nasdaq's specification does not ask for."""

    check_sending_time: bool = False
    check_tag_order: bool = False
    check_tags: bool = False


class JournalConfig(Section):
    fsync: bool = False
    snapshot_bytes: Count = 32 * 2**20


class LogConfig(Section):
    format: Literal["text", "json"] = "text"


class MarketConfig(Section):
    """The keys that can change what the market does. They are an input, and so are journaled."""

    seed: Annotated[int, Meta(ge=0, le=2**62)] = 0
    symbols: dict[str, SymbolConfig] = {}
    accounts: dict[str, AccountConfig] = {}
    venues: dict[str, VenueConfig] = {}
    routing: RoutingConfig = field(default_factory=RoutingConfig)
    rules: RulesConfig = field(default_factory=RulesConfig)
    fees: FeesConfig = field(default_factory=FeesConfig)
    quoters: QuotersConfig = field(default_factory=QuotersConfig)
    flow: FlowConfig = field(default_factory=FlowConfig)
    limits: LimitsConfig = field(default_factory=LimitsConfig)
    consolidated: ConsolidatedConfig = field(default_factory=ConsolidatedConfig)
    # No file sets this. It holds the models that the symbols name, so that a replay needs no other file.
    flow_models: dict[str, bytes] = {}

    def exchanges(self) -> list[str]:
        """The venues that show quotes, ours first."""
        return [HOME, *(name for name, venue in self.venues.items() if venue.kind == "exchange")]


class Config(MarketConfig):
    clock: ClockConfig = field(default_factory=ClockConfig)
    listen: ListenConfig = field(default_factory=ListenConfig)
    mold: MoldConfig = field(default_factory=MoldConfig)
    fix: FixConfig = field(default_factory=FixConfig)
    journal: JournalConfig = field(default_factory=JournalConfig)
    log: LogConfig = field(default_factory=LogConfig)

    def market(self) -> MarketConfig:
        """The keys that are journaled: no passwords, and no settings of this process."""
        market = MarketConfig(**{name: getattr(self, name) for name in MarketConfig.__struct_fields__})
        market.accounts = {name: structs.replace(each, password="") for name, each in self.accounts.items()}
        market.venues = {name: structs.replace(each, password="") for name, each in self.venues.items()}
        return market


def read_dollars(kind: type, value: object) -> object:
    """The msgspec decoding hook for `Dollars` and its kinds."""
    if not issubclass(kind, Dollars):
        raise NotImplementedError
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError('expected an amount in dollars, such as "10.02"')
    amount = parse_price(value, kind.places)
    if not kind.least <= amount <= kind.most:
        least, most = format_price(kind.least, kind.places), format_price(kind.most, kind.places)
        raise ValueError(f"{value} is outside {least} to {most}")
    return kind(amount)


def write_dollars(value: object) -> object:
    if not isinstance(value, Dollars):
        raise NotImplementedError
    return format_price(value, value.places)


def to_json(value: object) -> bytes:
    return json.encode(value, enc_hook=write_dollars)


def from_json(data: bytes, kind: type[Decoded]) -> Decoded:
    return json.decode(data, type=kind, dec_hook=read_dollars)


def in_full(time: str) -> str:
    """Turn "9:30" into "09:30:00"."""
    return (time if time.count(":") > 1 else f"{time}:00").zfill(8)


def nanoseconds(time: datetime.time) -> int:
    """A time of day as nanoseconds since midnight."""
    return ((time.hour * 60 + time.minute) * 60 + time.second) * 10**9 + time.microsecond * 1000
