"""Rule 611(b)(1): a venue that is slow, silent, cut off or rejecting is routed around until it is well."""

from __future__ import annotations

from typing import TYPE_CHECKING, final

from mypy_extensions import i64

from ouch_protocol.terms import MILLISECOND, SECOND
from ouch_router.deadlines import Event
from ouch_router.orders import Child
from ouch_router.venue import Venue

if TYPE_CHECKING:
    from ouch_router.router import Router


@final
class SelfHelp:
    def __init__(self, router: Router) -> None:
        self.router = router
        self.timeout: i64 = SECOND
        self.retry: i64 = 5 * SECOND

    def expect_answer(self, child: Child, asked: i64) -> None:
        venue = child.venue
        venue.unanswered.setdefault(child, asked)
        if not venue.watched:
            self._watch(venue)

    def expect_cancel(self, child: Child) -> None:
        if child.asked_back and child.open_shares and not child.cancels_wait:
            self.expect_answer(child, self.router.deadlines.now)

    def heard(self, child: Child) -> None:
        """The venue has answered one request about a child. A later cancel may still be on its way."""
        child.venue.unanswered.pop(child, None)
        self.expect_cancel(child)

    def set_connected(self, venue: Venue, connected: bool) -> None:
        venue.connected = connected
        if connected:
            self._restore_if_well(venue)
        else:
            self.declare(venue, "it is disconnected")

    def declare(self, venue: Venue, why: str) -> None:
        if not venue.failure:
            venue.failure = why
            self.router.local.set_accessible(venue.name, False)
            self._try_again_later(venue)
        if not venue.connected or self._is_overdue(venue):
            # Those shares stay away, their fate unknown; the rest of each order need not wait for them.
            for child in list(venue.unanswered):
                self.router.stop_waiting(child)

    def check(self, venue: Venue) -> None:
        venue.watched = False
        if self._is_overdue(venue):
            self.declare(venue, f"it did not answer within {self.timeout // MILLISECOND} ms")
        elif venue.unanswered:
            self._watch(venue)

    def try_again(self, venue: Venue) -> None:
        self._restore_if_well(venue)
        if venue.failure:
            self._try_again_later(venue)

    def _try_again_later(self, venue: Venue) -> None:
        self.router.deadlines.after(venue.name, self.retry, Retry(self, venue), in_flight=False)

    def _restore_if_well(self, venue: Venue) -> None:
        if venue.failure and venue.connected and not self._is_overdue(venue):
            venue.failure = ""
            if venue.unanswered and not venue.watched:
                self._watch(venue)
            self.router.local.set_accessible(venue.name, True)
            self.router.review_all()

    def _is_overdue(self, venue: Venue) -> bool:
        oldest = next(iter(venue.unanswered.values()), None)
        return oldest is not None and self.router.deadlines.now - oldest > self.timeout

    def _watch(self, venue: Venue) -> None:
        """Set one timer for the venue's oldest unanswered request, rather than one for each child."""
        deadlines = self.router.deadlines
        venue.watched = True
        oldest = next(iter(venue.unanswered.values()))
        delay = max(0, oldest + self.timeout + 1 - deadlines.now)
        deadlines.after(venue.name, delay, Timeout(self, venue), in_flight=False)


@final
class Timeout(Event):
    """The oldest request that a venue had not answered would now be overdue."""

    def __init__(self, self_help: SelfHelp, venue: Venue) -> None:
        self.self_help = self_help
        self.venue = venue

    def fire(self) -> None:
        self.self_help.check(self.venue)


@final
class Retry(Event):
    """An inaccessible venue may be well again."""

    def __init__(self, self_help: SelfHelp, venue: Venue) -> None:
        self.self_help = self_help
        self.venue = venue

    def fire(self) -> None:
        self.self_help.try_again(self.venue)
