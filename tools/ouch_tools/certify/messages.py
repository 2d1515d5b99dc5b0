"""A connection's bytes as messages that mean the same on every protocol, so a check is written once."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal

from ouch_protocol import soup
from ouch_protocol.describe import describe, escape
from ouch_protocol.errors import WireError
from ouch_protocol.fix import framing, wire
from ouch_protocol.fix.messages import BY_LETTER, PASSWORD_TAGS, MsgType
from ouch_protocol.layout import Message as Parsed
from ouch_protocol.protocols import PROTOCOLS
from ouch_protocol.terms import parse_price

OrderProtocol = Literal["ouch42", "ouch50", "rash", "fix"]
Sender = Literal["client", "server"]
Terms = tuple[bool, int, str, int]
SOUP_PACKET_BYTES_MAX = 1024  # As the server has it.


class Kind(Enum):
    CONNECTED = auto()
    HUNG_UP = auto()
    CUT = auto()
    MALFORMED = auto()
    LOGIN = auto()
    LOGGED_IN = auto()
    LOGIN_REJECTED = auto()
    HEARTBEAT = auto()
    LOGOUT = auto()
    ORDER = auto()
    CANCEL = auto()
    ACCEPTED = auto()
    REJECTED = auto()
    EXECUTED = auto()
    CANCELED = auto()
    BROKEN = auto()
    OTHER = auto()


@dataclass(eq=False)
class Message:
    """A message on the wire, or the start or end of a connection. `text` is safe to print."""

    sender: Sender
    kind: Kind
    text: str
    data: bytes = b""
    token: str = ""  # Of the order that it is about, as the control API writes it.
    buys: bool = False
    shares: int = 0
    symbol: str = ""
    price: int = 0
    match: int = 0
    # The number of a server's message. On a login, the first number that the client asks for: 0 for only
    # what is new, and None if it will ask later, as FIX does.
    sequence: int | None = None
    heartbeat_seconds: int = 1  # What a login promises.
    seconds: float = 0.0  # Since the proxy started.
    delivered: bool = True

    @property
    def terms(self) -> Terms:
        return self.buys, self.shares, self.symbol, self.price


SOUP_KINDS = {
    "LoginRequest": Kind.LOGIN,
    "LoginAccepted": Kind.LOGGED_IN,
    "LoginRejected": Kind.LOGIN_REJECTED,
    "ClientHeartbeat": Kind.HEARTBEAT,
    "ServerHeartbeat": Kind.HEARTBEAT,
    "LogoutRequest": Kind.LOGOUT,
    "EnterOrder": Kind.ORDER,
    "EnterOrderWithCross": Kind.ORDER,
    "CancelOrder": Kind.CANCEL,
    "Accepted": Kind.ACCEPTED,
    "AcceptedWithCross": Kind.ACCEPTED,
    "Rejected": Kind.REJECTED,
    "Executed": Kind.EXECUTED,
    "ExecutedWithReferencePrice": Kind.EXECUTED,
    "Canceled": Kind.CANCELED,
    "BrokenTrade": Kind.BROKEN,
}


class SoupReader:
    """What one end of a SoupBinTCP connection sends."""

    def __init__(self, sender: Sender, protocol: str) -> None:
        self._sender = sender
        self._packets = soup.INBOUND if sender == "client" else soup.OUTBOUND
        payloads = PROTOCOLS[protocol].inbound if sender == "client" else PROTOCOLS[protocol].outbound
        assert payloads is not None
        self._payloads = payloads
        self._unread = b""
        self._sequence = 0

    def read(self, data: bytes) -> Iterator[Message]:
        packets, self._unread = soup.split(self._unread + data)
        for packet in packets:
            try:
                message = self._message(self._packets.parse(packet))
            except WireError as error:
                message = Message(self._sender, Kind.MALFORMED, f"a malformed message: {error}")
            message.data = len(packet).to_bytes(2) + packet
            yield message
        if (length := int.from_bytes(self._unread[:2])) > SOUP_PACKET_BYTES_MAX:
            text = f"a packet length of {length}. SoupBinTCP starts each packet with 2 big-endian bytes"
            yield Message(self._sender, Kind.MALFORMED, text, self._unread)
            self._unread = b""

    def _message(self, packet: Parsed) -> Message:
        carries = packet.layout in (soup.SequencedData, soup.UnsequencedData)
        parsed = self._payloads.parse(packet.payload) if carries else packet
        fields = parsed.fields
        message = Message(
            self._sender,
            SOUP_KINDS.get(parsed.name, Kind.OTHER),
            describe(parsed, brief=carries),
            token=_token(parsed),
            buys=fields.get("side") == "B",
            shares=fields.get("shares", 0),
            symbol=fields.get("stock", ""),
            price=fields.get("price", 0),
            match=fields.get("match_number", 0),
            sequence=fields.get("sequence"),
        )
        if packet.layout is soup.LoginAccepted:
            self._sequence = packet.sequence
        elif packet.layout is soup.SequencedData:
            message.sequence, message.text = self._sequence, f"#{self._sequence} {message.text}"
            self._sequence += 1
        return message


def _token(message: Parsed) -> str:
    if "user_ref_num" not in message.fields:
        return str(message.fields.get("token", ""))
    channel = message.fields.get("options", {}).get("user_ref_idx")
    return f"{channel}:{message.user_ref_num}" if channel else str(message.user_ref_num)


FIX_KINDS = {
    MsgType.LOGOUT: Kind.LOGOUT,
    MsgType.NEW_ORDER: Kind.ORDER,
    MsgType.CANCEL: Kind.CANCEL,
    MsgType.CANCEL_REJECT: Kind.REJECTED,
}
EXEC_TYPES = {
    "0": Kind.ACCEPTED,
    "1": Kind.EXECUTED,
    "2": Kind.EXECUTED,
    "4": Kind.CANCELED,
    "8": Kind.REJECTED,
}
# These are in every message, or repeat the order, and would bury what matters.
UNSHOWN_TAGS = {"MsgType", "MsgSeqNum", "SendingTime", "OrigSendingTime", "TransactTime", *PASSWORD_TAGS}
COMP_IDS = {"SenderCompID", "TargetCompID"}


class FixReader:
    """What one end of a FIX connection sends."""

    def __init__(self, sender: Sender) -> None:
        self._sender = sender
        self._reader = framing.Reader()

    def read(self, data: bytes) -> Iterator[Message]:
        self._reader.feed(data)
        try:
            while (body := self._reader.next_body()) is not None:
                if self._reader.version == "FIX.4.0":  # Its ExecID does not name the trade to break.
                    raise WireError("certify cannot judge FIX 4.0. Set BeginString to FIX.4.2")
                yield self._message(body)
        except WireError as error:
            self._reader = framing.Reader()
            yield Message(self._sender, Kind.MALFORMED, f"a malformed message: {error}")

    def _message(self, body: bytes) -> Message:
        fields = wire.decode(body)[0]
        message = Message(
            self._sender,
            self._kind(fields),
            _fix_text(fields),
            framing.frame(body, self._reader.version),
            token=fields.get("OrigClOrdID") or fields.get("ClOrdID", ""),
            buys=fields.get("Side") == "1",
            symbol=fields.get("Symbol", ""),
            sequence=_number(fields, "MsgSeqNum"),
        )
        with suppress(ValueError):  # The server rejects a number that is malformed, and says why.
            message.shares = int(fields.get("LastShares", fields.get("OrderQty", "0")).partition(".")[0])
            message.price = parse_price(fields.get("Price", "0"))
        if message.kind is Kind.EXECUTED and self._sender == "server":
            message.match = int(fields["ExecID"].partition("-")[0])
        elif message.kind is Kind.LOGIN:
            message.sequence = 0 if fields.get("ResetSeqNumFlag") == "Y" else None
            message.heartbeat_seconds = _number(fields, "HeartBtInt")
        return message

    def _kind(self, fields: wire.Message) -> Kind:
        match fields.get("MsgType", ""), self._sender:
            case MsgType.LOGON, sender:
                return Kind.LOGIN if sender == "client" else Kind.LOGGED_IN
            case MsgType.HEARTBEAT, _ if "TestReqID" not in fields:
                return Kind.HEARTBEAT
            case MsgType.REJECT | MsgType.BUSINESS_REJECT, "server":
                return Kind.MALFORMED
            case MsgType.EXECUTION_REPORT, "server":
                broken = fields.get("ExecTransType") == "1"
                return Kind.BROKEN if broken else EXEC_TYPES.get(fields.get("ExecType", ""), Kind.OTHER)
        return FIX_KINDS.get(fields.get("MsgType", ""), Kind.OTHER)


def _number(fields: wire.Message, name: str) -> int:
    """0 if it is missing or malformed, which the server will complain of."""
    value = fields.get(name, "")
    return int(value) if re.fullmatch("[0-9]{1,18}", value) else 0


def _fix_text(fields: wire.Message) -> str:
    letter = fields.get("MsgType", "")
    unshown = UNSHOWN_TAGS if letter == MsgType.LOGON else UNSHOWN_TAGS | COMP_IDS
    details = ", ".join(f"{name} {escape(value)}" for name, value in fields.items() if name not in unshown)
    name = BY_LETTER[letter].name if letter in BY_LETTER else f"MsgType {escape(letter)}"
    return f"#{_number(fields, 'MsgSeqNum')} {name}: {details}".removesuffix(": ")


def reader_for(protocol: OrderProtocol, sender: Sender) -> SoupReader | FixReader:
    return FixReader(sender) if protocol == "fix" else SoupReader(sender, protocol)
