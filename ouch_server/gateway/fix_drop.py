"""The drop copy: an Execution Report for each event of other accounts' orders, on one FIX stream."""

from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.fix.values import format_timestamp
from ouch_protocol.fix.wire import encode
from ouch_protocol.terms import SECOND, Cross, format_price
from ouch_server.core.model.order import Fill, Order
from ouch_server.core.model.order_terms import Peg, TimeInForce
from ouch_server.core.model.reasons import Break, Refusal
from ouch_server.gateway import codes
from ouch_server.gateway import fix_reports as reports
from ouch_server.gateway.account_listener import AccountListener
from ouch_server.gateway.fix_reports import FixReporter
from ouch_server.gateway.fix_state import (
    CANCELED,
    FILLED,
    NEW,
    PARTLY_FILLED,
    REJECTED,
    REPLACED,
    RESTATED,
    FixOrderState,
    RecentOrders,
)
from ouch_server.gateway.fix_terms import encoded_terms, fix_side
from ouch_server.gateway.port import instructions_of

TRADED_KEPT: Final = 10_000
MODIFIED: Final = b"378=1\x01"
REPRICED: Final = b"378=3\x01"
PEGS: Final = {Peg.PRIMARY: "R", Peg.MARKET: "P", Peg.MIDPOINT: "M"}
CROSSES: Final = {Cross.OPENING: "O", Cross.CLOSING: "C", Cross.HALT: "H"}
AUCTION_TIMES_IN_FORCE: Final = {Cross.OPENING: "2", Cross.CLOSING: "7", Cross.HALT: "3"}
TIMES_IN_FORCE: Final = {
    TimeInForce.IMMEDIATE: "3",
    TimeInForce.MARKET_CLOSE: "0",
    TimeInForce.SYSTEM_CLOSE: "5",
    TimeInForce.TIMED: "6",
    TimeInForce.CANCELLED: "G",
}
# A binary protocol's token may hold any byte, and SOH would end its field.
PRINTABLE: Final = bytes([code if 32 <= code < 127 else ord("?") for code in range(256)])


@final
class DropCopy(AccountListener):
    """An order's key is its port's label, a space and its token."""

    def __init__(self, reporter: FixReporter) -> None:
        self.reporter = reporter
        self.accounts: list[str] = []
        self.live: dict[bytes, FixOrderState] = {}
        self.traded = RecentOrders(TRADED_KEPT)  # By the key that each had when it traded, for breaks.

    def follow(self, accounts: list[str]) -> None:
        """Copy the events of these accounts from now on, and of no others."""
        context = self.reporter.context
        for account in self.accounts:
            context.listeners_of(account).remove(self)
        for account in accounts:
            context.listeners_of(account).append(self)
        self.accounts = list(accounts)
        self.live = {key: state for key, state in self.live.items() if key.split()[1].decode() in accounts}

    def accepted(self, port: str, order: Order) -> None:
        state = self._state(port, order, order.token)
        self.reporter.report(state, NEW, header=_header(port, state))

    def rejected(
        self, port: str, token: bytes, symbol: bytes, side: i64, shares: i64, refusal: Refusal
    ) -> None:
        state = FixOrderState(_text(token), _text(symbol), fix_side(side))
        state.quantity, state.terms = shares, encoded_terms({})
        self.reporter.report(state, REJECTED, reports.reject_fields(refusal), header=_header(port, state))

    def replaced(self, port: str, order: Order, previous: Order) -> None:
        self._changed(port, order, previous.token, True)

    def modified(self, port: str, order: Order, previous_token: bytes) -> None:
        self._changed(port, order, previous_token, previous_token != order.token)

    def repriced(self, port: str, order: Order) -> None:
        state = self._state(port, order, order.token)
        self.reporter.report(state, RESTATED, REPRICED, status=REPLACED, header=_header(port, state))

    def executed(self, port: str, order: Order, fill: Fill) -> None:
        """ExecID is the match number, so both sides of a trade share it."""
        state = self._state(port, order, order.token)
        state.add_fill(fill, order.leaves())
        self.traded.put(_key(port, order.token), state)
        self.reporter.report(
            state,
            PARTLY_FILLED if state.leaves else FILLED,
            reports.fill_fields(fill) + encode({"LastMkt": reports.market_code(fill.venue)}),
            fill=fill,
            exec_id=str(fill.match).encode(),
            header=_header(port, state),
        )
        self._forget_if_finished(port, order, state)

    def canceled(self, port: str, order: Order, shares: i64, reason: i64) -> None:
        state = self._state(port, order, order.token)
        state.cancel(shares, order.leaves())
        extra = reports.CANCEL_FIELDS[reason] + (reports.PARTIAL_DECLINE if state.leaves else b"")
        self.reporter.report(
            state, RESTATED if state.leaves else CANCELED, extra, header=_header(port, state)
        )
        self._forget_if_finished(port, order, state)

    def broken(self, port: str, fill: Fill, reason: Break) -> None:
        known = self.traded.by_key().get(_key(port, fill.token))
        side = fix_side(codes.SIDES[fill.side])
        state = FixOrderState(_text(fill.token), fill.book.stock.symbol.encode(), side)
        state.quantity, state.terms = fill.shares, encoded_terms({})
        if known is not None:
            known.remove_fill(fill)
            state.order_id, state.quantity, state.leaves = known.order_id, known.quantity, known.leaves
            state.price, state.terms = known.price, known.terms
        # Nasdaq's drop copy gives a break's reason in LiquidityFlag.
        extra = encode({"LiquidityFlag": chr(codes.BREAKS[reason])})
        extra += reports.break_fields(str(fill.match).encode(), reason)
        header = _header(port, state)
        self.reporter.report(state, FILLED, extra, status=FILLED, transaction=reports.BROKEN, header=header)

    def _changed(self, port: str, order: Order, previous_token: bytes, is_replace: bool) -> None:
        state = self._state(port, order, previous_token)
        original = state.name
        self.live[_key(port, order.token)] = self.live.pop(_key(port, previous_token))
        self._describe(state, order, is_replace)
        header = _header(port, state)
        if is_replace:
            self.reporter.report(state, REPLACED, status=REPLACED, original=original, header=header)
        else:
            self.reporter.report(state, RESTATED, MODIFIED, status=REPLACED, header=header)
        self._forget_if_finished(port, order, state)

    def _state(self, port: str, order: Order, token: bytes) -> FixOrderState:
        """An order that is older than the drop copy is taken up at its next event, with no fills."""
        key = _key(port, token)
        state = self.live.get(key)
        if state is None:
            state = self.live[key] = FixOrderState(b"", order.book.stock.symbol.encode(), 0)
            own = order.label
            state.order_id = own.order_id if isinstance(own, FixOrderState) else order.reference
            self._describe(state, order, True)
            state.name = _text(token)
        return state

    def _describe(self, state: FixOrderState, order: Order, has_new_terms: bool) -> None:
        own = order.label
        state.name, state.side = _text(order.token), fix_side(codes.SIDES[order.side])
        state.set_leaves(order.leaves())
        if isinstance(own, FixOrderState):
            state.price, state.terms = own.price, own.terms
        elif has_new_terms:
            state.price = b"" if order.at_market else format_price(order.limit).encode()
            state.terms = _terms(order, self.reporter.utc_now())

    def _forget_if_finished(self, port: str, order: Order, state: FixOrderState) -> None:
        if state.leaves == 0:
            del self.live[_key(port, order.token)]


def _key(port: str, token: bytes) -> bytes:
    return port.encode() + b" " + token


def _text(padded: bytes) -> bytes:
    return padded.translate(PRINTABLE).strip() or b"?"


def _header(port: str, state: FixOrderState) -> bytes:
    protocol, _, account = port.partition(" ")
    start = state.name[:4].decode()
    return encode({"SenderSubID": protocol.upper(), "TargetSubID": start, "DeliverToCompID": account})


def _terms(order: Order, utc_now: int) -> bytes:
    """An OUCH or RASH order's instructions, in FIX's tags."""
    terms, instructions = order.terms, instructions_of(order)
    is_market = order.at_market and terms.peg in (Peg.NONE, Peg.MARKET) and terms.offset == 0
    peg = "" if is_market else PEGS.get(terms.peg, "")
    is_timed = terms.time_in_force is TimeInForce.TIMED
    tags = {
        "OrdType": "1" if is_market else "P" if peg else "2",
        "TimeInForce": (
            AUCTION_TIMES_IN_FORCE[terms.cross] if terms.auction_only else TIMES_IN_FORCE[terms.time_in_force]
        ),
        "ExpireTime": format_timestamp(utc_now + terms.seconds * SECOND) if is_timed else "",
        "ExecInst": " ".join(peg + ("f" if terms.iso else "")),
        "PegDifference": format_price(terms.offset) if terms.offset else "",
        "ExecBroker": terms.route,
        "DisplayInst": chr(instructions.display),
        "MinQty": str(terms.minimum or ""),
        "MaxFloor": str(terms.display_size or ""),
        "DisplayRange": str(terms.display_range or ""),
        "CrossTradeFlag": CROSSES.get(terms.cross, ""),
        "CustomerType": "R" if terms.designated_retail else "",
        "Rule80A": chr(instructions.capacity),
        "ClientID": _text(terms.firm).decode(),
    }
    return encoded_terms({name: value for name, value in tags.items() if value})
