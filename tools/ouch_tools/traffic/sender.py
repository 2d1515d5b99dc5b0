"""Send bytes that were encoded beforehand, and note when each piece of the reply came.

The sender may share a core with the server, so it does nothing for each message: it writes slices,
reads into a buffer allocated beforehand, and parses nothing until the run is over.
"""

import socket
from array import array
from bisect import bisect_left
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from select import select
from time import perf_counter_ns
from typing import Self

from ouch_protocol import soup
from ouch_protocol.client_session import LOGIN_ACCEPTED_BYTES, ClientSession, LoggedIn
from ouch_protocol.terms import MICROSECOND, MILLISECOND, SECOND
from ouch_tools.errors import ToolError
from ouch_tools.launch import LOOPBACK
from ouch_tools.market_config import Account
from ouch_tools.traffic.fix_wire import END, FixFramer
from ouch_tools.traffic.wire import BaseWire, EntryProtocol, token

# Only select() has a timeout finer than a millisecond, and it takes only descriptors below 1,024.
LINES_MAX = 500
READ_BYTES = 1 << 20
REPLY_BYTES_PER_BYTE = 3
WAKE_GAP_MIN = 100 * MICROSECOND
WAKE_GAP_MAX = MILLISECOND
IDLE_SECONDS = 0.02
CHECK_INTERVAL = 250 * MILLISECOND
SILENCE_MAX = 60 * SECOND
HEARTBEAT = soup.frame(soup.ClientHeartbeat.build())
# With a look every CHECK_INTERVAL, no line is silent for much over SoupBinTCP's second.
HEARTBEAT_AFTER = SECOND - 2 * CHECK_INTERVAL
LOGON_BYTES_MAX = 1024


class RunStopped(ToolError):
    """The server failed in mid-run. The lines still hold what came before that."""


def log_in(port: int, account: Account, host: str = LOOPBACK) -> socket.socket:
    """A blocking socket, logged in to receive only new messages."""
    connection = connect(port, host)
    session = ClientSession(sequence=0)
    _request(connection, session.login(account.name, account.password))
    # Only the answer is read here. The caller reads the messages behind it straight from the socket.
    session.receive(connection.recv(LOGIN_ACCEPTED_BYTES, socket.MSG_WAITALL), perf_counter_ns())
    if not isinstance(session.next_event(), LoggedIn):
        connection.close()
        raise ToolError(f"{host}:{port} did not accept {account.name}'s login. The server's log says why.")
    return connection


def log_on(port: int, account: Account, framer: FixFramer, host: str = LOOPBACK) -> socket.socket:
    """The same for FIX."""
    connection = connect(port, host)
    _request(connection, framer.logon)
    answer = b""
    while not END.search(answer) and len(answer) < LOGON_BYTES_MAX and (byte := connection.recv(1)):
        answer += byte
    if b"\x0135=A\x01" not in answer:
        connection.close()
        raise ToolError(f"{host}:{port} did not accept {account.name}'s Logon. The server's log says why.")
    return connection


def _request(connection: socket.socket, login: bytes) -> None:
    """Returns once the answer starts to come."""
    connection.sendall(login)
    if not select([connection], [], [], SILENCE_MAX / SECOND)[0]:
        connection.close()
        raise RunStopped(f"the server has not answered a login for {SILENCE_MAX // SECOND} s. See its log.")


def connect(port: int, host: str = LOOPBACK) -> socket.socket:
    connection = socket.create_connection((host, port), SILENCE_MAX / SECOND)
    connection.settimeout(None)
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return connection


class Line:
    """One connection: the packets to send, and afterwards all that came back."""

    def __init__(self, account: Account, protocol: EntryProtocol = "ouch42") -> None:
        self.account = account
        self._framer = FixFramer(account) if protocol == "fix" else None
        self.script = bytearray()
        self.due = self.sent = 0
        self._heartbeat_unsent = b""
        self._idle_since = self._idle_at_byte = 0
        self._last_token = b""
        self._searched = 0
        self._received = bytearray()
        self._arrival_ends = array("q", [0])
        self._arrival_times = array("q", [0])

    def add(self, packet: bytes) -> None:
        self.script += packet if self._framer is None else self._framer.frame(packet)

    def finish(self, wire: BaseWire, symbol: str, number: int) -> None:
        """End the script with an order whose answer shows that all before it have been dealt with."""
        self.add(wire.probe_packet(symbol, number))
        self._last_token = token(number).encode()
        self._received = bytearray(REPLY_BYTES_PER_BYTE * len(self.script) + READ_BYTES)

    def open(self, port: int, host: str = LOOPBACK) -> Self:
        framer = self._framer
        self._socket = (
            log_on(port, self.account, framer, host) if framer else log_in(port, self.account, host)
        )
        self._socket.setblocking(False)
        return self

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._socket.close()

    def fileno(self) -> int:
        return self._socket.fileno()

    def write(self) -> None:
        with suppress(BlockingIOError):
            if self._heartbeat_unsent:
                self._heartbeat_unsent = self._heartbeat_unsent[self._socket.send(self._heartbeat_unsent) :]
            if not self._heartbeat_unsent and self.sent < self.due:
                self.sent += self._socket.send(memoryview(self.script)[self.sent : self.due])

    def keep_alive(self, now: int) -> None:
        """Send a heartbeat if the line is idle. FIX needs none, since its Logon turns them off."""
        if self.sent != self._idle_at_byte or self.sent < self.due:  # The second may be inside a packet.
            self._idle_since, self._idle_at_byte = now, self.sent
        elif self._framer is None and now - self._idle_since >= HEARTBEAT_AFTER:
            self._idle_since, self._heartbeat_unsent = now, self._heartbeat_unsent or HEARTBEAT
            self.write()

    def read(self) -> int:
        end = self._arrival_ends[-1]
        if len(self._received) - end < READ_BYTES:
            self._received += bytes(READ_BYTES)
        size = self._socket.recv_into(memoryview(self._received)[end:])
        self._arrival_times.append(perf_counter_ns())
        self._arrival_ends.append(end + size)
        if not size:
            raise ConnectionResetError
        return size

    def has_ended(self) -> bool:
        if self.sent < len(self.script):
            return False
        end = self._arrival_ends[-1]
        found = self._received.rfind(self._last_token, self._searched, end)
        self._searched = found if found >= 0 else max(0, end - len(self._last_token))
        return found >= 0

    @property
    def ended_at(self) -> int:
        return self.arrival_of(self._searched + len(self._last_token))

    @property
    def received(self) -> bytes:
        return bytes(memoryview(self._received)[: self._arrival_ends[-1]])

    def arrival_of(self, end: int) -> int:
        """The time at which the first `end` bytes of the replies had all arrived."""
        return self._arrival_times[bisect_left(self._arrival_ends, end)]


class Schedule:
    """Messages at a steady rate. A late message does not delay the next."""

    def __init__(self, rate: int) -> None:
        self.rate = rate
        self.start = 0  # Set by `play`.
        self.lines: list[Line] = []
        self.ends = array("q")
        self.delays = array("q")  # How late the oldest message was, each time some were released.

    def add(self, line: Line, packet: bytes) -> int:
        """Returns the packet's index in the schedule."""
        line.add(packet)
        self.lines.append(line)
        self.ends.append(len(line.script))
        return len(self.ends) - 1

    def time_of(self, place: int) -> int:
        return -(-place * SECOND // self.rate)

    def release(self, released: int, elapsed: int) -> int:
        """Let each line send the messages whose time has come. Returns the total released so far."""
        due = min(len(self.ends), elapsed * self.rate // SECOND + 1)
        if due > released:
            self.delays.append(elapsed - self.time_of(released))
            for line, end in dict(
                zip(self.lines[released:due], self.ends[released:due], strict=True)
            ).items():
                line.due = end
        return due


def play(
    lines: Sequence[Line],
    schedule: Schedule,
    progress: Callable[[int], None] | None = None,
    silence_max: int = SILENCE_MAX,
) -> int:
    """Send the schedule, then the rest of each script, and wait for the replies. Returns the start time."""
    with suppress(OSError):  # Linux otherwise wakes a sleeper up to 50 microseconds late.
        Path("/proc/self/timerslack_ns").write_text("1")
    try:
        return _play(lines, schedule, progress, silence_max)
    except ConnectionError:
        raise RunStopped("the server closed a connection in mid-run. Its log says why.") from None


def _play(
    lines: Sequence[Line], schedule: Schedule, progress: Callable[[int], None] | None, silence_max: int
) -> int:
    released, total = 0, len(schedule.ends)
    schedule.start = start = heard = checked = perf_counter_ns()
    while True:
        now = perf_counter_ns()
        released = schedule.release(released, now - start)
        blocked = []
        for line in lines:
            if released == total:
                line.due = len(line.script)
            if line.sent < line.due:
                line.write()
                if line.sent < line.due:
                    blocked.append(line)
        timeout = IDLE_SECONDS
        if released < total:
            # A silent server is busy, perhaps on this core, so the sender wakes less often until it answers.
            gap = min(max(WAKE_GAP_MIN, now - heard), WAKE_GAP_MAX)
            wake = max(start + schedule.time_of(released), now + gap)
            timeout = max(0, wake - perf_counter_ns()) / SECOND
        readable = select(lines, blocked, [], timeout)[0]
        for line in readable:
            if line.read() > len(HEARTBEAT):
                heard = now
        # Each read is timestamped, so searching for the last reply later does not change the figures.
        if now - checked > CHECK_INTERVAL or (released == total and not readable):
            checked = now
            if all(line.has_ended() for line in lines):
                return start
            if now - heard > silence_max:
                raise RunStopped(
                    f"the server has answered nothing for {silence_max / SECOND:g} s. See its log."
                )
            for line in lines:
                line.keep_alive(now)
            if progress is not None:
                progress(released)
