"""A GLIMPSE snapshot, and the feed from its sequence number, make the book."""

import asyncio
import datetime
import time

import pytest

from ouch_protocol import itch50, soup
from ouch_protocol.client import Client
from ouch_protocol.itch_book import ItchBook
from ouch_server.engine.commands.market import RestrictShortSales
from ouch_server.journal.stream import Streams
from ouch_server.net.glimpse import LABEL, SMALL_MESSAGES, snapshot
from ouch_tools.control import Control
from ouch_tools.launch import Server
from tests.net.feeds import Traffic, applied, until_the_halt
from tests.server.machine import login_packet
from tests.support import Market, Tail, config_text
from tests.transport import connect, sessions_of


def taken(market):
    streams = Streams()
    tail = Tail(streams.get(LABEL))
    snapshot(market.exchange, streams)
    return [itch50.OUTBOUND.parse(message) for message in tail.read()]


def queues(book):
    return book["ZVZZT"].bids.orders(), book["ZVZZT"].asks.orders()


def test_a_snapshot_shows_what_the_feed_shows_and_nothing_hidden():
    market = Market("[venues.ARCA]")
    market.quote("ARCA", bid=(500, "9.90"), ask=(500, "10.04"))
    alice, bob = market.trader("ALICE", "rash"), market.trader("BOB")
    alice.buy(1000, "10.00", max_floor=200)
    alice.buy(100, "10.00", display="A")
    alice.buy(100, "9.99", display="N")
    bob.sell(150, "10.00")
    bob.buy(100, "10.05")
    alice.buy(100, "10.035", display="Q")
    market.command(RestrictShortSales("ZVZZT"))

    *state, end = taken(market)

    assert [bytes(each)[:1].decode() + each.fields.get("event", "") for each in state] == [
        *("SO", "SS", "SQ", "R", "H", "Y", "N"),
        *("A", "F", "A", "A"),
    ]
    assert (state[4].state, state[5].action, state[6].interest) == ("T", "1", "B")
    assert queues(applied(ItchBook(), state)) == queues(market.book_from_feed())
    assert bytes(end) == b"G%20d" % (market.exchange.feed.stream.archive.count + 1)


@pytest.mark.parametrize(
    ("day", "time", "events"),
    [(3, "20:30:00", "OSQMEC"), (4, "03:30:00", "O"), (4, "05:00:00", "OS"), (8, "10:00:00", "")],
)
def test_a_snapshot_follows_the_day_and_orders_that_outlive_it(day, time, events):
    market = Market()
    market.trader("ALICE", "rash").buy(100, "10.00", time_in_force=99960)
    market.clock(time, datetime.date(2016, 10, day))

    messages = taken(market)

    assert "".join(each.event for each in messages if each.layout is itch50.SystemEvent) == events
    assert queues(applied(ItchBook(), messages)) == queues(market.book_from_feed())


def test_a_stopped_market_shows_nothing_that_its_journal_may_lack():
    market = Market()
    connection, _ = connect(market, "glimpse")
    assert connection.open_stream(1)[0].count > 0

    market.sequencer.stopped = True

    assert connection.open_stream(1)[0].count == 0


@pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
def test_a_large_snapshot_is_written_aside_while_trading_goes_on():
    market = Market()
    alice, sessions = market.trader("ALICE"), sessions_of(market)
    for _ in range(SMALL_MESSAGES):
        alice.buy(100, "9.00")
    expected, transports = [b"S" + bytes(each) for each in taken(market)], []

    for _ in range(2):
        connection, transport = connect(market, "glimpse")
        connection.data_received(login_packet("BOB"))
        transports.append(transport)
        alice.sell(100, "9.00")
    [shared] = sessions.glimpses
    while not shared.poll():
        time.sleep(0.01)
    sessions.on_timer()
    market.after_input()

    assert [soup.split(bytes(each.written))[0][1:] for each in transports] == [expected, expected]
    assert not sessions.glimpses


async def apply_until_the_halt(book, port, sequence):
    async with Client("itch", port, "BOB", "bob", sequence=sequence) as feed:
        assert feed.sequence == sequence
        return applied(book, await until_the_halt(feed))


async def glimpse(port, sequence):
    book = ItchBook()
    async with Client("glimpse", port, "BOB", "bob", sequence=sequence) as client:
        assert client.sequence == 1
        while (message := await client.receive_raw())[:1] != b"G":
            book.apply(message)
    return book, itch50.EndOfSnapshot.parse(message).sequence


@pytest.mark.parametrize("fsync", ["false", "true"])
async def test_a_snapshot_taken_under_load_plus_the_feed_equals_the_book(fsync):
    snapshots = []

    async def trade(traffic):
        while len(snapshots) < 4:
            traffic.send(5)
            await asyncio.sleep(0.002)
        await traffic.wait_for_answers()

    with (
        Server(config_text(f"[journal]\nfsync = {fsync}")) as server,
        Control(server.ports["http"]) as control,
    ):
        ports = server.ports
        async with asyncio.timeout(60), Client("ouch42", ports["ouch42"], "ALICE", "alice") as alice:
            trading = asyncio.create_task(trade(Traffic(alice, seed=8)))
            for asked_for in (1, 1, 0, 500):
                await asyncio.sleep(0.05)
                snapshots.append(await glimpse(ports["glimpse"], asked_for))
            await trading
            control.call("POST", "/api/symbols/ZVZZT/halt")
            whole = await apply_until_the_halt(ItchBook(), ports["itch"], 1)
            assert snapshots[-1][0].orders
            for book, sequence in snapshots:
                assert queues(await apply_until_the_halt(book, ports["itch"], sequence)) == queues(whole)
