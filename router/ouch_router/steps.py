"""The few steps from which every routing option is made."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Final

from mypy_extensions import i64

from ouch_router import plan
from ouch_router.options import DISPATCH_STEPS, Remainder, Step
from ouch_router.orders import Child, Parent
from ouch_router.plan import Leg, Outlook, Plan
from ouch_router.venue import Venue

if TYPE_CHECKING:
    from ouch_router.router import Router

PASSES_MAX: Final = 200


def run(router: Router, parent: Parent) -> None:
    """Take steps until the order must wait, has no shares in hand, or has nowhere left to try."""
    while parent.awaiting == 0 and parent.ticket.in_hand() and parent.ticket.may_trade():
        if parent.step == len(parent.steps):
            parent.passes += 1
            if not parent.progressed or parent.passes >= PASSES_MAX:
                return
            parent.step = 0
            parent.progressed = False
        if parent.step == 0 and not parent.option().steps:
            parent.steps = DISPATCH_STEPS[router.dispatch]  # It may have changed while the order waited.
        step = parent.steps[parent.step]
        before = parent.ticket.in_hand()
        _take(router, parent, step)
        progressed = parent.ticket.in_hand() < before
        if step is Step.SPRAY or step is Step.DIRECT:
            parent.passes = PASSES_MAX
        if not (progressed and (step is Step.TABLE or step is Step.AFFILIATES)):
            parent.step += 1
        parent.progressed = parent.progressed or progressed or parent.awaiting > 0


def outlook(router: Router, parent: Parent, step: Step) -> Outlook:
    option = parent.option()
    table: list[Venue]
    if step is Step.AFFILIATES:
        table = router.tables.affiliates()
    elif step is Step.SWEEP_EXCHANGES:
        table = router.tables.exchanges()
    else:
        table = router.tables.of(parent.ticket.route)
    if parent.posted and step is not Step.AFFILIATES:
        # It left the book for the markets that lock or cross it, whether or not they are on its table.
        table = [venue for venue in table if venue.lit]
        table += [venue for venue in router.tables.exchanges() if venue not in table]
    elif option.remainder is Remainder.RESTS_ON_PRIMARY:
        table = [venue for venue in table if venue is not parent.primary]
    return Outlook(parent, table, router.venues, not option.steps or step is Step.SPRAY)


def _take(router: Router, parent: Parent, step: Step) -> None:
    ticket = parent.ticket
    if step is Step.DIRECT:
        venue = router.venues[parent.option().destination]
        child = Child(parent, venue, ticket.in_hand(), ticket.limit(), "a Directed Order")
        child.iso = ticket.iso
        router.send(child, 0)
        return
    if step is not Step.TABLE and step is not Step.AFFILIATES:
        parent.checked_book = True
    market = outlook(router, parent, step)
    if step is Step.BOOK:
        before = ticket.in_hand()
        ticket.take(market.nearer(market.limit, market.best_away), before)
        parent.handed_off = parent.handed_off and ticket.in_hand() == before
        return
    own = ticket.depth(market.limit)
    if step is Step.HAND_OFF:
        if not parent.handed_off and (market.blind or market.offers(own)):
            parent.handed_off = True
            router.wait(parent, router.handoff, partial(router.resume, parent))
    elif step is Step.TABLE or step is Step.AFFILIATES or step is Step.NEXT_VENUE:
        leg = plan.next_venue(market, own, parent.checked_book)
        if leg is not None:
            _send(router, parent, leg, 0)
    elif step is Step.SPRAY:
        _launch(router, parent, plan.sweep(market, plan.displayed_only(market, own)), False)
    else:
        _launch(router, parent, plan.sweep(market, own, step is not Step.FAN_OUT), step is Step.SWEEP_IN_STEP)


def _launch(router: Router, parent: Parent, legs: Plan, in_step: bool) -> None:
    furthest: i64 = max([leg.venue.latency for leg in legs.legs]) if in_step and legs.legs else 0
    for leg in legs.legs:
        _send(router, parent, leg, max(0, furthest - leg.venue.latency))
    if legs.own_shares and furthest:
        router.wait(parent, furthest, partial(take_late, router, parent, legs.own_limit, legs.own_shares))
    elif legs.own_shares:
        parent.ticket.take(legs.own_limit, legs.own_shares)


def take_late(router: Router, parent: Parent, limit: int, shares: int) -> None:
    """Our own leg of a synchronized sweep. It reserved nothing, so it looks at cancels and quotes afresh."""
    ticket = parent.ticket
    ticket.pay_owed()
    if ticket.in_hand():
        market = outlook(router, parent, Step.BOOK)
        ticket.take(market.nearer(market.nearer(limit, market.limit), market.best_away), shares)
    router.resume(parent)


def _send(router: Router, parent: Parent, leg: Leg, hold: i64) -> None:
    child = Child(parent, leg.venue, leg.shares, leg.price, leg.reason)
    child.iso = leg.venue.lit and router.home.until_open() == 0 and router.home.until_close() > 0
    router.send(child, hold)
