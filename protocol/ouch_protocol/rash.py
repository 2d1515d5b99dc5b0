"""RASH 1.1: all ASCII. An outbound message starts with its timestamp, and has its type at offset 8."""

from construct import Const, Construct, Default, Struct

from ouch_protocol import codes
from ouch_protocol.datatypes import Alpha, Char, Code, Digits, Price, Timestamp, Trailing
from ouch_protocol.layout import Layout, MessageSet
from ouch_protocol.ouch42 import (
    BREAK_REASON,
    CAPACITY,
    CORRECTION_REASON,
    CUSTOMER_TYPE,
    EVENT,
    FIRM,
    ISO,
    REFERENCE_PRICE_TYPE,
    SIDE,
    STOCK,
    TOKEN,
)

TIMESTAMP = "timestamp" / Default(Timestamp(Digits(8), "ms"), 0)
SHARES = "shares" / Digits(6)
PRICE = "price" / Price(Digits(10))
REFERENCE = "reference" / Digits(9)
MATCH_NUMBER = "match_number" / Digits(9)
CROSS_TYPE = "cross_type" / Default(Code(codes.RASH_CROSS_TYPE), "N")
TRADE_NOW = "trade_now" / Default(Trailing(Code({"B": "yes", "N": "no"})), "N")


def _peg(prefix: str) -> tuple[Construct, ...]:
    return (
        f"{prefix}_type" / Default(Code(codes.RASH_PEG), "N"),
        f"{prefix}_sign" / Default(Char(), "+"),
        f"{prefix}_difference" / Default(Price(Digits(10)), 0),
    )


_ORDER = (
    *(TOKEN, SIDE, SHARES, STOCK, PRICE),
    "time_in_force" / Default(Code(codes.RASH_TIME_IN_FORCE, Digits(5)), 99999),
    FIRM,
    "display" / Default(Code(codes.RASH_DISPLAY), "Y"),
)
_TERMS = (
    "minimum_quantity" / Default(Digits(6), 0),
    "max_floor" / Default(Digits(6), 0),
    *_peg("peg"),
    "discretion_price" / Default(Price(Digits(10)), 0),
    *_peg("discretion_peg"),
    CAPACITY,
    "random_reserve" / Default(Digits(6), 0),
    "route" / Default(Alpha(4), ""),
    "customer_id" / Default(Alpha(32), ""),
)
_FILL = (TOKEN, SHARES, PRICE, "liquidity" / Code(codes.RASH_LIQUIDITY), MATCH_NUMBER)

EnterOrder = Layout(
    "EnterOrder",
    Struct(Const(b"O"), *_ORDER, *_TERMS, CUSTOMER_TYPE, TRADE_NOW)
    * (
        "Unconfirmed: the capacity letters, the direction of a peg's sign, and how a market order is "
        "written; display R, r and V and times in force 99960 and 99990 are this project's own"
    ),
)
EnterOrderWithCross = Layout(
    "EnterOrderWithCross",
    Struct(Const(b"Q"), *_ORDER, *_TERMS, ISO, CROSS_TYPE, CUSTOMER_TYPE, TRADE_NOW)
    * "Unconfirmed: as EnterOrder",
)
CancelOrder = Layout("CancelOrder", Struct(Const(b"X"), TOKEN, "shares" / Default(Digits(6), 0)))

SystemEvent = Layout("SystemEvent", Struct(TIMESTAMP, Const(b"S"), EVENT))
Accepted = Layout(
    "Accepted",
    Struct(TIMESTAMP, Const(b"A"), *_ORDER, REFERENCE, *_TERMS)
    * "Unconfirmed: whether customer_type and trade_now are echoed",
)
AcceptedWithCross = Layout(
    "AcceptedWithCross",
    Struct(TIMESTAMP, Const(b"R"), *_ORDER, REFERENCE, *_TERMS, ISO, CROSS_TYPE) * "Unconfirmed: as Accepted",
)
Canceled = Layout(
    "Canceled",
    Struct(TIMESTAMP, Const(b"C"), TOKEN, SHARES, "reason" / Code(codes.RASH_CANCEL_REASON))
    * "Unconfirmed: reason (one source)",
)
Rejected = Layout(
    "Rejected", Struct(TIMESTAMP, Const(b"J"), TOKEN, "reason" / Code(codes.RASH_REJECT_REASON))
)
Executed = Layout("Executed", Struct(TIMESTAMP, Const(b"E"), *_FILL))
BrokenTrade = Layout("BrokenTrade", Struct(TIMESTAMP, Const(b"B"), TOKEN, MATCH_NUMBER, BREAK_REASON))
ExecutedWithReferencePrice = Layout(
    "ExecutedWithReferencePrice",
    Struct(TIMESTAMP, Const(b"G"), *_FILL, "reference_price" / Price(Digits(10)), REFERENCE_PRICE_TYPE)
    * "Unconfirmed: the whole message (one source)",
)
TradeCorrection = Layout(
    "TradeCorrection",
    Struct(TIMESTAMP, Const(b"F"), *_FILL, CORRECTION_REASON) * "Unconfirmed: the whole message (one source)",
)

INBOUND = MessageSet("inbound RASH", EnterOrder, EnterOrderWithCross, CancelOrder)
OUTBOUND = MessageSet(
    "outbound RASH",
    *(SystemEvent, Accepted, AcceptedWithCross, Canceled, Rejected, Executed, BrokenTrade),
    *(ExecutedWithReferencePrice, TradeCorrection),
)
