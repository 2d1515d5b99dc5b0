"""SoupBinTCP 3.00 and 4.10, and line-feed SoupTCP 2.0 and 3.0.

A layout here starts at the type byte. `frame` puts the length in front; `line` puts a line feed behind.
"""

from construct import Const, Default, GreedyBytes, Struct

from ouch_protocol.datatypes import Alpha, Code, Numeric, RightAlpha, Trailing
from ouch_protocol.errors import WireError
from ouch_protocol.layout import MESSAGE_BYTES_MAX, Layout, MessageSet

REJECT_REASONS = {"A": "wrong username or password", "S": "the session is not available"}

# This project's own extension. A client sends this debug packet. Once the server has dealt with all that came
# before it, the server sends it back, followed by a space and the stream's next sequence number.
SYNC = b"+sync"

_LOGIN = ("username" / Alpha(6), "password" / Alpha(10), "session" / Default(Alpha(10), ""))
_SESSION = "session" / RightAlpha(10)
_SEQUENCE = "sequence" / Default(Numeric(20), 1)
_SHORT_SEQUENCE = "sequence" / Default(Numeric(10), 1)
_PAYLOAD = "payload" / GreedyBytes

Debug = Layout("Debug", Struct(Const(b"+"), _PAYLOAD))
LoginAccepted = Layout("LoginAccepted", Struct(Const(b"A"), _SESSION, _SEQUENCE))
LoginRejected = Layout("LoginRejected", Struct(Const(b"J"), "reason" / Code(REJECT_REASONS)))
SequencedData = Layout("SequencedData", Struct(Const(b"S"), _PAYLOAD))
ServerHeartbeat = Layout("ServerHeartbeat", Struct(Const(b"H")))
EndOfSession = Layout("EndOfSession", Struct(Const(b"Z")))
LoginRequest = Layout(
    "LoginRequest",
    Struct(Const(b"L"), *_LOGIN, _SEQUENCE, "heartbeat_timeout_ms" / Trailing(Numeric(5)))
    * "Unconfirmed: heartbeat_timeout_ms, which 4.10 adds, is known only from other implementations",
)
UnsequencedData = Layout("UnsequencedData", Struct(Const(b"U"), _PAYLOAD))
ClientHeartbeat = Layout("ClientHeartbeat", Struct(Const(b"R")))
LogoutRequest = Layout("LogoutRequest", Struct(Const(b"O")))

# SoupTCP 3.0 has the packets above. 2.0 has narrower numbers, and ends a session with an empty `S`.
LoginRequest20 = Layout("LoginRequest20", Struct(Const(b"L"), *_LOGIN, _SHORT_SEQUENCE))
LoginAccepted20 = Layout("LoginAccepted20", Struct(Const(b"A"), _SESSION, _SHORT_SEQUENCE))

INBOUND = MessageSet("client Soup", LoginRequest, UnsequencedData, ClientHeartbeat, LogoutRequest, Debug)
OUTBOUND = MessageSet(
    "server Soup",
    *(LoginAccepted, LoginRejected, SequencedData, ServerHeartbeat, EndOfSession, UnsequencedData, Debug),
)


def frame(packet: bytes) -> bytes:
    """A packet, from its type byte on, as SoupBinTCP sends it."""
    if not 1 <= len(packet) <= MESSAGE_BYTES_MAX:
        raise WireError(f"a packet holds 1 to {MESSAGE_BYTES_MAX} bytes, not {len(packet)}", "length")
    return len(packet).to_bytes(2) + packet


def line(packet: bytes) -> bytes:
    """A packet as SoupTCP sends it. A line feed inside would start a packet of its own, so it becomes `?`."""
    return packet.replace(b"\n", b"?") + b"\n"


def split(data: bytes) -> tuple[list[bytes], bytes]:
    """The whole length-prefixed records in `data`, without their lengths, and the bytes left over."""
    packets = []
    at, size = 0, len(data)
    while at + 2 <= size and (end := at + 2 + (data[at] << 8 | data[at + 1])) <= size:
        packets.append(data[at + 2 : end])
        at = end
    return packets, data[at:]
