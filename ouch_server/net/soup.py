"""A connection that speaks SoupBinTCP, or SoupTCP with line feeds."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mypy_extensions import i64

from ouch_protocol.errors import WireError
from ouch_protocol.session import Event, LineSession, Login, Messages, ServerSession, Sync, Violation
from ouch_protocol.terms import NEVER, SECOND
from ouch_server.journal.stream import Archive
from ouch_server.net.connection import Connection

if TYPE_CHECKING:
    from ouch_server.net.sessions import SessionManager


class SoupConnection(Connection):
    def __init__(self, sessions: SessionManager, listener: str, protocol: str, lines: bool = False) -> None:
        super().__init__(sessions, listener)
        self.protocol = protocol
        self.sequencer = sessions.sequencer
        self.owes_sync = False
        self.unhandled: list[Event] = []  # What the last turn had no time for.
        self.session = ServerSession(sessions.now, sessions.login_timeout, sessions.silence_timeout)
        if lines:
            patience = round(sessions.config.limits.typing_seconds * SECOND)
            self.session = LineSession(sessions.now, patience, patience)

    def received(self, data: bytes) -> None:
        if len(data):
            events = self.session.receive(data, self.sessions.now)
        else:
            events, self.unhandled = self.unhandled, []
        for index in range(len(events)):
            event = events[index]
            if self.why_closed:
                return
            if index and self.is_turn_over():
                self._leave_for_later(events[index:])
                return
            if isinstance(event, Messages):
                rest = self._submit(event.packets)
                if len(rest):
                    event.packets = rest
                    self._leave_for_later(events[index:])
                    return
            elif isinstance(event, Login):
                self._log_in(event)
            elif isinstance(event, Violation):
                self._hang_up(event.reason)
            elif isinstance(event, Sync):
                self._answer_sync()
            else:
                self.sequencer.sync()
                self.close("the client logged out")

    def render(self, packets: bytes) -> bytes:
        return self.session.outbound(packets)

    def keep_alive(self) -> None:
        if self.owes_sync:
            self._answer_sync()
        if self.unread:
            self.session.heard(self.sessions.now)
        if why := self.session.overdue(self.sessions.now):
            self._hang_up(why)
        elif self.account and self.is_quiet():
            self.send(self.session.heartbeat())

    def send_end_of_session(self) -> None:
        self.send(self.session.end_of_session())

    def open_stream(self, requested: i64) -> tuple[Archive, int]:
        """The archive that a client reads after logging in, and the sequence number that it starts at."""
        port = self.port
        archive = (self.sequencer.exchange.feed.stream if port is None else port.stream).archive
        # 0 asks for the newest message, which we take to mean the next. So does a number beyond the end.
        return archive, requested if 1 <= requested <= archive.count else archive.count + 1

    def _submit(self, packets: bytes) -> bytes:
        """Hand packets to the sequencer, and return those that must wait for another turn."""
        port, archive = self.port, self.archive
        if archive is not None and archive.ended:
            return b""  # The client is still reading yesterday's stream, and would never see the replies.
        if port is None:
            self._hang_up("this port takes no messages")
            return b""
        rest, problem = self.sequencer.turn(port, packets, self.turn_ends)
        if problem:
            self._hang_up(problem)
        return rest

    def _leave_for_later(self, events: list[Event]) -> None:
        self.unhandled = events
        self.ask_for_another_turn()

    def _log_in(self, login: Login) -> None:
        today = self.sessions.session_name()
        if self.refusal:
            self.send(self.session.debug(self.refusal))  # The code alone would not say why.
            self._refuse("S", self.refusal)
        elif problem := self.sessions.check_password(self, login.username, login.password):
            self._refuse("A", problem)
        elif login.session not in ("", today):
            self._refuse("S", f"it asked for session {login.session!a}, and today's is {today}")
        else:
            self.sessions.log_in(self, login.username, self.protocol)
            archive, sequence = self.open_stream(min(login.sequence, NEVER))  # 20 digits outgrow an i64.
            try:
                self.send(self.session.accept(self.sessions.session_name(), sequence))
            except WireError:
                self._refuse("S", f"sequence number {sequence} outgrows SoupTCP 2.0; log in with 3.0")
            else:
                self.follow(archive, sequence)

    def _answer_sync(self) -> None:
        """Answer a sync request.

        A congested client gets a single answer when it reads again, so repeated requests cost no memory.
        """
        self.owes_sync = self.congested
        if self.archive is not None and not self.congested:
            self.sequencer.sync()
            self.send(self.session.debug(f"sync {self.archive.count + 1}"))

    def _refuse(self, reason: str, why: str) -> None:
        self.send(self.session.reject(reason))
        self.close(f"login rejected: {why}")

    def _hang_up(self, why: str) -> None:
        self.sequencer.sync()
        # Before Login Accepted, Nasdaq's client would take a debug packet for a rejection.
        if self.account:
            self.send(self.session.debug(why))
        self.close(why)
