"""Every connection, and who may log in."""

import contextlib
import hmac
import logging
from collections import deque
from collections.abc import Callable
from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.terms import MICROSECOND, MILLISECOND, MINUTE, NEVER, SECOND
from ouch_server.calendar import date_of
from ouch_server.config.schema import Config
from ouch_server.engine.commands import Command
from ouch_server.engine.commands.accounts import CancelOnDisconnect, SetAbsent
from ouch_server.engine.sequencer import Sequencer
from ouch_server.errors import Refused
from ouch_server.gateway.port import Port
from ouch_server.net.connection import Connection
from ouch_server.runtime.forking import ForkedArchive

TIMER_INTERVAL: Final = 100 * MILLISECOND
CLOSED_KEPT: Final = 100
REFUSED_MAX: Final = 8  # Connections beyond the limit that are kept until they can be told why.
SLICE_NS: Final = 100 * MICROSECOND  # How long waiting work runs before the sockets are read again.
VISITS_PER_LOOK: Final = 8  # The timer visits this many connections between looks at the clock.

log = logging.getLogger(__name__)


@final
class SessionManager:
    def __init__(self, sequencer: Sequencer, config: Config, descriptors: i64 = NEVER) -> None:
        """`descriptors` is how many files and sockets the connections may hold between them."""
        self.sequencer = sequencer
        self.clock = sequencer.clock
        sequencer.has_logins = True
        self.config = config
        self.backlog_bytes: i64 = config.limits.backlog_bytes
        self.login_timeout: i64 = round(config.limits.login_seconds * SECOND)
        self.silence_timeout: i64 = round(config.limits.silence_seconds * SECOND)
        # Time is counted in timer intervals, so that a client does not time out while the server is paused.
        self.now: i64 = 0
        self.count: i64 = 0
        self.connections: dict[int, Connection] = {}
        # Each of these has the oldest first. Strangers have a place, and have not logged in.
        self.strangers: dict[Connection, None] = {}
        self.refused: dict[Connection, None] = {}
        self.placed: set[Connection] = set()
        self.free_descriptors = descriptors
        self.closed: deque[Connection] = deque(maxlen=CLOSED_KEPT)
        self.glimpses: list[ForkedArchive] = []  # The GLIMPSE snapshots that are being written.
        self.failed_logins: dict[tuple[str, str], int] = {}
        self.waiting: deque[Callable[[], None]] = deque()
        self.is_serving = False  # Whether `_serve` is running or due to.
        self.unvisited: list[Connection] = []  # By the timer's present round.
        self.round_began: i64 = -TIMER_INTERVAL
        self.round_intervals: i64 = 1  # Since the round before, which on a busy server is more than one.

    # Turns.

    def soon(self, action: Callable[[], None]) -> None:
        """Run `action` after all that wait already. However many wait, new input waits for one of them."""
        self.waiting.append(action)
        if not self.is_serving:
            self.is_serving = True
            self.sequencer.listener.soon(self._serve)

    def _serve(self) -> None:
        ends = self.clock.source() + SLICE_NS
        try:
            for _ in range(len(self.waiting)):
                action = self.waiting.popleft()
                action()
                if self.clock.source() >= ends:
                    break
        finally:
            self.is_serving = bool(self.waiting)
            if self.is_serving:
                self.sequencer.listener.soon(self._serve)

    def on_timer(self) -> None:
        self.glimpses = [each for each in self.glimpses if not each.poll()]
        if not self.unvisited:
            self.round_intervals = (self.now - self.round_began) // TIMER_INTERVAL
            self.round_began = self.now
            self.unvisited = list(self.connections.values())
            self.unvisited.reverse()
            self._visit()
        self.now += TIMER_INTERVAL
        if self.now % MINUTE == 0:
            self.failed_logins.clear()

    def _visit(self) -> None:
        """Run the connections' timers a slice at a time, since thousands may each be due a heartbeat."""
        unvisited, ends = self.unvisited, self.clock.source() + SLICE_NS
        try:
            while unvisited:
                unvisited.pop().on_timer(self.round_intervals)
                if len(unvisited) % VISITS_PER_LOOK == 0 and self.clock.source() >= ends:
                    break
        finally:
            if unvisited:
                self.soon(self._visit)

    # Places.

    def admit(self, connection: Connection) -> None:
        """Give a new connection a place. If there is none, the oldest strangers make room."""
        self.count += 1
        connection.number = self.count
        self.connections[self.count] = connection
        while (shortage := self._shortage(connection)) and self.strangers:
            self._drop(next(iter(self.strangers)), f"it had not logged in, and {shortage}")
        if not shortage:
            self.placed.add(connection)
            self.strangers[connection] = None
            self.free_descriptors -= connection.descriptors
            return
        connection.refusal = shortage
        self.refused[connection] = None
        if len(self.refused) > REFUSED_MAX:
            self._drop(next(iter(self.refused)), shortage)

    def _shortage(self, connection: Connection) -> str:
        if len(self.placed) >= self.config.limits.connections:
            return f"the server is full: limits.connections is {len(self.placed)}"
        if self.free_descriptors < connection.descriptors:
            return "the server is full: it has no more files (ulimit -n)"
        return ""

    def _drop(self, connection: Connection, why: str) -> None:
        self._free_place(connection)
        connection.drop(why)

    def _free_place(self, connection: Connection) -> None:
        self.strangers.pop(connection, None)
        self.refused.pop(connection, None)
        if connection in self.placed:
            self.placed.remove(connection)
            self.free_descriptors += connection.descriptors

    # Logins.

    def session_name(self) -> str:
        return date_of(self.sequencer.exchange.system.date).strftime("%Y%m%d")

    def check_password(self, connection: Connection, username: str, password: str) -> str:
        """Why a login is refused, or "". Letter case does not count."""
        if connection.refusal:
            return connection.refusal
        account = self.config.accounts.get(username)
        # An unknown name may be a password typed in the wrong place, so it is not repeated.
        who = (connection.host, "" if account is None else username)
        if self.failed_logins.get(who, 0) >= self.config.limits.failed_logins_per_minute:
            return f"too many failed logins for {who[1] or 'unknown accounts'}; wait a minute"
        if account is not None and account.password == "":
            return ""
        expected = "" if account is None else account.password or ""
        if hmac.compare_digest(_comparable(password), _comparable(expected)) and account is not None:
            return ""
        self.failed_logins[who] = self.failed_logins.get(who, 0) + 1
        return "there is no such account" if account is None else f"wrong password for {username}"

    def log_in(self, connection: Connection, account: str, protocol: str) -> None:
        """Bind a connection to its account. Its `port` stays None on a feed, which takes no orders."""
        self.strangers.pop(connection, None)
        connection.account = account
        connection.port = self.sequencer.exchange.ports.get(f"{protocol} {account}")
        log.info("%s logged in", connection.name())
        if connection.port is not None and connection.port.stream.missed is not None:
            self._submit(SetAbsent(connection.port.stream.label, False))

    def left(self, connection: Connection) -> None:
        self.connections.pop(connection.number, None)
        self._free_place(connection)
        self.closed.append(connection)
        port = connection.port
        # The end of a day's session is not the client's doing, and good-till-cancelled orders outlive it.
        if port is not None and not connection.session_ended and not port.stream.archive.followers:
            if _is_newly_absent(port):
                self._submit(SetAbsent(port.stream.label, True))
            self._cancel_on_disconnect(port)

    def after_restart(self) -> None:
        """A restart has dropped every connection."""
        ports = self.sequencer.exchange.ports.values()
        for port in filter(_is_newly_absent, ports):
            self.sequencer.correct(SetAbsent(port.stream.label, True))
        for port in ports:
            self._cancel_on_disconnect(port)

    def _cancel_on_disconnect(self, port: Port) -> None:
        account = self.config.accounts.get(port.member.name)
        if len(port.orders) > 0 and account is not None and account.cancel_on_disconnect:
            self._submit(CancelOnDisconnect(port.stream.label))

    def _submit(self, command: Command) -> None:
        # A stopping server refuses the command, and `after_restart` makes up for it.
        with contextlib.suppress(Refused):
            self.sequencer.command(command)


def _is_newly_absent(port: Port) -> bool:
    return port.stream.missed is None and port.has_overnight_orders()


def _comparable(password: str) -> bytes:
    return password.encode("utf-8", "replace").upper().ljust(64)
