"""TotalView-ITCH 5.0, and the End of Snapshot that GLIMPSE adds to it."""

from ouch_protocol.codes import YES_NO
from ouch_protocol.field import Field, Kind, Unit, char, price, text, unsigned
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

HEADER = (
    unsigned("locate", 2, 0),
    unsigned("tracking", 2, 0),
    Field("timestamp", Kind.UNSIGNED, 6, 0, Unit.NANOSECONDS),
)
SIDE = char("side", {"B": "buy", "S": "sell"})
MPID = text("mpid", 4)
CROSS_TYPE = char("cross_type", CROSS_TYPES)


def _message(name: str, letter: str, *fields: Field) -> Layout:
    return Layout(name, letter, *HEADER, *fields)


def _prices(*names: str) -> list[Field]:
    return [price(name, 4) for name in names]


SystemEvent = _message("SystemEvent", "S", char("event", EVENTS))
StockDirectory = _message(
    "StockDirectory",
    "R",
    STOCK,
    char("market_category", default="Q"),
    char("financial_status", default="N"),
    unsigned("round_lot", 4, 100),
    char("round_lots_only", YES_NO, "N"),
    char("issue_classification", default="C"),
    text("issue_subtype", 2, "Z"),
    char("authenticity", {"P": "production", "T": "test"}, "P"),
    char("short_sale_threshold", YES_NO, "N"),
    char("ipo_flag", default="N"),
    char("luld_tier", default=" "),
    char("etp_flag", YES_NO, "N"),
    unsigned("etp_leverage", 4, 0),
    char("inverse", YES_NO, "N"),
)
TradingAction = _message(
    "TradingAction",
    "H",
    *(STOCK, char("state", TRADING_STATES), char("reserved", default=" "), text("reason", 4, "")),
)
RegSho = _message("RegSho", "Y", STOCK, char("action", REG_SHO_ACTIONS))
ParticipantPosition = _message(
    "ParticipantPosition",
    "L",
    *(MPID, STOCK, char("primary", YES_NO), char("mode", MAKER_MODES), char("state", MAKER_STATES)),
)
CircuitBreakerLevels = _message(
    "CircuitBreakerLevels", "V", *(Field(f"level_{n}", Kind.UNSIGNED, 8, unit=Unit.PRICE8) for n in (1, 2, 3))
)
CircuitBreakerStatus = _message("CircuitBreakerStatus", "W", char("level"))
IpoQuotingPeriod = _message(
    "IpoQuotingPeriod",
    "K",
    *(STOCK, unsigned("release_time", 4), char("qualifier", {"A": "expected", "C": "called off"}), PRICE),
)
AuctionCollar = _message(
    "AuctionCollar",
    "J",
    *(STOCK, *_prices("reference_price", "upper_collar", "lower_collar"), unsigned("extension", 4, 0)),
)
OperationalHalt = _message(
    "OperationalHalt",
    "h",
    STOCK,
    char("market", {"Q": "Nasdaq", "B": "BX", "X": "PSX"}),
    char("action", {"H": "halted", "T": "resumed"}),
)
AddOrder = _message("AddOrder", "A", REFERENCE, SIDE, SHARES, STOCK, PRICE)
AddOrderWithMpid = _message("AddOrderWithMpid", "F", REFERENCE, SIDE, SHARES, STOCK, PRICE, MPID)
OrderExecuted = _message("OrderExecuted", "E", REFERENCE, SHARES, MATCH_NUMBER)
OrderExecutedWithPrice = _message(
    "OrderExecutedWithPrice", "C", REFERENCE, SHARES, MATCH_NUMBER, char("printable", YES_NO, "Y"), PRICE
)
OrderCancel = _message("OrderCancel", "X", REFERENCE, SHARES)
OrderDelete = _message("OrderDelete", "D", REFERENCE)
OrderReplace = _message("OrderReplace", "U", REFERENCE, REFERENCE.named("new_reference"), SHARES, PRICE)
Trade = _message(
    "Trade", "P", REFERENCE.defaulting(0), SIDE.defaulting("B"), SHARES, STOCK, PRICE, MATCH_NUMBER
)
CrossTrade = _message("CrossTrade", "Q", unsigned("shares", 8), STOCK, PRICE, MATCH_NUMBER, CROSS_TYPE)
BrokenTrade = _message("BrokenTrade", "B", MATCH_NUMBER)
Imbalance = _message(
    "Imbalance",
    "I",
    *(unsigned("paired_shares", 8), unsigned("imbalance_shares", 8), char("direction", DIRECTIONS), STOCK),
    *(*_prices("far_price", "near_price", "reference_price"), CROSS_TYPE),
    char("price_variation", default=" "),
)
RetailInterest = _message("RetailInterest", "N", STOCK, char("interest", INTERESTS))
DirectListing = _message(
    "DirectListing",
    "O",
    *(STOCK, char("eligible", YES_NO), *_prices("minimum_price", "maximum_price", "near_price")),
    *(unsigned("near_time", 8), *_prices("lower_collar", "upper_collar")),
)
EndOfSnapshot = Layout(
    "EndOfSnapshot",
    "G",
    Field("sequence", Kind.COUNTER, 20),
    unconfirmed="the number's padding; this server puts spaces in front",
)

OUTBOUND = MessageSet(
    "ITCH 5.0",
    *(SystemEvent, StockDirectory, TradingAction, RegSho, ParticipantPosition, CircuitBreakerLevels),
    *(CircuitBreakerStatus, IpoQuotingPeriod, AuctionCollar, OperationalHalt, AddOrder, AddOrderWithMpid),
    *(OrderExecuted, OrderExecutedWithPrice, OrderCancel, OrderDelete, OrderReplace, Trade, CrossTrade),
    *(BrokenTrade, Imbalance, RetailInterest, DirectListing, EndOfSnapshot),
)
