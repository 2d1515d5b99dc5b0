"""The client's side of a SoupBinTCP session. It takes bytes and the time, gives events, and does no I/O."""

from collections import deque
from dataclasses import dataclass
from typing import Final

from ouch_protocol import soup
from ouch_protocol.errors import WireError
from ouch_protocol.terms import MILLISECOND, SECOND

LOGIN_ACCEPTED_BYTES: Final = 2 + soup.LoginAccepted.size
# An event loop's timer can fire up to a millisecond early.
TIMER_SLACK_NS: Final = MILLISECOND

_SYNC_REPLY: Final = soup.SYNC + b" "


@dataclass(frozen=True, slots=True)
class LoggedIn:
    """The server accepted the login. The session's `name` and `sequence` now hold the server's values."""


@dataclass(frozen=True, slots=True)
class Rejected:
    """The server refused the login. `reason` is the letter that it sent."""

    reason: str


@dataclass(frozen=True, slots=True)
class Debug:
    text: str


@dataclass(frozen=True, slots=True)
class EndOfSession:
    pass


@dataclass(frozen=True, slots=True)
class Violation:
    """The server broke the protocol, and the connection should close."""

    reason: str


# An application message is its bytes, so that the commonest event needs no object around it.
Event = bytes | LoggedIn | Rejected | Debug | EndOfSession | Violation


class ClientSession:
    """One client's place in a stream, across connections. The methods that return bytes give what to send.

    Give `receive` what the socket read, then call `next_event` until it returns None. A message is counted
    when `next_event` returns it, so `name` and `sequence` always say where a new login should resume.
    """

    def __init__(self, name: str = "", sequence: int = 1, heartbeat_ns: float = SECOND) -> None:
        self.name = name
        self.sequence = sequence
        self.last_debug = ""
        self._heartbeat_ns = heartbeat_ns
        self._heartbeat_due_ns: float = 0
        self._logged_in = False
        self._synced_at: int | None = None
        self._packets: deque[bytes] = deque()
        self._unread = b""

    def login(self, username: str, password: str) -> bytes:
        """Start a new connection. The packet asks to resume at `name` and `sequence`."""
        request = soup.LoginRequest.build(
            username=username, password=password, session=self.name, sequence=self.sequence
        )
        self.disconnect()
        self.last_debug = ""
        return soup.frame(request)

    def disconnect(self) -> None:
        """Drop what was received and not yet delivered. The server sends it again after the next login."""
        self._logged_in = False
        self._synced_at = None
        self._packets.clear()
        self._unread = b""

    def send(self, *messages: bytes) -> bytes:
        return b"".join([soup.frame(b"U" + message) for message in messages])

    def logout(self) -> bytes:
        return soup.frame(b"O")

    def sync(self) -> bytes:
        """Ask ouch-server to say when it has dealt with all that was sent so far. See `synced`."""
        self._synced_at = None
        return soup.frame(soup.SYNC)

    @property
    def synced(self) -> bool:
        """Whether the last `sync` has been answered, and every message up to its answer delivered."""
        return self._synced_at is not None and self.sequence >= self._synced_at

    def heartbeat(self, now_ns: int) -> bytes:
        """A heartbeat if one is due, and otherwise no bytes."""
        if now_ns < self._heartbeat_due_ns - TIMER_SLACK_NS:
            return b""
        self._heartbeat_due_ns = now_ns + self._heartbeat_ns
        return soup.frame(b"R")

    def seconds_to_heartbeat(self, now_ns: int) -> float:
        return max(0, self._heartbeat_due_ns - now_ns) / SECOND

    def receive(self, data: bytes, now_ns: int) -> None:
        if not self._logged_in:  # The first heartbeat is due one interval after the answer to the login.
            self._heartbeat_due_ns = now_ns + self._heartbeat_ns
        packets, self._unread = soup.split(self._unread + data)
        self._packets.extend(packets)

    def next_event(self) -> Event | None:
        """The next event, or None if that takes more bytes. The server's heartbeats are skipped."""
        while self._packets:
            packet = self._packets.popleft()
            kind = packet[:1]
            if kind == b"S" and self._logged_in:
                self.sequence += 1
                return packet[1:]
            if kind == b"+":
                return self._debug(packet)
            if packet == b"H":
                continue
            if not self._logged_in:
                return self._login_reply(packet)
            if kind == b"U":  # SoupBinTCP 4.10 lets a server send messages that are not counted.
                return packet[1:]
            if kind == b"Z":
                return EndOfSession()
            return Violation(f"packet type {kind.decode('latin-1')!a} in mid-session")
        return None

    def _debug(self, packet: bytes) -> Debug:
        text = packet[1:].decode("latin-1")
        if packet.startswith(_SYNC_REPLY) and (number := packet.removeprefix(_SYNC_REPLY)).isdigit():
            self._synced_at = int(number[:20])  # No sequence number has more digits.
        else:
            self.last_debug = text
        return Debug(text)

    def _login_reply(self, packet: bytes) -> Event:
        try:
            reply = soup.OUTBOUND.parse(packet)
        except WireError as error:
            return Violation(str(error))
        if reply.layout is soup.LoginRejected:
            return Rejected(reply.reason)
        if reply.layout is not soup.LoginAccepted:
            return Violation(f"{reply.name} in answer to a login")
        self.name, self.sequence, self._logged_in = reply.session, reply.sequence, True
        return LoggedIn()
