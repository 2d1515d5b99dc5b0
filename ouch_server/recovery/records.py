"""The snapshot format: the facts of a market, from which every index is rebuilt.

A record is stored as an array of its fields, so the file holds no names from the code, and renaming a field
changes nothing. A new field goes at the end of its record, with a default. An enum is stored as its value, so
a new member goes at the end of its enum. Whatever the configuration alone decides is left out.
"""

from msgspec import Struct


class Record(Struct, array_like=True, omit_defaults=True, gc=False):
    pass


# Orders.


class FixOrder(Record):
    order_id: int
    name: bytes
    cancel_name: bytes
    symbol: bytes
    side: int
    price: bytes
    terms: bytes
    quantity: int
    leaves: int
    filled: int
    value: int
    last_match: int
    repeats: int


class Ouch50Instructions(Record, tag="OUCH 5.0"):
    letters: bytes
    options: dict[str, int | str]
    entered: dict[str, int | str]
    unchanging: bytes
    on_accepted: bytes
    on_replaced: bytes


class Instructions(Record):
    """An order's fields as its client sent them. A letter is its byte value."""

    managed: bool
    at_market: bool
    time_in_force: int
    good_till_cancelled: bool
    market_hours_only: bool
    firm: bytes
    display: int
    capacity: int
    iso: int
    minimum: int
    cross: int
    customer: int
    max_floor: int
    random_reserve: int
    peg: int
    peg_sign: int
    peg_difference: int
    discretion: int
    discretion_peg: int
    discretion_sign: int
    discretion_difference: int
    route: bytes
    echo: bytes
    self_match: int | None
    protocol: Ouch50Instructions | None


class Terms(Record):
    firm: bytes
    type: int
    displayed: bool
    attributed: bool
    time_in_force: int
    seconds: int
    cross: int
    auction_only: bool
    imbalance_only: bool
    early_start: bool
    peg: int
    offset: int
    discretion: int
    discretion_peg: int
    discretion_offset: int
    minimum: int
    display_size: int
    display_range: int
    iso: bool
    route: str
    agency: bool
    designated_retail: bool
    self_match: int
    managed: bool
    instructions: Instructions | None


class QueueEntry(Record):
    shares: int
    priority: int
    reference: int


class Trigger(Record):
    """The order is priced again when a signal passes a threshold, upwards or downwards."""

    signal: int
    upwards: bool
    threshold: int


class PegQueue(Record):
    """Where a peg moves with others. Its particulars then have the triggers of the whole queue."""

    earliest: int  # The priority of the queue's first peg, which tells it from the book's other queues.
    largest: int
    has_limit: bool = False


class Particulars(Record):
    """What a limit order that rests whole at its limit has no need of."""

    at_market: bool
    location: int
    ranked_price: int
    display_price: int
    adjustment: int
    collar: int
    cross: int
    expires: int
    routed_shares: int
    pending_cancel_shares: int
    pending_cancel_reason: int
    published: bool
    late: bool
    routed: bool
    waited_away: bool
    cancel_pending: bool
    cancel_rejected: bool
    entries: list[QueueEntry]  # Oldest first.
    reserve: QueueEntry | None
    triggers: list[Trigger]
    peg_queue: PegQueue | None = None


class Order(Record):
    book: int  # An index into the books of `Snapshot.stocks`, taken in order.
    token: bytes
    label: bytes | int  # On FIX, an index into `Snapshot.fix_orders`.
    terms: int  # An index into `Snapshot.terms`.
    side: int
    limit: int
    reference: int
    priority: int
    open_shares: int
    used_shares: int
    risk_price: int | None = None  # What each share counts at in its account's exposure.
    particulars: Particulars | None = None


class Owner(Record):
    """`role` is "port", "quoter", "broker" or "withdrawn", and `name` its label, venue or account."""

    role: str
    name: str
    orders: list[Order]  # Oldest first.


class Fill(Record):
    owner: int  # An index into `Snapshot.owners`.
    symbol: str
    locate: int
    token: bytes
    label: bytes | int  # On FIX, an index into `Snapshot.fix_orders`.
    terms: int
    side: int
    limit: int
    at_market: bool
    shares: int
    price: int
    liquidity: int
    match: int
    fee: int
    venue: str
    time: int
    broken: bool
    venue_match: int = 0
    number: int = 0


class Trade(Record):
    symbol: str
    venue: str
    match: int
    price: int
    cross: int
    time: int
    in_market_hours: bool
    broken: bool
    last_sale: int
    official_open: int
    official_close: int
    low: int
    band_reference: int


class Note(Record):
    time: int
    account: str
    token: bytes
    text: str


# Stocks.


class Quote(Record):
    venue: str
    protected: bool
    bid: int
    bid_shares: int
    ask: int
    ask_shares: int
    updates: int = 0


class Book(Record):
    venue: str
    bid_arrivals: int
    ask_arrivals: int
    rpi_bid: bool
    rpi_ask: bool
    lead: int = 0


class Bands(Record):
    tier: int
    reference: int
    reference_at: int
    limit_state_at: int
    next_look: int
    mean_changed: bool
    seconds: list[tuple[int, int, int]]  # Each second's start, the sum of its prices, and their number.
    reference_is_given: bool = False


class Stock(Record):
    symbol: str
    locate: int
    previous_close: int
    last_sale: int
    official_open: int
    official_close: int
    low: int
    halt_reason: str
    halts: int
    restricted_days: int
    short_sale_trigger: int
    bid_at_halt: int
    lower_band: int
    upper_band: int
    state: int
    bands: Bands | None
    quotes: list[Quote]
    books: list[Book]
    to_reprice: list[str]  # The venues whose books have changed since their orders were last priced.
    open_is_delayed: bool = False
    days_before_trigger: int = -1
    late_quotes: list[tuple[int, Quote]] = []  # Replaced quotes, with when the router will hear so.


# Accounts.


class Position(Record):
    """What the fills that have left `Snapshot.fills` add up to."""

    symbol: str
    shares: int
    cash: str  # Money is in decimal digits, since a sum may outgrow 64 bits.
    fees: str
    cost: str


class Account(Record):
    name: str
    blocked: bool
    exposure: int | str | None  # In decimal digits, since it can pass 64 bits.
    status: str
    appeal: str
    appeal_by: int
    reapply_from: int
    positions: tuple[Position, ...] = ()
    rejects_due: int = 0


class FixSession(Record, tag="FIX"):
    numbered_on: int
    expected: int
    offset: int
    reports: int
    # Each of these has keys, with indexes into `Snapshot.fix_orders`.
    finished: list[tuple[bytes, int]]
    copied_live: list[tuple[bytes, int]]
    copied_traded: list[tuple[bytes, int]]
    pending: list[tuple[bytes, int]] = []


class Ouch50Session(Record, tag="OUCH 5.0"):
    last_numbers: list[int]


class RashSession(Record, tag="RASH"):
    first_reference: int
    first_match: int


class Port(Record):
    label: str
    allowance: int
    allowed_at: int
    rejects_due: int
    numbered_tokens: list[tuple[bytes, int, int]]  # A stem, with bits for its endings 00 to 49 and 50 to 99.
    other_tokens: list[bytes]
    disabled_firms: list[bytes]
    protocol: FixSession | Ouch50Session | RashSession | None
    missed: list[bytes] | None = None  # The packets that an absent client has been written today.


# Timers, on market time.


class DayTimer(Record, tag="day"):
    event: int


class QuotingTimer(Record, tag="quoting period"):
    symbol: str
    step: int
    value: int
    halts: int


class BandsTimer(Record, tag="bands"):
    symbol: str


class LimitStateTimer(Record, tag="limit state"):
    symbol: str
    since: int


class Expiry(Record, tag="expiry"):
    owner: int
    token: bytes
    reference: int


class PortEvent(Record, tag="start or end of day"):
    event: int


class EndOfMessages(Record, tag="end of messages"):
    pass


class RoutingReview(Record, tag="routing review"):
    pass


Timer = (
    DayTimer
    | QuotingTimer
    | BandsTimer
    | LimitStateTimer
    | Expiry
    | PortEvent
    | EndOfMessages
    | RoutingReview
)

# Events, on elapsed time. A child order goes by its number, and a parent by its order's reference.


class Arrival(Record, tag="arrival"):
    child: int


class Cut(Record, tag="cut"):
    child: int
    shares: int


class Acknowledged(Record, tag="acknowledged"):
    child: int


class Deferred(Record, tag="deferred"):
    child: int


class Filled(Record, tag="filled"):
    child: int
    shares: int
    price: int
    traded: str
    match: int = 0


class Returned(Record, tag="returned"):
    child: int
    shares: int
    outcome: str


class Departure(Record, tag="departure"):
    venue: str
    token: str


class Resume(Record, tag="resume"):
    parent: int
    own_limit: int
    own_shares: int


class Timeout(Record, tag="timeout"):
    venue: str


class Retry(Record, tag="retry"):
    venue: str


class News(Record, tag="news"):
    venue: str
    symbol: str
    is_bid: bool
    source: str
    traded_at: int
    fade: int
    due: int
    shares: int


class Beat(Record, tag="beat"):
    pass


ChildEvent = Arrival | Cut | Acknowledged | Deferred | Filled | Returned
Event = ChildEvent | Departure | Resume | Timeout | Retry | News | Beat


class Deadline(Record):
    due: int
    lane: str
    in_flight: bool
    event: Event | None  # None if its order or venue is gone.


# Routing.


class ChildFill(Record):
    shares: int
    price: int
    fee: int
    time: int
    traded: str
    match: int = 0


class Child(Record):
    number: int
    account: str
    token: bytes
    route: str
    symbol: str
    displayed: bool
    shares: int
    price: int
    reason: str
    iso: bool
    time_of_day: int
    sent: int
    answered: int
    open_shares: int
    acknowledged: bool
    asked_back: int
    cancels_wait: bool
    awaited: bool
    venue: str
    side: int
    cross: int
    auction: int
    time_in_force: str
    outcome: str
    fills: list[ChildFill]
    quote_updates: int = 0


class Parent(Record):
    reference: int
    primary: str
    cross: int
    sent_for: int
    children: list[int]
    steps: list[int]
    missed: list[tuple[str, int]]
    awaiting: int
    posted: bool
    ending: bool
    refused: bool
    step: int
    passes: int
    progressed: bool
    checked_book: bool
    handed_off: bool
    request: bytes = b""
    requested_size: int = 0


class SimulatedVenue(Record, tag="simulated"):
    references: int
    matches: int
    condition: str
    last_arrival: int
    last_answer: int
    waiting_requests: list[Event | None]
    waiting_answers: list[Event | None]


class Request(Record):
    token: str
    child: int
    size: int
    serial: int


class RemoteVenue(Record, tag="remote"):
    session: str
    sequence: int
    origin: int
    serial: int
    requests: list[Request]
    stranded: list[int]
    matches: list[tuple[str, int, int]]  # A child's token, the venue's match number, and ours.


class Venue(Record):
    name: str
    latency: int
    connected: bool
    failure: str
    watched: bool
    unanswered: list[tuple[int, int]]  # A child, and when the request about it left.
    link: SimulatedVenue | RemoteVenue


class Routing(Record):
    dispatch: str
    handoff: int
    tables: dict[str, list[str]]
    followed_symbols: list[str]  # In the order in which their orders are reviewed.
    child_count: int
    venues: list[Venue]
    children: list[Child]
    parents: list[Parent]
    elapsed: int
    deadlines: list[Deadline]


class FairPrice(Record):
    rng: int
    stepped_at: int
    start: int
    wander: int
    taken_fast: int
    taken_slow: int
    price: int
    pace: int
    pace_root: int
    parent_sign: int
    parent_seconds: int


class StockFlow(Record):
    stock: str
    rng: int
    fair: FairPrice
    date: int
    event: int
    event_due: int
    review_due: int
    due: int
    events: int
    last_sign: int
    last_kind: int
    last_trade_sign: int


class ReactiveFlow(Record):
    order_count: int
    skipped_to: int
    stocks: list[StockFlow]


class Flow(Record):
    """The steady flow, and the quoter who sends it."""

    beating: bool
    owed: int
    date: int
    fair_prices: dict[str, int]
    order_count: int
    flow_terms: int
    requote_terms: int


class SipQuote(Record):
    participant: str
    bid: int
    bid_size: int
    ask: int
    ask_size: int
    firm: bool
    retail_interest: str


class SipStock(Record):
    symbol: str
    listing: str
    round_lot: int
    state: int
    reason: str
    restricted_days: int
    lower_band: int
    upper_band: int
    quotes: list[SipQuote]  # In time priority.


class Sip(Record):
    """What one consolidated feed last said."""

    label: str
    phase: int
    stocks: list[SipStock]


class Snapshot(Record):
    configuration: bytes  # As JSON.
    is_trading_day: bool
    has_started: bool
    date: int
    time_of_day: int
    market_close: int
    phase: int
    rng_state: int
    locates: int
    references: int
    matches: int
    fill_count: int
    stocks: list[Stock]
    accounts: list[Account]
    ports: list[Port]
    fills: list[Fill]
    notes: list[Note]
    timers: list[tuple[int, Timer]]  # Each with its due time.
    routing: Routing
    flow: Flow
    owners: list[Owner]
    terms: list[Terms]
    fix_orders: list[FixOrder]
    sips: list[Sip] = []
    trades: tuple[Trade, ...] = ()
    reactive_flow: ReactiveFlow | None = None
    final_fills: tuple[Fill, ...] = ()  # The accounts' own that have left `fills`.
