"""The few steps from which every routing option is made. Each gives a plan, and changes nothing."""

from mypy_extensions import i64

from ouch_router.options import Remainder, Step, skips_book
from ouch_router.orders import Child, Parent, Plan
from ouch_router.plan import FarSide, Leg, Split, displayed_only, next_venue, sweep
from ouch_router.tables import Tables
from ouch_router.venue import Venue


def plan_for(step: Step, parent: Parent, tables: Tables, handoff: i64) -> Plan:
    if step is Step.DIRECT:
        return _direct(parent, tables.venues[parent.option().destination])
    far = far_side(step, parent, tables)
    plan = Plan()
    if step is Step.BOOK:
        plan.own_limit, plan.own_shares = far.own_limit(), far.shares
        own = parent.handle.depth(plan.own_limit) if parent.handle.cancels_oldest else []
        self_matches = len([each for each in own if each.shares == 0])
        return _clear_the_way(plan.own_limit, self_matches) if self_matches else plan
    own = parent.handle.depth(far.limit)
    if step is Step.HAND_OFF:
        if not parent.handed_off and (far.blind or far.to_serve(own)):
            plan.delay = handoff
    elif skips_book(step) or step is Step.NEXT_VENUE:
        leg = next_venue(far, own, parent.checked_book)
        if leg is not None:
            plan.children.append(_child(parent, leg))
    else:
        split = sweep(far, displayed_only(far, own) if step is Step.SPRAY else own, step is not Step.FAN_OUT)
        if split.self_matches:
            return _clear_the_way(split.own_limit, split.self_matches)
        plan.children = [_child(parent, leg) for leg in split.legs]
        plan.own_limit, plan.own_shares = split.own_limit, split.own_shares
        if step is Step.SWEEP_IN_STEP:
            _synchronize(plan, split)
    return plan


def far_side(step: Step, parent: Parent, tables: Tables) -> FarSide:
    option = parent.option()
    table = tables.affiliates() if step is Step.AFFILIATES else tables.of(parent.handle.route)
    if step is Step.SWEEP_EXCHANGES or (parent.posted and step is not Step.AFFILIATES):
        # Every exchange, those on its table first. A posted order goes to any market that locks it.
        table = [venue for venue in table if venue.lit]
        table += [venue for venue in tables.exchanges() if venue not in table]
    elif option.remainder is Remainder.RESTS_ON_PRIMARY:
        table = [venue for venue in table if venue is not parent.primary]
    # An order that reroutes serves a better quote off its table, or it would post crossed by those on it.
    would_reroute = option.reroutes and step is Step.TABLE and not parent.handle.immediate
    if would_reroute and Step.AFFILIATES in option.steps:
        table = table + [venue for venue in tables.affiliates() if venue not in table]
    serves_all = not option.steps or step is Step.SPRAY or would_reroute
    return FarSide(parent, table, tables.venues, serves_all)


def _clear_the_way(limit: i64, self_matches: i64) -> Plan:
    """The firm's own quote is protected too, so it must be gone before any child order passes it."""
    plan = Plan()
    plan.own_limit, plan.self_matches = limit, self_matches
    return plan


def _direct(parent: Parent, venue: Venue) -> Plan:
    handle = parent.handle
    child = Child(parent, venue, handle.in_hand, handle.limit, "a Directed Order")
    child.iso = handle.iso
    plan = Plan()
    plan.children.append(child)
    return plan


def _synchronize(plan: Plan, split: Split) -> None:
    """Hold back the nearer legs, our own most of all, so that all arrive together."""
    furthest: i64 = max([leg.venue.latency for leg in split.legs]) if split.legs else 0
    for child in plan.children:
        child.held_for = furthest - child.venue.latency
    if furthest and plan.own_shares:
        plan.delay = furthest


def _child(parent: Parent, leg: Leg) -> Child:
    child = Child(parent, leg.venue, leg.shares, leg.price, leg.reason)
    child.quote_updates = leg.quote_updates
    in_market_hours = parent.handle.until_open == 0 and parent.handle.until_close > 0
    child.iso = leg.venue.lit and in_market_hours  # Rule 611 protects no quote at other times.
    return child
