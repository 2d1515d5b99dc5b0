"""What a FIX connection hands to the sequencer, and so what the journal holds. Each is one `U` packet.

request = u8 kind, u8 PossResend, u8 Side, i64 MsgSeqNum (little-endian),
          ClOrdID, OrigClOrdID, Symbol, OrderQty, Price, then the other tags that matter, as FIX writes them
text    = u8 size, bytes

A request has been parsed and checked, and holds no tag that was passed over. The other records are a letter
and their data.
"""

from typing import Final, final

from librt.strings import BytesWriter, read_i64_le, write_i64_le, write_u16_be
from mypy_extensions import i64, mypyc_attr, u8

from ouch_protocol.fix.messages import INSTRUMENT_TAGS, TERMS, UNBUILT_TAGS, MsgType
from ouch_protocol.fix.parser import Parser, tag_set
from ouch_protocol.fix.wire import encode
from ouch_protocol.hot.fields import YES

# A request's kind is the first letter of its MsgType.
NEW_ORDER: Final = 68  # D
CANCEL: Final = 70  # F
REPLACE: Final = 71  # G
STATUS: Final = 72  # H
PURGE: Final = 80  # P
REQUESTS: Final = b"DFGHP"

SEND: Final = 83  # S: the body of one of the session's own messages.
EXPECT: Final = 69  # E: the client's next number.
OFFSET: Final = 79  # O: how many of the stream's messages came before the last ResetSeqNumFlag.
NOTICE: Final = 78  # N: a ClOrdID, SOH, and text for the log and the console.

_UNSEQUENCED: Final = 85  # U
_HEAD_BYTES: Final = 11
_OTHER_TAGS: Final = tag_set(
    set(f"{TERMS} {UNBUILT_TAGS} {INSTRUMENT_TAGS} PurgeRequestType".split()) - {"Price"}
)

_CL_ORD_ID: Final = 11
_MSG_SEQ_NUM: Final = 34
_MSG_TYPE: Final = 35
_ORDER_QTY: Final = 38
_ORIG_CL_ORD_ID: Final = 41
_PRICE: Final = 44
_SIDE: Final = 54
_SYMBOL: Final = 55
_POSS_RESEND: Final = 97


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Request:
    """A request's record. A tag that the request left out is b"", or 0."""

    def __init__(self, data: bytes, at: i64, size: i64) -> None:
        self.kind: i64 = data[at]
        self.is_resent = data[at + 1] == YES
        self.side: i64 = data[at + 2]
        self.number = read_i64_le(data, at + 3)
        name = at + _HEAD_BYTES
        original = name + 1 + data[name]
        symbol = original + 1 + data[original]
        quantity = symbol + 1 + data[symbol]
        price = quantity + 1 + data[quantity]
        tags = price + 1 + data[price]
        self.name = data[name + 1 : original]
        self.original = data[original + 1 : symbol]
        self.symbol = data[symbol + 1 : quantity]
        self.quantity = data[quantity + 1 : price]
        self.price = data[price + 1 : tags]
        self.tags = data[tags : at + size]
        # A replace may have to wait for shares that are away, and is then read again.
        self.record = data[at : at + size] if self.kind == REPLACE else b""

    def body(self) -> bytes:
        """The request as FIX again, for display."""
        fields = {
            "MsgType": MsgType.PURGE if self.kind == PURGE else chr(self.kind),
            "PossResend": "Y" if self.is_resent else "",
            "ClOrdID": self.name.decode("latin-1"),
            "OrigClOrdID": self.original.decode("latin-1"),
            "Symbol": self.symbol.decode("latin-1"),
            "Side": chr(self.side) if self.side else "",
            "OrderQty": self.quantity.decode("latin-1"),
            "Price": self.price.decode("latin-1"),
        }
        return encode({name: value or None for name, value in fields.items()}) + self.tags


def write_request(out: BytesWriter, parser: Parser) -> None:
    """Write the packet for the request that a parser has just read."""
    write_u16_be(out, 0)
    start: i64 = len(out)
    out.append(_UNSEQUENCED)
    out.append(u8(parser.letter(_MSG_TYPE)))
    out.append(u8(parser.letter(_POSS_RESEND)))
    out.append(u8(parser.letter(_SIDE)))
    write_i64_le(out, parser.number(_MSG_SEQ_NUM))
    _write_text(out, parser.value(_CL_ORD_ID))
    _write_text(out, parser.value(_ORIG_CL_ORD_ID))
    _write_text(out, parser.value(_SYMBOL))
    _write_text(out, parser.value(_ORDER_QTY))
    _write_text(out, parser.value(_PRICE))
    parser.copy_fields(out, _OTHER_TAGS)
    end_packet(out, start)


def write_record(out: BytesWriter, kind: i64, data: bytes) -> None:
    write_u16_be(out, len(data) + 2)
    out.append(_UNSEQUENCED)
    out.append(u8(kind))
    out.write(data)


def end_packet(out: BytesWriter, start: i64) -> None:
    """Fill in the length of the packet whose type byte is at `start`."""
    size = len(out) - start
    out[start - 2] = u8(size >> 8)
    out[start - 1] = u8(size & 255)


def _write_text(out: BytesWriter, text: bytes) -> None:
    out.append(len(text))
    out.write(text)
