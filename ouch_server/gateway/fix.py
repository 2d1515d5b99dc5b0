"""FIX 4.2 orders, cancels and replaces. `fix_terms` reads their tags, and `fix_reports` words the replies."""

from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.codes import BREAK_REASON, RASH_CANCEL_REASON
from ouch_protocol.fix.messages import MsgType
from ouch_protocol.fix.values import format_timestamp
from ouch_protocol.fix.wire import Message, decode
from ouch_protocol.terms import SECOND, Side
from ouch_server.core.model.member import Member
from ouch_server.core.model.order import Fill, Order
from ouch_server.core.model.order_terms import Terms, Until
from ouch_server.core.model.reasons import Break, Cancel, Liquidity, Refusal, Reject
from ouch_server.core.trading import entry
from ouch_server.gateway import codes
from ouch_server.gateway import fix_reports as reports
from ouch_server.gateway.context import SYMBOL_BYTES, Floor, symbol_word
from ouch_server.gateway.fix_reports import Fields, FixWording, Ticket
from ouch_server.gateway.fix_store import FixStore
from ouch_server.gateway.fix_terms import (
    InvalidOrder,
    carried_over,
    encoded_terms,
    read_shares,
    read_terms,
    refuse_unbuilt,
    same_terms,
    terms_in,
    utc_midnight,
)
from ouch_server.gateway.instructions import terms_of
from ouch_server.gateway.port import no_symbol
from ouch_server.journal.stream import Stream

SIDES: Final = {"1": Side.BUY, "2": Side.SELL, "5": Side.SELL_SHORT, "6": Side.SELL_SHORT_EXEMPT}
FINISHED_KEPT: Final = 1000


@final
class FixPort(FixStore):
    def __init__(self, member: Member, floor: Floor, stream: Stream) -> None:
        super().__init__(member, floor, stream)
        self.finished: dict[str, Ticket] = {}  # The newest, for cancels that come too late.
        self.request: Message = {}  # The one being acted on.
        self.reports = 0

    def start_day(self) -> None:
        super().start_day()
        self.finished.clear()

    def system_event(self, event: i64) -> None:
        """FIX order entry has none."""

    # What a client asks.

    def requested(self, request: Message) -> None:
        self.request = request
        if not self.tokens.use(request["ClOrdID"].encode()):
            self._repeated(request)
        elif request["MsgType"] == MsgType.NEW_ORDER:
            self._enter(request)
        else:
            order = self._order_to_change(request)
            if order is not None and request["MsgType"] == MsgType.CANCEL:
                self._cancel(order, request["ClOrdID"])
            elif order is not None:
                self._replace(order, request)
        self.request = {}

    def _repeated(self, request: Message) -> None:
        name, text = request["ClOrdID"], "the ClOrdID (11) has been used today"
        if request.get("PossResend") == "Y":
            self.remark(name.encode(), f"Ignored a resent message: {text}")
        elif request["MsgType"] == MsgType.NEW_ORDER:
            # FIX has this reject give the state of the first order, lest the client take that for dead.
            self.remark(name.encode(), f"Rejected: {text}")
            fields: Fields = {
                "OrdRejReason": reports.DUPLICATE_ORDER,
                "ExtendedReasonCode": "U",
                "Text": text,
            }
            self._report(self._ticket_named(name) or Ticket(request), reports.REJECTED, fields)
        else:
            self._refuse_change(request, reports.REFUSED, text)

    def _enter(self, request: Message) -> None:
        token = request["ClOrdID"].encode()
        try:
            refuse_unbuilt(request)
            shares = read_shares(request, "OrderQty", Reject.SHARES)
            terms, limit = self._terms(request, Ticket(request))
        except InvalidOrder as error:
            self.reject(token, error.refusal)
            return
        stock, side = request["Symbol"].encode().ljust(SYMBOL_BYTES), codes.SIDES[SIDES[request["Side"]]]
        if len(stock) > SYMBOL_BYTES:
            self.reject(token, no_symbol(stock))
        else:
            self.enter(token, b"", symbol_word(stock), side, shares, limit, terms)

    def _order_to_change(self, request: Message) -> Order | None:
        order = self.orders.get(request["OrigClOrdID"].encode())
        if order is None:
            if request["OrigClOrdID"] in self.finished:
                self._refuse_change(request, reports.TOO_LATE, "the order is done")
            else:
                self._refuse_change(request, reports.UNKNOWN_ORDER, "no live order has this OrigClOrdID (41)")
        elif _ticket(order).cancel_name:
            self._refuse_change(request, reports.ALREADY_PENDING, "a cancel of the order is pending")
        elif request["Symbol"] != _ticket(order).symbol or (request["Side"] == "1") != (order.sign > 0):
            self._refuse_change(request, reports.REFUSED, "Symbol (55) or Side (54) is not the order's")
        else:
            return order
        return None

    def _cancel(self, order: Order, name: str) -> None:
        ticket = _ticket(order)
        ticket.cancel_name = name
        entry.cancel(order, 0)
        if ticket.leaves:  # Its shares are away, or bound to a cross.
            self._report(ticket, reports.PENDING_CANCEL, {"ClOrdID": name, "OrigClOrdID": ticket.name})

    def _replace(self, order: Order, request: Message) -> None:
        try:
            refusal = self.over_rate() or self._change(order, request)
        except InvalidOrder as error:
            refusal = error.refusal
        if refusal is not None:
            late = refusal.reason is Reject.NOT_CANCELLABLE
            self._refuse_change(request, reports.TOO_LATE if late else reports.REFUSED, refusal.text)

    def _change(self, order: Order, request: Message) -> Refusal | None:
        ticket, side = _ticket(order), SIDES[request["Side"]]
        refuse_unbuilt(request)
        quantity = read_shares(request, "OrderQty", Reject.SHARES)
        if quantity == 0:
            return Refusal(Reject.SHARES, "OrderQty (38) must be 1 or more; send a cancel instead")
        # The core also counts shares lost to self-match prevention and to breaks, which OrderQty has shed.
        size = quantity + order.spent - ticket.filled
        before = decode(ticket.terms)[0]
        after = carried_over(before, terms_in(request))
        request.update(after)  # The report repeats the request, so it must hold all the terms.
        if quantity <= ticket.quantity and same_terms(before, after):
            return entry.modify(order, side, size)
        terms, limit = self._terms(request, ticket)
        token = request["ClOrdID"].encode()
        return entry.replace(order, Order(order.book, self, token, terms, side, size, limit))

    def _terms(self, message: Message, ticket: Ticket) -> tuple[Terms, int]:
        wording = FixWording(ticket, self.system.now)
        limit = read_terms(wording, message, self._utc_now())
        return terms_of(wording, self.member), limit

    def _refuse_change(self, request: Message, reason: int, text: str) -> None:
        # A cancel that loses a race with a fill is ordinary.
        if reason != reports.TOO_LATE or request["MsgType"] != MsgType.CANCEL:
            self.remark(request["ClOrdID"].encode(), f"Rejected: {text}")
        self.send(reports.cancel_reject(request, self._ticket_named(request["OrigClOrdID"]), reason, text))

    def _ticket_named(self, name: str) -> Ticket | None:
        order = self.orders.get(name.encode())
        return self.finished.get(name) if order is None else _ticket(order)

    # What it is told.

    def reject(self, token: bytes, refusal: Refusal) -> None:
        self.remark(token, f"Rejected: {refusal.text}")
        self._report(Ticket(self.request), reports.REJECTED, reports.reject_fields(self.request, refusal))

    def accepted(self, order: Order, price: i64) -> None:
        ticket = _ticket(order)
        ticket.order_id = str(order.reference)
        ticket.set_leaves(order.leaves())
        self._report(ticket, reports.NEW, {})

    def replaced(self, order: Order, previous: Order, price: i64) -> None:
        self._replaced(order)

    def modified(self, order: Order) -> None:
        """The order keeps its place, but FIX gives it a new name, and its timer knows it by the old one."""
        self.orders.remove(order)
        order.token = self.request["ClOrdID"].encode()
        self.orders.add(order)
        if order.terms.until is Until.TIMED:
            expiry = entry.Expiry(self, order.token, order.reference)
            self.system.at(_wording(order).time + order.terms.seconds * SECOND, expiry)
        self._replaced(order)

    def _replaced(self, order: Order) -> None:
        ticket, request = _ticket(order), self.request
        ticket.name, ticket.side, ticket.terms = request["ClOrdID"], request["Side"], encoded_terms(request)
        ticket.set_leaves(order.leaves())
        status = ticket.status() if ticket.filled else reports.REPLACED
        self._report(ticket, reports.REPLACED, {"OrigClOrdID": request["OrigClOrdID"], "OrdStatus": status})
        self._keep_if_finished(ticket)

    def executed(self, order: Order, fill: Fill) -> None:
        ticket = _ticket(order)
        ticket.filled += int(fill.shares)
        ticket.value += int(fill.shares) * int(fill.price)
        ticket.set_leaves(order.leaves())
        kind = reports.PARTLY_FILLED if ticket.leaves else reports.FILLED
        self._report(ticket, kind, reports.fill_fields(fill), ticket.fill_id(fill))
        self._keep_if_finished(ticket)
        if ticket.cancel_name and not ticket.leaves:
            cancel = {"MsgType": MsgType.CANCEL, "ClOrdID": ticket.cancel_name, "OrigClOrdID": ticket.name}
            self._refuse_change(cancel, reports.TOO_LATE, "the order filled while its cancel was pending")

    def canceled(self, order: Order, shares: i64, reason: Cancel) -> None:
        self._canceled(order, shares, chr(codes.CANCELS[reason]))

    def self_matched(
        self, order: Order, shares: i64, prevented: i64, price: i64, liquidity: Liquidity
    ) -> None:
        self._canceled(order, shares, chr(codes.SELF_MATCH))

    def broken(self, fill: Fill, reason: Break) -> None:
        ticket, letter = _ticket(fill), chr(codes.BREAKS[reason])
        ticket.filled -= int(fill.shares)
        ticket.value -= int(fill.shares) * int(fill.price)
        if ticket.leaves:
            ticket.set_leaves(ticket.leaves)  # OrderQty falls with CumQty.
        fields = reports.fill_fields(fill)
        fields.update({"ExecTransType": reports.BROKEN, "ExecRefID": ticket.fill_id(fill)})
        fields.update({"ExtendedReasonCode": letter, "Text": f"broken: {BREAK_REASON[letter]}"})
        self._report(ticket, reports.PARTLY_FILLED, fields)

    def _canceled(self, order: Order, shares: i64, letter: str) -> None:
        ticket = _ticket(order)
        fields: Fields = {"ExtendedReasonCode": letter, "Text": RASH_CANCEL_REASON.get(letter)}
        if order.leaves():
            ticket.set_leaves(order.leaves())
            fields["ExecRestatementReason"] = reports.PARTIAL_DECLINE
            self._report(ticket, reports.RESTATED, fields)
            return
        ticket.quantity, ticket.leaves = ticket.filled + int(shares), 0
        if ticket.cancel_name:
            fields.update({"ClOrdID": ticket.cancel_name, "OrigClOrdID": ticket.name})
        self._report(ticket, reports.CANCELED, fields)
        self._keep_if_finished(ticket)

    def _keep_if_finished(self, ticket: Ticket) -> None:
        if ticket.leaves == 0:
            self.finished[ticket.name] = ticket
            if len(self.finished) > FINISHED_KEPT:
                del self.finished[next(iter(self.finished))]

    def _report(self, ticket: Ticket, kind: str, fields: Fields, exec_id: str = "") -> None:
        self.reports += 1
        self.send(
            ticket.report(kind, exec_id or f"R{self.reports}", format_timestamp(self._utc_now()), fields)
        )

    def _utc_now(self) -> int:
        return utc_midnight(self.system.date) + int(self.system.now)


def _wording(order: Order | Fill) -> FixWording:
    wording = order.terms.wording
    assert isinstance(wording, FixWording)
    return wording


def _ticket(order: Order | Fill) -> Ticket:
    return _wording(order).ticket
