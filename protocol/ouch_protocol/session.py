"""The server's side of a Soup session. It takes bytes and the time, returns events, and does no I/O."""

from dataclasses import dataclass, field
from typing import Final, final

from librt.strings import BytesWriter, read_u16_be, write_u16_be
from mypy_extensions import i64, mypyc_attr

from ouch_protocol import soup
from ouch_protocol.errors import WireError
from ouch_protocol.layout import MESSAGE_BYTES_MAX, Layout
from ouch_protocol.terms import MILLISECOND

# No client message comes near this, so a greater length means that the framing is lost. A debug packet may be
# of any length.
PACKET_BYTES_MAX: Final = 1024

_DATA: Final = 85  # U
_LOGIN: Final = 76  # L
_HEARTBEAT: Final = 82  # R
_LOGOUT: Final = 79  # O
_DEBUG: Final = 43  # +


@final
@dataclass(frozen=True)
class Login:
    username: str
    password: str = field(repr=False)
    session: str
    sequence: int


@final
@mypyc_attr(free_list_len=1, acyclic=True)
class Messages:
    """A run of whole `U` packets in SoupBinTCP framing. Each holds at least one byte of message."""

    def __init__(self, packets: bytes, count: i64) -> None:
        self.packets = packets
        self.count = count


@final
@dataclass(frozen=True)
class Logout:
    pass


@final
@dataclass(frozen=True)
class Sync:
    """The client asks for a reply once the server has dealt with all that it has sent."""


@final
@dataclass(frozen=True)
class Violation:
    """The client broke the protocol. The session reads no more, and the connection should close."""

    reason: str


Event = Login | Messages | Logout | Sync | Violation


class ServerSession:
    """SoupBinTCP 3.00 and 4.10. The methods that return bytes give what to send."""

    def __init__(self, now_ns: i64, login_timeout_ns: i64, idle_timeout_ns: i64) -> None:
        self._opened_ns = now_ns
        self._heard_ns = now_ns
        self._login_timeout_ns = login_timeout_ns
        self._idle_timeout_ns = idle_timeout_ns
        self._unread = b""
        self._logged_in = False
        self._closed = False

    def receive(self, data: bytes, now_ns: i64) -> list[Event]:
        events: list[Event] = []
        self._heard_ns = now_ns
        if len(self._unread):
            data = self._unread + data
        size: i64 = len(data)
        at: i64 = 0
        while at + 2 <= size and not self._closed:
            if self._logged_in:
                at = _take_messages(data, at, size, events)
                if at + 2 > size:
                    break
            length = i64(read_u16_be(data, at))
            if length > PACKET_BYTES_MAX and at + 2 == size:
                break
            if length == 0 or (length > PACKET_BYTES_MAX and data[at + 2] != _DEBUG):
                self._close(Violation(f"packet length {length}, expected 1 to {PACKET_BYTES_MAX}"), events)
            elif at + 2 + length > size:
                break
            else:
                self._take_other(data[at + 2 : at + 2 + length], events)
                at += 2 + length
        self._unread = b"" if at == size or self._closed else data[at:]
        return events

    def accept(self, session: str, sequence: int) -> bytes:
        return self._frame(soup.LoginAccepted.build(session=session, sequence=sequence))

    def reject(self, reason: str) -> bytes:
        """`reason` is "A" for a wrong username or password, and "S" for a session that is not there."""
        self._closed = True
        return self._frame(soup.LoginRejected.build(reason=reason))

    def debug(self, text: str) -> bytes:
        return self._frame(b"+" + text.encode("ascii", "backslashreplace")[: PACKET_BYTES_MAX - 1])

    def heartbeat(self) -> bytes:
        return self._frame(b"H")

    def end_of_session(self) -> bytes:
        return self._frame(b"Z")

    def outbound(self, packets: bytes) -> bytes:
        """Whole SoupBinTCP `S` packets, in this session's framing."""
        return packets

    def heard(self, now_ns: i64) -> None:
        """Restart the idle timer. While the server is not reading, the silence is not the client's fault."""
        self._heard_ns = now_ns

    def overdue(self, now_ns: i64) -> str:
        """Why the client has run out of time, or "" if it has not."""
        if not self._logged_in:
            if now_ns - self._opened_ns > self._login_timeout_ns:
                return f"no login within {_duration(self._login_timeout_ns)}"
        elif now_ns - self._heard_ns > self._idle_timeout_ns:
            return f"silent for over {_duration(self._idle_timeout_ns)}; send a heartbeat every second"
        return ""

    def _frame(self, packet: bytes) -> bytes:
        return soup.frame(packet)

    def _login_layout(self) -> Layout:
        return soup.LoginRequest

    def _take_other(self, packet: bytes, events: list[Event]) -> None:
        """Handle any packet that `_take_messages` did not take."""
        kind = packet[0]
        if kind == _LOGIN:
            self._log_in(packet, events)
        elif kind == _DATA:
            reason = "a data packet with no message" if self._logged_in else "data before a login"
            self._close(Violation(reason), events)
        elif kind in (_HEARTBEAT, _LOGOUT):
            if len(packet) > 1:
                self._close(Violation(f"packet type {chr(kind)!r} with a payload; it takes none"), events)
            elif kind == _LOGOUT:
                self._close(Logout(), events)
        elif packet == soup.SYNC and self._logged_in:
            events.append(Sync())
        elif kind != _DEBUG:
            self._close(Violation(f"packet type {chr(kind)!a}, expected L, U, R, O or +"), events)

    def _log_in(self, packet: bytes, events: list[Event]) -> None:
        if self._logged_in:
            self._close(Violation("a second login on one connection"), events)
            return
        # A client written in C may end a 4.10 login's timeout with its string's zero byte.
        size: int = soup.LoginRequest.sizes[0]
        try:
            fields = self._login_layout().parse(packet[:size] + packet[size:].replace(b"\0", b" ")).fields
        except WireError as error:  # The error never quotes the bytes, which may hold a password.
            self._close(Violation(f"bad login: {error}"), events)
            return
        self._logged_in = True
        timeout_ms: int = fields.get("heartbeat_timeout_ms", 0)
        if timeout_ms:
            self._idle_timeout_ns = timeout_ms * MILLISECOND
        # Clients disagree on which side the padding goes.
        username, password, session = [
            fields[name].strip(" ") for name in ("username", "password", "session")
        ]
        events.append(Login(username.upper(), password, session, fields["sequence"]))

    def _close(self, event: Event, events: list[Event]) -> None:
        self._closed = True
        events.append(event)


@final
class LineSession(ServerSession):
    """SoupTCP 2.0 and 3.0, told apart by the login's length. It forgives what a person at a terminal types:
    CRLF, an empty line, and a login without its trailing spaces."""

    def __init__(self, now_ns: i64, login_timeout_ns: i64, idle_timeout_ns: i64) -> None:
        super().__init__(now_ns, login_timeout_ns, idle_timeout_ns)
        self._unfinished = b""
        self._version_2 = True

    def receive(self, data: bytes, now_ns: i64) -> list[Event]:
        if self._closed:
            return []
        lines = (self._unfinished + data).split(b"\n")
        self._unfinished = lines.pop()
        packets = BytesWriter()
        too_long = len(self._unfinished) > _line_bytes_max(self._unfinished) + 1
        awaiting_login = not self._logged_in
        for line in lines:
            packet = line.removesuffix(b"\r")
            if len(packet) > _line_bytes_max(packet):
                too_long = True
                break
            if awaiting_login and packet.startswith(b"L"):
                awaiting_login = False
                self._version_2 = len(packet) <= soup.LoginRequest20.size
                packet = packet.ljust(self._login_layout().sizes[0])
            if packet:
                write_u16_be(packets, len(packet))
                packets.write(packet)
        events = super().receive(packets.getvalue(), now_ns)
        if too_long and not self._closed:
            self._close(Violation(f"a line of more than {PACKET_BYTES_MAX} bytes"), events)
        return events

    def accept(self, session: str, sequence: int) -> bytes:
        layout = soup.LoginAccepted20 if self._version_2 else soup.LoginAccepted
        return self._frame(layout.build(session=session, sequence=sequence))

    def end_of_session(self) -> bytes:
        return self._frame(b"S" if self._version_2 else b"Z")

    def outbound(self, packets: bytes) -> bytes:
        return b"".join([soup.line(packet) for packet in soup.split(packets)[0]])

    def _frame(self, packet: bytes) -> bytes:
        return soup.line(packet)

    def _login_layout(self) -> Layout:
        return soup.LoginRequest20 if self._version_2 else soup.LoginRequest


def _line_bytes_max(line: bytes) -> int:
    return MESSAGE_BYTES_MAX if line.startswith(b"+") else PACKET_BYTES_MAX


def _take_messages(data: bytes, start: i64, size: i64, events: list[Event]) -> i64:
    """Report the run of whole `U` packets at `start` as one event, and return where it ends."""
    at = start
    count: i64 = 0
    while at + 3 < size:
        length = i64(read_u16_be(data, at))
        if data[at + 2] != _DATA or length < 2 or length > PACKET_BYTES_MAX or at + 2 + length > size:
            break
        at += 2 + length
        count += 1
    if count:
        events.append(Messages(data if at - start == size else data[start:at], count))
    return at


def _duration(nanoseconds: i64) -> str:
    milliseconds = nanoseconds // MILLISECOND
    return f"{milliseconds} ms" if milliseconds % 1000 else f"{milliseconds // 1000} s"
