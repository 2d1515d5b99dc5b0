"""The consolidated feeds in a data folder."""

from ouch_server.engine.commands.venues import RepublishQuotes
from ouch_server.journal.folder import Folder
from ouch_server.journal.frames import MESSAGES
from ouch_server.journal.log import FileJournal
from ouch_server.recovery.replay import verify
from tests.feed.support import FEEDS, Subscriber
from tests.feed.test_seeded_day import BUSY, STOPS, play
from tests.server.machine import Machine, frames_of, misread, order
from tests.support import Market


def test_a_busy_journal_replays_to_the_same_bytes(tmp_path):
    journal = FileJournal(Folder(tmp_path))
    market = Market(BUSY + FEEDS, start="09:28:00", journal=journal)
    inputs = sum(1 for _ in play(market, 5, STOPS[1:3]))
    journal.close()

    assert verify(Folder(tmp_path)) >= inputs


def test_a_quote_that_recovery_withdraws_leaves_the_feed_too(tmp_path):
    machine = Machine(tmp_path, FEEDS)
    machine.log_in().send(order("A1", price="10.00"))
    machine.crash()
    [path] = tmp_path.glob("*.journal")
    [entered] = [frame for frame in frames_of(path) if frame.kind == MESSAGES]
    misread(path, entered, b"ZVZZT", b"ZVZZX")  # As if a later release would have rejected the order.

    machine = Machine(tmp_path, FEEDS)
    subscriber = Subscriber(machine.exchange)
    subscriber.read()
    before = subscriber.book["ZVZZT"].nbbo.bid
    machine.command(RepublishQuotes())
    subscriber.read()
    machine.crash()

    assert (before, subscriber.book["ZVZZT"].nbbo.bid) == ((100_000, 1, "NASDAQ"), None)
