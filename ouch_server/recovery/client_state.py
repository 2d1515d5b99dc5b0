"""One client's view of its orders, kept from the messages that it was sent."""

from collections.abc import Iterable

from msgspec.structs import replace

from ouch_protocol.fix.wire import decode
from ouch_protocol.layout import Message
from ouch_protocol.protocols import PROTOCOLS
from ouch_protocol.terms import parse_price
from ouch_server.engine.commands.reconcile import OpenOrder
from ouch_server.gateway.fix_state import REJECTED, REPLACED
from ouch_server.gateway.ouch50_numbers import token_of
from ouch_server.gateway.tokens import TOKEN_BYTES


class Client:
    """A client's open orders, the tokens answered today, and the highest numbers that it has been sent."""

    def __init__(self, protocol: str, orders: Iterable[OpenOrder]) -> None:
        self.protocol = protocol
        self.orders = {order.token: order for order in orders}
        self.tokens: dict[bytes, None] = {}
        self.references = self.matches = self.reports = 0

    def apply(self, data: bytes) -> None:
        raise NotImplementedError

    def _keep(self, order: OpenOrder) -> None:
        if order.shares > 0:
            self.orders[order.token] = order
        else:
            self.orders.pop(order.token, None)


class OuchClient(Client):
    """Both versions of OUCH, and RASH, whose messages share their names."""

    def apply(self, data: bytes) -> None:
        message = PROTOCOLS[self.protocol].outbound.parse(data)
        name, fields = message.name, message.fields
        token = _token(message, "token", "replacement_token", "user_ref_num")
        restated = fields.get("options", {}).get("secondary_ord_ref_num", 0)
        self.references = max(self.references, fields.get("reference", 0), restated)
        self.matches = max(self.matches, fields.get("match_number", 0))
        if token:
            self.tokens[token] = None
        if name == "Replaced":
            self.orders.pop(_token(message, "previous_token", "orig_user_ref_num"), None)
        order = self.orders.get(token)
        if name in ("Accepted", "AcceptedWithCross", "Replaced"):
            shares = 0 if fields.get("state") == "D" else message.shares
            self._keep(OpenOrder(token, message.stock, message.side, shares, message.reference))
        elif order is not None and name in ("Executed", "Canceled", "AiqCanceled"):
            self._keep(replace(order, shares=order.shares - message.shares))
        elif order is not None and name == "Modified":
            self._keep(replace(order, shares=message.shares, side=message.side))


class FixClient(Client):
    def apply(self, data: bytes) -> None:
        fields = decode(data)[0]
        if fields.get("ExecTransType") == "3":  # An answer to a status request changes nothing.
            return
        is_drop_copy = "DeliverToCompID" in fields  # Its order is another account's.
        if fields["MsgType"] in ("8", "9", "PR") and not is_drop_copy:
            self.tokens[fields["ClOrdID"].encode()] = None
        if fields["MsgType"] != "8":
            return
        if fields["ExecID"].startswith("R"):
            self.reports = max(self.reports, int(fields["ExecID"][1:]))
        else:
            self.matches = max(self.matches, int(fields["ExecID"].partition("-")[0]))
        if fields["ExecType"] == chr(REJECTED) or is_drop_copy:
            return
        # A pending cancel comes under the cancel's ClOrdID, and the order keeps its own.
        name = fields.get("OrigClOrdID", fields["ClOrdID"]).encode()
        before = self.orders.pop(name, None)
        traded = int(fields["LastShares"]) * parse_price(fields["LastPx"])
        order = OpenOrder(
            fields["ClOrdID"].encode() if fields["ExecType"] == chr(REPLACED) else name,
            *(fields["Symbol"], fields["Side"], int(fields["LeavesQty"]), int(fields["OrderID"])),
            filled=int(fields["CumQty"]),
            value=(before.value if before else 0) + (-traded if fields["ExecTransType"] == "1" else traded),
        )
        self.references = max(self.references, order.reference)
        self._keep(order)


def client_for(label: str, orders: Iterable[OpenOrder]) -> Client:
    protocol = label.partition(" ")[0]
    return (FixClient if protocol == "fix" else OuchClient)(protocol, orders)


def _token(message: Message, *names: str) -> bytes:
    """The first of these fields that the message has, as a port keeps it."""
    for value in (message.fields[name] for name in names if name in message.fields):
        if isinstance(value, str):
            return value.encode("latin-1").ljust(TOKEN_BYTES)
        return token_of(message.options.get("user_ref_idx", 0), value)
    return b""
