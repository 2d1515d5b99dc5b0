"""The FIX client, when it cannot log on."""

import asyncio
import socket

import pytest

from ouch_protocol.client import ClientError
from ouch_protocol.fix.client import FixClient


async def test_a_closed_port_is_an_error_that_names_the_cause():
    with socket.socket() as unused, pytest.raises(ClientError, match="Connection refused"):
        unused.bind(("127.0.0.1", 0))
        await FixClient(unused.getsockname()[1], "ALICE", "alice").connect()


async def test_a_logon_that_is_given_up_leaves_no_connection_open():
    loop = asyncio.get_running_loop()
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        connecting = asyncio.create_task(FixClient(server.getsockname()[1], "ALICE", "alice").connect())
        async with asyncio.timeout(20):
            with (await loop.sock_accept(server))[0] as connection:
                assert b"35=A" in await loop.sock_recv(connection, 1000)
                connecting.cancel()
                assert await loop.sock_recv(connection, 1000) == b""
