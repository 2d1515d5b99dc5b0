"""OUCH 4.2.

data = EnterOrder.build(token="A1", side="B", shares=100, stock="AAPL", price=1_000_000)
OUTBOUND.parse(reply).token
"""

from construct import Const, Default, Int32ub, Int64ub, Struct

from ouch_protocol import codes
from ouch_protocol.datatypes import Alpha, Code, Price, Timestamp, Trailing
from ouch_protocol.layout import Layout, MessageSet

Token = Alpha(14)

TIMESTAMP = "timestamp" / Default(Timestamp(Int64ub), 0)
TOKEN = "token" / Token
SIDE = "side" / Code(codes.SIDE)
SHARES = "shares" / Int32ub
STOCK = "stock" / Alpha(8)
PRICE = "price" / Price(Int32ub)
TIME_IN_FORCE = "time_in_force" / Default(Code(codes.TIME_IN_FORCE, Int32ub), 99999)
FIRM = "firm" / Default(Alpha(4), "")
DISPLAY = "display" / Default(Code(codes.DISPLAY), "Y")
CAPACITY = "capacity" / Default(Code(codes.CAPACITY), "A")
ISO = "iso" / Default(Code(codes.ISO), "N")
MINIMUM_QUANTITY = "minimum_quantity" / Default(Int32ub, 0)
CROSS_TYPE = "cross_type" / Default(Code(codes.CROSS_TYPE), "N")
CUSTOMER_TYPE = "customer_type" / Default(Trailing(Code(codes.CUSTOMER_TYPE)), " ")
REFERENCE = "reference" / Int64ub
STATE = "state" / Default(Code(codes.STATE), "L")
BBO_WEIGHT = "bbo_weight" / Default(Code(codes.BBO_WEIGHT), " ")
LIQUIDITY = "liquidity" / Code(codes.LIQUIDITY)
MATCH_NUMBER = "match_number" / Int64ub
EVENT = "event" / Code(codes.EVENT)
BREAK_REASON = "reason" / Code(codes.BREAK_REASON)
CORRECTION_REASON = "reason" / Default(Code(codes.CORRECTION_REASON), "N")
REFERENCE_PRICE_TYPE = "reference_price_type" / Default(Code(codes.REFERENCE_PRICE_TYPE), "I")

_ORDER = (SIDE, SHARES, STOCK, PRICE, TIME_IN_FORCE, FIRM, DISPLAY)
_TERMS = (CAPACITY, ISO, MINIMUM_QUANTITY, CROSS_TYPE)
_FILL = (TIMESTAMP, TOKEN, SHARES, PRICE, LIQUIDITY, MATCH_NUMBER)

EnterOrder = Layout("EnterOrder", Struct(Const(b"O"), TOKEN, *_ORDER, *_TERMS, CUSTOMER_TYPE))
ReplaceOrder = Layout(
    "ReplaceOrder",
    Struct(
        Const(b"U"),
        "existing_token" / Token,
        "replacement_token" / Token,
        SHARES,
        PRICE,
        TIME_IN_FORCE,
        DISPLAY,
        ISO,
        MINIMUM_QUANTITY,
    ),
)
CancelOrder = Layout("CancelOrder", Struct(Const(b"X"), TOKEN, "shares" / Default(Int32ub, 0)))
ModifyOrder = Layout("ModifyOrder", Struct(Const(b"M"), TOKEN, SIDE, SHARES))
TradeNow = Layout("TradeNow", Struct(Const(b"N"), TOKEN))

SystemEvent = Layout("SystemEvent", Struct(Const(b"S"), TIMESTAMP, EVENT))
Accepted = Layout(
    "Accepted",
    Struct(Const(b"A"), TIMESTAMP, TOKEN, *_ORDER, REFERENCE, *_TERMS, STATE, BBO_WEIGHT)
    * "Unconfirmed: the display that a post-only order echoes",
)
Replaced = Layout(
    "Replaced",
    Struct(
        Const(b"U"),
        TIMESTAMP,
        "replacement_token" / Token,
        *_ORDER,
        REFERENCE,
        *_TERMS,
        STATE,
        "previous_token" / Token,
        BBO_WEIGHT,
    ),
)
Canceled = Layout(
    "Canceled", Struct(Const(b"C"), TIMESTAMP, TOKEN, SHARES, "reason" / Code(codes.CANCEL_REASON))
)
AiqCanceled = Layout(
    "AiqCanceled",
    Struct(
        Const(b"D"),
        TIMESTAMP,
        TOKEN,
        SHARES,
        "reason" / Default(Code(codes.CANCEL_REASON), "Q"),
        "prevented_shares" / Int32ub,
        PRICE,
        LIQUIDITY,
        "aiq_strategy" / Trailing(Code(codes.AIQ_STRATEGY)),
    )
    * "Unconfirmed: aiq_strategy, a 2025 addition known from one source; this server does not send it",
)
Executed = Layout("Executed", Struct(Const(b"E"), *_FILL))
BrokenTrade = Layout("BrokenTrade", Struct(Const(b"B"), TIMESTAMP, TOKEN, MATCH_NUMBER, BREAK_REASON))
ExecutedWithReferencePrice = Layout(
    "ExecutedWithReferencePrice",
    Struct(Const(b"G"), *_FILL, "reference_price" / Price(Int32ub), REFERENCE_PRICE_TYPE),
)
TradeCorrection = Layout("TradeCorrection", Struct(Const(b"F"), *_FILL, CORRECTION_REASON))
Rejected = Layout(
    "Rejected", Struct(Const(b"J"), TIMESTAMP, TOKEN, "reason" / Code(codes.OUCH42_REJECT_REASON))
)
CancelPending = Layout("CancelPending", Struct(Const(b"P"), TIMESTAMP, TOKEN))
CancelReject = Layout("CancelReject", Struct(Const(b"I"), TIMESTAMP, TOKEN))
PriorityUpdate = Layout("PriorityUpdate", Struct(Const(b"T"), TIMESTAMP, TOKEN, PRICE, DISPLAY, REFERENCE))
Modified = Layout("Modified", Struct(Const(b"M"), TIMESTAMP, TOKEN, SIDE, SHARES))
TradeNowReply = Layout("TradeNowReply", Struct(Const(b"N"), TIMESTAMP, TOKEN))

INBOUND = MessageSet("inbound OUCH 4.2", EnterOrder, ReplaceOrder, CancelOrder, ModifyOrder, TradeNow)
OUTBOUND = MessageSet(
    "outbound OUCH 4.2",
    *(SystemEvent, Accepted, Replaced, Canceled, AiqCanceled, Executed, BrokenTrade),
    *(ExecutedWithReferencePrice, TradeCorrection, Rejected, CancelPending, CancelReject),
    *(PriorityUpdate, Modified, TradeNowReply),
)
