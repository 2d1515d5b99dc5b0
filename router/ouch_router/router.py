"""The life of a parent order: out through its option's steps, and back when its children answer."""

from collections import deque
from collections.abc import Callable
from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.terms import MICROSECOND, MINUTE, PRICE_MAX, Cross, on_tick
from ouch_router import auctions, steps
from ouch_router.deadlines import ROUTER, Deadlines, Event
from ouch_router.local import LocalMarket, OrderHandle
from ouch_router.options import DISPATCH_STEPS, OPTIONS, Dispatch, Remainder, Step
from ouch_router.orders import NO_DELAY, Action, Child, ChildFill, Outcome, Parent, Plan, Traded
from ouch_router.self_help import SelfHelp
from ouch_router.tables import Tables
from ouch_router.venue import NYSE_MARKETS, Venue

CHILDREN_KEPT: Final = 10_000


@final
class Router:
    def __init__(self, local: LocalMarket, deadlines: Deadlines) -> None:
        self.local = local
        self.deadlines = deadlines
        self.venues: dict[str, Venue] = {}
        self.tables = Tables(self.venues)
        self.self_help = SelfHelp(self)
        self.dispatch = Dispatch.SIMULTANEOUS
        self.handoff: i64 = 100 * MICROSECOND
        self.auction_lead: i64 = 2 * MINUTE
        self.following: dict[str, dict[Parent, None]] = {}  # By symbol: those with a primary market.
        self.children: deque[Child] = deque(maxlen=CHILDREN_KEPT)
        self.child_count: i64 = 0
        self.observer: Callable[[Child], None] | None = None  # Sees each child as it is sent. Never saved.

    # What our own market asks.

    def primary_for(self, route: str, listing: str) -> Venue | None:
        """The away market whose auctions an order joins. With none, it joins ours."""
        option = OPTIONS[route]
        if option.opening is None or (option.nyse_only and listing not in NYSE_MARKETS):
            return None
        return self.venues.get(listing)

    def adopt(self, handle: OrderHandle) -> Parent:
        parent = Parent(handle, self.primary_for(handle.route, handle.listing))
        if parent.primary is not None:
            self.following.setdefault(handle.symbol, {})[parent] = None
        return parent

    def forget(self, parent: Parent) -> None:
        if parent.primary is not None:
            del self.following[parent.handle.symbol][parent]

    def route(self, parent: Parent) -> None:
        """Take a new order, or one that was held through a halt or a night."""
        if not parent.posted:
            self._leave(parent)
            return
        parent.handle.refresh()
        if self._is_wanted_by_primary(parent):
            self._leave_for_primary(parent)
        elif not (parent.option().reroutes and self.reroute(parent)):
            parent.handle.carry_out(Plan(Action.PUT_BACK))

    def reroute(self, parent: Parent) -> bool:
        """Take a resting order to the markets that lock or cross it. False if it may go to none of them."""
        parent.handle.refresh()
        if parent.awaiting or not parent.handle.may_trade:
            return False
        parent.missed.clear()
        parent.checked_book = True
        if not steps.far_side(Step.TABLE, parent, self.tables).to_serve([]):
            return False
        self._leave(parent, "Left the book, as another market locked or crossed it")
        return True

    def recall(self, parent: Parent) -> None:
        """Ask for the shares that a cancel or a change waits for back from where they rest.

        An IOC child comes back by itself.
        """
        parent.handle.refresh()
        wanted = parent.handle.wanted_back
        for child in parent.children:
            if child.rests() and wanted > 0:
                self._ask_back(child, min(wanted, child.open_shares))
                wanted -= child.asked_back
        self._advance(parent)

    def review(self, symbol: str) -> None:
        """Move orders to and from the primary market, now that the hour or the stock's state has changed."""
        for parent in list(self.following.get(symbol, {})):
            handle = parent.handle
            handle.refresh()
            for child in parent.children:
                if auctions.is_over(child, parent):
                    self._ask_back(child, child.open_shares)
            if handle.is_resting and self._is_wanted_by_primary(parent):
                self._leave_for_primary(parent)
            else:
                self._advance(parent)

    def review_all(self) -> None:
        for symbol in list(self.following):
            self.review(symbol)

    def is_waiting(self) -> bool:
        """Whether any order or answer is still on its way."""
        return self.deadlines.in_flight > 0 or any(venue.is_awaited() for venue in self.venues.values())

    # What a link reports.

    def acknowledged(self, child: Child) -> None:
        """A child that rests has been accepted."""
        child.answered = child.answered or self.deadlines.now
        child.acknowledged = True
        self.self_help.heard(child)

    def deferred(self, child: Child) -> None:
        """No cancel of this child will be answered soon, and for a cause, such as a cross's cut-off."""
        child.cancels_wait = True
        self.self_help.heard(child)

    def filled(self, child: Child, shares: i64, price: i64, traded: Traded, match: i64) -> i64:
        """`match` is the venue's number for the trade. Returns ours, which the client was told."""
        parent = child.parent
        assert parent is not None and shares <= child.open_shares
        fee = child.venue.fee(shares, price, traded is Traded.ADDED)
        fill = ChildFill(shares, price, traded, fee, self.deadlines.now, match)
        child.fills.append(fill)
        child.open_shares -= shares
        if child.open_shares == 0:
            self._close(child, parent, Outcome.FILLED)
        our_match = parent.handle.answered(child, shares, fill)
        self._advance(parent)
        return our_match

    def returned(self, child: Child, shares: i64, outcome: Outcome) -> None:
        parent = child.parent
        assert parent is not None and shares <= child.open_shares
        child.open_shares -= shares
        if child.open_shares == 0:
            self._close(child, parent, outcome)
            parent.handle.refresh()
            self._learn_from(child, parent, outcome)
        child.asked_back = max(0, child.asked_back - shares)
        if child.acknowledged:
            self.self_help.heard(child)
        parent.handle.answered(child, shares, None)
        if outcome is Outcome.FAILED:
            self.self_help.declare(child.venue, "it rejected an order without cause")
        self._advance(parent)

    # What a delay or self-help sets going again.

    def resume(self, parent: Parent, own_limit: i64, own_shares: i64) -> None:
        """A delay is over. A leg on our own book reserved nothing, so it sees cancels and quotes afresh."""
        handle = parent.handle
        if own_shares:
            handle.carry_out(Plan(Action.APPLY_CANCEL))
            if handle.in_hand:
                far = steps.far_side(Step.BOOK, parent, self.tables)
                plan = Plan()
                plan.own_limit, plan.own_shares = far.nearer(own_limit, far.own_limit()), own_shares
                handle.carry_out(plan)
        parent.awaiting -= 1
        self._advance(parent)

    def stop_waiting(self, child: Child) -> None:
        if child.awaited and child.parent is not None:
            child.awaited = False
            note = f"{child.open_shares} shares at {child.venue.name} are unanswered, and stay away"
            child.parent.handle.carry_out(Plan(note=note))
            self.resume(child.parent, 0, 0)

    # The life of a parent.

    def _leave(self, parent: Parent, note: str = "") -> None:
        parent.handle.carry_out(Plan(Action.PULL, note))
        self._begin(parent)
        self._advance(parent)

    def _leave_for_primary(self, parent: Parent) -> None:
        parent.handle.carry_out(Plan(Action.PULL))
        parent.begin(())
        self._advance(parent)

    def _begin(self, parent: Parent) -> None:
        parent.begin(parent.option().steps or DISPATCH_STEPS[self.dispatch])

    def _advance(self, parent: Parent) -> None:
        """Do all that can be done now with the shares in hand."""
        handle = parent.handle
        if parent.awaiting:
            return
        handle.refresh()
        if handle.in_hand and handle.pending_cancel_shares:
            handle.carry_out(Plan(Action.APPLY_CANCEL))
        if handle.request and handle.wanted_back <= 0:
            if not parent.children and not parent.refused:
                # Its child came back for the change alone, so the order may go to the same place again.
                parent.ending, parent.sent_for = False, Cross.NONE
            handle.carry_out(Plan(Action.APPLY_REQUEST))
        if handle.in_hand == 0 or handle.request or parent.awaiting:
            return
        if parent.ending:
            handle.carry_out(_cancel(parent.refused))
        elif handle.is_out_of_hours:
            parent.sent_for = Cross.NONE
            handle.carry_out(Plan(Action.POST))
        else:
            auction = auctions.due(parent, self.auction_lead)
            if auction is Cross.NONE:
                self._take_steps(parent)
            if parent.awaiting == 0 and handle.in_hand:
                self._carry_out(parent, self._plan_remainder(parent, auction))

    def _take_steps(self, parent: Parent) -> None:
        """Go on until the order must wait, has no shares in hand, or has nowhere left to try."""
        handle = parent.handle
        if parent.option().retail and parent.passes == 0 and not parent.progressed and handle.may_trade:
            far = steps.far_side(Step.TABLE, parent, self.tables)
            if not far.within(handle.limit, far.national()):
                parent.begin(())  # SR-NASDAQ-2015-112: an order that is not marketable only posts.
        while parent.awaiting == 0 and handle.in_hand and handle.may_trade:
            step = parent.next_step(self.dispatch)
            if step is None:
                return
            before = handle.in_hand
            plan = steps.plan_for(step, parent, self.tables, self.handoff)
            self._carry_out(parent, plan)
            if plan.self_matches:
                parent.progressed = True
            else:
                parent.took_step(step, handle.in_hand < before)

    def _carry_out(self, parent: Parent, plan: Plan) -> None:
        """SR-NASDAQ-2012-071: the child orders leave before anything executes here."""
        for child in plan.children:
            self._send(child, parent)
        if plan.delay != NO_DELAY:
            parent.awaiting += 1
            self.deadlines.after(ROUTER, plan.delay, Resume(self, parent, plan.own_limit, plan.own_shares))
            plan.own_shares = 0
        if plan.children or plan.own_limit or plan.note or plan.action is not Action.NONE:
            parent.handle.carry_out(plan)

    def _send(self, child: Child, parent: Parent) -> None:
        handle = parent.handle
        if not child.at_market():
            # Rule 612 binds the child too, though its parent may be pegged between ticks.
            child.price = on_tick(min(child.price, PRICE_MAX), handle.tick, handle.sign)
        self.child_count += 1
        child.number = self.child_count
        child.sent = self.deadlines.now + child.held_for
        child.time_of_day = handle.time_of_day
        if not child.rests():
            child.awaited = True
            parent.awaiting += 1
        parent.children.append(child)
        self.children.append(child)
        if self.observer is not None:
            self.observer(child)
        self.self_help.expect_answer(child, child.sent)
        child.venue.link.send(child)

    def _plan_remainder(self, parent: Parent, auction: Cross) -> Plan:
        if auction is Cross.NONE and auctions.close_is_near(parent, self.auction_lead):
            auction = Cross.CLOSING
        remainder = parent.option().remainder
        if auction is not Cross.NONE or remainder is Remainder.RESTS_ON_PRIMARY:
            return self._plan_for_primary(parent, auction)
        return _cancel(parent.refused) if remainder is Remainder.CANCELLED else self._plan_to_post(parent)

    def _plan_to_post(self, parent: Parent) -> Plan:
        parent.sent_for = Cross.NONE
        parent.posted = parent.posted or parent.handle.may_trade
        return Plan(Action.POST)

    def _is_wanted_by_primary(self, parent: Parent) -> bool:
        if parent.primary is None or parent.primary.failure:
            return False
        due = auctions.due(parent, self.auction_lead)
        return due is not Cross.NONE or auctions.close_is_near(parent, self.auction_lead)

    def _plan_for_primary(self, parent: Parent, auction: Cross) -> Plan:
        primary = parent.primary
        handle = parent.handle
        assert primary is not None
        if auctions.must_wait(parent, primary, auction):
            return Plan(note=f"Held until {primary.name} can take it")
        if primary.failure or handle.time_of_day < primary.accepts_from:
            return _cancel(refused=True) if parent.never_posts() else self._plan_to_post(parent)
        parent.sent_for = auction
        parent.ending = parent.never_posts()
        parent.posted = parent.refused = False
        plan = Plan()
        plan.children.append(auctions.child_for(parent, primary, auction))
        return plan

    def _learn_from(self, child: Child, parent: Parent, outcome: Outcome) -> None:
        if not child.rests():
            # A blind venue that sends shares back has no more. An exchange's quote says whether it has.
            if not (child.fills and child.venue.lit):
                parent.missed.add((child.venue.name, child.quote_updates))
            parent.refused = outcome is not Outcome.RETURNED
            if any(each.rests() for each in parent.children):
                # These shares are back late, and follow the rest of the order to the primary market.
                parent.ending, parent.sent_for = False, Cross.NONE
        elif outcome is not Outcome.RETURNED:
            parent.ending = parent.refused = True
        elif parent.never_posts():
            parent.ending = True
        elif child.auction is not Cross.OPENING and parent.option().follows_primary and not child.at_market():
            # Shares back from the open check the book and route. From a halt or the close they only post,
            # unless they have no price at which to.
            parent.begin(())
            if child.auction is Cross.HALT and auctions.has_run_its_course(child, parent):
                parent.sent_for = Cross.NONE
        else:
            self._begin(parent)

    def _ask_back(self, child: Child, shares: i64) -> None:
        if shares > child.asked_back:
            child.asked_back = shares
            self.self_help.expect_cancel(child)
            staying = child.open_shares - shares
            child.venue.link.reduce(child, child.filled_shares() + staying if staying else 0)

    def _close(self, child: Child, parent: Parent, outcome: Outcome) -> None:
        self.acknowledged(child)
        child.outcome = outcome
        child.parent = None
        parent.children.remove(child)
        if child.awaited:
            child.awaited = False
            parent.awaiting -= 1


def _cancel(refused: bool) -> Plan:
    return Plan(Action.CANCEL_AS_REFUSED if refused else Action.CANCEL)


@final
class Resume(Event):
    """The end of a plan's delay: the hand-off to the router, or the wait of our own leg of a sweep."""

    def __init__(self, router: Router, parent: Parent, own_limit: i64, own_shares: i64) -> None:
        self.router = router
        self.parent = parent
        self.own_limit = own_limit
        self.own_shares = own_shares

    def fire(self) -> None:
        self.router.resume(self.parent, self.own_limit, self.own_shares)
