"""OUCH 4.2.

data = EnterOrder.build(token="A1", side="B", shares=100, stock="AAPL", price=1_000_000)
OUTBOUND.parse(reply).token
"""

from ouch_protocol import codes
from ouch_protocol.field import Field, Kind, Unit, char, price, text, unsigned
from ouch_protocol.layout import Layout, MessageSet

TIMESTAMP = Field("timestamp", Kind.UNSIGNED, 8, 0, Unit.NANOSECONDS)
TOKEN = text("token", 14)
SIDE = char("side", codes.SIDE)
SHARES = unsigned("shares", 4)
STOCK = text("stock", 8)
PRICE = price("price", 4)
TIME_IN_FORCE = unsigned("time_in_force", 4, 99999, codes.TIME_IN_FORCE)
FIRM = text("firm", 4, "")
DISPLAY = char("display", codes.DISPLAY, "Y")
CAPACITY = char("capacity", codes.CAPACITY, "A")
ISO = char("iso", codes.ISO, "N")
MINIMUM_QUANTITY = unsigned("minimum_quantity", 4, 0)
CROSS_TYPE = char("cross_type", codes.CROSS_TYPE, "N")
REFERENCE = unsigned("reference", 8)
STATE = char("state", codes.STATE, "L")
BBO_WEIGHT = char("bbo_weight", codes.BBO_WEIGHT, " ")
CANCEL_REASON = char("reason", codes.CANCEL_REASON)
LIQUIDITY = char("liquidity", codes.LIQUIDITY)
MATCH_NUMBER = unsigned("match_number", 8)

_ORDER = (SIDE, SHARES, STOCK, PRICE, TIME_IN_FORCE, FIRM, DISPLAY)
_TERMS = (CAPACITY, ISO, MINIMUM_QUANTITY, CROSS_TYPE)
_FILL = (TIMESTAMP, TOKEN, SHARES, PRICE, LIQUIDITY, MATCH_NUMBER)

EnterOrder = Layout(
    "EnterOrder", "O", TOKEN, *_ORDER, *_TERMS, char("customer_type", codes.CUSTOMER_TYPE, " ", optional=True)
)
ReplaceOrder = Layout(
    "ReplaceOrder",
    "U",
    TOKEN.named("existing_token"),
    TOKEN.named("replacement_token"),
    *(SHARES, PRICE, TIME_IN_FORCE, DISPLAY, ISO, MINIMUM_QUANTITY),
)
CancelOrder = Layout("CancelOrder", "X", TOKEN, SHARES.defaulting(0))
ModifyOrder = Layout("ModifyOrder", "M", TOKEN, SIDE, SHARES)
TradeNow = Layout("TradeNow", "N", TOKEN)

SystemEvent = Layout("SystemEvent", "S", TIMESTAMP, char("event", codes.EVENT))
Accepted = Layout(
    "Accepted",
    "A",
    *(TIMESTAMP, TOKEN, *_ORDER, REFERENCE, *_TERMS, STATE, BBO_WEIGHT),
    unconfirmed="the display that a post-only order echoes",
)
Replaced = Layout(
    "Replaced",
    "U",
    TIMESTAMP,
    TOKEN.named("replacement_token"),
    *(*_ORDER, REFERENCE, *_TERMS, STATE),
    TOKEN.named("previous_token"),
    BBO_WEIGHT,
)
Canceled = Layout("Canceled", "C", TIMESTAMP, TOKEN, SHARES, CANCEL_REASON)
AiqCanceled = Layout(
    "AiqCanceled",
    "D",
    *(TIMESTAMP, TOKEN, SHARES, CANCEL_REASON.defaulting("Q")),
    *(SHARES.named("prevented_shares"), PRICE, LIQUIDITY),
    char("aiq_strategy", codes.AIQ_STRATEGY, optional=True),
    unconfirmed="aiq_strategy, a 2025 addition known from one source; this server does not send it",
)
Executed = Layout("Executed", "E", *_FILL)
BrokenTrade = Layout("BrokenTrade", "B", TIMESTAMP, TOKEN, MATCH_NUMBER, char("reason", codes.BREAK_REASON))
ExecutedWithReferencePrice = Layout(
    "ExecutedWithReferencePrice",
    "G",
    *_FILL,
    PRICE.named("reference_price"),
    char("reference_price_type", codes.REFERENCE_PRICE_TYPE, "I"),
)
TradeCorrection = Layout("TradeCorrection", "F", *_FILL, char("reason", codes.CORRECTION_REASON, "N"))
Rejected = Layout("Rejected", "J", TIMESTAMP, TOKEN, char("reason", codes.OUCH42_REJECT_REASON))
CancelPending = Layout("CancelPending", "P", TIMESTAMP, TOKEN)
CancelReject = Layout("CancelReject", "I", TIMESTAMP, TOKEN)
PriorityUpdate = Layout("PriorityUpdate", "T", TIMESTAMP, TOKEN, PRICE, DISPLAY, REFERENCE)
Modified = Layout("Modified", "M", TIMESTAMP, TOKEN, SIDE, SHARES)
TradeNowReply = Layout("TradeNowReply", "N", TIMESTAMP, TOKEN)

INBOUND = MessageSet("inbound OUCH 4.2", EnterOrder, ReplaceOrder, CancelOrder, ModifyOrder, TradeNow)
OUTBOUND = MessageSet(
    "outbound OUCH 4.2",
    *(SystemEvent, Accepted, Replaced, Canceled, AiqCanceled, Executed, BrokenTrade),
    *(ExecutedWithReferencePrice, TradeCorrection, Rejected, CancelPending, CancelReject),
    *(PriorityUpdate, Modified, TradeNowReply),
)
