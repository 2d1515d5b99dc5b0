"""The tasks that make time pass: one for each away venue, one for the router and one for the market's day."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import Final

from ouch_protocol.terms import DAY, NEVER, SECOND, format_time
from ouch_router.deadlines import ROUTER
from ouch_router.links import DeadlineTask
from ouch_router.orders import Parent
from ouch_server.calendar import date_of, day_number
from ouch_server.config.schema import LAST_DATE
from ouch_server.engine.clock import wall_time
from ouch_server.engine.sequencer import STOPPED, Sequencer
from ouch_server.errors import Refused

JUMP_DAYS_MAX: Final = 400
WALL_LAG_MAX: Final = SECOND  # A correction of the clock by less is no jump.
POLL_SECONDS: Final = 0.001


class Timekeeper:
    def __init__(self, sequencer: Sequencer, follows_wall: bool) -> None:
        self.follows_wall = follows_wall
        self._sequencer = sequencer
        self._clock = sequencer.clock
        self._moving = asyncio.Lock()
        self._deadlines = sequencer.exchange.deadlines
        self._tasks = {
            lane: DeadlineTask(lane, partial(self._until_due, lane), self._deliver)
            for lane in (ROUTER, *sequencer.exchange.router.venues)
        }
        self._sleeps_until = dict.fromkeys(self._tasks, NEVER)
        self._day = DeadlineTask("day", self._until_next_event, sequencer.tick)
        self._day_sleeps_until = NEVER

    def wake(self) -> None:
        """Wake the task that has the next deadline, if it is asleep beyond it."""
        lane = self._next_lane()
        if self._deadlines.next_due < self._sleeps_until[lane]:
            self._tasks[lane].wake()
        if self._sequencer.next_event < self._day_sleeps_until:
            self._day.wake()

    def follow_wall(self) -> None:
        """Correct for drift, sleep and daylight saving."""
        if self.follows_wall:
            self._sequencer.skip_flow(wall_time() - WALL_LAG_MAX)
            self._clock.set(wall_time())
            self._day.wake()

    async def move_clock(self, time: int) -> None:
        """Move market time forward one event at a time. Child orders in flight are answered before each."""
        async with self._moving:
            self._check(time)
            sequencer, speed = self._sequencer, self._clock.speed
            self._clock.set_speed(0)
            try:
                await self.wait_for_answers()
                while self._clock.time < time and not sequencer.stopped:
                    sequencer.step_towards(time)
                    await self.wait_for_answers()
            finally:
                self._clock.set_speed(speed)
                self._day.wake()
            if sequencer.stopped:
                raise Refused(STOPPED)
            sequencer.sync()

    async def wait_for_answers(self) -> None:
        """Wait for the child orders in flight, and for those that their answers lead to."""
        await self._wait_while(self._sequencer.exchange.router.is_waiting)

    async def settle(self) -> None:
        """Wait as `wait_for_answers` does, but not for a simulated venue that has been set to silent."""
        deadlines = self._sequencer.exchange.deadlines
        remotes = [link.venue for link in self._sequencer.exchange.away.remotes.values()]
        await self._wait_while(lambda: deadlines.in_flight > 0 or any(each.is_awaited() for each in remotes))
        self._sequencer.sync()

    async def _wait_while(self, is_waiting: Callable[[], bool]) -> None:
        """Under steady orders something is always in flight, so orders that come later are not waited for."""
        sequencer = self._sequencer
        self._clock.read()
        patience = self._clock.elapsed + 2 * sequencer.exchange.router.self_help.timeout
        await asyncio.sleep(0)
        if not is_waiting():
            return
        turns = sequencer.turns
        parents = list(filter(_is_routing, sequencer.exchange.routes.parents.values()))
        last_due = max((due for due, _, in_flight, _ in self._deadlines.pending() if in_flight), default=0)
        while is_waiting() and self._clock.elapsed < patience and not sequencer.stopped:
            while parents and not _is_routing(parents[-1]):
                parents.pop()
            if sequencer.turns != turns and not parents and self._deadlines.next_due > last_due:
                return
            await asyncio.sleep(POLL_SECONDS)
            self._clock.read()

    def stop(self) -> None:
        for each in (*self._tasks.values(), self._day):
            each.task.cancel()

    def _check(self, time: int) -> None:
        self._clock.read()
        if self.follows_wall:
            raise Refused('the clock follows the wall. Set clock.mode to "running" or "manual" to move it.')
        check_move(self._clock.time, time)

    def _next_lane(self) -> str:
        """The router's task also takes what is left of a venue that has been removed."""
        lane = self._deadlines.next_lane()
        return lane if lane in self._tasks else ROUTER

    def _deliver(self) -> None:
        self._sequencer.tick(self._deadlines.next_lane())

    def _until_due(self, lane: str) -> int:
        """Modelled time decides every race, so a task waits until the earliest deadline of all is its own."""
        has_turn = lane == self._next_lane() and not self._sequencer.stopped
        due = self._sleeps_until[lane] = self._deadlines.next_due if has_turn else NEVER
        self._clock.read()
        return due - self._clock.elapsed

    def _until_next_event(self) -> int:
        self._day_sleeps_until = self._sequencer.next_event_time()
        return NEVER if self._sequencer.stopped else self._clock.until(self._day_sleeps_until)


def check_move(now: int, time: int) -> None:
    if time < now:
        raise Refused(
            f"the clock moves forward only, and it is {format_time(now)[:12]} on {date_of(now // DAY)}. "
            'Give a later time, or add a "date".'
        )
    if time - now > JUMP_DAYS_MAX * DAY or time // DAY > day_number(LAST_DATE):
        raise Refused(f"the clock moves at most {JUMP_DAYS_MAX} days at once, and not past {LAST_DATE}.")


def _is_routing(parent: Parent) -> bool:
    return parent.awaiting > 0 or any(child in child.venue.unanswered for child in parent.children)
