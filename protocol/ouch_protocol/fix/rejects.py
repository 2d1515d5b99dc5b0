"""A session's Rejects, and the faults in a message's times that earn one."""

import re
from typing import Final

from ouch_protocol.fix.events import Event, Notice, Send
from ouch_protocol.fix.messages import BY_LETTER, REQUEST_TYPES, MsgType
from ouch_protocol.fix.messages import SessionRejectReason as Reason
from ouch_protocol.fix.parser import Fault, fault_in
from ouch_protocol.fix.values import parse_timestamp
from ouch_protocol.fix.wire import Message, encode, fitted, printable
from ouch_protocol.terms import SECOND

LATENCY_SECONDS_MAX: Final = 120
UNSUPPORTED_MESSAGE_TYPE: Final = 3  # A BusinessRejectReason.
WHOLE_SECONDS: Final = len("20161003-14:00:00")

# A Reject goes back by the way that its message came, so each of these tags becomes its opposite.
_OPPOSITES: Final = {
    f"{one}{part}": f"{other}{part}"
    for one, other in (("OnBehalfOf", "DeliverTo"), ("DeliverTo", "OnBehalfOf"))
    for part in ("CompID", "SubID", "LocationID")
}


def reject(message: Message, body: bytes, fault: Fault) -> list[Event]:
    """The answer to a message with a fault, and a notice that quotes the message."""
    kind = message.get("MsgType", "")
    known = BY_LETTER.get(kind)
    may_be_fix = re.fullmatch("[0-9A-Za-z]{1,2}", kind) is not None
    if may_be_fix and fault.reason is Reason.INVALID_MSG_TYPE:
        return business_reject(message, body, fault.text)
    if known is not None and not known.admin and kind not in (*REQUEST_TYPES, MsgType.BUSINESS_REJECT):
        return wrong_way(message, body)
    fields: dict[str, object] = {
        "RefTagID": fault.tag,
        "RefMsgType": kind if len(kind) <= 2 and kind else None,
        "SessionRejectReason": fault.reason,
    }
    return _answer(MsgType.REJECT, fields, message, body, fault.text)


def business_reject(message: Message, body: bytes, text: str) -> list[Event]:
    """The answer to a message of a type that this end does not take."""
    fields: dict[str, object] = {
        "RefMsgType": message["MsgType"],
        "BusinessRejectReason": UNSUPPORTED_MESSAGE_TYPE,
    }
    return _answer(MsgType.BUSINESS_REJECT, fields, message, body, text)


def wrong_way(message: Message, body: bytes) -> list[Event]:
    return business_reject(message, body, "only the exchange sends this MsgType (35)")


def _answer(kind: str, fields: dict[str, object], message: Message, body: bytes, text: str) -> list[Event]:
    answer: dict[str, object] = {"MsgType": kind}
    answer.update({opposite: message.get(name) for name, opposite in _OPPOSITES.items()})
    answer["RefSeqNum"] = int(message.get("MsgSeqNum", 0))
    answer.update(fields)
    answer["Text"] = fitted(text)
    notice = f"Sent a {BY_LETTER[kind].name}: {text}. The message was {printable(body)}"
    return [Notice(notice, message.get("ClOrdID", "")), Send(encode(answer))]


def duplicate_fault(message: Message) -> Fault | None:
    if message.get("PossDupFlag") != "Y" or message["MsgType"] == MsgType.SEQUENCE_RESET:
        return None
    if "OrigSendingTime" not in message:
        return Fault("PossDupFlag (43) needs OrigSendingTime (122)", Reason.MISSING_TAG, 122)
    if message["OrigSendingTime"][:WHOLE_SECONDS] > message["SendingTime"][:WHOLE_SECONDS]:
        return fault_in("OrigSendingTime", "is later than SendingTime (52)", Reason.SENDING_TIME)
    return None


def latency_fault(message: Message, utc_ns: int) -> Fault | None:
    try:
        seconds_apart = abs(parse_timestamp(message["SendingTime"][:WHOLE_SECONDS]) - utc_ns) // SECOND
    except ValueError:
        return fault_in("SendingTime", "is on no date of the calendar", Reason.SENDING_TIME)
    if seconds_apart < LATENCY_SECONDS_MAX:
        return None
    return fault_in(
        "SendingTime", f"is {LATENCY_SECONDS_MAX} s or more from the time in UTC", Reason.SENDING_TIME
    )
