"""A running server, for strategies: orders go by OUCH 4.2 or RASH, and the books come by GLIMPSE and ITCH."""

import selectors
from collections import deque
from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from time import monotonic_ns
from typing import Any, Final

from ouch_protocol import itch50
from ouch_protocol.terms import DAY, NEVER, SECOND
from ouch_tools.launch import DEFAULT_PORTS, LOOPBACK, read_ports
from ouch_tools.session import Login, Session
from ouch_tools.simulation.host import Connection, Host, Listener
from ouch_tools.simulation.units import as_market_time
from ouch_tools.simulation.view import TIMESTAMP, starts_day
from ouch_tools.venue import OuchVenue

RESENT_MAX: Final = 100
WAIT_SECONDS_MAX: Final = 0.1


class LiveConnection(Connection):
    def __init__(self, session: Session) -> None:
        super().__init__(session.sequence)
        self.session = session
        self._latest: deque[bytes] = deque(maxlen=RESENT_MAX)
        self._day = session.name

    def post(self, message: bytes) -> None:
        self._latest.append(message)
        self.session.post(message)

    def read(self) -> None:
        session = self.session
        messages = session.poll()
        if session.name != self._day:
            self._day = session.name
            self._latest.clear()
        if messages is None:
            # The newest requests may have been lost. The server ignores a repeated token or cancel.
            session.resume()
            session.post(*self._latest)
            messages = session.poll()
        for listener in self.listeners if messages else ():
            listener(messages or [])


class Live(Host):
    """A server on its default ports, on those in its `ready_file`, or on `ports` such as the fixture's.

    A password is the account's name in lower case unless `passwords` has it. `token` is `listen.token`.
    """

    def __init__(
        self,
        ready_file: str | PathLike[str] | None = None,
        *,
        ports: Mapping[str, int] = DEFAULT_PORTS,
        host: str = LOOPBACK,
        passwords: Mapping[str, str] | None = None,
        token: str = "",
    ) -> None:
        super().__init__()
        by_account = {account.upper(): password for account, password in (passwords or {}).items()}
        self._venue = OuchVenue(
            ports if ready_file is None else read_ports(Path(ready_file)), by_account, host, token
        )
        self._open: list[LiveConnection] = []
        self._offset: int = -NEVER  # Market time less real time.
        self._read_clock()

    def call(self, method: str, path: str, body: object = None) -> Any:
        return self._venue.call(method, path, body)

    def session(self, protocol: str, account: str = "ALICE") -> Login:
        return self._venue.session(protocol, account)

    def time(self) -> int:
        return monotonic_ns() + self._offset

    def subscribe(self, account: str, listener: Listener) -> None:
        glimpse = self._venue.session("glimpse", account, sequence=1)
        snapshot: list[bytes] = []
        while not snapshot or snapshot[-1][:1] != itch50.EndOfSnapshot.letter.encode():
            snapshot.append(glimpse.wait())
        glimpse.close()
        sequence = itch50.EndOfSnapshot.parse(snapshot[-1]).sequence
        self._open.append(LiveConnection(self._venue.session("itch", account, sequence)))
        self._open[-1].listeners += [self._follow_feed, listener]
        listener(snapshot)

    def _connect(self, protocol: str, account: str) -> Connection:
        self._open.append(LiveConnection(self._venue.session(protocol, account)))
        return self._open[-1]

    def _advance(self, end: int, goes_on: Callable[[], bool]) -> None:
        agenda = self.agenda
        while goes_on():
            for connection in self._open:
                connection.read()
            now = self.time()
            while agenda.next_due <= min(now, end):
                agenda.fire_next()
            if now >= end:
                return
            self._sleep((min(agenda.next_due, end) - self.time()) / SECOND)

    def _sleep(self, seconds: float) -> None:
        """A message ends the sleep. A new login has a new socket, so no selector is kept."""
        with selectors.SelectSelector() as selector:  # The others round a wait up to a millisecond.
            for connection in self._open:
                selector.register(connection.session, selectors.EVENT_READ)
            selector.select(min(seconds, WAIT_SECONDS_MAX))

    def _release(self) -> None:
        self._venue.close()

    def _read_clock(self) -> int:
        """A strategy's time never goes back, so it runs ahead of a server's clock that is slow or manual."""
        self._offset = max(self._offset, as_market_time(self.now()) - monotonic_ns())
        return self.time()

    def _follow_feed(self, messages: list[bytes]) -> None:
        """Keep up with a server whose clock runs fast, or has been moved."""
        ahead = int.from_bytes(messages[-1][TIMESTAMP]) - self.time() % DAY
        if ahead > SECOND or any(map(starts_day, messages)):
            self._read_clock()  # A timestamp does not say which day it is of.
        elif ahead > 0:
            self._offset += ahead
