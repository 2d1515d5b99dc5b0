"""FIX 4.2 orders, cancels and replaces.

`fix_terms` reads their tags, and `fix_reports` builds the replies.
"""

from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.codes import BREAK_REASON, RASH_CANCEL_REASON
from ouch_protocol.fix.messages import MsgType
from ouch_protocol.fix.values import format_timestamp
from ouch_protocol.fix.wire import Message, decode, encode
from ouch_protocol.terms import SECOND, Side
from ouch_server.core.model.member import Member
from ouch_server.core.model.order import Fill, Order, OrderLocation
from ouch_server.core.model.order_terms import Terms, TimeInForce
from ouch_server.core.model.reasons import Break, Cancel, Liquidity, Refusal, Reject
from ouch_server.core.trading import entry
from ouch_server.gateway import codes
from ouch_server.gateway import fix_reports as reports
from ouch_server.gateway.context import SYMBOL_BYTES, GatewayContext, symbol_word
from ouch_server.gateway.fix_reports import Fields, FixInstructions, FixOrderState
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
    def __init__(self, member: Member, context: GatewayContext, stream: Stream) -> None:
        super().__init__(member, context, stream)
        # The newest finished orders, to answer cancels that come too late.
        self.finished: dict[str, FixOrderState] = {}
        self.request: Message = {}  # The request being acted on.
        self.reports = 0

    def start_day(self) -> None:
        super().start_day()
        self.finished.clear()

    def system_event(self, event: i64) -> None:
        """FIX order entry has no system events."""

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

    def resume(self, order: Order, request: bytes) -> None:
        in_hand, self.request = self.request, decode(request)[0]
        if order.location is OrderLocation.DONE:
            self._refuse_change(self.request, reports.TOO_LATE, "the order is done")
        else:
            self._replace(order, self.request)
        self.request = in_hand

    def _repeated(self, request: Message) -> None:
        name, text = request["ClOrdID"], "the ClOrdID (11) has been used today"
        if request.get("PossResend") == "Y":
            self.diagnose(name.encode(), f"Ignored a resent message: {text}")
        elif request["MsgType"] == MsgType.NEW_ORDER:
            # This reject carries the first order's state, so that the client does not take that order for
            # dead.
            self.diagnose(name.encode(), f"Rejected: {text}")
            fields: Fields = {
                "OrdRejReason": reports.DUPLICATE_ORDER,
                "ExtendedReasonCode": "U",
                "Text": text,
            }
            self._report(self._state_named(name) or FixOrderState(request), reports.REJECTED, fields)
        else:
            self._refuse_change(request, reports.REFUSED, text)

    def _enter(self, request: Message) -> None:
        token = request["ClOrdID"].encode()
        try:
            refuse_unbuilt(request)
            shares = read_shares(request, "OrderQty", Reject.SHARES)
            terms, limit = self._terms(request, FixOrderState(request))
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
        elif _state_of(order).cancel_name:
            self._refuse_change(request, reports.ALREADY_PENDING, "a cancel of the order is pending")
        elif request["Symbol"] != _state_of(order).symbol or (request["Side"] == "1") != (order.sign > 0):
            self._refuse_change(request, reports.REFUSED, "Symbol (55) or Side (54) is not the order's")
        else:
            return order
        return None

    def _cancel(self, order: Order, name: str) -> None:
        state = _state_of(order)
        state.cancel_name = name
        entry.cancel(order, 0)
        if state.leaves:  # Its shares are away, or bound to a cross.
            self._report(state, reports.PENDING_CANCEL, {"ClOrdID": name, "OrigClOrdID": state.name})

    def _replace(self, order: Order, request: Message) -> None:
        try:
            refusal = self.over_rate() or self._change(order, request)
        except InvalidOrder as error:
            refusal = error.refusal
        if refusal is not None:
            late = refusal.reason is Reject.NOT_CANCELLABLE
            self._refuse_change(request, reports.TOO_LATE if late else reports.REFUSED, refusal.text)

    def _change(self, order: Order, request: Message) -> Refusal | None:
        state, side = _state_of(order), SIDES[request["Side"]]
        refuse_unbuilt(request)
        quantity = read_shares(request, "OrderQty", Reject.SHARES)
        if quantity == 0:
            return Refusal(Reject.SHARES, "OrderQty (38) must be 1 or more; send a cancel instead")
        # The core's size includes shares lost to self-match prevention and to breaks. OrderQty does not.
        size = quantity + order.used_shares - state.filled
        before = decode(state.terms)[0]
        after = carried_over(before, terms_in(request))
        request.update(after)  # The report repeats the request, so it must hold all the terms.
        if quantity <= state.quantity and same_terms(before, after):
            return entry.modify(order, side, size, encode(request))
        terms, limit = self._terms(request, state)
        token = request["ClOrdID"].encode()
        return entry.replace(order, Order(order.book, self, token, terms, side, size, limit), encode(request))

    def _terms(self, message: Message, state: FixOrderState) -> tuple[Terms, int]:
        instructions = FixInstructions(state, self.system.now)
        limit = read_terms(instructions, message, self._utc_now())
        return terms_of(instructions, self.member), limit

    def _refuse_change(self, request: Message, reason: int, text: str) -> None:
        # A cancel that loses a race with a fill is ordinary.
        if reason != reports.TOO_LATE or request["MsgType"] != MsgType.CANCEL:
            self.diagnose(request["ClOrdID"].encode(), f"Rejected: {text}")
        self.send(reports.cancel_reject(request, self._state_named(request["OrigClOrdID"]), reason, text))

    def _state_named(self, name: str) -> FixOrderState | None:
        order = self.orders.get(name.encode())
        return self.finished.get(name) if order is None else _state_of(order)

    # What a client is sent.

    def reject(self, token: bytes, refusal: Refusal) -> None:
        self.diagnose(token, f"Rejected: {refusal.text}")
        self._report(
            FixOrderState(self.request), reports.REJECTED, reports.reject_fields(self.request, refusal)
        )

    def accepted(self, order: Order, price: i64) -> None:
        state = _state_of(order)
        state.order_id = str(order.reference)
        state.set_leaves(order.leaves())
        self._report(state, reports.NEW, {})

    def replaced(self, order: Order, previous: Order, price: i64) -> None:
        self._replaced(order)

    def modified(self, order: Order) -> None:
        """The order keeps its priority, but gets a new ClOrdID, so its expiry timer must be set again."""
        self.orders.remove(order)
        order.token = self.request["ClOrdID"].encode()
        self.orders.add(order)
        if order.terms.time_in_force is TimeInForce.TIMED:
            expiry = entry.Expiry(self, order.token, order.reference)
            self.system.at(_instructions(order).time + order.terms.seconds * SECOND, expiry)
        self._replaced(order)

    def _replaced(self, order: Order) -> None:
        state, request = _state_of(order), self.request
        state.name, state.side, state.terms = request["ClOrdID"], request["Side"], encoded_terms(request)
        state.set_leaves(order.leaves())
        status = state.status() if state.filled else reports.REPLACED
        self._report(state, reports.REPLACED, {"OrigClOrdID": request["OrigClOrdID"], "OrdStatus": status})
        self._keep_if_finished(state)

    def executed(self, order: Order, fill: Fill) -> None:
        state = _state_of(order)
        state.filled += int(fill.shares)
        state.value += int(fill.shares) * int(fill.price)
        state.set_leaves(order.leaves())
        kind = reports.PARTLY_FILLED if state.leaves else reports.FILLED
        self._report(state, kind, reports.fill_fields(fill), state.fill_id(fill))
        self._keep_if_finished(state)
        if state.cancel_name and not state.leaves:
            cancel = {"MsgType": MsgType.CANCEL, "ClOrdID": state.cancel_name, "OrigClOrdID": state.name}
            self._refuse_change(cancel, reports.TOO_LATE, "the order filled while its cancel was pending")

    def canceled(self, order: Order, shares: i64, reason: Cancel) -> None:
        self._canceled(order, shares, chr(codes.CANCELS[reason]))

    def self_matched(
        self, order: Order, shares: i64, prevented: i64, price: i64, liquidity: Liquidity
    ) -> None:
        self._canceled(order, shares, chr(codes.SELF_MATCH))

    def broken(self, fill: Fill, reason: Break) -> None:
        state, letter = _state_of(fill), chr(codes.BREAKS[reason])
        state.filled -= int(fill.shares)
        state.value -= int(fill.shares) * int(fill.price)
        if state.leaves:
            state.set_leaves(state.leaves)  # OrderQty falls with CumQty.
        fields = reports.fill_fields(fill)
        fields.update({"ExecTransType": reports.BROKEN, "ExecRefID": state.fill_id(fill)})
        fields.update({"ExtendedReasonCode": letter, "Text": f"broken: {BREAK_REASON[letter]}"})
        self._report(state, reports.PARTLY_FILLED, fields)

    def _canceled(self, order: Order, shares: i64, letter: str) -> None:
        state = _state_of(order)
        fields: Fields = {"ExtendedReasonCode": letter, "Text": RASH_CANCEL_REASON.get(letter)}
        if order.leaves():
            state.set_leaves(order.leaves())
            fields["ExecRestatementReason"] = reports.PARTIAL_DECLINE
            self._report(state, reports.RESTATED, fields)
            return
        state.quantity, state.leaves = state.filled + int(shares), 0
        if state.cancel_name:
            fields.update({"ClOrdID": state.cancel_name, "OrigClOrdID": state.name})
        self._report(state, reports.CANCELED, fields)
        self._keep_if_finished(state)

    def _keep_if_finished(self, state: FixOrderState) -> None:
        if state.leaves == 0:
            self.finished[state.name] = state
            if len(self.finished) > FINISHED_KEPT:
                del self.finished[next(iter(self.finished))]

    def _report(self, state: FixOrderState, kind: str, fields: Fields, exec_id: str = "") -> None:
        self.reports += 1
        self.send(
            state.report(kind, exec_id or f"R{self.reports}", format_timestamp(self._utc_now()), fields)
        )

    def _utc_now(self) -> int:
        return utc_midnight(self.system.date) + int(self.system.now)


def _instructions(order: Order | Fill) -> FixInstructions:
    instructions = order.terms.instructions
    assert isinstance(instructions, FixInstructions)
    return instructions


def _state_of(order: Order | Fill) -> FixOrderState:
    return _instructions(order).state
