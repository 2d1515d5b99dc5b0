"""ITCH over MoldUDP64: the sender in this process on loopback sockets, then a real server."""

import asyncio
import datetime
import random
import select
import socket

import pytest

from ouch_protocol import itch50, mold, ouch42
from ouch_protocol.client import Client
from ouch_protocol.itch_book import ItchBook
from ouch_protocol.mold_client import MoldListener
from ouch_server.errors import StartError
from ouch_server.net.mold import MoldFeed
from ouch_server.net.mold_destinations import prepare_destinations
from ouch_tools.control import Control
from ouch_tools.launch import LOOPBACK, Server
from tests.net.feeds import Traffic, applied, levels, until_the_halt
from tests.support import Market, Tail, config_text
from tests.transport import sessions_of

TODAY = "20161003"
GROUP = "239.255.20.16"
WAIT_SECONDS = 20


@pytest.fixture
def udp():
    """Makes sockets on free loopback ports, and closes them."""
    made = []

    def make(host=LOOPBACK):
        made.append(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        made[-1].bind((host, 0))
        return made[-1]

    yield make
    for each in made:
        each.close()


class Feed:
    def __init__(self, udp, text=""):
        self.market = Market(text)
        self.sessions = sessions_of(self.market)
        port = udp()
        destinations = prepare_destinations(port, self.market.config.mold)
        self.mold = MoldFeed(self.sessions, port, self.market.exchange.feed.stream, destinations)
        self.archive = self.market.exchange.feed.stream.archive

    def ask(self, listener, sequence, count, session=TODAY):
        self.hear(listener, mold.Request.build(session=session, sequence=sequence, count=count))

    def hear(self, listener, datagram):
        listener.sendto(datagram, self.mold.port.getsockname())
        select.select([self.mold.port], [], [], WAIT_SECONDS)
        self.mold.read_requests()

    def wait(self, seconds):
        for _ in range(round(seconds * 10)):
            self.sessions.on_timer()
            self.mold.on_timer()

    def got(self, listener):
        """What has been sent to a listener. Loopback keeps order, so a marker from the sender ends it."""
        self.mold.port.sendto(b"end", listener.getsockname())
        listener.settimeout(WAIT_SECONDS)
        return [mold.parse_packet(each) for each in iter(lambda: listener.recv(2000), b"end")]

    def messages(self):
        tail = Tail(self.market.exchange.feed.stream)
        tail.position = 0
        return tail.read()

    def rest_orders(self, count):
        order = {"side": "B", "shares": 100, "stock": "ZVZZT", "price": 100_000}
        trader = self.market.trader()
        trader.send(*[ouch42.EnterOrder.build(token=trader.next_token(), **order) for _ in range(count)])


def sending_to(listener):
    return '[mold]\ndestinations = ["{}:{}"]'.format(*listener.getsockname())


def test_it_follows_the_feed_only_while_someone_listens(udp):
    feed, listener = Feed(udp), udp()
    assert feed.archive.readers == []

    feed.ask(listener, 0, 0, session="")
    assert feed.got(listener) == [mold.Packet(TODAY, feed.archive.count + 1)]
    feed.wait(10)
    feed.ask(listener, 0, 0)
    feed.wait(10)
    assert feed.mold.destinations() == [listener.getsockname()]

    feed.wait(6)
    assert (feed.mold.destinations(), feed.archive.readers) == ([], [])


def test_a_burst_leaves_in_full_packets_that_number_their_messages(udp):
    listener = udp()
    feed = Feed(udp, sending_to(listener))
    first = feed.archive.count + 1

    feed.rest_orders(80)

    packets = feed.got(listener)
    assert [(each.sequence - first, len(each.messages)) for each in packets] == [(0, 36), (36, 36), (72, 8)]
    assert [message for each in packets for message in each.messages] == feed.messages()[first - 1 :]


def test_an_idle_feed_sends_its_next_number_every_second(udp):
    listener = udp()
    feed = Feed(udp, sending_to(listener))

    feed.wait(3)

    assert feed.got(listener) == [mold.Packet(TODAY, feed.archive.count + 1)] * 3


def test_a_request_gets_one_packet_with_as_much_as_fits(udp):
    feed, listener = Feed(udp), udp()
    for _ in range(4):
        feed.rest_orders(500)
    messages, last = feed.messages(), feed.archive.count
    second_chunk = feed.archive.sequences[1]

    for sequence, count, sent in [(1, 2, 2), (second_chunk - 3, 0xFFFF, 36), (last - 1, 10, 2)]:
        feed.ask(listener, sequence, count)
        wanted = tuple(messages[sequence - 1 : sequence - 1 + sent])
        assert feed.got(listener) == [mold.Packet(TODAY, sequence, wanted)]


def test_a_request_that_makes_no_sense_gets_nothing(udp):
    feed, listener = Feed(udp), udp()

    for sequence, session in [
        (0, TODAY),
        (feed.archive.count + 1, TODAY),
        (2**64 - 1, TODAY),
        (1, "X"),
        (1, ""),
    ]:
        feed.ask(listener, sequence, 1, session)
    for datagram in (
        b"",
        b"short",
        b"\xff" * 20,
        mold.Request.build(session=TODAY, sequence=1, count=1) + b"!",
    ):
        feed.hear(listener, datagram)

    assert feed.got(listener) == []
    feed.ask(listener, 1, 1)
    assert feed.got(listener) == [mold.Packet(TODAY, 1, (feed.messages()[0],))]


def test_subscribers_are_limited(udp):
    feed, listeners = Feed(udp, "[limits]\nmold_subscribers = 2"), [udp(), udp(), udp()]

    for listener in listeners:
        feed.ask(listener, 0, 0)

    assert [len(feed.got(listener)) for listener in listeners] == [1, 1, 0]


def test_dropped_packets_leave_a_gap_that_can_be_asked_for(udp):
    listener = udp()
    feed = Feed(udp, sending_to(listener))
    first = feed.archive.count + 1
    feed.mold.packets_to_drop = 2

    for _ in range(3):
        feed.rest_orders(1)
    feed.ask(listener, first, 2)

    assert [(each.sequence - first, len(each.messages)) for each in feed.got(listener)] == [(2, 1), (0, 2)]


def test_at_midnight_one_session_ends_and_the_next_starts_at_1(udp):
    listener = udp()
    feed = Feed(udp, sending_to(listener))
    feed.market.clock("23:00:00")
    feed.got(listener)
    end = mold.Packet(TODAY, feed.archive.count + 1, ends_session=True)

    feed.market.clock("01:00:00", datetime.date(2016, 10, 4))
    assert feed.got(listener) == [end, mold.Packet("20161004", 1, tuple(feed.messages()))]

    feed.wait(1)
    feed.ask(listener, end.sequence - 1, 1)
    *announced, last = feed.got(listener)
    assert end in announced
    assert itch50.SystemEvent.parse(last.messages[0]).event == "C"

    feed.wait(5)
    feed.got(listener)
    feed.ask(listener, 1, 1)
    assert feed.got(listener) == []


def test_a_day_that_began_with_no_one_listening_has_its_own_name(udp):
    feed, listener = Feed(udp), udp()
    feed.market.clock("05:00:00", datetime.date(2016, 10, 4))

    feed.ask(listener, 0, 0, session="")
    feed.wait(0.5)

    assert {each.session for each in feed.got(listener)} == {"20161004"}


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ('destinations = ["127.0.0.1"]', "Write an IPv4 address and a port"),
        ('destinations = ["127.0.0.1:0"]', "Write an IPv4 address and a port"),
        (f'destinations = ["{GROUP}:16000"]\ninterface = "lo"', "Set mold.interface to an IPv4 address"),
    ],
)
def test_a_bad_destination_stops_the_start(udp, keys, complaint):
    with pytest.raises(StartError, match=complaint):
        Feed(udp, f"[mold]\n{keys}")


async def test_multicast_reaches_a_group_on_the_loopback_interface(udp):
    requests = udp()
    try:
        listener = await MoldListener(0, requests.getsockname(), group=GROUP, sequence=0).open()
    except OSError as error:
        pytest.skip(f"cannot join a multicast group on loopback: {error}")
    async with listener:
        feed = Feed(udp, f'[mold]\ndestinations = ["{GROUP}:{listener.port}"]\nttl = 0')
        feed.rest_orders(1)
        if feed.mold.unreachable:
            pytest.skip("cannot send multicast on loopback")

        assert await listener.receive_raw() == feed.messages()[-1]


class LossyListener(MoldListener):
    lost = 0
    rng = random.Random(5)

    def datagram_received(self, data, addr):
        if self.rng.random() < 0.05:
            self.lost += 1
        else:
            super().datagram_received(data, addr)


async def test_a_listener_that_drops_5_percent_of_packets_rebuilds_the_same_book():
    with Server(config_text()) as server, Control(server.ports["http"]) as control:
        async with (
            asyncio.timeout(60),
            LossyListener(None, (LOOPBACK, server.ports["mold"])) as listener,
            Client("ouch42", server.ports["ouch42"], "ALICE", "alice", sequence=0) as alice,
        ):
            first, traffic = await listener.receive_raw(), Traffic(alice, seed=8)
            for _ in range(300):
                traffic.send(10)
                await traffic.wait_for_answers()  # In step, so that there are many packets.
            shown = control.book("ZVZZT")
            control.call("POST", "/api/symbols/ZVZZT/halt")
            rebuilt = applied(ItchBook(), [first, *await until_the_halt(listener)])["ZVZZT"]

    assert listener.lost > 5
    assert (rebuilt.bids.levels(), rebuilt.asks.levels()) == (levels(shown["bids"]), levels(shown["asks"]))
