"""A connection that speaks FIX. What must outlive it goes through the sequencer, to its `FixStore`."""

from __future__ import annotations

from bisect import bisect_right
from time import time_ns
from typing import TYPE_CHECKING, Final

from librt.strings import BytesWriter, read_u16_be
from mypy_extensions import i64

from ouch_protocol.fix.dialect import Dialect
from ouch_protocol.fix.envelope import Envelope
from ouch_protocol.fix.events import Close, Event, Logon, Notice, Received, Resend, Reset, Send
from ouch_protocol.fix.messages import BEGIN_STRING, EXCHANGE, VERSIONS, MsgType
from ouch_protocol.fix.parser import Parser
from ouch_protocol.fix.rejects import business_reject, wrong_way
from ouch_protocol.fix.session import MSG_SEQ_NUM, RESET_CURE, Session
from ouch_protocol.fix.wire import Message, compose, fitted, printable
from ouch_protocol.terms import NEVER
from ouch_server.gateway.fix_records import EXPECT, NOTICE, OFFSET, SEND, write_record, write_request
from ouch_server.gateway.fix_store import FixStore
from ouch_server.gateway.port import READ_ONLY
from ouch_server.journal.stream import Archive
from ouch_server.net.connection import LINGER_INTERVALS, Connection

if TYPE_CHECKING:
    from ouch_server.net.sessions import SessionManager

# How the bodies of these messages start.
HEARTBEATS: Final = (compose(MsgType.HEARTBEAT), compose(MsgType.TEST_REQUEST))
LOGOUT: Final = compose(MsgType.LOGOUT)
LATER_VERSIONS: Final = ("FIX.4.3", "FIX.4.4", "FIXT.1.1")
REFUSALS_MAX: Final = 100  # How many refused Logons an account's stream takes in a day.
NOTICE_CHARACTERS_MAX: Final = 1000
EVENTS_PER_CLOCK_READING: Final = 16


class FixConnection(Connection):
    def __init__(self, sessions: SessionManager, listener: str) -> None:
        super().__init__(sessions, listener)
        self.sequencer = sessions.sequencer
        checks = sessions.config.fix
        self.checks_time: bool = checks.check_sending_time
        parser = Parser(checks.check_tags, checks.check_tag_order)
        self.session = Session(EXCHANGE, sessions.now, parser=parser, checks_time=self.checks_time)
        self.envelope = Envelope(EXCHANGE, "")
        self.logon_due = sessions.now + sessions.login_timeout
        self.read_only = False
        self.records = BytesWriter()  # For the store.
        self.unhandled: list[Event] = []  # What must wait until those records have been applied.
        self.expected: i64 = 0  # As the store has it.
        self.leaving = ""  # Why the connection will close, once its Logout has been sent.

        # Outbound numbers. `cursor` is that of the message at `position`, which a resend moves back.
        self.offset: i64 = 0  # As the store has it.
        self.cursor: i64 = 1
        self.newest: i64 = 0  # The highest that has been sent, or written while the client was away.
        self.resend_from: i64 = 0  # The start of a resend that has been requested and has not begun.
        self.resend_to: i64 = 0

    def received(self, data: bytes) -> None:
        if len(data):
            self.session.receive(data, self.sessions.now, time_ns() if self.checks_time else 0)
        # Records that the last turn had no time for go first.
        has_read_all = len(self.records) == 0 and self._read()
        self._finish_turn(self.turn_ends)
        if len(self.records) or not has_read_all:
            self.ask_for_another_turn()

    def _read(self) -> bool:
        """Turn the client's messages into records. False if some are left for another turn."""
        session = self.session
        if self.unhandled:
            events, self.unhandled = self.unhandled, []
            self._handle(events)
        count: i64 = 0
        while not self.why_closed and not self.unhandled and (event := session.next_event()) is not None:
            if isinstance(event, Received) and session.parser.definition.is_request and not self.read_only:
                write_request(self.records, session.parser)
                self.expected = session.parser.number(MSG_SEQ_NUM) + 1  # The record tells the store so.
            elif isinstance(event, Reset) and len(self.records):
                self.unhandled.append(event)  # The replies so far must leave under the old numbers.
            else:
                self._handle([event])
            count += 1
            if count % EVENTS_PER_CLOCK_READING == 0 and self.is_turn_over():
                return False
        return not self.unhandled

    def keep_alive(self) -> None:
        if self.unread:
            self.session.heard(self.sessions.now)
        if self.account:
            self._handle(self.session.tick(self.sessions.now))
            if not self.unread:  # Otherwise a turn is coming.
                self._finish_turn(NEVER)
        elif self.sessions.now > self.logon_due:
            self.close("no Logon within limits.login_seconds")

    def render(self, packets: bytes) -> bytes:
        bodies = _bodies(packets)
        first = self.cursor
        self.session.sent(self.sessions.now)
        if first > self.newest:
            self.newest += len(bodies)
            self.cursor = self.newest + 1
            return self.envelope.seal(bodies, first, time_ns(), self.offset)
        bodies = bodies[: self.resend_to - first + 1]
        self.cursor += len(bodies)
        if self.cursor > self.resend_to:
            self.resend_to = 0
            self._move_to(self.newest + 1)
        return self.envelope.seal_again(bodies, first, time_ns(), self.offset)

    def send_end_of_session(self) -> None:
        self._send_logout(self.newest + 1, "the day's session has ended; numbers start again at 1")

    def send_shutdown_notice(self) -> None:
        if self.account and not self.session.closed:
            self._handle(self.session.end("the server is stopping; numbers go on from here when it is back"))
            self._finish_turn(NEVER)

    def _handle(self, events: list[Event]) -> None:
        for event in events:
            if self.why_closed:
                return
            if isinstance(event, Received):
                self._answer(self.session.parser.message(), event.body)
            elif isinstance(event, Send):
                if self.heartbeats or not event.body.startswith(HEARTBEATS):
                    write_record(self.records, SEND, event.body)
            elif isinstance(event, Logon):
                self._log_on(event)
            elif isinstance(event, Resend):
                self._note_resend(event.first, event.last)
            elif isinstance(event, Reset):
                self._reset()
            elif isinstance(event, Notice):
                self._notice(event.text, event.cl_ord_id)
            elif isinstance(event, Close) and not self.account:
                self._refuse(event.reason, event.reason)
            elif isinstance(event, Close):
                self.leaving = "the client logged out" if event.orderly else event.reason
                if event.orderly and "too low" in event.reason.lower():
                    self._notice_engine_is_ahead(f"it logged out with {event.reason!a}")

    def _finish_turn(self, ends: i64) -> None:
        """Begin any resend, hand the store its records, and close if the Logout has left."""
        archive = self.archive
        if archive is None:
            return
        # However many requests one read holds, they cost one resend, which goes ahead of anything new.
        starts_resend = self.resend_from != 0 and self.position == archive.size
        if self.resend_from:
            self._move_to(self.resend_from)
            self.resend_from = 0
            self.least_behind = archive.size - self.position
        self._submit(ends)
        if starts_resend:
            self.catch_up()
        if self.leaving and len(self.records) == 0:
            self.sequencer.sync()
            if self.position == archive.size or self.quiet_intervals > LINGER_INTERVALS:
                self.close(self.leaving)

    # Logging on.

    def _log_on(self, logon: Logon) -> None:
        account = logon.sender.upper()
        if problem := self.sessions.check_password(self, account, logon.password):
            self._refuse(
                problem, self.refusal or "wrong SenderCompID (49) or password (96/554), or too many tries"
            )
            return
        if self._is_logged_on(account):
            problem = f"{account} is logged on already, and FIX allows one connection"
            self._refuse(problem, problem)
            return
        self.sessions.log_in(self, account, "fix")
        store = self.port
        assert isinstance(store, FixStore)
        self.read_only = store.read_only
        version, private_tags = self.session.version, self.sessions.config.accounts[account].fix_private_tags
        is_as_stored = version == BEGIN_STRING and private_tags
        dialect = None if is_as_stored else Dialect(version, private_tags, self._place_of)
        # A drop copy's reports have sub IDs of their own.
        sender_sub, target_sub = (None, None) if self.read_only else (logon.target_sub, logon.sender_sub)
        self.envelope = Envelope(EXCHANGE, logon.sender, sender_sub, target_sub, version, dialect)
        self.sequencer.sync()
        self.expected, self.offset = store.numbers()
        # Messages written while the client was away have used up sequence numbers, so the client sees a gap
        # and asks for a resend.
        self.newest = store.stream.archive.count - self.offset
        self.cursor = self.newest + 1
        self.follow(store.stream.archive, store.stream.archive.count + 1)
        self._handle(self.session.accept(self.expected))
        self._submit(NEVER)
        self.sequencer.sync()

    def _is_logged_on(self, account: str) -> bool:
        return any(
            isinstance(other, FixConnection) and other.account == account and not other.why_closed
            for other in self.sessions.connections.values()
        )

    def _refuse(self, why: str, text: str) -> None:
        if number := self._refusal_number(text):
            self.envelope = Envelope(EXCHANGE, self.session.peer, version=self.session.version)
            self._send_logout(number, text)
        self.close(f"Logon refused: {why}")

    def _refusal_number(self, text: str) -> int:
        """The MsgSeqNum for the Logout that refuses a Logon, or 0 if none may be sent.

        An engine counts that Logout. In mid-session it would then skip a real message, so an account's Logout
        is sent only before its session has begun, and is stored so that its number is not used again.
        """
        session, account = self.session, self.session.peer.upper()
        if not session.peer or session.version not in VERSIONS + LATER_VERSIONS:
            return 0
        if session.resets or session.version in LATER_VERSIONS:
            return 1
        store = self.sequencer.exchange.ports.get(f"fix {account}")
        if not isinstance(store, FixStore):
            return int(session.first_number == 1)
        self.sequencer.sync()
        archive = store.stream.archive
        ends = [_stored(archive, 1), _stored(archive, archive.count)] if archive.count else []
        has_begun = store.numbers() != (1, 0) or not all(body.startswith(LOGOUT) for body in ends)
        if has_begun or self._is_logged_on(account) or archive.count >= REFUSALS_MAX:
            return 0
        number = archive.count + 1
        write_record(self.records, SEND, compose(MsgType.LOGOUT, Text=fitted(text)))
        problem = self.sequencer.messages(store, self.records.getvalue())
        self.sequencer.sync()
        return 0 if problem else number

    def _send_logout(self, number: int, text: str) -> None:
        """Send a Logout that does not come from the stream."""
        self.send(self.envelope.seal([compose(MsgType.LOGOUT, Text=fitted(text))], number, time_ns()))

    # Numbers.

    def _reset(self) -> None:
        self._submit(NEVER)
        self.sequencer.sync()
        if self.archive is not None:
            self.offset = self.archive.count
            self.newest = self.resend_from = self.resend_to = 0
            self._move_to(1)
            write_record(self.records, OFFSET, b"%d" % self.offset)

    def _note_resend(self, first: i64, last: i64) -> None:
        """Record a Resend Request. One that comes during a resend widens the range."""
        last = min(last or self.newest, self.newest)
        if first > self.newest + 1:
            self._notice_engine_is_ahead(
                f"it asked for messages from {first} on, and our last was {self.newest}"
            )
        if first <= last:
            self.resend_from = min(first, self.resend_from or self.cursor)
            self.resend_to = max(last, self.resend_to)

    def _move_to(self, number: int) -> None:
        assert self.archive is not None
        self.cursor = number
        self.position = self.archive.position_of(self.offset + number)

    def _place_of(self, order_id: bytes, exec_id: bytes, before: int) -> int:
        """Where in today's stream a fill is, or 0. The search goes back from its break, at `before`."""
        archive = self.archive
        assert archive is not None
        if not order_id.isdigit():  # A drop copy never reported that order's fills.
            return 0
        order, fill = b"\x0137=" + order_id + b"\x01", b"\x0117=" + exec_id + b"\x01"
        for chunk in range(bisect_right(archive.sequences, before) - 1, -1, -1):
            packets = archive.read(archive.positions[chunk])
            if fill in packets:
                for place, body in enumerate(_bodies(packets), archive.sequences[chunk]):
                    if fill in body and order in body:
                        return place
        return 0

    # To the store.

    def _answer(self, message: Message, body: bytes) -> None:
        """Deal with an application message that is not for the market, or with a Reject."""
        if self.session.parser.definition.is_request:
            self._handle(business_reject(message, body, READ_ONLY))
        elif message["MsgType"] in (MsgType.REJECT, MsgType.BUSINESS_REJECT):
            self._notice_reject(message)
        else:
            self._handle(wrong_way(message, body))

    def _notice_reject(self, reject: Message) -> None:
        number, archive = int(reject.get("RefSeqNum", 0)), self.archive
        text = f"The engine rejected our message {number}: {reject.get('Text', 'it gave no reason')!a}"
        tag = int(reject.get("RefTagID", 0))
        if tag:
            text += f", at tag {tag}"
        if tag >= 5000:
            text += (
                f". If it has the standard dictionary, set accounts.{self.account}.fix_private_tags = false"
            )
        if archive is not None and 0 < number <= self.newest:
            text += f". The message was {printable(_stored(archive, self.offset + number))}"
        self._notice(text)

    def _notice_engine_is_ahead(self, evidence: str) -> None:
        self._notice(
            f"The engine expects higher sequence numbers than we have sent: {evidence}. Ours start at 1 each "
            f"day, and in each run without --data-dir. Have it {RESET_CURE}"
        )

    def _notice(self, text: str, cl_ord_id: str = "") -> None:
        data = f"{cl_ord_id}\x01{text[:NOTICE_CHARACTERS_MAX]}".encode("latin-1", "replace")
        write_record(self.records, NOTICE, data)

    def _submit(self, ends: i64) -> None:
        """Hand the records to the sequencer. Those that it has not reached when the turn `ends` are kept."""
        if self.session.expected != self.expected:
            self.expected = self.session.expected
            write_record(self.records, EXPECT, b"%d" % self.expected)
        if len(self.records) == 0:
            return
        packets = self.records.getvalue()
        self.records.truncate(0)
        port, archive = self.port, self.archive
        # A client that is still reading yesterday's stream must not touch today's numbers.
        if port is not None and archive is not None and not archive.ended:
            rest, problem = self.sequencer.turn(port, packets, ends)
            self.records.write(rest)
            if problem:
                self.close(problem)


def _bodies(packets: bytes) -> list[bytes]:
    bodies = []
    at: i64 = 0
    while at < len(packets):
        end = at + 2 + i64(read_u16_be(packets, at))
        bodies.append(packets[at + 3 : end])
        at = end
    return bodies


def _stored(archive: Archive, place: i64) -> bytes:
    return _bodies(archive.read(archive.position_of(place)))[0]
