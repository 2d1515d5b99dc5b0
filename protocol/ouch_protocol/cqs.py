"""CQS, the consolidated quotes of stocks listed elsewhere than on Nasdaq. A datagram holds one block."""

from typing import Final, NamedTuple

from construct import Const, Construct, Default, Int8ub, Int16ub, Int32ub, Int64ub, Struct

from ouch_protocol import participants
from ouch_protocol.datatypes import Alpha, Char, Code, EpochTime
from ouch_protocol.errors import WireError
from ouch_protocol.layout import Group, Layout, Message, MessageSet
from ouch_protocol.uqdf import NBBO_LULD, QUOTE_LULD, RETAIL_INTERESTS, LongPrice, ShortPrice

BLOCK_BYTES_MAX: Final = 1000

CONDITIONS = {"R": "regular", "O": "opening", "C": "closing", "N": "not firm"}
STATUSES = {
    "A": "halted for information",
    "C": "halted for regulatory concern",
    "D": "halted with news released",
    "E": "halted for a merger",
    "F": "halted for lack of ETF prices",
    "G": "trading range indication",
    "I": "halted for an imbalance",
    "M": "LULD pause",
    "N": "halted for a corporate action",
    "O": "halted for a new offering",
    "P": "halted with news pending",
    "T": "resumed",
    "V": "halted for lack of an indicative value",
    "X": "operational halt",
    "Y": "sub-penny halt",
    "0": "the prices are LULD bands",
    "9": "the prices are restated LULD bands",
    "1": "circuit breaker level 1",
    "2": "circuit breaker level 2",
    "3": "circuit breaker level 3",
}
RESTRICTIONS = {"A": "triggered", "C": "continued", "D": "lifted", "E": "in force"}
NBBO_INDICATORS = {"A": "unchanged", "G": "this quote", "O": "none", "U": "long appendage"}

Participant = Code(participants.CQS)
Blank = Default(Char(), " ")

TIME = ("seconds" / Default(EpochTime(Int32ub, "s"), 0), "nanoseconds" / Default(Int32ub, 0))
LENGTH = "length" / Int16ub
HEADER = (
    "participant" / Participant,
    *TIME,
    "message_id" / Default(Int8ub, 1),
    "transaction_id" / Default(Int32ub, 0),
    "reference" / Default(Int64ub, 0),
)
LISTING = "listing" / Participant
INSTRUMENT = "instrument" / Default(Code({"0": "equity"}), "0")
RESTRICTION = "short_sale_restriction" / Default(Code(RESTRICTIONS), " ")
FINANCIAL_STATUS = "financial_status" / Default(Char(), "0")
NBBO_INDICATOR = "nbbo_indicator" / Code(NBBO_INDICATORS)

BlockHeader = Layout(
    "BlockHeader",
    Struct(
        "version" / Default(Int8ub, 2),
        "size" / Int16ub,
        "feed" / Default(Char(), "Q"),
        "retransmission" / Default(Code({"O": "original", "V": "sent again"}), "O"),
        "sequence" / Int32ub,
        "count" / Int8ub,
        *TIME,
        "checksum" / Int16ub,
    ),
)


def _message(name: str, letters: bytes, *fields: Construct) -> Layout:
    return Layout(name, Struct(LENGTH, Const(letters), *HEADER, *fields))


def _best(side: str) -> list[Construct]:
    return [
        f"{side}_participant" / Participant,
        f"{side}_condition" / Default(Code(CONDITIONS), "R"),
        side / LongPrice,
        f"{side}_size" / Int32ub,
        f"{side}_mpid" / Default(Alpha(4), ""),
    ]


LongNbbo = Layout(
    "LongNbbo",
    Struct(*_best("best_bid"), *_best("best_ask"))
    * "Unconfirmed: an empty side's participant and condition; this server puts spaces",
)
NBBO = "nbbo" / Group("nbbo_indicator", {"U": LongNbbo})

LongQuote = _message(
    "LongQuote",
    b"QL",
    "symbol" / Alpha(11),
    INSTRUMENT,
    "condition" / Code(CONDITIONS),
    "status" / Default(Code(STATUSES), " "),
    "bid" / LongPrice,
    "bid_size" / Int32ub,
    "ask" / LongPrice,
    "ask_size" / Int32ub,
    "retail_interest" / Default(Code(RETAIL_INTERESTS), " "),
    "settlement" / Blank,
    "market_condition" / Blank,
    "mpid" / Default(Alpha(4), ""),
    "finra_bbo" / Blank,
    "finra_seconds" / Default(EpochTime(Int32ub, "s"), 0),
    "finra_nanoseconds" / Default(Int32ub, 0),
    RESTRICTION,
    LISTING,
    FINANCIAL_STATUS,
    "sip_generated" / Default(Code({"S": "yes"}), " "),
    "luld" / Default(Code({code: QUOTE_LULD[code] for code in "AB"}), " "),
    "nbbo_luld" / Default(Code(NBBO_LULD), " "),
    NBBO_INDICATOR,
    NBBO,
)
ShortQuote = _message(
    "ShortQuote",
    b"QQ",
    "symbol" / Alpha(5),
    "bid" / ShortPrice,
    "bid_size" / Int16ub,
    "ask" / ShortPrice,
    "ask_size" / Int16ub,
    LISTING,
    NBBO_INDICATOR,
    NBBO,
)
SymbolReference = _message(
    "SymbolReference",
    b"AS",
    "symbol" / Alpha(11),
    "old_symbol" / Default(Alpha(11), ""),
    LISTING,
    "previous_close" / LongPrice,
    "consolidated_close" / LongPrice,
    "round_lot" / Default(Int16ub, 100),
    "reserved_1" / Default(Int8ub, 0),
    "luld_tier" / Default(Char(), "0"),
    "luld_leverage" / Default(Int32ub, 1_000_000),
    "test" / Default(Char(), "0"),
    "ipo" / Default(Char(), "0"),
    FINANCIAL_STATUS,
    RESTRICTION,
    "status" / Default(Code(STATUSES), " "),
    INSTRUMENT,
    "reserved_2" / Default(Int16ub, 0),
    "reserved_3" / Default(Alpha(128), ""),
)
DeclineLevels = _message(
    "DeclineLevels", b"MK", *(f"level_{level}" / Int64ub for level in "123"), "reserved" / Default(Int8ub, 0)
)
StartOfDay = _message("StartOfDay", b"CA")
FinraOpen = _message("FinraOpen", b"CO")
FinraClose = _message("FinraClose", b"CC")
ResetSequence = _message("ResetSequence", b"CL")
LineIntegrity = _message("LineIntegrity", b"CT")
EndOfDay = _message("EndOfDay", b"CZ")

OUTBOUND = MessageSet(
    "CQS",
    LongQuote,
    ShortQuote,
    SymbolReference,
    DeclineLevels,
    StartOfDay,
    FinraOpen,
    FinraClose,
    ResetSequence,
    LineIntegrity,
    EndOfDay,
)


class Block(NamedTuple):
    """The header's `sequence` numbers the first message. LineIntegrity repeats the last number used."""

    header: Message
    messages: list[bytes]


def checksum(block: bytes | bytearray) -> int:
    at = BlockHeader.offsets["checksum"]
    return (sum(block) - sum(block[at : at + 2])) & 0xFFFF


def letters_of(message: bytes) -> str:
    """Its category and type, which need not be among `OUTBOUND`'s."""
    return message[OUTBOUND.type_at : OUTBOUND.type_end].decode("latin-1")


def parse_block(datagram: bytes) -> Block:
    header = BlockHeader.parse(datagram[: BlockHeader.size])
    for name, found in (("feed", "Q"), ("size", len(datagram)), ("checksum", checksum(datagram))):
        if header.fields[name] != found:
            problem = f"the block's {name} is {header.fields[name]!a}, and must be {found!a}"
            raise WireError(problem, name, BlockHeader.offsets[name])
    messages, at = [], BlockHeader.size
    for _ in range(header.count):
        length = int.from_bytes(datagram[at : at + 2])
        if length < StartOfDay.size or at + length > len(datagram):
            raise WireError(
                "a message is shorter than its header, or runs past the block's end", "length", at
            )
        messages.append(datagram[at : at + length])
        at += length
    if len(datagram) - at > at % 2:  # One byte pads a block to an even size.
        problem = f"the block holds more than the {header.count} messages that its count says"
        raise WireError(problem, "count", BlockHeader.offsets["count"])
    return Block(header, messages)
