"""Nasdaq's Purge Request: cancel a firm's orders, or disable or enable its order entry, on one FIX port."""

from typing import Final

from ouch_protocol.fix.messages import MsgType
from ouch_protocol.fix.wire import Message, decode, encode, fitted
from ouch_server.core.model.order import Order
from ouch_server.core.trading import entry
from ouch_server.gateway.fix_records import Request
from ouch_server.gateway.fix_state import FixOrderState
from ouch_server.gateway.fix_store import FixStore

CANCEL_ORDERS: Final = "1"
DISABLE_FIRM: Final = "2"
REFUSED: Final = "0"  # A PurgeResponse.
SEE_TEXT: Final = 99  # A PurgeRejectReason.


def purge(port: FixStore, request: Request) -> None:
    """The reply repeats the request, and comes ahead of the cancels."""
    asked = decode(request.body())[0]
    kind, firm = asked["PurgeRequestType"], asked["ClientID"].encode().ljust(4)
    reply: dict[str, object] = {name: value for name, value in asked.items() if name != "PossResend"}
    reply["MsgType"], reply["PurgeResponse"] = MsgType.PURGE_REPLY, kind
    problem = ""
    if not port.tokens.use(request.name):
        problem = "the ClOrdID (11) has been used today"
    elif firm != port.member.firm and firm not in port.member.other_firms:
        problem = f"this account may not trade for firm {asked['ClientID']!a}"
    if problem:
        port.diagnose(request.name, f"Rejected a purge: {problem}")
        reply.update({"PurgeResponse": REFUSED, "PurgeRejectReason": SEE_TEXT, "Text": fitted(problem)})
    port.send(encode(reply))
    if problem:
        return
    if kind == CANCEL_ORDERS:
        orders = _candidates(port, asked)
        entry.cancel_together([each for each in orders if each.terms.firm == firm and _is_meant(each, asked)])
    elif kind == DISABLE_FIRM:
        port.disabled_firms[firm] = None
    else:
        port.disabled_firms.pop(firm, None)


def _candidates(port: FixStore, asked: Message) -> list[Order]:
    if "Symbol" not in asked:
        return port.orders.oldest_first()
    stock = port.system.stocks.get(asked["Symbol"])
    return [] if stock is None else port.orders_in(stock.home_book())


def _is_meant(order: Order, asked: Message) -> bool:
    """Account (1) is either the session's own account, which means every order, or the orders' own tag."""
    state = order.label
    assert isinstance(state, FixOrderState)
    has = decode(state.terms)[0]
    has["Symbol"], has["Side"] = state.symbol.decode(), chr(state.side)
    if asked["Account"].upper() != order.owner.member.name and asked["Account"] != has.get("Account"):
        return False
    return all(asked[name] == has.get(name) for name in ("Symbol", "Side", "GroupId") if name in asked)
