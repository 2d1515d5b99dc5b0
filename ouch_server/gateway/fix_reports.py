"""What FIX tells a client about an order: Execution Reports and Cancel Rejects."""

from typing import Final

from mypy_extensions import i64, u8

from ouch_protocol.codes import BREAK_REASON, RASH_CANCEL_REASON
from ouch_protocol.fix.messages import MsgType
from ouch_protocol.fix.values import SOH, TimestampWriter, write_decimal, write_number
from ouch_protocol.fix.wire import compose, decode, encode, fitted
from ouch_protocol.terms import ONE_DOLLAR
from ouch_server.core.model.member import Member
from ouch_server.core.model.order import Fill
from ouch_server.core.model.reasons import Break, Refusal, Reject
from ouch_server.gateway import codes
from ouch_server.gateway.context import GatewayContext
from ouch_server.gateway.fix_records import end_packet
from ouch_server.gateway.fix_state import REJECTED, FixOrderState
from ouch_server.gateway.fix_store import FixStore
from ouch_server.gateway.fix_terms import utc_midnight
from ouch_server.journal.stream import Stream

# ExecTransType.
NEWS: Final = 48  # 0
BROKEN: Final = 49  # 1
STATUS_ONLY: Final = 51  # 3

# CxlRejReason.
TOO_LATE: Final = 0
UNKNOWN_ORDER: Final = 1
REFUSED: Final = 2
ALREADY_PENDING: Final = 3

NO_ORDER: Final = "NONE"  # The OrderID of what was never accepted.
PARTIAL_DECLINE: Final = b"378=5\x01"
ORD_REJ_REASONS: Final = {
    Reject.SYMBOL: 1,
    Reject.CLOSED: 2,
    Reject.TOO_MANY_SHARES: 3,
    Reject.SHARE_LIMIT: 3,
    Reject.VALUE_LIMIT: 3,
    Reject.EXPOSURE_LIMIT: 3,
}
# Nasdaq's codes for ContraBroker. Any other venue goes by its own name.
CONTRA_BROKERS: Final = {
    "ARCA": "ARCX",
    "BX": "XBOS",
    "BYX": "BATY",
    "BZX": "BATS",
    "CHX": "XCHI",
    "IEX": "IEXG",
    "MKT": "XASE",
    "NASDAQ": "XNAS",
    "NSX": "XCIS",
    "NYSE": "XNYS",
    "PSX": "XPSX",
}


class FixReporter(FixStore):
    def __init__(self, member: Member, context: GatewayContext, stream: Stream) -> None:
        super().__init__(member, context, stream)
        self.reports: i64 = 0
        self.times = TimestampWriter()
        self.times_date: i64 = -1  # The market date that `midnight` is for.
        self.midnight: i64 = 0

    def utc_now(self) -> i64:
        if self.times_date != self.system.date:
            self.times_date, self.midnight = self.system.date, utc_midnight(self.system.date)
        return self.midnight + self.system.now

    def report(
        self,
        state: FixOrderState,
        exec_type: i64,
        extra: bytes = b"",
        *,
        status: i64 = 0,
        answers: bytes = b"",
        original: bytes = b"",
        quantity: bytes = b"",
        fill: Fill | None = None,
        exec_id: bytes = b"",
        transaction: i64 = NEWS,
        header: bytes = b"",
    ) -> None:
        """Write an Execution Report, with `extra` fields.

        OrdStatus, ClOrdID and OrderQty are the order's, unless `status`, `answers` or `quantity` is given.
        ExecID is a count of reports, unless `exec_id` is.
        """
        self.reports += 1
        out = self.stream.message(0)
        start = len(out) - 1
        out.write(b"35=8\x01")
        out.write(header)
        out.write(b"37=")
        if state.order_id:
            write_number(out, state.order_id)
        else:
            out.write(NO_ORDER.encode())
        out.write(b"\x0111=")
        out.write(answers if len(answers) else state.name)
        if len(exec_id):
            out.write(b"\x0117=")
            out.write(exec_id)
        else:
            out.write(b"\x0117=R")
            write_number(out, self.reports)
        out.write(b"\x0120=")
        out.append(u8(transaction))
        out.write(b"\x01150=")
        out.append(u8(exec_type))
        out.write(b"\x0139=")
        out.append(u8(status or state.status()))
        out.write(b"\x0155=")
        out.write(state.symbol)
        out.write(b"\x0154=")
        out.append(u8(state.side))
        out.write(b"\x0138=")
        if len(quantity):
            out.write(quantity)
        else:
            write_number(out, state.quantity)
        if fill is None:
            out.write(b"\x0132=0\x0131=0")
        else:
            out.write(b"\x0132=")
            write_number(out, fill.shares)
            out.write(b"\x0131=")
            write_decimal(out, fill.price, ONE_DOLLAR)
        out.write(b"\x01151=")
        write_number(out, state.leaves)
        if state.filled > 0:
            out.write(b"\x0114=")
            write_number(out, state.filled)
            out.write(b"\x016=")  # To six places, rounded half up.
            write_decimal(out, (200 * state.value + state.filled) // (2 * state.filled), 100 * ONE_DOLLAR)
        else:
            out.write(b"\x0114=0\x016=0")
        out.write(b"\x0160=")
        self.times.write(out, self.utc_now())
        if len(original):
            out.write(b"\x0141=")
            out.write(original)
        if len(state.price):
            out.write(b"\x0144=")
            out.write(state.price)
        out.append(SOH)
        out.write(extra)
        out.write(state.terms)
        end_packet(out, start)


def _cancel_fields(letter: str) -> bytes:
    text = RASH_CANCEL_REASON.get(letter)
    return encode({"ExtendedReasonCode": letter, "Text": None if text is None else fitted(text)})


# By OUCH's letter.
CANCEL_FIELDS: Final = [_cancel_fields(chr(code)) if chr(code).isalnum() else b"" for code in range(128)]
_LIQUIDITY_FIELDS: Final = [b"9882=" + bytes([code]) + b"\x01" for code in range(128)]


def fill_fields(fill: Fill) -> bytes:
    liquidity = _LIQUIDITY_FIELDS[codes.LIQUIDITY[fill.liquidity]]
    if fill.venue == fill.book.market.name:
        return liquidity
    return liquidity + encode({"NoContraBrokers": 1, "ContraBroker": market_code(fill.venue)})


def market_code(venue: str) -> str:
    return CONTRA_BROKERS.get(venue, venue)


def break_fields(exec_id: bytes, reason: Break) -> bytes:
    letter = chr(codes.BREAKS[reason])
    text = fitted(f"broken: {BREAK_REASON[letter]}")
    return encode({"ExecRefID": exec_id.decode(), "ExtendedReasonCode": letter, "Text": text})


def reject_fields(refusal: Refusal) -> bytes:
    return encode(
        {
            "OrdRejReason": ORD_REJ_REASONS.get(refusal.reason, 0),
            "ExtendedReasonCode": chr(codes.RASH_REJECTS[refusal.reason]),
            "Text": fitted(refusal.text),
        }
    )


def cancel_reject(
    name: bytes, original: bytes, is_cancel: bool, state: FixOrderState | None, reason: int, text: str
) -> bytes:
    return compose(
        MsgType.CANCEL_REJECT,
        OrderID=NO_ORDER if state is None else state.order_id,
        ClOrdID=name.decode(),
        OrigClOrdID=original.decode(),
        OrdStatus=chr(REJECTED if state is None else state.status()),
        ClientID=None if state is None else decode(state.terms)[0].get("ClientID"),
        CxlRejResponseTo="1" if is_cancel else "2",
        CxlRejReason=reason,
        Text=fitted(text),
    )
