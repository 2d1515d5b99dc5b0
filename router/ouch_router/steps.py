"""The few steps from which every routing option is made."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final, final

from mypy_extensions import i64

from ouch_router.deadlines import Event
from ouch_router.options import DISPATCH_STEPS, Remainder, Step
from ouch_router.orders import Child, Parent
from ouch_router.plan import FarSide, Leg, Plan, displayed_only, next_venue, sweep
from ouch_router.venue import Venue

if TYPE_CHECKING:
    from ouch_router.router import Router

PASSES_MAX: Final = 200


def run(router: Router, parent: Parent) -> None:
    """Take steps until the order must wait, has no shares in hand, or has nowhere left to try."""
    while parent.awaiting == 0 and parent.handle.in_hand() and parent.handle.may_trade():
        if parent.step == len(parent.steps):
            parent.passes += 1
            if not parent.progressed or parent.passes >= PASSES_MAX:
                return
            parent.step = 0
            parent.progressed = False
        if parent.step == 0 and not parent.option().steps:
            parent.steps = DISPATCH_STEPS[router.dispatch]  # It may have changed while the order waited.
        step = parent.steps[parent.step]
        before = parent.handle.in_hand()
        _take(router, parent, step)
        progressed = parent.handle.in_hand() < before
        if step is Step.SPRAY or step is Step.DIRECT:
            parent.passes = PASSES_MAX  # These are taken once only.
        if not (progressed and _skips_book(step)):
            parent.step += 1
        parent.progressed = parent.progressed or progressed or parent.awaiting > 0


def far_side(router: Router, parent: Parent, step: Step) -> FarSide:
    option = parent.option()
    table: list[Venue]
    if step is Step.AFFILIATES:
        table = router.tables.affiliates()
    elif step is Step.SWEEP_EXCHANGES:
        table = router.tables.exchanges()
    else:
        table = router.tables.of(parent.handle.route)
    if parent.posted and step is not Step.AFFILIATES:
        # It left the book for the markets that lock or cross it, whether or not they are on its table.
        table = [venue for venue in table if venue.lit]
        table += [venue for venue in router.tables.exchanges() if venue not in table]
    elif option.remainder is Remainder.RESTS_ON_PRIMARY:
        table = [venue for venue in table if venue is not parent.primary]
    return FarSide(parent, table, router.venues, serves_all=not option.steps or step is Step.SPRAY)


def _take(router: Router, parent: Parent, step: Step) -> None:
    if step is Step.DIRECT:
        _direct(router, parent)
        return
    if not _skips_book(step):
        parent.checked_book = True
    far = far_side(router, parent, step)
    handle = parent.handle
    if step is Step.BOOK:
        handle.take(far.own_limit(), far.shares)
        if handle.in_hand() != far.shares:
            parent.handed_off = False
        return
    own = handle.depth(far.limit)
    if step is Step.HAND_OFF:
        if not parent.handed_off and (far.blind or far.to_serve(own)):
            parent.handed_off = True
            router.wait(parent, router.handoff, HandOff(router, parent))
    elif _skips_book(step) or step is Step.NEXT_VENUE:
        leg = next_venue(far, own, parent.checked_book)
        if leg is not None:
            _send(router, parent, leg, 0)
    elif step is Step.SPRAY:
        _at_once(router, parent, sweep(far, displayed_only(far, own)))
    elif step is Step.FAN_OUT:
        _at_once(router, parent, sweep(far, own, take_own=False))
    elif step is Step.SWEEP_IN_STEP:
        _in_step(router, parent, sweep(far, own))
    else:
        _at_once(router, parent, sweep(far, own))


def _skips_book(step: Step) -> bool:
    """Such a step tries one venue, and is taken again for as long as it finds one."""
    return step is Step.TABLE or step is Step.AFFILIATES


def _direct(router: Router, parent: Parent) -> None:
    handle = parent.handle
    venue = router.venues[parent.option().destination]
    child = Child(parent, venue, handle.in_hand(), handle.limit(), "a Directed Order")
    child.iso = handle.iso
    router.send(child, 0)


def _at_once(router: Router, parent: Parent, plan: Plan) -> None:
    """SR-NASDAQ-2012-071: the child orders leave before anything executes here."""
    for leg in plan.legs:
        _send(router, parent, leg, 0)
    if plan.own_shares:
        parent.handle.take(plan.own_limit, plan.own_shares)


def _in_step(router: Router, parent: Parent, plan: Plan) -> None:
    """Hold back the nearer legs, our own most of all, so that all arrive together."""
    furthest: i64 = max([leg.venue.latency for leg in plan.legs]) if plan.legs else 0
    if furthest == 0:
        _at_once(router, parent, plan)
        return
    for leg in plan.legs:
        _send(router, parent, leg, furthest - leg.venue.latency)
    if plan.own_shares:
        router.wait(parent, furthest, OwnLeg(router, parent, plan.own_limit, plan.own_shares))


@final
class HandOff(Event):
    """The order has made its way from our book to the router."""

    def __init__(self, router: Router, parent: Parent) -> None:
        self.router = router
        self.parent = parent

    def fire(self) -> None:
        self.router.resume(self.parent)


@final
class OwnLeg(Event):
    """Our own leg of a synchronized sweep. It reserved nothing, so it looks at cancels and quotes afresh."""

    def __init__(self, router: Router, parent: Parent, limit: i64, shares: i64) -> None:
        self.router = router
        self.parent = parent
        self.limit = limit
        self.shares = shares

    def fire(self) -> None:
        handle = self.parent.handle
        handle.apply_pending_cancel()
        if handle.in_hand():
            far = far_side(self.router, self.parent, Step.BOOK)
            handle.take(far.nearer(self.limit, far.own_limit()), self.shares)
        self.router.resume(self.parent)


def _send(router: Router, parent: Parent, leg: Leg, hold: i64) -> None:
    child = Child(parent, leg.venue, leg.shares, leg.price, leg.reason)
    in_market_hours = router.home.until_open() == 0 and router.home.until_close() > 0
    child.iso = leg.venue.lit and in_market_hours  # Rule 611 protects no quote at other times.
    router.send(child, hold)
