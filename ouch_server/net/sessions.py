"""Every connection, and who may log in."""

import contextlib
import hmac
import logging
from collections import deque
from collections.abc import Callable
from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.terms import MILLISECOND, MINUTE, SECOND
from ouch_server.calendar import date_of
from ouch_server.config.schema import Config
from ouch_server.engine.commands.accounts import CancelOnDisconnect
from ouch_server.engine.sequencer import Sequencer
from ouch_server.errors import Refused
from ouch_server.gateway.port import Port
from ouch_server.net.connection import Connection
from ouch_server.runtime.forking import ForkedArchive

TIMER_INTERVAL: Final = 100 * MILLISECOND
CLOSED_KEPT: Final = 100

log = logging.getLogger(__name__)


@final
class SessionManager:
    def __init__(self, sequencer: Sequencer, config: Config) -> None:
        self.sequencer = sequencer
        self.config = config
        self.backlog_bytes: i64 = config.limits.backlog_bytes
        self.login_timeout: i64 = round(config.limits.login_seconds * SECOND)
        self.silence_timeout: i64 = round(config.limits.silence_seconds * SECOND)
        # Time is counted in timer intervals, so that a client does not time out while the server is paused.
        self.now: i64 = 0
        self.count: i64 = 0
        self.connections: dict[int, Connection] = {}
        self.closed: deque[Connection] = deque(maxlen=CLOSED_KEPT)
        self.glimpses: list[ForkedArchive] = []  # The GLIMPSE snapshots that are being written.
        self.failed_logins: dict[tuple[str, str], int] = {}

    def soon(self, action: Callable[[], None]) -> None:
        """Run `action` once the other connections have had their turn."""
        self.sequencer.listener.soon(action)

    def session_name(self) -> str:
        return date_of(self.sequencer.exchange.system.date).strftime("%Y%m%d")

    def admit(self, connection: Connection) -> None:
        self.count += 1
        connection.number = self.count
        self.connections[self.count] = connection
        if len(self.connections) > self.config.limits.connections:
            connection.drop(
                f"there are {self.config.limits.connections} already, which is limits.connections"
            )

    def check_password(self, connection: Connection, username: str, password: str) -> str:
        """Why a login is refused, or "". Letter case does not count."""
        account = self.config.accounts.get(username)
        # An unknown name may be a password typed in the wrong place, so it is not repeated.
        who = (connection.host, "" if account is None else username)
        if self.failed_logins.get(who, 0) >= self.config.limits.failed_logins_per_minute:
            return f"too many failed logins for {who[1] or 'unknown accounts'}; wait a minute"
        expected = "" if account is None else account.password
        if hmac.compare_digest(_comparable(password), _comparable(expected)) and account is not None:
            return ""
        self.failed_logins[who] = self.failed_logins.get(who, 0) + 1
        return "there is no such account" if account is None else f"wrong password for {username}"

    def log_in(self, connection: Connection, account: str, protocol: str) -> None:
        """Bind a connection to its account. Its `port` stays None on a feed, which takes no orders."""
        connection.account = account
        connection.port = self.sequencer.exchange.ports.get(f"{protocol} {account}")
        log.info("%s logged in", connection.name())

    def left(self, connection: Connection) -> None:
        self.connections.pop(connection.number, None)
        self.closed.append(connection)
        port = connection.port
        if port is None or not self._cancels_on_disconnect(port):
            return
        if not any(other.port is port for other in self.connections.values()):
            self._cancel_orders(port)

    def cancel_orphans(self) -> None:
        """Apply cancel on disconnect after a restart, which has dropped every connection."""
        for port in self.sequencer.exchange.ports.values():
            if self._cancels_on_disconnect(port):
                self._cancel_orders(port)

    def on_timer(self) -> None:
        self.glimpses = [each for each in self.glimpses if not each.poll()]
        for connection in list(self.connections.values()):
            connection.on_timer()
        self.now += TIMER_INTERVAL
        if self.now % MINUTE == 0:
            self.failed_logins.clear()

    def _cancels_on_disconnect(self, port: Port) -> bool:
        account = self.config.accounts.get(port.member.name)
        return len(port.orders) > 0 and account is not None and account.cancel_on_disconnect

    def _cancel_orders(self, port: Port) -> None:
        # A stopping server refuses the command, and `cancel_orphans` makes up for it at the next start.
        with contextlib.suppress(Refused):
            self.sequencer.command(CancelOnDisconnect(port.stream.label))


def _comparable(password: str) -> bytes:
    return password.encode("utf-8", "replace").upper().ljust(64)
