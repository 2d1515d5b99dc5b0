"""FIX orders, cancels, replaces and status requests.

`fix_terms` reads their tags, and `fix_reports` writes the replies. An order's label is its `FixOrderState`.
"""

from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.fix.values import NOT_PLAIN, read_decimal
from ouch_protocol.fix.wire import decode, encode
from ouch_protocol.hot.fields import SPACE
from ouch_protocol.terms import MARKET_BUY, ONE_DOLLAR, PRICE_MAX
from ouch_server.core.model.member import Member
from ouch_server.core.model.order import Fill, Order, OrderLocation
from ouch_server.core.model.order_terms import Terms
from ouch_server.core.model.reasons import Break, Cancel, Liquidity, Refusal, Reject
from ouch_server.core.trading import entry
from ouch_server.gateway import codes, fix_terms
from ouch_server.gateway import fix_reports as reports
from ouch_server.gateway.context import SYMBOL_BYTES, GatewayContext
from ouch_server.gateway.fix_drop import DropCopy
from ouch_server.gateway.fix_purge import purge
from ouch_server.gateway.fix_records import CANCEL, NEW_ORDER, PURGE, STATUS, Request
from ouch_server.gateway.fix_reports import FixReporter
from ouch_server.gateway.fix_state import (
    CANCELED,
    FILLED,
    NEW,
    PARTLY_FILLED,
    PENDING_CANCEL,
    PENDING_REPLACE,
    REJECTED,
    REPLACED,
    RESTATED,
    FixOrderState,
    RecentOrders,
)
from ouch_server.gateway.fix_terms import BUY, InvalidOrder
from ouch_server.gateway.instructions import OrderInstructions, terms_of
from ouch_server.gateway.port import no_symbol
from ouch_server.journal.stream import Stream

FINISHED_KEPT: Final = 1000
USED_NAME: Final = "the ClOrdID (11) has been used today"
DUPLICATE_ORDER: Final = encode({"OrdRejReason": 6, "ExtendedReasonCode": "U", "Text": USED_NAME})
NO_SUCH_ORDER: Final = encode({"OrdRejReason": 5, "Text": "no live or recent order has this ClOrdID (11)"})


@final
class FixPort(FixReporter):
    def __init__(self, member: Member, context: GatewayContext, stream: Stream) -> None:
        super().__init__(member, context, stream)
        self.finished = RecentOrders(FINISHED_KEPT)  # By ClOrdID, to answer requests that come too late.
        self.pending: dict[bytes, FixOrderState] = {}  # By the ClOrdID of a cancel or replace that waits.
        self.drop_copy = DropCopy(self)
        self.request: Request | None = None  # The request being acted on.

    def start_day(self) -> None:
        super().start_day()
        self.finished.clear()
        self.drop_copy.traded.clear()

    def system_event(self, event: i64) -> None:
        """FIX order entry has no system events."""

    # What a client asks.

    def requested(self, request: Request) -> None:
        self.request = request
        kind = request.kind
        if kind == STATUS:
            self._tell_status(request)
        elif kind == PURGE:
            purge(self, request)
        elif not self.tokens.use(request.name):
            self._repeated(request)
        elif kind == NEW_ORDER:
            self._enter(request)
        else:
            order = self._order_to_change(request)
            if order is not None and kind == CANCEL:
                self._cancel(order, request.name)
            elif order is not None:
                self._replace(order, request)
        self.request = None

    def resume(self, order: Order, request: bytes) -> None:
        in_hand, replace = self.request, Request(request, 0, len(request))
        self.request = replace
        self.pending.pop(replace.name, None)
        if order.location is OrderLocation.DONE:
            self._refuse_change(replace, reports.TOO_LATE, "the order is done")
        else:
            self._replace(order, replace)
        self.request = in_hand

    def _repeated(self, request: Request) -> None:
        if request.is_resent:
            self.diagnose(request.name, f"Ignored a resent message: {USED_NAME}")
        elif request.kind == NEW_ORDER:
            # This reject carries the first order's state, so that the client does not take that order for
            # dead.
            self.diagnose(request.name, f"Rejected: {USED_NAME}")
            state = self._state_named(request.name) or _unaccepted(request)
            self.report(state, REJECTED, DUPLICATE_ORDER, answers=request.name)
        else:
            self._refuse_change(request, reports.REFUSED, USED_NAME)

    def _enter(self, request: Request) -> None:
        symbol, side = request.symbol, fix_terms.OUCH_SIDES[request.side]
        shares: i64 = 0
        try:
            shares = _shares(request.quantity)
            terms, limit = self._terms(request.tags, request.price, request.quantity)
            fix_terms.check_side(request.side)
        except InvalidOrder as error:
            self.reject_order(request.name, symbol, side, shares, error.refusal)
            return
        refusal = no_symbol(symbol) if len(symbol) > SYMBOL_BYTES else self.disabled(terms)
        if refusal is not None:
            self.reject_order(request.name, symbol, side, shares, refusal)
        else:
            state = FixOrderState(request.name, symbol, request.side)
            state.price, state.terms = request.price, _echo(terms)
            self.enter(request.name, state, _symbol_word(symbol), side, shares, limit, terms)

    def _order_to_change(self, request: Request) -> Order | None:
        order = self.orders.get(request.original)
        if order is None:
            if request.original in self.pending:
                self._refuse_change(request, reports.ALREADY_PENDING, "OrigClOrdID (41) is still pending")
            elif request.original in self.finished.by_key():
                self._refuse_change(request, reports.TOO_LATE, "the order is done")
            else:
                self._refuse_change(request, reports.UNKNOWN_ORDER, "no live order has this OrigClOrdID (41)")
            return None
        state = state_of(order.label)
        if len(state.cancel_name):
            self._refuse_change(request, reports.ALREADY_PENDING, "a cancel of the order is pending")
        elif request.kind != CANCEL and order.routed and order.book.market.routing.has_request(order):
            self._refuse_change(request, reports.ALREADY_PENDING, "a replace of the order is pending")
        elif request.symbol != state.symbol or (request.side == BUY) != (order.sign > 0):
            self._refuse_change(request, reports.REFUSED, "Symbol (55) or Side (54) is not the order's")
        else:
            return order
        return None

    def _cancel(self, order: Order, name: bytes) -> None:
        state = state_of(order.label)
        state.cancel_name = name
        entry.cancel(order, 0)
        if state.leaves:  # Its shares are away, or bound to a cross.
            self.pending[name] = state
            self.report(state, PENDING_CANCEL, answers=name, original=state.name)

    def _replace(self, order: Order, request: Request) -> None:
        state = state_of(order.label)
        try:
            refusal = self.over_rate() or self._change(order, request)
        except InvalidOrder as error:
            refusal = error.refusal
        if refusal is not None:
            late = refusal.reason is Reject.NOT_CANCELLABLE
            self._refuse_change(request, reports.TOO_LATE if late else reports.REFUSED, refusal.text)
        elif state.name != request.name:  # It waits for shares that are away.
            self.pending[request.name] = state

    def _change(self, order: Order, request: Request) -> Refusal | None:
        state = state_of(order.label)
        side = fix_terms.check_side(request.side)
        replacement = fix_terms.replacement(state.terms, request.tags)
        if not len(request.quantity):
            request.quantity = str(state.quantity).encode()
        if not len(request.price) and replacement.needs_price:
            request.price = state.price
        quantity = _shares(request.quantity)
        if quantity == 0:
            return Refusal(Reject.SHARES, "OrderQty (38) must be 1 or more; send a cancel instead")
        # The core's size includes shares lost to self-match prevention and to breaks. OrderQty does not.
        size = quantity + order.used_shares - state.filled
        request.tags = replacement.terms  # The report repeats the request, so it must hold all the terms.
        same_price = read_decimal(request.price, ONE_DOLLAR) == read_decimal(state.price, ONE_DOLLAR)
        if quantity <= state.quantity and same_price and replacement.changes_nothing:
            return entry.modify(order, side, size, request.record)
        terms, limit = self._terms(replacement.terms, request.price, request.quantity)
        successor = Order(order.book, self, request.name, terms, side, size, limit)
        successor.label = state
        return self.disabled(terms) or entry.replace(order, successor, request.record)

    def _terms(self, tags: bytes, price: bytes, quantity: bytes) -> tuple[Terms, i64]:
        """An order's terms and its limit. Raises InvalidOrder."""
        limit = read_decimal(price, ONE_DOLLAR)
        key = tags if limit else b"at market" + tags
        terms = self.terms_cache.get(key) if 0 <= limit <= PRICE_MAX else None
        if terms is not None:
            return terms, limit or MARKET_BUY
        given = decode(tags)[0]
        fix_terms.refuse_unbuilt(given)
        instructions = OrderInstructions(True)
        instructions.echo = fix_terms.encoded_terms(given)
        given["OrderQty"] = quantity.decode()
        if len(price):
            given["Price"] = price.decode()
        limit = fix_terms.read_terms(instructions, given, self.utc_now())
        terms = terms_of(instructions, self.member)
        return self.terms_cache.put(key, terms) if fix_terms.can_share(given) else terms, limit

    def _tell_status(self, request: Request) -> None:
        """The standard gives a status report ExecID 0. An order is known by its cancel's ClOrdID too."""
        name = request.name
        state = self._state_named(name)
        if state is None:
            state = next((each for each in self.finished.by_key().values() if each.cancel_name == name), None)
        extra = NO_SUCH_ORDER if state is None else b""
        state = state or _unaccepted(request)
        is_pending = name in self.pending
        status = PENDING_REPLACE if is_pending and not len(state.cancel_name) else state.status()
        self.report(
            state,
            status,
            extra,
            status=status,
            answers=name,
            original=state.name if is_pending else b"",
            exec_id=b"0",
            transaction=reports.STATUS_ONLY,
        )

    def _refuse_change(self, request: Request, reason: int, text: str) -> None:
        is_cancel = request.kind == CANCEL
        if reason != reports.TOO_LATE or not is_cancel:  # A cancel that loses a race with a fill is ordinary.
            self.diagnose(request.name, f"Rejected: {text}")
        state = self._state_named(request.original)
        self.send(reports.cancel_reject(request.name, request.original, is_cancel, state, reason, text))

    def _state_named(self, name: bytes) -> FixOrderState | None:
        order = self.orders.get(name)
        if order is not None:
            return state_of(order.label)
        return self.pending.get(name) or self.finished.by_key().get(name)

    # What a client is sent.

    def reject(self, token: bytes, refusal: Refusal) -> None:
        request = self._request()
        self.diagnose(token, f"Rejected: {refusal.text}")
        self.report(_unaccepted(request), REJECTED, reports.reject_fields(refusal), quantity=request.quantity)

    def send_accepted(self, order: Order, price: i64) -> None:
        state = state_of(order.label)
        state.order_id = order.reference
        state.set_leaves(order.leaves())
        self.report(state, NEW)

    def send_replaced(self, order: Order, previous: Order, price: i64) -> None:
        self._send_replaced(order)

    def send_modified(self, order: Order) -> None:
        """The order keeps its priority, but gets a new ClOrdID."""
        self.orders.remove(order)
        order.token = self._request().name
        self.orders.add(order)
        self._send_replaced(order)

    def _send_replaced(self, order: Order) -> None:
        state, request = state_of(order.label), self._request()
        state.name, state.side = request.name, request.side
        state.price, state.terms = request.price, request.tags
        state.set_leaves(order.leaves())
        self.report(state, REPLACED, status=0 if state.filled else REPLACED, original=request.original)
        self._keep_if_finished(state)

    def send_executed(self, order: Order, fill: Fill) -> None:
        state = state_of(order.label)
        state.add_fill(fill, order.leaves())
        kind: i64 = PARTLY_FILLED if state.leaves else FILLED
        self.report(state, kind, reports.fill_fields(fill), fill=fill, exec_id=state.fill_id(fill))
        self._keep_if_finished(state)
        if len(state.cancel_name) and state.leaves == 0:
            text = "the order filled while its cancel was pending"
            self.send(
                reports.cancel_reject(state.cancel_name, state.name, True, state, reports.TOO_LATE, text)
            )

    def send_canceled(self, order: Order, shares: i64, reason: Cancel) -> None:
        self._send_canceled(order, shares, codes.CANCELS[reason])

    def send_self_matched(
        self, order: Order, shares: i64, prevented: i64, price: i64, liquidity: Liquidity
    ) -> None:
        self._send_canceled(order, shares, codes.SELF_MATCH)

    def send_broken(self, fill: Fill, reason: Break) -> None:
        state = state_of(fill.label)
        state.remove_fill(fill)
        extra = reports.fill_fields(fill) + reports.break_fields(state.fill_id(fill), reason)
        self.report(state, PARTLY_FILLED, extra, fill=fill, transaction=reports.BROKEN)

    def _send_canceled(self, order: Order, shares: i64, letter: i64) -> None:
        state, extra = state_of(order.label), reports.CANCEL_FIELDS[letter]
        state.cancel(shares, order.leaves())
        if state.leaves:
            self.report(state, RESTATED, extra + reports.PARTIAL_DECLINE)
            return
        original = state.name if len(state.cancel_name) else b""
        self.report(state, CANCELED, extra, answers=state.cancel_name, original=original)
        self._keep_if_finished(state)

    def _keep_if_finished(self, state: FixOrderState) -> None:
        if state.leaves == 0:
            self.finished.put(state.name, state)
            if self.pending:
                self.pending.pop(state.cancel_name, None)

    def _request(self) -> Request:
        assert self.request is not None
        return self.request


def state_of(label: object) -> FixOrderState:
    assert isinstance(label, FixOrderState)
    return label


def _unaccepted(request: Request) -> FixOrderState:
    """The state of an order that the market does not have, for a report that repeats its request."""
    state = FixOrderState(request.name, request.symbol, request.side)
    state.price, state.terms = request.price, fix_terms.encoded_terms(decode(request.tags)[0])
    return state


def _echo(terms: Terms) -> bytes:
    instructions = terms.instructions
    assert isinstance(instructions, OrderInstructions)
    return instructions.echo


def _shares(quantity: bytes) -> i64:
    if not len(quantity):
        raise InvalidOrder(Reject.SHARES, "an order needs OrderQty (38)")
    shares = read_decimal(quantity, 1)
    if shares == NOT_PLAIN:
        return fix_terms.read_shares({"OrderQty": quantity.decode()}, "OrderQty", Reject.SHARES)
    return shares


def _symbol_word(symbol: bytes) -> i64:
    """The `symbol_word` of a symbol that has no padding. It is ASCII, so the top bit stays clear."""
    word: i64 = 0
    for at in range(SYMBOL_BYTES):
        word = word << 8 | (symbol[at] if at < len(symbol) else SPACE)
    return word
