"""The life of a parent order: out through its option's steps, and back when its children answer."""

from collections import deque
from collections.abc import Callable
from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.terms import MICROSECOND, MINUTE, Cross
from ouch_router import auctions, steps
from ouch_router.deadlines import Deadlines, Event, Lane
from ouch_router.home import LocalMarket, OrderHandle
from ouch_router.options import DISPATCH_STEPS, OPTIONS, Dispatch, Remainder, Step
from ouch_router.orders import Child, ChildFill, Outcome, Parent, Traded
from ouch_router.self_help import SelfHelp
from ouch_router.tables import Tables
from ouch_router.venue import Venue

CHILDREN_KEPT: Final = 10_000


@final
class Router:
    def __init__(self, home: LocalMarket, deadlines: Deadlines) -> None:
        self.home = home
        self.deadlines = deadlines
        self.lane = Lane()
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
        return None if OPTIONS[route].opening is None else self.venues.get(listing)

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
        elif self._is_wanted_by_primary(parent):
            self._leave_for_primary(parent)
        elif not (parent.option().reroutes and self.reroute(parent)):
            parent.handle.put_back()

    def reroute(self, parent: Parent) -> bool:
        """Take a resting order to the markets that lock or cross it. False if it may go to none of them."""
        if parent.awaiting or not parent.handle.may_trade():
            return False
        parent.missed.clear()
        parent.checked_book = True
        if not steps.far_side(self, parent, Step.TABLE).to_serve([]):
            return False
        parent.handle.note("Left the book, as another market locked or crossed it")
        self._leave(parent)
        return True

    def recall(self, parent: Parent) -> None:
        """Ask for shares with a pending cancel back from where they rest.

        An IOC child comes back by itself.
        """
        wanted = parent.handle.pending_cancel_shares() - parent.handle.in_hand()
        for child in parent.children:
            if child.rests() and wanted > 0:
                self._ask_back(child, min(wanted, child.open_shares))
                wanted -= child.asked_back
        self._advance(parent)

    def review(self, symbol: str) -> None:
        """Move orders to and from the primary market, now that the hour or the stock's state has changed."""
        for parent in list(self.following.get(symbol, {})):
            handle = parent.handle
            for child in parent.children:
                if auctions.is_over(child, parent, self.home):
                    self._ask_back(child, child.open_shares)
            if handle.is_resting() and self._is_wanted_by_primary(parent):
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

    def filled(self, child: Child, shares: i64, price: i64, traded: Traded) -> i64:
        """Gives the match number under which the client was told."""
        parent = child.parent
        assert parent is not None and shares <= child.open_shares
        fee = child.venue.fee(shares, price, traded is Traded.ADDED)
        fill = ChildFill(shares, price, traded, fee, self.deadlines.now)
        child.fills.append(fill)
        child.open_shares -= shares
        if child.open_shares == 0:
            self._close(child, parent, Outcome.FILLED)
        match = parent.handle.filled(child, fill)
        self._advance(parent)
        return match

    def returned(self, child: Child, shares: i64, outcome: Outcome) -> None:
        parent = child.parent
        assert parent is not None and shares <= child.open_shares
        child.open_shares -= shares
        if child.open_shares == 0:
            self._close(child, parent, outcome)
            self._learn_from(child, parent, outcome)
        child.asked_back = max(0, child.asked_back - shares)
        if child.acknowledged:
            self.self_help.heard(child)
        parent.handle.returned(shares)
        if outcome is Outcome.FAILED:
            self.self_help.declare(child.venue, "it rejected an order without cause")
        self._advance(parent)

    # What the steps use.

    def send(self, child: Child, hold: i64) -> None:
        """The child leaves `hold` nanoseconds from now."""
        parent = child.parent
        assert parent is not None
        if not child.at_market():
            # Rule 612 binds the child too, though its parent may be pegged between ticks.
            child.price = parent.handle.on_tick(child.price)
        self.child_count += 1
        child.number = self.child_count
        child.sent = self.deadlines.now + hold
        child.time_of_day = self.home.time_of_day()
        if not child.rests():
            child.awaited = True
            parent.awaiting += 1
        parent.children.append(child)
        self.children.append(child)
        parent.handle.sent(child.shares)
        if self.observer is not None:
            self.observer(child)
        self.self_help.expect_answer(child, child.sent)
        child.venue.link.send(child)

    def wait(self, parent: Parent, delay: i64, then: Event) -> None:
        """`then` must end by calling `resume`."""
        parent.awaiting += 1
        self.deadlines.after(self.lane, delay, then)

    def resume(self, parent: Parent) -> None:
        parent.awaiting -= 1
        self._advance(parent)

    def stop_waiting(self, child: Child) -> None:
        if child.awaited and child.parent is not None:
            child.awaited = False
            child.parent.handle.note(
                f"{child.open_shares} shares at {child.venue.name} are unanswered, and stay away"
            )
            self.resume(child.parent)

    # The life of a parent.

    def _leave(self, parent: Parent) -> None:
        parent.handle.pull()
        self._begin(parent)
        self._advance(parent)

    def _leave_for_primary(self, parent: Parent) -> None:
        parent.handle.pull()
        parent.begin(())
        self._advance(parent)

    def _begin(self, parent: Parent) -> None:
        option = parent.option()
        parent.begin(option.steps or DISPATCH_STEPS[self.dispatch])
        if option.retail:
            far = steps.far_side(self, parent, Step.TABLE)
            if not far.within(parent.handle.limit(), far.national()):
                parent.begin(())  # SR-NASDAQ-2015-112: an order that is not marketable only posts.

    def _advance(self, parent: Parent) -> None:
        """Do all that can be done now with the shares in hand."""
        handle = parent.handle
        if parent.awaiting or handle.in_hand() == 0:
            return
        handle.apply_pending_cancel()
        if parent.ending:
            handle.cancel(parent.refused)
            return
        if handle.in_hand() and handle.is_out_of_hours():
            parent.sent_for = Cross.NONE
            handle.post()
            return
        auction = auctions.due(parent, self.home, self.auction_lead)
        if auction is Cross.NONE:
            steps.run(self, parent)
        if parent.awaiting == 0 and handle.in_hand():
            self._place_remainder(parent, auction)

    def _place_remainder(self, parent: Parent, auction: Cross) -> None:
        if auction is Cross.NONE and auctions.close_is_near(parent, self.home, self.auction_lead):
            auction = Cross.CLOSING
        remainder = parent.option().remainder
        if auction is not Cross.NONE or remainder is Remainder.RESTS_ON_PRIMARY:
            self._hand_to_primary(parent, auction)
        elif remainder is Remainder.CANCELLED:
            parent.handle.cancel(parent.refused)
        else:
            self._post(parent)

    def _post(self, parent: Parent) -> None:
        parent.sent_for = Cross.NONE
        parent.posted = parent.posted or parent.handle.may_trade()
        parent.handle.post()

    def _is_wanted_by_primary(self, parent: Parent) -> bool:
        if parent.primary is None or parent.primary.failure:
            return False
        due = auctions.due(parent, self.home, self.auction_lead)
        return due is not Cross.NONE or auctions.close_is_near(parent, self.home, self.auction_lead)

    def _hand_to_primary(self, parent: Parent, auction: Cross) -> None:
        primary = parent.primary
        handle = parent.handle
        assert primary is not None
        never_posts = handle.auction_only or parent.option().remainder is Remainder.RESTS_ON_PRIMARY
        if auctions.must_wait(parent, primary, auction, self.home):
            handle.note(f"Held until {primary.name} can take it")
        elif not primary.failure and self.home.time_of_day() >= primary.accepts_from:
            parent.sent_for = auction
            parent.ending = never_posts
            parent.posted = parent.refused = False
            self.send(auctions.child_for(parent, primary, auction, self.home), 0)
        elif never_posts:
            handle.cancel(refused=True)
        else:
            self._post(parent)

    def _learn_from(self, child: Child, parent: Parent, outcome: Outcome) -> None:
        if not child.rests():
            # A blind venue that sends shares back has no more. An exchange's quote says whether it has.
            if not (child.fills and child.venue.lit):
                parent.missed.add((child.venue.name, child.price if child.venue.lit else 0))
            parent.refused = outcome is not Outcome.RETURNED
        elif outcome is not Outcome.RETURNED:
            parent.ending = parent.refused = True
        elif child.auction is not Cross.OPENING and parent.option().follows_primary and not child.at_market():
            # Shares back from the open check the book and route. From a halt or the close they only post,
            # unless they have no price at which to.
            parent.begin(())
            if child.auction is Cross.HALT and auctions.has_run_its_course(child, self.home):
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
