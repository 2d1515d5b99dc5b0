"""TotalView-ITCH 5.0, and the End of Snapshot that GLIMPSE adds to it."""

from construct import BytesInteger, Const, Default, Int16ub, Int32ub, Int64ub, Struct

from ouch_protocol.codes import YES_NO
from ouch_protocol.datatypes import Alpha, Char, Code, Numeric, Price, Timestamp
from ouch_protocol.layout import Layout, MessageSet
from ouch_protocol.ouch42 import MATCH_NUMBER, PRICE, REFERENCE, SHARES, STOCK

EVENTS = {
    "O": "start of messages",
    "S": "start of system hours",
    "Q": "start of market hours",
    "M": "end of market hours",
    "E": "end of system hours",
    "C": "end of messages",
}
TRADING_STATES = {"H": "halted", "P": "paused", "Q": "quoting only", "T": "trading"}
REG_SHO_ACTIONS = {"0": "no price test", "1": "price test triggered", "2": "price test still in force"}
CROSS_TYPES = {"O": "opening", "C": "closing", "H": "halt or IPO", "A": "extended trading close"}
DIRECTIONS = {"B": "buy", "S": "sell", "N": "none", "O": "too few orders", "P": "paused"}
INTERESTS = {"B": "bid", "S": "offer", "A": "both sides", "N": "none"}
MAKER_MODES = {"N": "normal", "P": "passive", "S": "syndicate", "R": "pre-syndicate", "L": "penalty"}
MAKER_STATES = {"A": "active", "E": "excused", "W": "withdrawn", "S": "suspended", "D": "deleted"}

Price4 = Price(Int32ub)
Price8 = Price(Int64ub, places=8)
Side = Code({"B": "buy", "S": "sell"})
YesNo = Code(YES_NO)

HEADER = (
    "locate" / Default(Int16ub, 0),
    "tracking" / Default(Int16ub, 0),
    "timestamp" / Default(Timestamp(BytesInteger(6)), 0),
)
SIDE = "side" / Side
MPID = "mpid" / Alpha(4)
CROSS_TYPE = "cross_type" / Code(CROSS_TYPES)

SystemEvent = Layout("SystemEvent", Struct(Const(b"S"), *HEADER, "event" / Code(EVENTS)))
StockDirectory = Layout(
    "StockDirectory",
    Struct(
        Const(b"R"),
        *HEADER,
        STOCK,
        "market_category" / Default(Char(), "Q"),
        "financial_status" / Default(Char(), "N"),
        "round_lot" / Default(Int32ub, 100),
        "round_lots_only" / Default(YesNo, "N"),
        "issue_classification" / Default(Char(), "C"),
        "issue_subtype" / Default(Alpha(2), "Z"),
        "authenticity" / Default(Code({"P": "production", "T": "test"}), "P"),
        "short_sale_threshold" / Default(YesNo, "N"),
        "ipo_flag" / Default(Char(), "N"),
        "luld_tier" / Default(Char(), " "),
        "etp_flag" / Default(YesNo, "N"),
        "etp_leverage" / Default(Int32ub, 0),
        "inverse" / Default(YesNo, "N"),
    ),
)
TradingAction = Layout(
    "TradingAction",
    Struct(
        Const(b"H"),
        *HEADER,
        STOCK,
        "state" / Code(TRADING_STATES),
        "reserved" / Default(Char(), " "),
        "reason" / Default(Alpha(4), ""),
    ),
)
RegSho = Layout("RegSho", Struct(Const(b"Y"), *HEADER, STOCK, "action" / Code(REG_SHO_ACTIONS)))
ParticipantPosition = Layout(
    "ParticipantPosition",
    Struct(
        Const(b"L"),
        *HEADER,
        MPID,
        STOCK,
        "primary" / YesNo,
        "mode" / Code(MAKER_MODES),
        "state" / Code(MAKER_STATES),
    ),
)
CircuitBreakerLevels = Layout(
    "CircuitBreakerLevels",
    Struct(Const(b"V"), *HEADER, "level_1" / Price8, "level_2" / Price8, "level_3" / Price8),
)
CircuitBreakerStatus = Layout("CircuitBreakerStatus", Struct(Const(b"W"), *HEADER, "level" / Char()))
IpoQuotingPeriod = Layout(
    "IpoQuotingPeriod",
    Struct(
        Const(b"K"),
        *HEADER,
        STOCK,
        "release_time" / Int32ub,
        "qualifier" / Code({"A": "expected", "C": "called off"}),
        PRICE,
    ),
)
AuctionCollar = Layout(
    "AuctionCollar",
    Struct(
        Const(b"J"),
        *HEADER,
        STOCK,
        "reference_price" / Price4,
        "upper_collar" / Price4,
        "lower_collar" / Price4,
        "extension" / Default(Int32ub, 0),
    ),
)
OperationalHalt = Layout(
    "OperationalHalt",
    Struct(
        Const(b"h"),
        *HEADER,
        STOCK,
        "market" / Code({"Q": "Nasdaq", "B": "BX", "X": "PSX"}),
        "action" / Code({"H": "halted", "T": "resumed"}),
    ),
)
AddOrder = Layout("AddOrder", Struct(Const(b"A"), *HEADER, REFERENCE, SIDE, SHARES, STOCK, PRICE))
AddOrderWithMpid = Layout(
    "AddOrderWithMpid", Struct(Const(b"F"), *HEADER, REFERENCE, SIDE, SHARES, STOCK, PRICE, MPID)
)
OrderExecuted = Layout("OrderExecuted", Struct(Const(b"E"), *HEADER, REFERENCE, SHARES, MATCH_NUMBER))
OrderExecutedWithPrice = Layout(
    "OrderExecutedWithPrice",
    Struct(Const(b"C"), *HEADER, REFERENCE, SHARES, MATCH_NUMBER, "printable" / Default(YesNo, "Y"), PRICE),
)
OrderCancel = Layout("OrderCancel", Struct(Const(b"X"), *HEADER, REFERENCE, SHARES))
OrderDelete = Layout("OrderDelete", Struct(Const(b"D"), *HEADER, REFERENCE))
OrderReplace = Layout(
    "OrderReplace", Struct(Const(b"U"), *HEADER, REFERENCE, "new_reference" / Int64ub, SHARES, PRICE)
)
Trade = Layout(
    "Trade",
    Struct(
        Const(b"P"),
        *HEADER,
        "reference" / Default(Int64ub, 0),
        "side" / Default(Side, "B"),
        SHARES,
        STOCK,
        PRICE,
        MATCH_NUMBER,
    ),
)
CrossTrade = Layout(
    "CrossTrade", Struct(Const(b"Q"), *HEADER, "shares" / Int64ub, STOCK, PRICE, MATCH_NUMBER, CROSS_TYPE)
)
BrokenTrade = Layout("BrokenTrade", Struct(Const(b"B"), *HEADER, MATCH_NUMBER))
Imbalance = Layout(
    "Imbalance",
    Struct(
        Const(b"I"),
        *HEADER,
        "paired_shares" / Int64ub,
        "imbalance_shares" / Int64ub,
        "direction" / Code(DIRECTIONS),
        STOCK,
        "far_price" / Price4,
        "near_price" / Price4,
        "reference_price" / Price4,
        CROSS_TYPE,
        "price_variation" / Default(Char(), " "),
    ),
)
RetailInterest = Layout("RetailInterest", Struct(Const(b"N"), *HEADER, STOCK, "interest" / Code(INTERESTS)))
DirectListing = Layout(
    "DirectListing",
    Struct(
        Const(b"O"),
        *HEADER,
        STOCK,
        "eligible" / YesNo,
        "minimum_price" / Price4,
        "maximum_price" / Price4,
        "near_price" / Price4,
        "near_time" / Int64ub,
        "lower_collar" / Price4,
        "upper_collar" / Price4,
    ),
)
EndOfSnapshot = Layout(
    "EndOfSnapshot",
    Struct(Const(b"G"), "sequence" / Numeric(20))
    * "Unconfirmed: the number's padding; this server puts spaces in front",
)

OUTBOUND = MessageSet(
    "ITCH 5.0",
    *(SystemEvent, StockDirectory, TradingAction, RegSho, ParticipantPosition, CircuitBreakerLevels),
    *(CircuitBreakerStatus, IpoQuotingPeriod, AuctionCollar, OperationalHalt, AddOrder, AddOrderWithMpid),
    *(OrderExecuted, OrderExecutedWithPrice, OrderCancel, OrderDelete, OrderReplace, Trade, CrossTrade),
    *(BrokenTrade, Imbalance, RetailInterest, DirectListing, EndOfSnapshot),
)
