"""What FIX tells a client about an order: Execution Reports and Cancel Rejects."""

from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.fix.messages import MsgType
from ouch_protocol.fix.wire import Message, compose, encode
from ouch_protocol.terms import format_price
from ouch_server.core.model.order import Fill
from ouch_server.core.model.reasons import Refusal, Reject
from ouch_server.gateway import codes
from ouch_server.gateway.fix_terms import encoded_terms
from ouch_server.gateway.instructions import OrderInstructions

Fields = dict[str, object]

# ExecType and OrdStatus.
NEW: Final = "0"
PARTLY_FILLED: Final = "1"
FILLED: Final = "2"
CANCELED: Final = "4"
REPLACED: Final = "5"
PENDING_CANCEL: Final = "6"
REJECTED: Final = "8"
RESTATED: Final = "D"

# CxlRejReason.
TOO_LATE: Final = 0
UNKNOWN_ORDER: Final = 1
REFUSED: Final = 2
ALREADY_PENDING: Final = 3

NO_ORDER: Final = "NONE"  # The OrderID of what was never accepted.
BROKEN: Final = "1"  # ExecTransType.
PARTIAL_DECLINE: Final = 5  # ExecRestatementReason.
DUPLICATE_ORDER: Final = 6  # OrdRejReason.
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
    "NSX": "XCIS",
    "NYSE": "XNYS",
    "PSX": "XPSX",
}


@final
class FixOrderState:
    """An order as its client knows it, along its whole chain of replacements."""

    def __init__(self, request: Message) -> None:
        self.order_id = NO_ORDER
        self.name = request["ClOrdID"]
        self.cancel_name = ""  # The ClOrdID of a cancel that has yet to be answered.
        self.symbol = request["Symbol"]
        self.side = request["Side"]
        self.terms = encoded_terms(request)
        self.quantity = 0
        self.leaves = 0
        self.filled = 0
        self.value = 0  # Of its fills: shares times price.
        self.last_fill = (0, False)  # Its match number, and whether it was being broken.
        self.repeats = 0  # How many fills have had that match number so far.

    def fill_id(self, fill: Fill) -> str:
        """A fill's ExecID: its match number and the OrderID.

        A cross has one match number and may fill an order several times, so a repeat gets a count too. A
        break visits the fills in the same order, and so gives them the same ids.
        """
        this = (int(fill.match), fill.broken)
        self.repeats = self.repeats + 1 if this == self.last_fill else 1
        self.last_fill = this
        return f"{fill.match}-{self.order_id}" + (f"-{self.repeats}" if self.repeats > 1 else "")

    def set_leaves(self, leaves: int) -> None:
        """Set LeavesQty. While the order lives, OrderQty is CumQty plus LeavesQty."""
        self.leaves = leaves
        self.quantity = self.filled + leaves

    def status(self) -> str:
        if self.order_id == NO_ORDER:
            return REJECTED
        if self.leaves == 0:
            return FILLED if 0 < self.filled == self.quantity else CANCELED
        if self.cancel_name:
            return PENDING_CANCEL
        return PARTLY_FILLED if self.filled else NEW

    def report(self, exec_type: str, exec_id: str, time: str, particulars: Fields) -> bytes:
        """An Execution Report.

        The fields that every report has are formatted by hand, for speed. `particulars` override them or are
        appended.
        """
        rest = particulars.copy()
        name, transaction = rest.pop("ClOrdID", self.name), rest.pop("ExecTransType", "0")
        status, quantity = rest.pop("OrdStatus", self.status()), rest.pop("OrderQty", self.quantity)
        shares, price = rest.pop("LastShares", "0"), rest.pop("LastPx", "0")
        usual = (
            f"35=8\x0137={self.order_id}\x0111={name}\x0117={exec_id}\x0120={transaction}\x01"
            f"150={exec_type}\x0139={status}\x0155={self.symbol}\x0154={self.side}\x0138={quantity}\x01"
            f"32={shares}\x0131={price}\x01151={self.leaves}\x0114={self.filled}\x01"
            f"6={self._average_price()}\x0160={time}\x01"
        )
        return usual.encode() + (encode(rest) if rest else b"") + self.terms

    def _average_price(self) -> str:
        """To six places, rounded half up."""
        return format_price((200 * self.value + self.filled) // (2 * self.filled), 6) if self.filled else "0"


@final
class FixInstructions(OrderInstructions):
    """A FIX order's instructions. They are never shared, since they hold that order's `FixOrderState`."""

    def __init__(self, state: FixOrderState, time: i64) -> None:
        super().__init__(True)
        self.state = state
        self.time = time  # When the order's time in force starts to count.


def fill_fields(fill: Fill) -> Fields:
    fields: Fields = {
        "LastShares": fill.shares,
        "LastPx": format_price(fill.price),
        "LiquidityFlag": chr(codes.LIQUIDITY[fill.liquidity]),
    }
    if fill.venue != fill.book.market.name:
        fields["NoContraBrokers"] = 1
        fields["ContraBroker"] = CONTRA_BROKERS.get(fill.venue, fill.venue)
    return fields


def reject_fields(request: Message, refusal: Refusal) -> Fields:
    return {
        "OrderQty": request["OrderQty"],
        "OrdRejReason": ORD_REJ_REASONS.get(refusal.reason, 0),
        "ExtendedReasonCode": chr(codes.RASH_REJECTS[refusal.reason]),
        "Text": refusal.text,
    }


def cancel_reject(request: Message, state: FixOrderState | None, reason: int, text: str) -> bytes:
    return compose(
        MsgType.CANCEL_REJECT,
        OrderID=NO_ORDER if state is None else state.order_id,
        ClOrdID=request["ClOrdID"],
        OrigClOrdID=request["OrigClOrdID"],
        OrdStatus=REJECTED if state is None else state.status(),
        CxlRejResponseTo="1" if request["MsgType"] == MsgType.CANCEL else "2",
        CxlRejReason=reason,
        Text=text,
    )
