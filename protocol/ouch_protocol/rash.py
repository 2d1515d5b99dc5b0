"""RASH 1.1: all ASCII. An outbound message starts with its timestamp, and has its type at offset 8."""

from ouch_protocol import codes
from ouch_protocol.field import Field, Kind, Unit, char, digits, price, text
from ouch_protocol.layout import Layout, MessageSet
from ouch_protocol.ouch42 import CAPACITY, FIRM, ISO, SIDE, STOCK, TOKEN

TIMESTAMP = Field("timestamp", Kind.DIGITS, 8, 0, Unit.MILLISECONDS)
SHARES = digits("shares", 6)
PRICE = price("price", 10, kind=Kind.DIGITS)
REFERENCE = digits("reference", 9)
MATCH_NUMBER = digits("match_number", 9)
CROSS_TYPE = char("cross_type", codes.RASH_CROSS_TYPE, "N")


def _peg(prefix: str) -> tuple[Field, ...]:
    return (
        char(f"{prefix}_type", codes.RASH_PEG, "N"),
        char(f"{prefix}_sign", default="+"),
        PRICE.named(f"{prefix}_difference").defaulting(0),
    )


def _outbound(name: str, letter: str, *fields: Field, unconfirmed: str = "") -> Layout:
    return Layout(name, letter, TIMESTAMP, *fields, type_at=TIMESTAMP.size, unconfirmed=unconfirmed)


_ORDER = (
    *(TOKEN, SIDE, SHARES, STOCK, PRICE),
    digits("time_in_force", 5, 99999, codes.RASH_TIME_IN_FORCE),
    FIRM,
    char("display", codes.RASH_DISPLAY, "Y"),
)
_TERMS = (
    digits("minimum_quantity", 6, 0),
    digits("max_floor", 6, 0),
    *_peg("peg"),
    PRICE.named("discretion_price").defaulting(0),
    *_peg("discretion_peg"),
    CAPACITY,
    digits("random_reserve", 6, 0),
    text("route", 4, ""),
    text("customer_id", 32, ""),
)
_TRAILER = (
    char("customer_type", codes.CUSTOMER_TYPE, " ", optional=True),
    char("trade_now", {"B": "yes", "N": "no"}, "N", optional=True),
)
_FILL = (TOKEN, SHARES, PRICE, char("liquidity", codes.RASH_LIQUIDITY), MATCH_NUMBER)

EnterOrder = Layout(
    "EnterOrder",
    "O",
    *(*_ORDER, *_TERMS, *_TRAILER),
    unconfirmed="the capacity letters, the direction of a peg's sign, and how a market order is written; "
    "display R, r and V and times in force 99960 and 99990 are this project's own",
)
EnterOrderWithCross = Layout(
    "EnterOrderWithCross", "Q", *_ORDER, *_TERMS, ISO, CROSS_TYPE, *_TRAILER, unconfirmed="as EnterOrder"
)
CancelOrder = Layout("CancelOrder", "X", TOKEN, SHARES.defaulting(0))

SystemEvent = _outbound("SystemEvent", "S", char("event", codes.EVENT))
Accepted = _outbound(
    "Accepted", "A", *_ORDER, REFERENCE, *_TERMS, unconfirmed="whether customer_type and trade_now are echoed"
)
AcceptedWithCross = _outbound(
    "AcceptedWithCross", "R", *_ORDER, REFERENCE, *_TERMS, ISO, CROSS_TYPE, unconfirmed="as Accepted"
)
Canceled = _outbound(
    "Canceled",
    "C",
    TOKEN,
    SHARES,
    char("reason", codes.RASH_CANCEL_REASON),
    unconfirmed="reason (one source)",
)
Rejected = _outbound("Rejected", "J", TOKEN, char("reason", codes.RASH_REJECT_REASON))
Executed = _outbound("Executed", "E", *_FILL)
BrokenTrade = _outbound("BrokenTrade", "B", TOKEN, MATCH_NUMBER, char("reason", codes.BREAK_REASON))
ExecutedWithReferencePrice = _outbound(
    "ExecutedWithReferencePrice",
    "G",
    *_FILL,
    PRICE.named("reference_price"),
    char("reference_price_type", codes.REFERENCE_PRICE_TYPE, "I"),
    unconfirmed="the whole message (one source)",
)
TradeCorrection = _outbound(
    "TradeCorrection",
    "F",
    *_FILL,
    char("reason", codes.CORRECTION_REASON, "N"),
    unconfirmed="the whole message (one source)",
)

INBOUND = MessageSet("inbound RASH", EnterOrder, EnterOrderWithCross, CancelOrder)
OUTBOUND = MessageSet(
    "outbound RASH",
    *(SystemEvent, Accepted, AcceptedWithCross, Canceled, Rejected, Executed, BrokenTrade),
    *(ExecutedWithReferencePrice, TradeCorrection),
)
