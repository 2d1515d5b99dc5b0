"""SoupBinTCP 3.00 and 4.10, and line-feed SoupTCP 2.0 and 3.0.

A layout here starts at the type byte. `frame` puts the length in front; `line` puts a line feed behind.
"""

from ouch_protocol.errors import WireError
from ouch_protocol.field import Field, Kind, char, text
from ouch_protocol.layout import MESSAGE_BYTES_MAX, Layout, MessageSet

REJECT_REASONS = {"A": "wrong username or password", "S": "the session is not available"}

# This project's own. A client that sends this debug packet gets it back, with a space and the stream's next
# sequence number, once the server has dealt with all that the client sent before it.
SYNC = b"+sync"

_WHO = (text("username", 6), text("password", 10), text("session", 10, ""))
_SESSION = Field("session", Kind.LABEL, 10)
_SEQUENCE = Field("sequence", Kind.COUNTER, 20, 1)
_SHORT_SEQUENCE = Field("sequence", Kind.COUNTER, 10, 1)
_PAYLOAD = Field("payload", Kind.REST, 0)

Debug = Layout("Debug", "+", _PAYLOAD)
LoginAccepted = Layout("LoginAccepted", "A", _SESSION, _SEQUENCE)
LoginRejected = Layout("LoginRejected", "J", char("reason", REJECT_REASONS))
SequencedData = Layout("SequencedData", "S", _PAYLOAD)
ServerHeartbeat = Layout("ServerHeartbeat", "H")
EndOfSession = Layout("EndOfSession", "Z")
LoginRequest = Layout(
    "LoginRequest",
    "L",
    *(*_WHO, _SEQUENCE, Field("heartbeat_timeout_ms", Kind.COUNTER, 5, optional=True)),
    unconfirmed="heartbeat_timeout_ms, which 4.10 adds, is known only from other implementations",
)
UnsequencedData = Layout("UnsequencedData", "U", _PAYLOAD)
ClientHeartbeat = Layout("ClientHeartbeat", "R")
LogoutRequest = Layout("LogoutRequest", "O")

# SoupTCP 3.0 has the packets above. 2.0 has narrower numbers, and ends a session with an empty `S`.
LoginRequest20 = Layout("LoginRequest20", "L", *_WHO, _SHORT_SEQUENCE)
LoginAccepted20 = Layout("LoginAccepted20", "A", _SESSION, _SHORT_SEQUENCE)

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
