"""The receiving half of a FIX session, for either end. It takes bytes and the time, and does no I/O.

It stores nothing: its owner numbers and keeps what is to be sent, and keeps `expected` between connections.
"""

from collections.abc import Iterator
from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.errors import WireError
from ouch_protocol.fix.events import Close, Event, Logon, Notice, Received, Resend, Reset, Send
from ouch_protocol.fix.framing import Garbled, Reader
from ouch_protocol.fix.messages import BEGIN_STRING, PASSWORD_TAGS, VERSIONS, MsgType
from ouch_protocol.fix.messages import SessionRejectReason as Reason
from ouch_protocol.fix.parser import Fault, Parser, fault_in
from ouch_protocol.fix.rejects import duplicate_fault, latency_fault, reject
from ouch_protocol.fix.wire import Message, compose, fitted
from ouch_protocol.terms import SECOND

HEARTBEAT_SECONDS_MAX: Final = 3600
GARBLED_MAX: Final = 100
EARLY_MAX: Final = 100  # Messages kept from beyond a gap. The rest come again with the resend.
GRACE_NS: Final = 2 * SECOND  # Time allowed for a heartbeat to travel, beyond its interval.
GAP_PATIENCE_NS: Final = 30 * SECOND  # With no heartbeats, when a gap is asked for again.
RESET_CURE: Final = "log on with MsgSeqNum 1 and ResetSeqNumFlag (141) Y, which is ResetOnLogon=Y in QuickFIX"

MSG_SEQ_NUM: Final = 34
POSS_DUP_FLAG: Final = 43
SENDER_COMP_ID: Final = 49
TARGET_COMP_ID: Final = 56
_DEALT_WITH: Final = b""  # In the place of an early message that only has a number left to use up.


@final
class Session:
    """One connection. `name` is our own CompID; an initiator has sent its Logon already.

    With `checks_time`, SendingTime must be near the `utc_ns` that `receive` is given.
    """

    def __init__(
        self,
        name: str,
        now_ns: i64,
        *,
        initiator: bool = False,
        parser: Parser | None = None,
        checks_time: bool = False,
    ) -> None:
        self.name = name
        self.parser = parser or Parser()
        # These four are from the peer's Logon, valid or not.
        self.peer = ""
        self.version = BEGIN_STRING
        self.first_number = 0
        self.resets = False
        self.expected: i64 = 0  # The peer's next number; 0 until its Logon is accepted.
        self.closed = False
        self._initiator = initiator
        self._checks_time = checks_time
        self._reader = Reader()
        self._pending: list[Event] = []
        self._early: dict[int, bytes] = {}  # Bodies from beyond a gap, by number.
        self._logon: Message = {}
        self._name_bytes = name.encode()
        self._peer_bytes = b""
        self._interval_ns: i64 = 0
        self._utc_ns: i64 = 0
        self._now_ns: i64 = now_ns
        self._heard_ns: i64 = now_ns
        self._sent_ns: i64 = now_ns
        self._asked_ns: i64 = 0  # When a gap was last asked for, or last shrank.
        self._gap_end: i64 = 0  # The highest number seen beyond a gap.
        self._test_request_sent = False
        self._logout_sent = False
        self._garbled = 0

    def receive(self, data: bytes, now_ns: i64, utc_ns: i64 = 0) -> None:
        if not self.closed:
            self._reader.feed(data)
            self._utc_ns = utc_ns
            self.heard(now_ns)

    def next_event(self) -> Event | None:
        """The next thing that the bytes so far amount to."""
        while not self._pending:
            if self.closed or (self.expected == 0 and self._logon):
                return None
            try:
                body = self._next_body()
            except WireError as error:
                self._pending = self._skip_garbled(error)
                continue
            if body is None:
                return None
            fault = self.parser.parse(body)
            if fault is None and self._is_plain_request():
                self._advance()
                return Received(body)
            message = self.parser.message()
            self._pending = self._take(message, fault) if self.expected else self._take_logon(message, fault)
        return self._pending.pop(0)

    def events(self) -> Iterator[Event]:
        while (event := self.next_event()) is not None:
            yield event

    def accept(self, expected: i64) -> list[Event]:
        """Let the peer in. `expected` is where its numbers stood when it was last connected."""
        self.expected = expected
        return self._log_on(self._logon)

    def log_out(self) -> list[Event]:
        """Start an orderly end. `Close` follows the peer's answer."""
        self._logout_sent = True
        return [Send(compose(MsgType.LOGOUT))]

    def end(self, reason: str) -> list[Event]:
        """End at once, telling the peer why if it has logged on."""
        self.closed = True
        if self.expected == 0:
            return [Close(reason)]
        return [Send(compose(MsgType.LOGOUT, Text=fitted(reason))), Close(reason)]

    def heard(self, now_ns: i64) -> None:
        """Count the peer as alive now: also for when we are the one that has stopped reading."""
        self._now_ns = now_ns
        self._heard_ns = now_ns
        self._test_request_sent = False

    def sent(self, now_ns: i64) -> None:
        self._sent_ns = now_ns

    def tick(self, now_ns: i64) -> list[Event]:
        """What the passing of time calls for. Call it at least once a second."""
        if self.closed or self._interval_ns == 0:
            return []
        silence_ns, patience_ns = now_ns - self._heard_ns, self._interval_ns + GRACE_NS
        if self._test_request_sent and silence_ns > 2 * patience_ns:
            return self.end(f"no answer to a TestRequest, and silent for {silence_ns // SECOND} s")
        if silence_ns > patience_ns and not self._test_request_sent:
            self._test_request_sent = True
            # However late this tick is, the peer gets its full time to answer.
            self._heard_ns = now_ns - patience_ns
            self._sent_ns = now_ns
            return [Send(compose(MsgType.TEST_REQUEST, TestReqID="TEST"))]
        if now_ns - self._sent_ns >= self._interval_ns:
            self._sent_ns = now_ns
            return [Send(compose(MsgType.HEARTBEAT))]
        return []

    # Reading.

    def _next_body(self) -> bytes | None:
        while self._early and self.expected in self._early:
            body = self._early.pop(self.expected)
            if body != _DEALT_WITH:
                return body
            self._advance()
        return self._reader.next_body()

    def _skip_garbled(self, error: WireError) -> list[Event]:
        """FIX has garbled bytes ignored. If they held a message, the gap will be noticed."""
        self._garbled += 1
        if isinstance(error, Garbled) and self.expected and self._garbled < GARBLED_MAX:
            return [Notice(f"Skipped garbled bytes: {error}")]
        return self.end(str(error))

    def _is_plain_request(self) -> bool:
        """Whether a valid message is a request in its turn, in which `_take` would find nothing to do."""
        parser = self.parser
        return (
            parser.definition.is_request
            and parser.number(MSG_SEQ_NUM) == self.expected
            and parser.has_value(SENDER_COMP_ID, self._peer_bytes)
            and parser.has_value(TARGET_COMP_ID, self._name_bytes)
            and self._reader.version is self.version  # The reader keeps its string while the version lasts.
            and not (parser.has(POSS_DUP_FLAG) or self._checks_time)
        )

    def _advance(self) -> None:
        self.expected += 1
        self._asked_ns = self._now_ns

    # Logging on.

    def _take_logon(self, message: Message, fault: Fault | None) -> list[Event]:
        kind = message.get("MsgType")
        if kind == MsgType.LOGOUT and self._initiator:
            return self.end(message.get("Text", "the Logon was refused"))
        if kind != MsgType.LOGON:
            return self.end("the first message must be a Logon (35=A)")
        self.peer, self.version = message.get("SenderCompID", ""), self._reader.version
        self._peer_bytes = self.peer.encode()
        self.first_number, self.resets = int(message.get("MsgSeqNum", 0)), _resets(message)
        if problem := self._logon_problem(message, fault):
            return self.end(problem)
        self._logon = message
        passwords = [message.pop(name, "") for name in PASSWORD_TAGS]
        sender_sub, target_sub = message.get("SenderSubID"), message.get("TargetSubID")
        return [Logon(self.peer, passwords[0] or passwords[1], sender_sub, target_sub)]

    def _logon_problem(self, logon: Message, fault: Fault | None) -> str:
        if self.version not in VERSIONS:
            return "BeginString (8) must be FIX.4.0, FIX.4.1 or FIX.4.2"
        if fault := fault or self._latency_fault(logon):
            return fault.text
        if logon["TargetCompID"] != self.name:
            return f"TargetCompID (56) must be {self.name}"
        if int(logon["HeartBtInt"]) > HEARTBEAT_SECONDS_MAX:
            return f"HeartBtInt (108) must be 0 to {HEARTBEAT_SECONDS_MAX} seconds"
        return ""

    def _log_on(self, logon: Message) -> list[Event]:
        events: list[Event] = []
        number, seconds = int(logon["MsgSeqNum"]), int(logon["HeartBtInt"])
        resets = _resets(logon)
        if resets:
            self.expected, self._gap_end = 1, 0
            self._early.clear()
        if number < self.expected:
            return self._end_too_low(number)
        self._interval_ns = seconds * SECOND
        if not self._initiator:
            flag = "Y" if resets else None
            reply = Send(compose(MsgType.LOGON, EncryptMethod=0, HeartBtInt=seconds, ResetSeqNumFlag=flag))
            events = [Reset(), reply] if resets else [reply]
        if number > self.expected:
            return events + self._ask_for_gap(number, _DEALT_WITH)
        self._advance()
        return events

    # Logged on.

    def _take(self, message: Message, fault: Fault | None) -> list[Event]:
        kind, number, body = message.get("MsgType"), int(message.get("MsgSeqNum", 0)), self.parser.body
        if self._reader.version != self.version:
            return self.end(f"BeginString (8) must stay {self.version}")
        if fatal := self._comp_id_fault(message) or (None if fault else self._latency_fault(message)):
            return reject(message, body, fatal) + self.end(fatal.text)
        if kind == MsgType.SEQUENCE_RESET and message.get("GapFillFlag") != "Y":  # Its own number is ignored.
            return reject(message, body, fault) if fault else self._skip_ahead(message)
        if number == 0:
            return self.end("every message needs a MsgSeqNum (34) of 1 or more")
        if kind == MsgType.LOGON and _resets(message) and not self._initiator:
            problem = self._logon_problem(message, fault)
            return self.end(problem) if problem else self._log_on(message)
        # These two cannot wait for the numbers to agree: each end might be waiting for the other.
        urgent = kind in (MsgType.RESEND_REQUEST, MsgType.LOGOUT) and fault is None
        if number > self.expected:
            events = self._act(message) if urgent else []
            return (
                events if self.closed else events + self._ask_for_gap(number, _DEALT_WITH if urgent else body)
            )
        if number == self.expected:
            self._advance()
            fault = fault or duplicate_fault(message)
            return self._act(message) if fault is None else self._reject(message, fault)
        if message.get("PossDupFlag") != "Y":
            return self._act(message) if urgent else self._end_too_low(number)
        fault = duplicate_fault(message) if self._checks_time and fault is None else None
        return [] if fault is None else self._reject(message, fault)

    def _act(self, message: Message) -> list[Event]:
        kind = message["MsgType"]
        if kind == MsgType.HEARTBEAT:
            return []
        if kind == MsgType.TEST_REQUEST:
            return [Send(compose(MsgType.HEARTBEAT, TestReqID=message["TestReqID"]))]
        if kind == MsgType.RESEND_REQUEST:
            first, last = int(message["BeginSeqNo"]), int(message["EndSeqNo"])
            if first == 0 or 0 < last < first:
                problem = "must be from 1 to EndSeqNo (16)"
                return self._reject(message, fault_in("BeginSeqNo", problem, Reason.OUT_OF_RANGE))
            return [Resend(first, last)]
        if kind == MsgType.SEQUENCE_RESET:
            return self._skip_ahead(message)
        if kind == MsgType.LOGOUT:
            self.closed = True
            close = Close(message.get("Text", "logged out"), orderly=True)
            return [close] if self._logout_sent else [Send(compose(MsgType.LOGOUT)), close]
        if kind == MsgType.LOGON:
            return self.end("a second Logon on one connection")
        return [Received(self.parser.body)]

    def _reject(self, message: Message, fault: Fault) -> list[Event]:
        events = reject(message, self.parser.body, fault)
        return (
            events + self.end(fault.text)
            if self._checks_time and fault.reason is Reason.SENDING_TIME
            else events
        )

    def _comp_id_fault(self, message: Message) -> Fault | None:
        for name, ours in (("SenderCompID", self.peer), ("TargetCompID", self.name)):
            if message.get(name, ours) != ours:
                return fault_in(name, f"must be {ours}", Reason.COMP_ID)
        return None

    def _latency_fault(self, message: Message) -> Fault | None:
        return latency_fault(message, self._utc_ns) if self._checks_time else None

    # Numbers that disagree.

    def _skip_ahead(self, reset: Message) -> list[Event]:
        number = int(reset["NewSeqNo"])
        if number < self.expected:
            problem = f"may not go back from {self.expected}"
            return self._reject(reset, fault_in("NewSeqNo", problem, Reason.OUT_OF_RANGE))
        self.expected = number
        self._early = {early: body for early, body in self._early.items() if early >= number}
        return []

    def _ask_for_gap(self, number: i64, body: bytes) -> list[Event]:
        """Keep an early message for its turn, and ask for everything from the gap on."""
        if len(self._early) < EARLY_MAX:
            self._early[number] = body
        patience_ns = self._interval_ns or GAP_PATIENCE_NS
        under_way = self.expected <= self._gap_end and self._now_ns - self._asked_ns < patience_ns
        self._gap_end = max(self._gap_end, number)
        if under_way:
            return []
        self._asked_ns = self._now_ns
        text = (
            f"The engine's sequence numbers are ahead of ours: it sent MsgSeqNum {number}, and we expected "
            f"{self.expected}. We have asked for the messages between. If it kept its numbers from another "
            f"day or another run of the server, {RESET_CURE}"
        )
        return [Notice(text), Send(compose(MsgType.RESEND_REQUEST, BeginSeqNo=self.expected, EndSeqNo=0))]

    def _end_too_low(self, number: i64) -> list[Event]:
        text = (
            f"The engine's sequence numbers are behind ours: it sent MsgSeqNum {number}, and we expected "
            f"{self.expected}. Have it go on from {self.expected}, or {RESET_CURE}"
        )
        return [
            Notice(text),
            *self.end(f"MsgSeqNum too low, expecting {self.expected} but received {number}"),
        ]


def _resets(logon: Message) -> bool:
    """Nasdaq ignores ResetSeqNumFlag. So do we, on a Logon whose own number shows that nothing was reset."""
    return logon.get("ResetSeqNumFlag") == "Y" and int(logon.get("MsgSeqNum", 0)) == 1
