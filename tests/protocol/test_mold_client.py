"""Receiving MoldUDP64 whole and in order, whatever the network does."""

import asyncio
import random
import socket

import pytest

from ouch_protocol import itch50, mold
from ouch_protocol.client import Disconnected, ServerSilent
from ouch_protocol.errors import WireError
from ouch_protocol.mold_client import RETRY_NS, MoldListener, MoldReceiver

DAY = [itch50.OrderDelete.build(reference=number) for number in range(1, 401)]


def packet(first, last, session="DAY1"):
    return bytes(mold.Packet(session, first, DAY[first - 1 : last]))


def end(sequence):
    return bytes(mold.Packet("DAY1", sequence, ends_session=True))


def request(sequence, count):
    return b"DAY1      " + sequence.to_bytes(8) + count.to_bytes(2)


def answer(data):
    asked = mold.Request.parse(data)
    return packet(asked.sequence, asked.sequence + min(asked.count, 3) - 1)


def test_a_duplicate_and_a_gap_give_one_request_and_each_message_once():
    receiver = MoldReceiver()
    datagrams = [packet(1, 3), packet(1, 3), packet(6, 6), end(7)]

    steps = [(receiver.receive(datagram), receiver.request(0)) for datagram in datagrams]

    assert steps == [(DAY[:3], None), ([], None), ([], request(4, 2)), ([], None)]
    assert not receiver.ended
    with pytest.raises(WireError, match="session 'DAY2', not 'DAY1'"):
        receiver.receive(packet(4, 5, session="DAY2"))
    assert receiver.receive(packet(4, 5)) == DAY[3:6]
    assert (receiver.ended, receiver.request(RETRY_NS)) == (True, None)


def test_a_heartbeat_reveals_a_loss_and_an_unanswered_request_is_repeated():
    receiver = MoldReceiver()
    receiver.receive(bytes(mold.Packet("DAY1", 100_000)))

    asked = [receiver.request(now) for now in (0, RETRY_NS - 1, RETRY_NS)]

    assert asked == [request(1, 0xFFFE), None, request(1, 0xFFFE)]


def test_sequence_0_joins_wherever_the_feed_is():
    receiver = MoldReceiver(sequence=0)
    assert (receiver.receive(packet(50, 51)), receiver.request(0)) == (DAY[49:51], None)


@pytest.mark.parametrize("seed", range(5))
def test_loss_repetition_and_reordering_change_nothing(seed):
    rng, receiver, received = random.Random(seed), MoldReceiver(), []
    sent = [packet(first, first + rng.randrange(6)) for first in range(1, 401, 3) if rng.random() > 0.3]
    for datagram in [*rng.sample(sent, len(sent)), end(401)]:
        received += receiver.receive(datagram)
    for now in range(0, 1000 * RETRY_NS, RETRY_NS):
        if (asked := receiver.request(now)) and rng.random() > 0.3:
            received += receiver.receive(answer(asked))

    assert (received, receiver.ended) == (DAY, True)


class RequestServer(asyncio.DatagramProtocol):
    """Ignores the first request, as if it were lost."""

    requests = 0

    def connection_made(self, transport):
        self.transport = transport

    def datagram_received(self, data, address):
        self.requests += 1
        if self.requests > 1:
            self.transport.sendto(answer(data), address)


@pytest.fixture
async def server():
    loop = asyncio.get_running_loop()
    transport, _ = await loop.create_datagram_endpoint(RequestServer, local_addr=("127.0.0.1", 0))
    yield transport
    transport.close()


async def test_a_listener_recovers_what_was_dropped(server):
    async with MoldListener(0, server.get_extra_info("sockname"), session="DAY1") as listener:
        kept = [packet(first, first + 9) for first in range(1, 401, 10) if first not in (1, 201, 391)]
        for datagram in [b"noise", packet(1, 1, session="DAY2"), *kept, end(401)]:
            server.sendto(datagram, ("127.0.0.1", listener.port))

        assert [message.reference async for message in listener] == list(range(1, 401))
        assert listener.refused == 2


async def test_a_listener_that_hears_nothing_says_so(server):
    async with MoldListener(0, server.get_extra_info("sockname"), silence_seconds=0.01) as listener:
        with pytest.raises(ServerSilent):
            await listener.receive()


async def test_a_closed_listener_says_so_and_subscribes_again_when_reopened():
    subscription = mold.Request.build(session="", sequence=0, count=0)
    loop = asyncio.get_running_loop()
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as server:
        server.bind(("127.0.0.1", 0))
        server.setblocking(False)
        listener = MoldListener(None, server.getsockname())
        for _ in range(2):
            async with listener, asyncio.timeout(20):
                while await loop.sock_recvfrom(server, 100) != (subscription, ("127.0.0.1", listener.port)):
                    pass  # A renewal from before the close.
            with pytest.raises(Disconnected, match=r"Call open\(\)"):
                await listener.receive()
