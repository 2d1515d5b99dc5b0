"""The one definition of our FIX 4.2: the parser checks against it, and FIX42.xml is generated from it.

Tags above 5000 and the letters of ExecInst, TimeInForce and DisplayInst are those of Nasdaq's INET FIX
specification. A meaning that ends in "(ours)" is this project's.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Final

from ouch_protocol import codes

BEGIN_STRING = "FIX.4.2"
VERSIONS = ("FIX.4.0", "FIX.4.1", BEGIN_STRING)
EXCHANGE = "INET"
PASSWORD_TAGS = ("RawData", "Password")


class MsgType:
    """Plain strings, since every message is compared with several and an enum's members are slow to reach."""

    HEARTBEAT: Final = "0"
    TEST_REQUEST: Final = "1"
    RESEND_REQUEST: Final = "2"
    REJECT: Final = "3"
    SEQUENCE_RESET: Final = "4"
    LOGOUT: Final = "5"
    LOGON: Final = "A"
    NEW_ORDER: Final = "D"
    CANCEL: Final = "F"
    REPLACE: Final = "G"
    STATUS: Final = "H"
    PURGE: Final = "PQ"
    PURGE_REPLY: Final = "PR"
    EXECUTION_REPORT: Final = "8"
    CANCEL_REJECT: Final = "9"
    BUSINESS_REJECT: Final = "j"


class SessionRejectReason(IntEnum):
    INVALID_TAG_NUMBER = 0
    MISSING_TAG = 1
    TAG_NOT_IN_MESSAGE = 2
    NO_VALUE = 4
    OUT_OF_RANGE = 5
    WRONG_FORMAT = 6
    COMP_ID = 9
    SENDING_TIME = 10
    INVALID_MSG_TYPE = 11


@dataclass(frozen=True)
class Tag:
    number: int
    name: str
    type: str
    values: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Kind:
    """A type of message. `tags` says of each name whether it is required.

    The `descriptive` ones among them change nothing, so only a strict parser reads them.
    """

    letter: str
    name: str
    tags: Mapping[str, bool]
    admin: bool = False
    descriptive: str = ""


def _tags(required: str, optional: str = "") -> dict[str, bool]:
    return {name: name in required.split() for name in f"{required} {optional}".split()}


PEGS = {"M": "midpoint peg", "P": "market peg", "R": "primary peg", "Q": "market maker peg", "I": "INAV peg"}
# Standard FIX that we do not trade. It gets an Execution Report, since a session's Reject would leave the
# order pending in many a client.
UNBUILT_ORD_TYPES = {
    "3": "stop",
    "4": "stop limit",
    "6": "with or without",
    "7": "limit or better",
    "8": "limit with or without",
    "9": "on basis",
    "A": "on close",
    "C": "forex market",
    "D": "previously quoted",
    "E": "previously indicated",
    "F": "forex limit",
    "G": "forex swap",
    "H": "forex previously quoted",
    "I": "funari",
}
UNBUILT_SIDES = {"3": "buy minus", "4": "sell plus", "7": "undisclosed", "8": "cross", "9": "cross short"}
UNBUILT_EXEC_INST = {
    "0": "stay on offer side",
    "2": "work",
    "3": "go along",
    "4": "over the day",
    "6": "participate do not initiate",
    "7": "strict scale",
    "8": "try to scale",
    "9": "stay on bid side",
    "A": "no cross",
    "C": "call first",
    "D": "percent of volume",
    "E": "do not increase",
    "F": "do not reduce",
    "S": "suspend",
    "T": "fixed peg",
    "U": "customer display",
    "V": "netting",
    "G": "all or none",
    "L": "last peg",
    "O": "opening peg",
    "W": "VWAP peg",
    "B": "trade now",
}
UNBUILT_TAGS = "StopPx ExpireDate SymbolSfx EffectiveTime MaxShow DiscretionInst DiscretionOffset"
# These change nothing if they name what we trade, and get a rejecting Execution Report if they do not.
INSTRUMENT_TAGS = "Currency SecurityType ExDestination"

_SIDE = {"1": "buy", "2": "sell", "5": "sell short", "6": "sell short exempt"}
_PURGE = {"1": "cancel orders", "2": "disable firm", "3": "enable firm"}
_ORD_TYPE = {"1": "market", "2": "limit", "5": "market on close", "B": "limit on close", "P": "pegged"}
_EXEC_INST = PEGS | {
    "N": "no peg",
    "f": "intermarket sweep",
    "b": "no trade now",
    "1": "not held",
    "5": "held",
}
_STATUS = {
    "0": "new",
    "1": "partly filled",
    "2": "filled",
    "4": "canceled",
    "5": "replaced",
    "6": "pending cancel",
    "8": "rejected",
    "E": "pending replace",
}
_TIME_IN_FORCE = {
    "0": "market hours",
    "1": "extended hours",
    "2": "on open",
    "3": "immediate or cancel",
    "4": "fill or kill",
    "5": "system hours",
    "6": "until ExpireTime",
    "7": "on close",
    "A": "all hours",
    "E": "extended trading close",
    "G": "good till cancelled (ours)",
    "M": "market hours IOC (ours)",
}
_DISPLAY = {letter: (codes.RASH_DISPLAY | codes.DISPLAY)[letter] for letter in "YANIPWLOTQMmnBd"} | {
    letter: f"{codes.RASH_DISPLAY[letter]} (ours)" for letter in "RrV"
}
_CROSS = {letter: codes.CROSS_TYPE[letter] for letter in "OCEA"} | {
    letter: f"{codes.CROSS_TYPE[letter]} (ours)" for letter in "NHR"
}
_SESSION_REJECT_REASON = {
    "0": "invalid tag number",
    "1": "required tag missing",
    "2": "tag not defined for this message type",
    "3": "undefined tag",
    "4": "tag without a value",
    "5": "value out of range",
    "6": "wrong data format",
    "9": "CompID problem",
    "10": "SendingTime problem",
    "11": "invalid MsgType",
}
_ORD_REJ_REASON = {
    "0": "see Text",
    "1": "unknown symbol",
    "2": "exchange closed",
    "3": "exceeds limit",
    "5": "unknown order",
    "6": "duplicate order",
}

TAGS = (
    Tag(1, "Account", "STRING"),
    Tag(6, "AvgPx", "PRICE"),
    Tag(7, "BeginSeqNo", "INT"),
    Tag(8, "BeginString", "STRING"),
    Tag(9, "BodyLength", "INT"),
    Tag(10, "CheckSum", "STRING"),
    Tag(11, "ClOrdID", "STRING"),
    Tag(14, "CumQty", "QTY"),
    Tag(15, "Currency", "STRING"),
    Tag(16, "EndSeqNo", "INT"),
    Tag(17, "ExecID", "STRING"),
    Tag(18, "ExecInst", "MULTIPLEVALUESTRING", _EXEC_INST | UNBUILT_EXEC_INST),
    Tag(19, "ExecRefID", "STRING"),
    Tag(20, "ExecTransType", "CHAR", {"0": "new", "1": "cancel", "3": "status"}),
    Tag(21, "HandlInst", "CHAR", {"1": "automated", "2": "automated with intervention", "3": "manual"}),
    Tag(22, "IDSource", "STRING"),
    Tag(30, "LastMkt", "STRING"),
    Tag(31, "LastPx", "PRICE"),
    Tag(32, "LastShares", "QTY"),
    Tag(34, "MsgSeqNum", "INT"),
    Tag(35, "MsgType", "STRING"),
    Tag(36, "NewSeqNo", "INT"),
    Tag(37, "OrderID", "STRING"),
    Tag(38, "OrderQty", "QTY"),
    Tag(39, "OrdStatus", "CHAR", _STATUS),
    Tag(40, "OrdType", "CHAR", _ORD_TYPE | UNBUILT_ORD_TYPES),
    Tag(41, "OrigClOrdID", "STRING"),
    Tag(43, "PossDupFlag", "BOOLEAN"),
    Tag(44, "Price", "PRICE"),
    Tag(45, "RefSeqNum", "INT"),
    Tag(47, "Rule80A", "CHAR"),
    Tag(48, "SecurityID", "STRING"),
    Tag(49, "SenderCompID", "STRING"),
    Tag(50, "SenderSubID", "STRING"),
    Tag(52, "SendingTime", "UTCTIMESTAMP"),
    Tag(54, "Side", "CHAR", _SIDE | UNBUILT_SIDES),
    Tag(55, "Symbol", "STRING"),
    Tag(56, "TargetCompID", "STRING"),
    Tag(57, "TargetSubID", "STRING"),
    Tag(58, "Text", "STRING"),
    Tag(59, "TimeInForce", "CHAR", _TIME_IN_FORCE),
    Tag(60, "TransactTime", "UTCTIMESTAMP"),
    Tag(63, "SettlmntTyp", "CHAR", {"0": "regular"}),
    Tag(65, "SymbolSfx", "STRING"),
    Tag(76, "ExecBroker", "STRING"),
    Tag(77, "OpenClose", "CHAR", {"O": "open", "C": "close"}),
    Tag(81, "ProcessCode", "CHAR", {"0": "regular"}),
    Tag(95, "RawDataLength", "LENGTH"),
    Tag(96, "RawData", "DATA"),
    Tag(97, "PossResend", "BOOLEAN"),
    Tag(98, "EncryptMethod", "INT", {"0": "none"}),
    Tag(99, "StopPx", "PRICE"),
    Tag(100, "ExDestination", "STRING"),
    Tag(102, "CxlRejReason", "INT", {"0": "too late", "1": "unknown order", "2": "see Text", "3": "pending"}),
    Tag(103, "OrdRejReason", "INT", _ORD_REJ_REASON),
    Tag(106, "Issuer", "STRING"),
    Tag(107, "SecurityDesc", "STRING"),
    Tag(108, "HeartBtInt", "INT"),
    Tag(109, "ClientID", "STRING"),
    Tag(110, "MinQty", "QTY"),
    Tag(111, "MaxFloor", "QTY"),
    Tag(112, "TestReqID", "STRING"),
    Tag(114, "LocateReqd", "BOOLEAN"),
    Tag(115, "OnBehalfOfCompID", "STRING"),
    Tag(116, "OnBehalfOfSubID", "STRING"),
    Tag(122, "OrigSendingTime", "UTCTIMESTAMP"),
    Tag(123, "GapFillFlag", "BOOLEAN"),
    Tag(126, "ExpireTime", "UTCTIMESTAMP"),
    Tag(128, "DeliverToCompID", "STRING"),
    Tag(129, "DeliverToSubID", "STRING"),
    Tag(140, "PrevClosePx", "PRICE"),
    Tag(141, "ResetSeqNumFlag", "BOOLEAN"),
    Tag(142, "SenderLocationID", "STRING"),
    Tag(143, "TargetLocationID", "STRING"),
    Tag(144, "OnBehalfOfLocationID", "STRING"),
    Tag(145, "DeliverToLocationID", "STRING"),
    Tag(150, "ExecType", "CHAR", _STATUS | {"D": "restated"}),
    Tag(151, "LeavesQty", "QTY"),
    Tag(167, "SecurityType", "STRING"),
    Tag(168, "EffectiveTime", "UTCTIMESTAMP"),
    Tag(204, "CustomerOrFirm", "INT", {"0": "customer", "1": "firm"}),
    Tag(207, "SecurityExchange", "STRING"),
    Tag(210, "MaxShow", "QTY"),
    Tag(211, "PegDifference", "PRICEOFFSET"),
    Tag(369, "LastMsgSeqNumProcessed", "INT"),
    Tag(371, "RefTagID", "INT"),
    Tag(372, "RefMsgType", "STRING"),
    Tag(373, "SessionRejectReason", "INT", _SESSION_REJECT_REASON),
    Tag(375, "ContraBroker", "STRING"),
    Tag(376, "ComplianceID", "STRING"),
    Tag(377, "SolicitedFlag", "BOOLEAN"),
    Tag(
        378,
        "ExecRestatementReason",
        "INT",
        {"1": "modified", "3": "repriced", "5": "partial decline of OrderQty"},
    ),
    Tag(380, "BusinessRejectReason", "INT"),
    Tag(382, "NoContraBrokers", "INT"),
    Tag(383, "MaxMessageSize", "INT"),
    Tag(388, "DiscretionInst", "STRING"),
    Tag(389, "DiscretionOffset", "PRICEOFFSET"),
    Tag(432, "ExpireDate", "LOCALMKTDATE"),
    Tag(434, "CxlRejResponseTo", "CHAR", {"1": "cancel", "2": "replace"}),
    Tag(532, "PurgeRejectReason", "INT", {"99": "see Text (ours)"}),
    Tag(553, "Username", "STRING"),
    Tag(554, "Password", "STRING"),
    Tag(8020, "DisplayRange", "QTY"),
    Tag(9140, "DisplayInst", "CHAR", _DISPLAY),
    Tag(9355, "CrossTradeFlag", "CHAR", _CROSS),
    Tag(9391, "DisplayExecInst", "CHAR", PEGS),
    Tag(9392, "DisplayPrice", "PRICE"),
    Tag(9395, "MarketabilityInstructions", "INT", {"0": "none"}),
    Tag(9396, "DisplayPegDifference", "PRICEOFFSET"),
    Tag(9882, "LiquidityFlag", "CHAR", codes.RASH_LIQUIDITY),
    Tag(20006, "CustomerType", "CHAR", {"R": "designated retail", "N": "not retail"}),
    Tag(20107, "GroupId", "INT"),
    Tag(21002, "LocateBroker", "STRING"),
    Tag(22202, "PurgeRequestType", "CHAR", _PURGE),
    Tag(22203, "PurgeResponse", "CHAR", {"0": "refused"} | {key: f"{_PURGE[key]} (ours)" for key in _PURGE}),
    Tag(22204, "ExtendedReasonCode", "STRING"),
)
BY_NAME = {tag.name: tag for tag in TAGS}

# Each repeating group's count, and its one member. We never send more than one entry.
GROUPS = {"NoContraBrokers": "ContraBroker"}

HEADER = _tags(
    "MsgType MsgSeqNum SenderCompID TargetCompID SendingTime",
    "SenderSubID TargetSubID SenderLocationID TargetLocationID OnBehalfOfCompID OnBehalfOfSubID "
    "OnBehalfOfLocationID DeliverToCompID DeliverToSubID DeliverToLocationID "
    "PossDupFlag PossResend OrigSendingTime LastMsgSeqNumProcessed",
)

# What an order says of itself, besides its symbol, side and size. Its reports repeat these.
TERMS = (
    "OrdType Price TimeInForce ExpireTime ExecInst PegDifference ExecBroker DisplayInst MinQty MaxFloor "
    "DisplayRange DisplayExecInst DisplayPrice DisplayPegDifference CrossTradeFlag CustomerType Rule80A "
    "ClientID Account GroupId"
)
_DESCRIPTIVE = (
    "HandlInst TransactTime Text SettlmntTyp LocateReqd LocateBroker IDSource SecurityID SecurityExchange "
    "SecurityDesc Issuer OpenClose ProcessCode PrevClosePx CustomerOrFirm ComplianceID SolicitedFlag OrderID"
)
_ORDER = _tags(
    "ClOrdID Symbol Side OrdType",
    f"OrderQty {TERMS} {_DESCRIPTIVE} {INSTRUMENT_TAGS} {UNBUILT_TAGS} MarketabilityInstructions",
)
# A request that names an order may repeat anything that the order said.
_REPEATED = f"OrderQty {TERMS} {_DESCRIPTIVE} {INSTRUMENT_TAGS}"
_PURGE_REQUIRED = "ClOrdID Account ClientID PurgeRequestType"

KINDS = (
    Kind(MsgType.HEARTBEAT, "Heartbeat", _tags("", "TestReqID"), admin=True),
    Kind(MsgType.TEST_REQUEST, "TestRequest", _tags("TestReqID"), admin=True),
    Kind(MsgType.RESEND_REQUEST, "ResendRequest", _tags("BeginSeqNo EndSeqNo"), admin=True),
    Kind(
        MsgType.REJECT,
        "Reject",
        _tags("RefSeqNum", "RefTagID RefMsgType SessionRejectReason Text"),
        admin=True,
    ),
    Kind(MsgType.SEQUENCE_RESET, "SequenceReset", _tags("NewSeqNo", "GapFillFlag"), admin=True),
    Kind(MsgType.LOGOUT, "Logout", _tags("", "Text"), admin=True),
    Kind(
        MsgType.LOGON,
        "Logon",
        _tags(
            "EncryptMethod HeartBtInt",
            "ResetSeqNumFlag RawDataLength RawData Username Password MaxMessageSize",
        ),
        admin=True,
    ),
    Kind(MsgType.NEW_ORDER, "NewOrderSingle", _ORDER, descriptive=_DESCRIPTIVE),
    Kind(
        MsgType.CANCEL,
        "OrderCancelRequest",
        _tags("ClOrdID OrigClOrdID Symbol Side", _REPEATED),
        descriptive=_REPEATED,
    ),
    Kind(
        MsgType.REPLACE,
        "OrderCancelReplaceRequest",
        _ORDER | _tags("OrigClOrdID", "OrdType"),
        descriptive=_DESCRIPTIVE,
    ),
    Kind(
        MsgType.STATUS, "OrderStatusRequest", _tags("ClOrdID Symbol Side", _REPEATED), descriptive=_REPEATED
    ),
    Kind(MsgType.PURGE, "PurgeRequest", _tags(_PURGE_REQUIRED, "Symbol Side GroupId")),
    Kind(
        MsgType.PURGE_REPLY,
        "PurgeReply",
        _tags(f"{_PURGE_REQUIRED} PurgeResponse", "Symbol Side GroupId PurgeRejectReason Text"),
    ),
    Kind(
        MsgType.EXECUTION_REPORT,
        "ExecutionReport",
        _tags(
            "OrderID ClOrdID ExecID ExecTransType ExecType OrdStatus Symbol Side OrderQty LastShares LastPx "
            "LeavesQty CumQty AvgPx TransactTime",
            f"OrigClOrdID ExecRefID {TERMS} LiquidityFlag LastMkt NoContraBrokers ContraBroker OrdRejReason "
            "ExecRestatementReason ExtendedReasonCode Text",
        ),
    ),
    Kind(
        MsgType.CANCEL_REJECT,
        "OrderCancelReject",
        _tags("OrderID ClOrdID OrigClOrdID OrdStatus CxlRejResponseTo CxlRejReason Text", "ClientID"),
    ),
    Kind(
        MsgType.BUSINESS_REJECT,
        "BusinessMessageReject",
        _tags("RefMsgType BusinessRejectReason", "RefSeqNum Text"),
    ),
)
BY_LETTER = {kind.letter: kind for kind in KINDS}
REQUEST_TYPES = (MsgType.NEW_ORDER, MsgType.CANCEL, MsgType.REPLACE, MsgType.STATUS, MsgType.PURGE)
