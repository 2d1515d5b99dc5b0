"""The receiving half of a FIX session, for either end. It takes bytes and the time, and does no I/O.

It stores nothing: its owner numbers and keeps what is to be sent, and keeps `expected` between connections.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

from ouch_protocol.errors import WireError
from ouch_protocol.fix.framing import Garbled, Reader
from ouch_protocol.fix.messages import PASSWORD_TAGS, MsgType
from ouch_protocol.fix.messages import SessionRejectReason as Reason
from ouch_protocol.fix.wire import Fault, Message, compose, fault_in, parse, valid_value, whole_number
from ouch_protocol.terms import SECOND

HEARTBEAT_SECONDS_MAX = 3600
GARBLED_MAX = 100
# Time allowed for a heartbeat to travel, beyond its interval.
GRACE_NS = 2 * SECOND
UNSUPPORTED_MESSAGE_TYPE = 3  # A BusinessRejectReason.
WHOLE_SECONDS = slice(len("20161003-14:00:00"))


@dataclass(frozen=True)
class Logon:
    """The peer's first message. The session reads no further until `accept` is called."""

    sender: str
    password: str = field(repr=False)
    sender_sub: str | None = None
    target_sub: str | None = None


@dataclass(slots=True)
class Received:
    """A valid message in its turn, which the session does not deal with itself."""

    message: Message
    body: bytes


@dataclass(frozen=True)
class Send:
    """Send this body under the next number."""

    body: bytes


@dataclass(frozen=True)
class Resend:
    """Send these numbers again. A `last` of 0 means the newest."""

    first: int
    last: int


@dataclass(frozen=True)
class Reset:
    """Number what is sent from 1 again."""


@dataclass(frozen=True)
class Skipped:
    """Garbled bytes were ignored, as FIX asks. If they held a message, the gap will be noticed."""

    reason: str


@dataclass(frozen=True)
class Close:
    """Close the connection once all has been sent. `orderly` after an exchange of Logouts."""

    reason: str
    orderly: bool = False


Event = Logon | Received | Send | Resend | Reset | Skipped | Close


class Session:
    """One connection. `name` is our own CompID; an initiator has sent its Logon already."""

    def __init__(self, name: str, now_ns: int, *, initiator: bool = False) -> None:
        self.name = name
        self.peer = ""
        self.first_number = 0  # Of the peer's Logon, valid or not.
        self.expected = 0  # The peer's next number; 0 until its Logon is accepted.
        self.closed = False
        self._initiator = initiator
        self._reader = Reader()
        self._logon: Message = {}
        self._interval_ns = 0
        self._now_ns = self._heard_ns = self._sent_ns = now_ns
        self._asked_ns = 0  # When a gap was last asked for, or last shrank.
        self._gap_end = 0  # The highest number seen beyond a gap.
        self._test_request_sent = False
        self._logout_sent = False
        self._garbled = 0

    def receive(self, data: bytes, now_ns: int) -> None:
        if not self.closed:
            self._reader.feed(data)
            self.heard(now_ns)

    def events(self) -> Iterator[Event]:
        """What the bytes so far amount to."""
        while (events := self._read_message()) is not None:
            yield from events

    def accept(self, expected: int) -> list[Event]:
        """Let the peer in. `expected` is where its numbers stood when it was last connected."""
        self.expected = expected
        return self._log_on(self._logon)

    def log_out(self) -> list[Event]:
        """Start an orderly end. `Close` follows the peer's answer."""
        self._logout_sent = True
        return [_send(MsgType.LOGOUT)]

    def end(self, reason: str) -> list[Event]:
        """End at once, telling the peer why if it has logged on."""
        self.closed = True
        return [_send(MsgType.LOGOUT, Text=reason), Close(reason)] if self.expected else [Close(reason)]

    def heard(self, now_ns: int) -> None:
        """Count the peer as alive now: also for when we are the one that has stopped reading."""
        self._now_ns = self._heard_ns = now_ns
        self._test_request_sent = False

    def sent(self, now_ns: int) -> None:
        self._sent_ns = now_ns

    def tick(self, now_ns: int) -> list[Event]:
        """What the passing of time calls for. Call it at least once a second."""
        if self.closed or not self.expected:
            return []
        silence_ns, patience_ns = now_ns - self._heard_ns, self._interval_ns + GRACE_NS
        if self._test_request_sent and silence_ns > 2 * patience_ns:
            return self.end(f"no answer to a TestRequest, and silent for {silence_ns // SECOND} s")
        if silence_ns > patience_ns and not self._test_request_sent:
            self._test_request_sent = True
            # However late this tick is, the peer gets its full time to answer.
            self._heard_ns = now_ns - patience_ns
            self._sent_ns = now_ns
            return [_send(MsgType.TEST_REQUEST, TestReqID="TEST")]
        if now_ns - self._sent_ns >= self._interval_ns:
            self._sent_ns = now_ns
            return [_send(MsgType.HEARTBEAT)]
        return []

    def _read_message(self) -> list[Event] | None:
        """What the next message amounts to, or None if there is none."""
        if self.closed or (self._logon and not self.expected):
            return None
        try:
            body = self._reader.next_body()
        except WireError as error:
            self._garbled += 1
            if isinstance(error, Garbled) and self.expected and self._garbled < GARBLED_MAX:
                return [Skipped(str(error))]
            return self.end(str(error))
        if body is None:
            return None
        message, fault = parse(body)
        return self._take(message, body, fault) if self.expected else self._take_logon(message, fault)

    def _take_logon(self, message: Message, fault: Fault | None) -> list[Event]:
        kind = message.get("MsgType")
        if kind == MsgType.LOGOUT and self._initiator:
            return self.end(message.get("Text", "the Logon was refused"))
        if kind != MsgType.LOGON:
            return self.end("the first message must be a Logon (35=A)")
        self.peer = valid_value(message, "SenderCompID")
        self.first_number = whole_number(message, "MsgSeqNum")
        if problem := self._logon_problem(message, fault):
            return self.end(problem)
        self._logon = message
        passwords = [message.pop(name, "") for name in PASSWORD_TAGS]
        subs = message.get("SenderSubID"), message.get("TargetSubID")
        return [Logon(self.peer, passwords[0] or passwords[1], *subs)]

    def _logon_problem(self, logon: Message, fault: Fault | None) -> str:
        if fault:
            return fault.text
        if logon["TargetCompID"] != self.name:
            return f"TargetCompID (56) must be {self.name}"
        if not 1 <= int(logon["HeartBtInt"]) <= HEARTBEAT_SECONDS_MAX:
            return f"HeartBtInt (108) must be 1 to {HEARTBEAT_SECONDS_MAX} seconds"
        if logon.get("ResetSeqNumFlag") == "Y" and int(logon["MsgSeqNum"]) != 1:
            return "a Logon with ResetSeqNumFlag (141) must have MsgSeqNum (34) 1"
        return ""

    def _log_on(self, logon: Message) -> list[Event]:
        events: list[Event] = []
        number, seconds = int(logon["MsgSeqNum"]), int(logon["HeartBtInt"])
        resets = logon.get("ResetSeqNumFlag") == "Y"
        if resets:
            self.expected, self._gap_end = 1, 0
        if number < self.expected:
            return self.end(f"{self._too_low(number)}. Go on from there, or set ResetSeqNumFlag (141)")
        self._interval_ns = seconds * SECOND
        if not self._initiator:
            reply = _send(
                MsgType.LOGON, EncryptMethod=0, HeartBtInt=seconds, ResetSeqNumFlag="Y" if resets else None
            )
            events = [Reset(), reply] if resets else [reply]
        if number > self.expected:
            return events + self._ask_for_gap(number)
        self.expected += 1
        return events

    def _take(self, message: Message, body: bytes, fault: Fault | None) -> list[Event]:
        kind, number = message.get("MsgType"), whole_number(message, "MsgSeqNum")
        for name, ours in (("SenderCompID", self.peer), ("TargetCompID", self.name)):
            if message.get(name, ours) != ours:
                fault = fault_in(name, f"must be {ours}", Reason.COMP_ID)
                return [_reject(message, fault), *self.end(fault.text)]
        if kind == MsgType.SEQUENCE_RESET and message.get("GapFillFlag") != "Y":  # Its own number is ignored.
            return [_reject(message, fault)] if fault else self._skip_ahead(message)
        if number == 0:
            return self.end("every message needs a MsgSeqNum (34) of 1 or more")
        if kind == MsgType.LOGON and message.get("ResetSeqNumFlag") == "Y" and not self._initiator:
            problem = self._logon_problem(message, fault)
            return self.end(problem) if problem else self._log_on(message)
        if number < self.expected:
            return [] if message.get("PossDupFlag") == "Y" else self.end(self._too_low(number))
        if number > self.expected:
            # These two cannot wait for the gap: each end might be waiting for the other.
            urgent = kind in (MsgType.RESEND_REQUEST, MsgType.LOGOUT) and not fault
            events = self._act(message, body) if urgent else []
            return events if self.closed else events + self._ask_for_gap(number)
        self.expected += 1
        self._asked_ns = self._now_ns
        fault = fault or _duplicate_fault(message)
        return [_reject(message, fault)] if fault else self._act(message, body)

    def _act(self, message: Message, body: bytes) -> list[Event]:
        match message["MsgType"]:
            case MsgType.HEARTBEAT:
                return []
            case MsgType.TEST_REQUEST:
                return [_send(MsgType.HEARTBEAT, TestReqID=message["TestReqID"])]
            case MsgType.RESEND_REQUEST:
                first, last = int(message["BeginSeqNo"]), int(message["EndSeqNo"])
                if first == 0 or 0 < last < first:
                    problem = "must be 1 or more, and EndSeqNo (16) no less, or 0 for all"
                    return [_reject(message, fault_in("BeginSeqNo", problem, Reason.OUT_OF_RANGE))]
                return [Resend(first, last)]
            case MsgType.SEQUENCE_RESET:
                return self._skip_ahead(message)
            case MsgType.LOGOUT:
                self.closed = True
                close = Close(message.get("Text", "logged out"), orderly=True)
                return [close] if self._logout_sent else [_send(MsgType.LOGOUT), close]
            case MsgType.LOGON:
                return self.end("a second Logon on one connection")
        return [Received(message, body)]

    def _skip_ahead(self, reset: Message) -> list[Event]:
        number = int(reset["NewSeqNo"])
        if number < self.expected:
            fault = fault_in("NewSeqNo", f"may not go back from {self.expected}", Reason.OUT_OF_RANGE)
            return [_reject(reset, fault)]
        self.expected = number
        return []

    def _ask_for_gap(self, number: int) -> list[Event]:
        """Ask for everything from the gap on, so that nothing beyond it need be kept meanwhile."""
        under_way = self.expected <= self._gap_end and self._now_ns - self._asked_ns < self._interval_ns
        self._gap_end = max(self._gap_end, number)
        if under_way:
            return []
        self._asked_ns = self._now_ns
        return [_send(MsgType.RESEND_REQUEST, BeginSeqNo=self.expected, EndSeqNo=0)]

    def _too_low(self, number: int) -> str:
        return f"MsgSeqNum too low, expecting {self.expected} but received {number}"


def business_reject(message: Message, text: str) -> bytes:
    """The answer to a message of a type that this end does not take."""
    return compose(
        MsgType.BUSINESS_REJECT,
        RefSeqNum=whole_number(message, "MsgSeqNum"),
        RefMsgType=message["MsgType"],
        BusinessRejectReason=UNSUPPORTED_MESSAGE_TYPE,
        Text=text,
    )


def _duplicate_fault(message: Message) -> Fault | None:
    if message.get("PossDupFlag") != "Y" or message["MsgType"] == MsgType.SEQUENCE_RESET:
        return None
    if "OrigSendingTime" not in message:
        return Fault("PossDupFlag (43) needs OrigSendingTime (122)", Reason.MISSING_TAG, 122)
    if message["OrigSendingTime"][WHOLE_SECONDS] > message["SendingTime"][WHOLE_SECONDS]:
        return fault_in("OrigSendingTime", "is later than SendingTime (52)", Reason.SENDING_TIME)
    return None


def _send(kind: str, **fields: object) -> Send:
    return Send(compose(kind, **fields))


def _reject(message: Message, fault: Fault) -> Send:
    kind, number = message.get("MsgType", ""), whole_number(message, "MsgSeqNum")
    well_formed = len(kind) == 1 and kind.isascii() and kind.isalnum()
    if well_formed and fault.reason is Reason.INVALID_MSG_TYPE:  # FIX may have such a type, though we do not.
        return Send(business_reject(message, fault.text))
    return _send(
        MsgType.REJECT,
        RefSeqNum=number,
        RefTagID=fault.tag,
        RefMsgType=kind if well_formed else None,
        SessionRejectReason=fault.reason,
        Text=fault.text,
    )
