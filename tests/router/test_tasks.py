"""On the event loop, each away venue's task delivers that venue's arrivals and answers."""

import asyncio
from collections import Counter

from ouch_server.engine.clock import Clock
from ouch_server.engine.sequencer import SequencerListener
from ouch_server.journal.folder import Folder
from ouch_server.journal.log import FileJournal
from ouch_server.recovery.replay import verify
from ouch_server.runtime.timekeeper import Timekeeper
from tests.router.scene import IOC, Scene

# ARCA and NYSE are equally far, so their deadlines tie. Their quoters race the child orders.
VENUES = "[venues.BX]\n[venues.ARCA]\nfade = 0.2\n[venues.NYSE]\nfade = 0.2\n"
ORDERS = 50


class Deliveries(SequencerListener):
    """Counts each arrival and each last answer by its venue, and by the task that was running."""

    def __init__(self, exchange, timekeeper):
        self.exchange = exchange
        self.timekeeper = timekeeper
        self.arrived, self.answered = set(), set()
        self.counts = Counter()

    def due_sooner(self):
        self.timekeeper.wake()
        task = asyncio.current_task().get_name()
        pending = [event for *_, event in self.exchange.deadlines.pending()]
        travelling = {event.child for event in pending if type(event).__name__ == "Arrival"}
        for child in self.exchange.router.children:
            for what, seen, has_happened in (
                ("arrival", self.arrived, child not in travelling),
                ("answer", self.answered, child.open_shares == 0),
            ):
                if has_happened and child not in seen:
                    seen.add(child)
                    self.counts[f"{task} delivered {child.venue.name}'s {what}"] += 1


def sweep(scene):
    scene.offers(BX=(100, "10.01"), ARCA=(100, "10.01"), NYSE=(100, "10.01"))
    scene.buy("SCAN", 300, "10.01", IOC)


async def test_each_venues_task_delivers_its_own_and_modelled_time_decides_the_races(tmp_path):
    modelled, live = Scene(venues=VENUES), Scene(venues=VENUES, journal=FileJournal(Folder(tmp_path)))
    live.settles = False
    live.sequencer.clock = Clock(0, live.exchange.system.time(), speed=0)
    timekeeper = Timekeeper(live.sequencer, follows_wall=False)
    deliveries = live.sequencer.listener = Deliveries(live.exchange, timekeeper)

    for _ in range(ORDERS):
        sweep(modelled)
        sweep(live)
        await timekeeper.settle()
    timekeeper.stop()

    assert deliveries.counts == {
        f"{venue} delivered {venue}'s {what}": ORDERS
        for venue in ("BX", "ARCA", "NYSE")
        for what in ("arrival", "answer")
    }
    assert live.routes() == modelled.routes()
    assert live.routes()[:3] != [f"{venue} 100 at 10.01 filled 100" for venue in ("BX", "ARCA", "NYSE")]
    assert verify(Folder(tmp_path)) > 6 * ORDERS
