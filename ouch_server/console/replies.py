"""The control API's replies. The type checker holds each call to its type, and OpenAPI is made from them."""

import datetime
from typing import Annotated, Literal, TypedDict

from msgspec import Meta

from ouch_server.engine.commands.base import doc

Amount = Annotated[str, Meta(title="dollars", pattern=r"^-?\d+\.\d+$")]
Time = Annotated[str, doc("Market time of day in New York, such as 10:00:00.000000000")]
Account = Annotated[str, doc("The account's name")]
Symbol = Annotated[str, doc("The stock's symbol")]
Token = Annotated[str, doc("The client's name for the order. On FIX it is the ClOrdID")]
Side = Annotated[str, doc("buy, sell, sell_short or sell_short_exempt")]
Match = Annotated[int, doc("The trade's match number, by which it can be broken")]
Broken = Annotated[bool, doc("Whether the trade has been broken")]


class Done(TypedDict):
    """An empty object. The call has been carried out."""


class Error(TypedDict):
    """A refusal. The call has changed nothing."""

    error: Annotated[str, doc("The cause and the cure")]


# The market.


class Market(TypedDict):
    """What exists in this market."""

    symbols: Annotated[list[str], doc("Every stock's symbol")]
    accounts: Annotated[list[str], doc("Every account's name")]
    protocols: Annotated[list[str], doc("The order-entry protocols")]
    routes: Annotated[list[str], doc("The routing options")]
    clock_mode: Annotated[Literal["running", "manual", "wall"], doc("What moves market time")]
    ports: Annotated[dict[str, int], doc("Each listener's port number")]


class Clock(TypedDict):
    """Market time."""

    date: Annotated[datetime.date, doc("The market's date")]
    time: Annotated[str, doc("The time of day in New York. A whole second has no fraction")]
    phase: Annotated[str, doc("overnight, pre market, market hours, post market or ended")]


class Level(TypedDict):
    """The shares at one price on one side of a book."""

    price: Annotated[Amount, doc("The price")]
    shares: Annotated[int, doc("Shares that are displayed at this price")]
    hidden_shares: Annotated[int, doc("Non-displayed and reserve shares that rank at this price")]


class Book(TypedDict):
    """One venue's book in one stock."""

    bids: Annotated[list[Level], doc("The bids, best first")]
    asks: Annotated[list[Level], doc("The offers, best first")]


class DepthLevel(Level):
    """The shares at one price on our own book, with its RPI interest."""

    rpi_shares: Annotated[int, doc("Shares of Retail Price Improvement orders")]
    more: Annotated[bool, doc("Whether the price has more hidden orders than were counted")]


class Quote(TypedDict):
    """One venue's best bid and offer."""

    venue: Annotated[str, doc("The venue's name")]
    protected: Annotated[bool, doc("Whether Rule 611 protects the quote")]
    bid: Annotated[Amount | None, doc("The bid, or null if there is none")]
    bid_shares: Annotated[int, doc("Shares quoted at the bid")]
    ask: Annotated[Amount | None, doc("The offer, or null if there is none")]
    ask_shares: Annotated[int, doc("Shares quoted at the offer")]


class OrderName(TypedDict):
    """What identifies an order."""

    account: Account
    protocol: Annotated[str | None, doc("The protocol that entered it, or null for the background flow")]
    token: Token


class Trade(TypedDict):
    """A trade on our book, or a fill of an order that we routed."""

    match: Match
    time: Time
    price: Annotated[Amount, doc("The trade's price")]
    shares: Annotated[int, doc("Shares traded")]
    venue: Annotated[str, doc("Where it traded")]
    buyer: Annotated[OrderName | None, doc("The order that bought, or null if it was not ours")]
    seller: Annotated[OrderName | None, doc("The order that sold, or null if it was not ours")]
    broken: Broken


class Stock(TypedDict):
    """A stock's state, quotes, depth and newest trades."""

    symbol: Symbol
    listing: Annotated[str, doc("Its primary listing market")]
    state: Annotated[str, doc("trading, halted, paused or quoting")]
    halt_reason: Annotated[str | None, doc("The halt's reason code, or null while it trades")]
    short_sales_restricted: Annotated[bool, doc("Whether Rule 201 is in force")]
    bands: Annotated[list[Amount] | None, doc("The lower and upper LULD bands, or null if it has none")]
    tick: Annotated[Amount, doc("The least step of a limit price")]
    previous_close: Annotated[Amount | None, doc("The previous close, or null if there is none")]
    last_sale: Annotated[Amount | None, doc("The last sale on any market, or null if there is none")]
    national_bid: Annotated[Amount | None, doc("The national best bid, or null if there is none")]
    national_ask: Annotated[Amount | None, doc("The national best offer, or null if there is none")]
    quotes: Annotated[list[Quote], doc("Every venue's quote, ours first")]
    bids: Annotated[list[DepthLevel], doc("Our bids, best first")]
    asks: Annotated[list[DepthLevel], doc("Our offers, best first")]
    trades: Annotated[list[Trade], doc("Its trades among our newest 2,000 fills, newest first")]


class Bar(TypedDict):
    """The prices of a run of consecutive trades."""

    time: Annotated[str, doc("The time of day of the run's last trade")]
    trades: Annotated[int, doc("How many trades the run has")]
    high: Annotated[Amount, doc("The highest price")]
    low: Annotated[Amount, doc("The lowest price")]
    close: Annotated[Amount, doc("The last price")]


class Prices(TypedDict):
    """A stock's recent prices on all markets."""

    bars: Annotated[list[Bar], doc("The bars, oldest first")]


# Routing.


class Routing(TypedDict):
    """How the router is set."""

    dispatch: Annotated[str, doc("simultaneous, book-first, serial or synchronized")]
    handoff_us: Annotated[int, doc("Microseconds between our book and the router")]
    tables: Annotated[dict[str, list[str]], doc("Each routing table's venues, in order")]


class Venue(TypedDict):
    """An away venue."""

    name: Annotated[str, doc("The venue's name")]
    kind: Annotated[str, doc("exchange, dark or wholesaler")]
    latency_us: Annotated[int, doc("Microseconds to reach it, one way")]
    take_fee: Annotated[Amount, doc("Dollars a share for taking liquidity")]
    make_fee: Annotated[Amount, doc("Dollars a share for adding liquidity. A rebate is negative")]
    accessible: Annotated[bool, doc("False while self-help is declared against it")]
    failure: Annotated[str, doc("Why it is not accessible, or an empty string")]


class Venues(TypedDict):
    """The away venues."""

    venues: Annotated[list[Venue], doc("Every away venue")]


class ChildFill(TypedDict):
    """One execution of a child order."""

    shares: Annotated[int, doc("Shares executed")]
    price: Annotated[Amount, doc("The execution's price")]
    ns: Annotated[int, doc("When the router heard of it, in elapsed nanoseconds")]


class Child(TypedDict):
    """An order that the router sent to an away venue."""

    number: Annotated[int, doc("Its place among the child orders sent")]
    account: Account
    token: Annotated[str, doc("The parent order's token")]
    route: Annotated[str, doc("The parent order's routing option")]
    symbol: Symbol
    side: Side
    venue: Annotated[str, doc("Where it was sent")]
    shares: Annotated[int, doc("Shares sent")]
    price: Annotated[Amount, doc("Its limit, which means nothing if it is at market")]
    at_market: Annotated[bool, doc("Whether it is a market order")]
    iso: Annotated[bool, doc("Whether it is an intermarket sweep order")]
    cross: Annotated[str, doc("The auction that it is for, or none")]
    lasts: Annotated[str, doc("Its time in force")]
    reason: Annotated[str, doc("Why it went there, in words")]
    time: Time
    sent_ns: Annotated[int, doc("When it left, in elapsed nanoseconds")]
    answered_ns: Annotated[int | None, doc("When its answer came, on the same scale, or null until then")]
    outcome: Annotated[str, doc("open, filled, returned, cancelled, rejected or failed")]
    filled_shares: Annotated[int, doc("Shares executed")]
    fee: Annotated[Amount, doc("The venue's fees for those shares, in dollars")]
    fills: Annotated[list[ChildFill], doc("Its executions, oldest first")]


class Routes(TypedDict):
    """A page of child orders."""

    routes: Annotated[list[Child], doc("The child orders, oldest first")]


# Messages and sessions.


class Message(TypedDict):
    """A wire message, in words."""

    direction: Annotated[Literal["in", "out"], doc("in from the client, or out from the server")]
    sequence: Annotated[int | None, doc("Its number in the stream, or null if it came in")]
    time: Annotated[str | None, doc("The time of day, or null if the message has none")]
    name: Annotated[str, doc("The message's type")]
    fields: Annotated[dict[str, str], doc("Its fields that are not at their defaults")]
    tokens: Annotated[list[str], doc("The tokens of the orders that it names")]


class ExplainedMessage(Message):
    """A wire message, with the cause if it was rejected or ignored."""

    why: Annotated[str | None, doc("Why it was rejected or ignored, or null if it was not")]


class Messages(TypedDict):
    """One session's messages, both ways."""

    messages: Annotated[list[ExplainedMessage], doc("The messages, newest first")]


class Feed(TypedDict):
    """ITCH messages."""

    messages: Annotated[list[Message], doc("The messages, newest first")]


class Remark(OrderName):
    """Why a client's message was rejected or ignored."""

    time: Time
    text: Annotated[str, doc("The cause, in words")]


class Remarks(TypedDict):
    """The causes of rejects."""

    remarks: Annotated[list[Remark], doc("The remarks, newest first")]


class Session(TypedDict):
    """A client's connection."""

    number: Annotated[int, doc("Its place among the connections accepted")]
    port: Annotated[str, doc("The listener that it connected to")]
    protocol: Annotated[str | None, doc("Its order-entry protocol, or null if it can enter no orders")]
    account: Annotated[str | None, doc("Its account, or null before it logs in")]
    host: Annotated[str, doc("The client's address")]
    open_orders: Annotated[int, doc("The account's live orders on this protocol")]
    rejects_due: Annotated[int, doc("How many of its next orders are to be rejected on demand")]
    behind_bytes: Annotated[int, doc("Bytes of its stream that it has yet to be sent")]
    stalled: Annotated[bool, doc("Whether all that it is sent is being held back")]
    heartbeats: Annotated[bool, doc("False while its heartbeats are withheld")]
    split_bytes: Annotated[int, doc("The size into which its packets are split, or 0")]
    closed_at: Annotated[str | None, doc("The time of day at which it closed, or null while it is open")]
    why_closed: Annotated[str | None, doc("Why it closed, or null while it is open")]


class Sessions(TypedDict):
    """Open and closed connections."""

    count: Annotated[int, doc("How many are open, listed or not")]
    open: Annotated[list[Session], doc("Open connections, newest first")]
    closed: Annotated[list[Session], doc("Closed connections, newest first")]


class ChangedSessions(TypedDict):
    """The connections that a call acted on."""

    sessions: Annotated[list[Session], doc("Each as it is afterwards")]


class Receivers(TypedDict):
    """Who will miss the packets."""

    receivers: Annotated[int, doc("How many addresses the MoldUDP64 feed is sent to")]


# Orders and fills.


class Order(OrderName):
    """A client's order."""

    symbol: Symbol
    side: Side
    type: Annotated[str, doc("Its order type, such as price_to_comply")]
    route: Annotated[str | None, doc("Its routing option, or null if it does not route")]
    limit: Annotated[Amount | None, doc("Its limit, or null for a market order")]
    ranked_at: Annotated[Amount | None, doc("The price at which it ranks, or null if it is not on the book")]
    open_shares: Annotated[int, doc("Shares open here")]
    away_shares: Annotated[int, doc("Shares out at away venues")]
    place: Annotated[str, doc("Where it is: book, held, dormant, rpi, router or done")]


class Orders(TypedDict):
    """Live orders."""

    count: Annotated[int, doc("How many match, listed or not")]
    orders: Annotated[list[Order], doc("The orders, newest first")]


class EnteredOrder(OrderName):
    """The order that was sent."""

    refused: Annotated[str | None, doc("Why it was rejected or ignored, or null if it was accepted")]


class Fill(TypedDict):
    """One order's side of a trade."""

    number: Annotated[int, doc("Its place among the whole market's fills today")]
    time: Time
    account: Account
    token: Token
    symbol: Symbol
    side: Side
    venue: Annotated[str, doc("Where it traded")]
    shares: Annotated[int, doc("Shares executed")]
    price: Annotated[Amount, doc("The execution's price")]
    liquidity: Annotated[str, doc("How it traded, such as added or removed")]
    match: Match
    fee: Annotated[Amount, doc("Dollars for the whole fill. A rebate is negative")]
    broken: Broken


class Fills(TypedDict):
    """A page of fills."""

    fills: Annotated[list[Fill], doc("The fills, oldest first")]


class Note(TypedDict):
    """Something that the exchange decided about an order."""

    time: Time
    text: Annotated[str, doc("The decision and its rule, in words")]


class OrderLife(TypedDict):
    """What is on record of one order. Each list has its newest 100 entries, oldest first."""

    account: Account
    token: Token
    order: Annotated[Order | None, doc("The order, or null if it ended with no fill")]
    filled_shares: Annotated[int, doc("Shares executed today, here or away")]
    average_price: Annotated[Amount | None, doc("The average price of those shares, or null if none")]
    messages: Annotated[list[Message], doc("The messages that name it")]
    notes: Annotated[list[Note], doc("Its repricings, cancels and rejects, with their causes")]
    fills: Annotated[list[Fill], doc("Its fills")]
    children: Annotated[list[Child], doc("Its child orders")]


class Position(TypedDict):
    """An account's holding and profit in one stock."""

    symbol: Symbol
    shares: Annotated[int, doc("Bought less sold, so a short position is negative")]
    cash: Annotated[Amount, doc("Dollars received less dollars paid, before fees")]
    fees: Annotated[Amount, doc("Dollars of fees. A rebate is negative")]
    realized: Annotated[Amount, doc("Profit on the shares closed, against their average cost, before fees")]
    unrealized: Annotated[Amount, doc("Profit on the shares held, at the last sale or else the last close")]


class Positions(TypedDict):
    """An account's positions."""

    positions: Annotated[list[Position], doc("One for each stock that it has traded, in order of symbol")]
