"""UQDF, the consolidated quotes of Nasdaq-listed stocks. It travels over MoldUDP64."""

from construct import Const, Construct, Default, Int16ub, Int32ub, Int64ub, Struct

from ouch_protocol import participants
from ouch_protocol.datatypes import Alpha, Char, Code, EpochTime, Price
from ouch_protocol.itch50 import REG_SHO_ACTIONS, TRADING_STATES
from ouch_protocol.layout import Group, Layout, MessageSet

CONDITIONS = {
    "R": "two-sided",
    "Y": "one-sided",
    "O": "opening",
    "A": "manual ask",
    "B": "manual bid",
    "H": "manual bid and ask",
    "L": "closed",
    "N": "not firm",
    "F": "fast trading",
    "I": "order imbalance",
    "U": "manual and not firm",
    "X": "order influx",
    "Z": "no open or resume",
    "4": "intraday auction",
}
RETAIL_INTERESTS = {" ": "none", "A": "bid", "B": "ask", "C": "both sides"}
QUOTE_LULD = {"A": "bid above the upper band", "B": "ask below the lower band", "C": "both outside the bands"}
NBBO_LULD = {
    "A": "executable",
    "B": "bid below the lower band",
    "C": "ask above the upper band",
    "D": "both outside the bands",
    "E": "bid in a limit state",
    "F": "ask in a limit state",
    "G": "bid in a limit state and ask above the upper band",
    "H": "ask in a limit state and bid below the lower band",
    "I": "crossed at the bands",
}
NBBO_INDICATORS = {
    "0": "unchanged",
    "1": "none",
    "2": "short appendage",
    "3": "long appendage",
    "4": "this quote",
}
BAND_KINDS = {
    "A": "opening",
    "B": "intraday",
    "C": "restated",
    "D": "suspended",
    "E": "reopening",
    "F": "out of hours",
}

ShortPrice = Price(Int16ub, places=2)
LongPrice = Price(Int64ub, places=6)
Participant = Code(participants.UQDF)
Time = Default(EpochTime(Int64ub), 0)

VERSION = "version" / Default(Char(), "1")
HEADER = (
    "participant" / Participant,
    "sub_market" / Default(Char(), " "),
    "timestamp" / Time,
    "participant_time" / Time,
    "token" / Default(Int64ub, 0),
)
SYMBOL = "symbol" / Alpha(11)
QUOTE_FLAGS = (
    "condition" / Code(CONDITIONS),
    "sip_generated" / Default(Code({"E": "yes"}), " "),
    "luld" / Default(Code(QUOTE_LULD), " "),
    "retail_interest" / Default(Code(RETAIL_INTERESTS), " "),
    "nbbo_indicator" / Code(NBBO_INDICATORS),
    "nbbo_luld" / Default(Code(NBBO_LULD), " "),
)


def _message(name: str, letters: bytes, *fields: Construct) -> Layout:
    return Layout(name, Struct(VERSION, Const(letters), *HEADER, *fields))


def _nbbo(name: str, price: Construct, size: Construct) -> Layout:
    sides = [
        field
        for side in ("best_bid", "best_ask")
        for field in (f"{side}_participant" / Participant, side / price, f"{side}_size" / size)
    ]
    definition = Struct("nbbo_condition" / Code({code: CONDITIONS[code] for code in "RYL"}), *sides)
    return Layout(name, definition * "Unconfirmed: an empty side's participant; this server puts a space")


ShortNbbo = _nbbo("ShortNbbo", ShortPrice, Int16ub)
LongNbbo = _nbbo("LongNbbo", LongPrice, Int32ub)
FinraMpids = Layout("FinraMpids", Struct("bid_mpid" / Alpha(4), "ask_mpid" / Alpha(4)))
NBBO = "nbbo" / Group("nbbo_indicator", {"2": ShortNbbo, "3": LongNbbo})

ShortQuote = _message(
    "ShortQuote",
    b"QE",
    "symbol" / Alpha(5),
    "bid" / ShortPrice,
    "bid_size" / Int16ub,
    "ask" / ShortPrice,
    "ask_size" / Int16ub,
    *QUOTE_FLAGS,
    NBBO,
)
LongQuote = _message(
    "LongQuote",
    b"QF",
    "finra_time" / Time,
    SYMBOL,
    "bid" / LongPrice,
    "bid_size" / Int32ub,
    "ask" / LongPrice,
    "ask_size" / Int32ub,
    *QUOTE_FLAGS,
    "mpid_indicator" / Default(Code({"0": "unchanged", "1": "none", "2": "appendage"}), " "),
    NBBO,
    "mpids" / Group("mpid_indicator", {"2": FinraMpids}),
)
SymbolDirectory = _message(
    "SymbolDirectory",
    b"AB",
    SYMBOL,
    "old_symbol" / Default(Alpha(11), ""),
    "issue_name" / Default(Alpha(30), ""),
    "issue_type" / Default(Char(), "C"),
    "issue_subtype" / Default(Alpha(2), "Z"),
    "market_tier" / Default(Char(), "Q"),
    "authenticity" / Default(Char(), "P"),
    "short_sale_threshold" / Default(Char(), "N"),
    "round_lot" / Default(Int16ub, 100),
    "financial_status" / Default(Char(), "N"),
)
TradingAction = _message(
    "TradingAction",
    b"AH",
    SYMBOL,
    "state" / Code(TRADING_STATES),
    "action_sequence" / Default(Int32ub, 0),
    "action_time" / Time,
    "reason" / Default(Alpha(6), ""),
)
RegSho = _message("RegSho", b"AV", SYMBOL, "action" / Code(REG_SHO_ACTIONS))
PriceBands = _message(
    "PriceBands",
    b"AP",
    SYMBOL,
    "kind" / Code(BAND_KINDS),
    "effective_time" / Time,
    "lower" / LongPrice,
    "upper" / LongPrice,
)
StartOfDay = _message("StartOfDay", b"CI")
SessionOpen = _message("SessionOpen", b"CO")
SessionClose = _message("SessionClose", b"CC")
EndOfDay = _message("EndOfDay", b"CJ")
EndOfTransmissions = _message("EndOfTransmissions", b"CZ")

GROUPS = (ShortNbbo, LongNbbo, FinraMpids)
OUTBOUND = MessageSet(
    "UQDF",
    ShortQuote,
    LongQuote,
    SymbolDirectory,
    TradingAction,
    RegSho,
    PriceBands,
    StartOfDay,
    SessionOpen,
    SessionClose,
    EndOfDay,
    EndOfTransmissions,
)
