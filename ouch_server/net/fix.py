"""A connection that speaks FIX 4.2. What must outlive it goes through the sequencer, to its `FixStore`."""

from __future__ import annotations

import logging
import time
from collections.abc import Iterable
from typing import TYPE_CHECKING, Final

from ouch_protocol import soup
from ouch_protocol.fix.envelope import Envelope
from ouch_protocol.fix.messages import EXCHANGE, MsgType
from ouch_protocol.fix.session import (
    Close,
    Event,
    Logon,
    Received,
    Resend,
    Reset,
    Send,
    Session,
    Skipped,
    business_reject,
)
from ouch_protocol.fix.wire import Message, as_stored, compose
from ouch_server.gateway.fix_store import EXPECT, OFFSET, REQUEST, REQUEST_TYPES, SEND, FixStore
from ouch_server.net.connection import LINGER_INTERVALS, Connection

if TYPE_CHECKING:
    from ouch_server.net.sessions import SessionManager

# How the bodies of these messages start.
HEARTBEATS: Final = (compose(MsgType.HEARTBEAT), compose(MsgType.TEST_REQUEST))
TURN_BYTES: Final = 2**12  # Some 25 orders, which take about as long as a whole turn of OUCH.

log = logging.getLogger(__name__)


class FixConnection(Connection):
    def __init__(self, sessions: SessionManager, listener: str) -> None:
        super().__init__(sessions, listener)
        self.turn_bytes = TURN_BYTES
        self.sequencer = sessions.sequencer
        self.session = Session(EXCHANGE, sessions.now)
        self.envelope = Envelope(EXCHANGE, "")
        self.logon_due = sessions.now + sessions.login_timeout
        # Instructions for the store. They go as one input, so that a sequence number is journaled together
        # with its order.
        self.instructions: list[bytes] = []
        self.expected = 0  # As the store has it.
        self.leaving = ""  # Why the connection will close, once its Logout has been sent.

        # Outbound numbers. `cursor` is that of the message at `position`, which a resend moves back.
        self.offset = 0  # As the store has it.
        self.cursor = 1
        self.newest = 0  # The highest that has been sent, or written while the client was away.
        self.resend_from = 0  # The start of a resend that has been requested and has not begun.
        self.resend_to = 0

    def received(self, data: bytes) -> None:
        self.session.receive(data, self.sessions.now)
        self._handle(self.session.events())
        self._finish_turn()

    def keep_alive(self) -> None:
        if self.unread:
            self.session.heard(self.sessions.now)
        if self.account:
            self._handle(self.session.tick(self.sessions.now))
            self._finish_turn()
        elif self.sessions.now > self.logon_due:
            self.close("no Logon within limits.login_seconds")

    def render(self, packets: bytes) -> bytes:
        bodies = [packet[1:] for packet in soup.split(packets)[0]]
        first = self.cursor
        self.session.sent(self.sessions.now)
        if first > self.newest:
            self.newest += len(bodies)
            self.cursor = self.newest + 1
            return self.envelope.seal(bodies, first, time.time_ns())
        bodies = bodies[: self.resend_to - first + 1]
        self.cursor += len(bodies)
        if self.cursor > self.resend_to:
            self.resend_to = 0
            self._move_to(self.newest + 1)
        return self.envelope.seal_again(bodies, first, time.time_ns())

    def send_end_of_session(self) -> None:
        self._send_logout(self.newest + 1, "the day's session has ended; numbers start again at 1")

    def send_shutdown_notice(self) -> None:
        if self.account and not self.session.closed:
            self._handle(self.session.end("the server is stopping; numbers go on from here when it is back"))
            self._finish_turn()

    def _handle(self, events: Iterable[Event]) -> None:
        for event in events:
            if self.why_closed:
                return
            if isinstance(event, Received):
                self._pass_on(event.message, event.body)
            elif isinstance(event, Send):
                if self.heartbeats or not event.body.startswith(HEARTBEATS):
                    self._instruct(SEND, event.body)
            elif isinstance(event, Logon):
                self._log_on(event)
            elif isinstance(event, Resend):
                self._note_resend(event.first, min(event.last or self.newest, self.newest))
            elif isinstance(event, Reset):
                self._reset()
            elif isinstance(event, Skipped):
                log.info("%s skipped garbled bytes: %s", self.name(), event.reason)
            elif isinstance(event, Close) and not self.account:
                self._refuse(event.reason, event.reason)
            elif isinstance(event, Close):
                self.leaving = "the client logged out" if event.orderly else event.reason

    def _finish_turn(self) -> None:
        """Begin any resend, hand the store its instructions, and close if the Logout has left."""
        archive = self.archive
        if archive is None:
            return
        # However many requests one read holds, they cost one resend, which goes ahead of anything new.
        starts_resend = self.resend_from != 0 and self.position == archive.size
        if self.resend_from:
            self._move_to(self.resend_from)
            self.resend_from = 0
            self.least_behind = archive.size - self.position
        self._submit()
        if starts_resend:
            self.catch_up()
        if self.leaving:
            self.sequencer.sync()
            if self.position == archive.size or self.quiet_intervals > LINGER_INTERVALS:
                self.close(self.leaving)

    # Logging on.

    def _log_on(self, logon: Logon) -> None:
        account = logon.sender.upper()
        if problem := self.sessions.check_password(self, account, logon.password):
            self._refuse(problem, "wrong SenderCompID (49) or password (96 or 554), or too many tries")
            return
        for other in self.sessions.connections.values():
            if isinstance(other, FixConnection) and other.account == account and not other.why_closed:
                problem = f"{account} is logged on already, and FIX allows one connection"
                self._refuse(problem, problem)
                return
        self.sessions.log_in(self, account, "fix")
        store = self.port
        assert isinstance(store, FixStore)
        self.envelope = Envelope(EXCHANGE, logon.sender, logon.target_sub, logon.sender_sub)
        self.sequencer.sync()
        self.expected, self.offset = store.numbers()
        # Messages written while the client was away have used up sequence numbers, so the client sees a gap
        # and asks for a resend.
        self.newest = store.stream.archive.count - self.offset
        self.cursor = self.newest + 1
        self.follow(store.stream.archive, store.stream.archive.count + 1)
        self._handle(self.session.accept(self.expected))
        self._submit()
        self.sequencer.sync()

    def _refuse(self, why: str, text: str) -> None:
        # A FIX engine counts this Logout's sequence number, and in mid-session would then skip the real
        # message with that number. So it is sent only at the start of a session.
        if self.session.peer and self.session.first_number == 1:
            self.envelope = Envelope(EXCHANGE, self.session.peer)
            self._send_logout(1, text)
        self.close(f"Logon refused: {why}")

    def _send_logout(self, number: int, text: str) -> None:
        """Send a Logout without storing it, since its session cannot be resumed."""
        self.send(self.envelope.seal([compose(MsgType.LOGOUT, Text=text)], number, time.time_ns()))

    # Numbers.

    def _reset(self) -> None:
        self._submit()
        self.sequencer.sync()
        if self.archive is not None:
            self.offset = self.archive.count
            self.newest = self.resend_from = self.resend_to = 0
            self._move_to(1)
            self._instruct(OFFSET, b"%d" % self.offset)

    def _note_resend(self, first: int, last: int) -> None:
        """Record a Resend Request. One that comes during a resend widens the range."""
        if first <= last:
            self.resend_from = min(first, self.resend_from or self.cursor)
            self.resend_to = max(last, self.resend_to)

    def _move_to(self, number: int) -> None:
        assert self.archive is not None
        self.cursor = number
        self.position = self.archive.position_of(self.offset + number)

    # To the store.

    def _pass_on(self, message: Message, body: bytes) -> None:
        kind = message["MsgType"]
        if kind in REQUEST_TYPES:
            self._instruct(REQUEST, as_stored(body))
        elif kind in (MsgType.REJECT, MsgType.BUSINESS_REJECT):
            log.info(
                "%s rejected our message %s: %a", self.name(), message.get("RefSeqNum"), message.get("Text")
            )
        else:
            self._instruct(SEND, business_reject(message, "only the exchange sends this MsgType (35)"))

    def _instruct(self, kind: bytes, data: bytes) -> None:
        self.instructions.append(soup.frame(b"U" + kind + data))

    def _submit(self) -> None:
        if self.session.expected != self.expected:
            self.expected = self.session.expected
            self._instruct(EXPECT, b"%d" % self.expected)
        packets = b"".join(self.instructions)
        self.instructions.clear()
        port, archive = self.port, self.archive
        # A client that is still reading yesterday's stream must not touch today's numbers.
        if packets and port is not None and archive is not None and not archive.ended:
            problem = self.sequencer.messages(port, packets)
            if problem:
                self.close(problem)
