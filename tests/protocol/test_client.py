"""The asyncio client, against a scripted server."""

import asyncio
import socket

import pytest

from ouch_protocol import soup
from ouch_protocol.client import Client, ClientError, Disconnected, LoginRejected, ServerSilent, SessionEnded
from tests.protocol.samples import sample
from tests.protocol.stub import Stub, accepted, sequenced

EVENT = sample("ouch42", "SystemEvent").data
HEARTBEAT, END = b"\0\x01H", b"\0\x01Z"


def alice(stub, protocol="ouch42", **options):
    return Client(protocol, stub.port, "ALICE", "secret", **options)


async def test_it_logs_in_sends_receives_and_logs_out():
    order, reply = sample("ouch42", "EnterOrder"), sample("ouch42", "Accepted")
    with Stub({b"L": b"\0\x03+hi" + accepted(5), b"U": HEARTBEAT + sequenced(reply.data)}) as stub:
        async with alice(stub, sequence=0, heartbeat_seconds=60) as client:
            client.send(order.data, order.layout.parse(order.data))
            await client.drain()
            assert (await client.receive()).fields == reply.fields
            assert await client.receive_raw() == reply.data

    assert (client.session, client.sequence) == ("DAY1", 7)
    login = b"LALICE secret                                 0"
    assert stub.packets == [login, b"U" + order.data, b"U" + order.data, b"O"]


@pytest.mark.parametrize(
    ("protocol", "message"),
    [
        ("ouch50", sample("ouch50", "Accepted")),
        ("rash", sample("rash", "Accepted")),
        ("itch", sample("itch50", "AddOrder")),
        ("glimpse", sample("itch50", "EndOfSnapshot")),
    ],
    ids=str,
)
async def test_iteration_decodes_each_protocol_until_the_session_ends(protocol, message):
    with Stub({b"L": accepted() + sequenced(message.data) + END}) as stub:
        async with alice(stub, protocol) as client:
            assert [each.fields async for each in client] == [message.fields]


async def test_it_resumes_at_the_first_message_it_had_not_delivered():
    first = {b"L": accepted() + sequenced(EVENT, EVENT) + b"\0\x09+too slow" + sequenced(EVENT)[:5]}
    with Stub(first, {b"L": accepted(3) + sequenced(EVENT) + END}, hang_up=b"L") as stub:
        client = await alice(stub).connect()
        assert [await client.receive_raw() for _ in range(2)] == [EVENT, EVENT]
        with pytest.raises(Disconnected, match="The server last said: 'too slow'"):
            await client.receive()
        with pytest.raises(Disconnected, match="Call connect"):
            client.send(b"X")
        await client.connect()
        assert await client.receive_raw() == EVENT
        with pytest.raises(SessionEnded):
            await client.receive()

    login = soup.LoginRequest.parse(stub.packets[1])
    assert (login.session, login.sequence, client.sequence) == ("DAY1", 3, 4)


async def test_it_sends_heartbeats_and_a_cancelled_wait_loses_nothing():
    with Stub({b"L": accepted() + sequenced(EVENT)[:5], b"R": sequenced(EVENT)[5:]}, hang_up=b"R") as stub:
        async with alice(stub, heartbeat_seconds=0.05) as client:
            with pytest.raises(TimeoutError):
                async with asyncio.timeout(0):
                    await client.receive()
            assert await client.receive_raw() == EVENT


async def test_a_slow_reader_gets_all_that_came_before_the_server_closed():
    with Stub({b"L": accepted(), b"U": sequenced(EVENT) + END}, hang_up=b"U") as stub:
        async with alice(stub, heartbeat_seconds=0.001) as client:
            with pytest.raises(Disconnected):
                for _ in range(500):
                    client.send(b"X")
                    await asyncio.sleep(0.01)
            assert [bytes(message) async for message in client] == [EVENT]


async def test_a_rejected_login_says_why():
    with Stub({b"L": b"\0\x02JA"}, hang_up=b"L") as stub, pytest.raises(LoginRejected) as caught:
        await alice(stub).connect()

    assert caught.value.reason == "A"
    assert str(caught.value) == f"127.0.0.1:{stub.port} refused ALICE's login: wrong username or password"


async def test_a_silent_server_is_an_error():
    """The same limit covers connecting, so it must outlast a stall of a busy machine."""
    with Stub({}) as stub, pytest.raises(ServerSilent, match=r"nothing for 2\.5 s"):
        await alice(stub, silence_seconds=2.5).connect()


async def test_a_server_of_another_protocol_is_an_error():
    with Stub({b"L": b"\0\x02??"}, hang_up=b"L") as stub, pytest.raises(ClientError, match="Check the port"):
        await alice(stub).connect()


async def test_a_closed_port_is_an_error():
    with socket.socket() as unused, pytest.raises(ClientError, match="Is the server running"):
        unused.bind(("127.0.0.1", 0))
        await Client("ouch42", unused.getsockname()[1], "ALICE", "secret").connect()
