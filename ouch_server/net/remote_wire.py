"""Child orders as OUCH 4.2 messages, and a remote venue's replies as answers."""

from typing import Final

from ouch_protocol import ouch42
from ouch_protocol.layout import Message
from ouch_protocol.terms import SHARES_MAX, Cross
from ouch_router.orders import Child, ChildTimeInForce, Outcome, Traded
from ouch_server.away.remote import NOT_CUT, Request
from ouch_server.core.model.reasons import Break
from ouch_server.engine.commands.remote import Accepted, Answer, Broken, Deferred, Filled, Returned
from ouch_server.gateway import codes, instructions

TIMES_IN_FORCE: Final = {
    ChildTimeInForce.IMMEDIATE: instructions.IMMEDIATE,
    ChildTimeInForce.MARKET_HOURS: instructions.MARKET_HOURS,
    ChildTimeInForce.ALL_DAY: instructions.SYSTEM_HOURS,
}
CROSSES: Final = {Cross.NONE: "N", Cross.OPENING: "O", Cross.CLOSING: "C", Cross.HALT: "H"}
TRADED: Final = {
    **dict.fromkeys("Rmrt", Traded.TOOK),
    **dict.fromkeys("OM", Traded.OPENING),
    **dict.fromkeys("CL", Traded.CLOSING),
    **dict.fromkeys("HK", Traded.REOPENING),
}
BREAKS: Final = {letter: reason for reason, letter in codes.BREAKS.words.items()}
IN_DUE_COURSE: Final = "UITCE"
# Rejects that are about one order: its hour, a halt, its cross, symbol, price, size or value.
WITH_CAUSE: Final = "CHRSXZemn"


def messages(request: Request) -> list[bytes]:
    """The messages for a request.

    They are safe to send twice: the venue ignores a token that it has seen, and a cancel that it has already
    applied.
    """
    child = request.child
    found = []
    if not child.acknowledged:
        order = ouch42.EnterOrder.build(
            token=request.token,
            side=chr(codes.SIDES[child.side]),
            shares=child.shares,
            stock=child.symbol,
            price=child.price,
            time_in_force=TIMES_IN_FORCE[child.time_in_force],
            display=_display(child),
            iso="Y" if child.sweeps() else "N",
            cross_type=CROSSES[child.cross],
        )
        found.append(order)
    if request.size != NOT_CUT:
        found.append(ouch42.CancelOrder.build(token=request.token, shares=request.size))
    return found


def _display(child: Child) -> str:
    """OUCH 4.2 has no reserve. A child that would rest with one goes hidden, to keep its size unseen."""
    assert child.parent is not None
    parent = child.parent.handle
    if parent.imbalance_only:
        return "I"
    stays = child.time_in_force is not ChildTimeInForce.IMMEDIATE
    return "Y" if child.displayed and not (stays and 0 < parent.display_size < child.shares) else "N"


def answer(reply: Message) -> Answer | None:
    """The answer that a reply amounts to, or None if the router has no use for it."""
    layout = reply.layout
    if layout is ouch42.Accepted:
        is_dead = reply.state == "D"
        return Returned(reply.token, SHARES_MAX, Outcome.RETURNED) if is_dead else Accepted(reply.token)
    if layout is ouch42.Executed or layout is ouch42.ExecutedWithReferencePrice:
        traded = TRADED.get(reply.liquidity, Traded.ADDED)
        return Filled(reply.token, reply.shares, reply.price, traded, reply.match_number)
    if layout is ouch42.BrokenTrade:
        return Broken(reply.token, reply.match_number, BREAKS.get(reply.reason, Break.EXTERNAL))
    if layout is ouch42.CancelPending or layout is ouch42.CancelReject:
        return Deferred(reply.token)
    if layout is ouch42.Canceled or layout is ouch42.AiqCanceled:
        outcome = Outcome.RETURNED if reply.reason in IN_DUE_COURSE else Outcome.CANCELLED
        return Returned(reply.token, reply.shares, outcome)
    if layout is ouch42.Rejected:
        return Returned(
            reply.token, SHARES_MAX, Outcome.REJECTED if reply.reason in WITH_CAUSE else Outcome.FAILED
        )
    return None
