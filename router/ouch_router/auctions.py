"""When DOT, DOTI, LIST and RTFY orders go to the primary market (SR-NASDAQ-2014-025 and -2015-112)."""

from typing import Final

from mypy_extensions import i64

from ouch_protocol.terms import MARKET_BUY, Cross
from ouch_router.options import Opening, Remainder
from ouch_router.orders import Child, ChildTimeInForce, Parent
from ouch_router.venue import Venue

REASONS: Final = {
    Cross.NONE: "directed to the primary market",
    Cross.OPENING: "for the primary market's open",
    Cross.CLOSING: "for the primary market's close",
    Cross.HALT: "for the primary market's reopening",
}


def due(parent: Parent, lead: i64) -> Cross:
    """The auction that the order should go straight to, ahead of our book and the table."""
    handle = parent.handle
    option = parent.option()
    if parent.primary is None or (handle.immediate and handle.cross is Cross.NONE):
        return Cross.NONE
    if handle.resting_limit == 0 or (parent.posted and not option.follows_primary):
        return Cross.NONE  # A DOT order that has posted is SCAN or STGY from then on.
    if handle.auction_only:
        return handle.cross  # Even when it is late: the primary market is the one to refuse it.
    auction = Cross.NONE
    opens_unasked = option.opening is Opening.ALWAYS or (
        option.opening is Opening.AT_HAND_OFF and handle.until_open <= lead
    )
    if handle.cross is Cross.CLOSING and handle.until_close:
        auction = Cross.CLOSING
    elif not handle.has_opened and (handle.cross is Cross.OPENING or opens_unasked):
        auction = Cross.OPENING
    elif handle.is_halted and option.follows_primary and not handle.immediate:
        auction = Cross.HALT
    return Cross.NONE if auction is parent.sent_for else auction


def close_is_near(parent: Parent, lead: i64) -> bool:
    """Whether a remainder goes to the primary market's close instead of resting here."""
    if parent.primary is None or parent.handle.immediate or parent.sent_for is Cross.CLOSING:
        return False
    is_near = parent.option().follows_primary and 0 < parent.handle.until_close <= lead
    return is_near and parent.handle.resting_limit != 0


def is_over(child: Child, parent: Parent) -> bool:
    """Whether a child that would stay on the primary market has served its purpose and should come back."""
    if (
        child.time_in_force is ChildTimeInForce.IMMEDIATE
        or parent.option().remainder is Remainder.RESTS_ON_PRIMARY
    ):
        return False
    if parent.handle.is_halted:
        return False
    return child.auction is Cross.HALT or (child.auction is Cross.OPENING and parent.handle.has_opened)


def has_run_its_course(child: Child, parent: Parent) -> bool:
    """Whether a child came back because we asked or the market closed, so that it is safe to send another."""
    return child.asked_back > 0 or (
        child.time_in_force is ChildTimeInForce.MARKET_HOURS and parent.handle.until_close == 0
    )


def must_wait(parent: Parent, primary: Venue, auction: Cross) -> bool:
    """Whether to hold an order until the primary market takes orders, or is well again before its auction."""
    if parent.handle.immediate and auction is Cross.NONE:
        return False
    if parent.handle.time_of_day < primary.accepts_from:
        return True
    if not primary.failure:
        return False
    if auction is Cross.OPENING:
        return not parent.handle.has_opened
    return _is_for_the_close(parent, auction) and parent.handle.until_close > 0


def child_for(parent: Parent, primary: Venue, auction: Cross) -> Child:
    handle = parent.handle
    price = handle.resting_limit
    cannot_rest = handle.immediate or price == MARKET_BUY
    if cannot_rest and auction is Cross.NONE:
        return Child(parent, primary, handle.in_hand, handle.limit, REASONS[auction])
    child = Child(parent, primary, handle.in_hand, price, REASONS[auction])
    child.auction = auction
    stays = parent.option().remainder is Remainder.RESTS_ON_PRIMARY
    for_the_close = _is_for_the_close(parent, auction)
    if cannot_rest or (for_the_close and not stays):
        child.cross = auction
        return child
    # An ordinary limit order joins the auction too, and is not bound by the cut-off for cross-only orders.
    if auction is Cross.OPENING or for_the_close:
        child.cross = auction
    all_day = (stays and handle.all_day) or parent.handle.until_close == 0
    child.time_in_force = ChildTimeInForce.ALL_DAY if all_day else ChildTimeInForce.MARKET_HOURS
    return child


def _is_for_the_close(parent: Parent, auction: Cross) -> bool:
    """Its sender designated it for the close, and that is where it is going."""
    return auction is Cross.CLOSING and parent.handle.cross is Cross.CLOSING
