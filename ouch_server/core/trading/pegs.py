"""Pegging (Rule 4703(d)) and its collar."""

from typing import Final

from mypy_extensions import i64

from ouch_protocol.terms import ONE_CENT, PRICE_MAX
from ouch_server.core.model import triggers
from ouch_server.core.model.order import Order
from ouch_server.core.model.order_terms import Peg
from ouch_server.core.model.triggers import ABSENT, UNBOUNDED, Signal

COLLAR_MIN: Final = 25 * ONE_CENT
COLLAR_PERCENT: Final = 5


def signal(order: Order, peg: Peg) -> Signal:
    if peg is Peg.MIDPOINT:
        return Signal.MIDPOINT
    if order.terms.displayed and not order.terms.immediate:
        return Signal.NEAR_WITHOUT_PEGS if peg is Peg.PRIMARY else Signal.FAR_WITHOUT_PEGS
    return Signal.NEAR if peg is Peg.PRIMARY else Signal.FAR


def price(order: Order, peg: Peg, offset: i64) -> i64:
    """Where the peg points, before any limit; 0 when there is nothing to follow."""
    reference = triggers.reading(order.book_side, signal(order, peg))
    if reference == ABSENT:
        return 0
    pegged = order.sign * reference + offset
    pegged = min(pegged, PRICE_MAX) if order.sign > 0 else max(pegged, 1)
    if not 0 < pegged <= PRICE_MAX:
        return 0
    return pegged if peg is Peg.MIDPOINT else order.book.stock.on_tick(pegged, order.sign)


def fix_collar(order: Order) -> None:
    """Fix, from the NBBO it first meets, the worst price at which a primary or market peg may trade."""
    contra = order.book_side.contra
    far = contra.national()
    if order.collar == 0 and order.terms.peg is not Peg.MIDPOINT and far != contra.none:
        collar = far + order.sign * max(COLLAR_MIN, far * COLLAR_PERCENT // 100)
        order.collar = order.book.stock.on_tick(min(max(collar, 1), PRICE_MAX), order.sign)


def sweeps(order: Order) -> bool:
    """Whether a peg sweeps.

    A market peg would follow the far side through each price that it empties, so it takes them all at once.
    """
    return order.terms.peg is Peg.MARKET and order.sign * order.terms.offset >= 0


def watch(order: Order, peg: Peg, offset: i64, limit: i64) -> None:
    source = signal(order, peg)
    now = triggers.reading(order.book_side, source)
    at_limit = order.sign * (limit - offset)
    if now > at_limit:
        triggers.wake_outside(order, source, at_limit, UNBOUNDED)
    else:
        triggers.wake_outside(order, source, now, now)
