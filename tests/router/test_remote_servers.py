"""Three of our own processes on loopback: one routes, and the other two are its away venues."""

import asyncio
from contextlib import AsyncExitStack, suppress

import pytest

from ouch_protocol import rash
from ouch_protocol.client import Client
from ouch_protocol.terms import parse_price
from ouch_tools.control import Control
from ouch_tools.launch import LOOPBACK, Server
from tests.support import config_text, summary
from tests.waiting import PATIENCE_SECONDS, until

PASSWORD = "s3cr3t-pw"
AWAY = config_text(f'[accounts.NSDQ]\npassword = "{PASSWORD}"')


class Cable:
    """A fixed port for a server whose own port changes when it restarts. It can lose what it carries."""

    def __init__(self, far_port):
        self.far_port = far_port
        self.loses_requests = self.loses_replies = False
        self.lost = b""
        self._ends = []

    async def __aenter__(self):
        self._listener = await asyncio.start_server(self._join, LOOPBACK, 0)
        self.port = self._listener.sockets[0].getsockname()[1]
        return self

    async def __aexit__(self, *_):
        self._listener.close()
        self.replug()

    def replug(self):
        self.loses_requests = self.loses_replies = False
        while self._ends:
            self._ends.pop().close()

    async def _join(self, near_reader, near):
        with suppress(OSError, asyncio.CancelledError):
            far_reader, far = await asyncio.open_connection(LOOPBACK, self.far_port())
            self._ends += [near, far]
            await asyncio.gather(
                self._carry(near_reader, far, lambda: self.loses_requests),
                self._carry(far_reader, near, lambda: self.loses_replies),
            )
        near.close()

    async def _carry(self, reader, writer, loses):
        with suppress(OSError):
            while data := await reader.read(65_536):
                if loses():
                    self.lost += data
                else:
                    writer.write(data)
        writer.close()


class Network:
    def __init__(self, folder, stack):
        self.folder, self.stack = folder, stack
        self.servers, self.cables = {}, {}
        self.config = config_text("[routing]\ntimeout_ms = 30000\nretry_ms = 20")
        self.sequence = 2  # After the start of the day.

    async def build(self):
        for name in ("ARCA", "BZX"):
            self.config += f'[venues.{name}]\naccount = "NSDQ"\npassword = "{PASSWORD}"\n'
            for key, listener in (("ouch_port", "ouch42"), ("itch_port", "itch")):
                cable = Cable(lambda name=name, listener=listener: self.servers[name].ports[listener])
                self.cables[name, listener] = await self.stack.enter_async_context(cable)
                self.config += f"{key} = {cable.port}\n"
        await asyncio.gather(self.start("ARCA"), self.start("BZX"))
        await self.start("HOME")

    async def start(self, name, folder=None):
        config = self.config if name == "HOME" else AWAY
        server = await asyncio.to_thread(Server, config, self.folder / (folder or name))
        self.servers[name] = self.stack.enter_context(server)
        if name == "HOME":
            self.alice = Client("rash", server.ports["rash"], "ALICE", "alice", sequence=self.sequence)
            self.stack.callback(self.alice.abort)
            await self.alice.connect()

    def call(self, name, method, path, body=None):
        with Control(self.servers[name].ports["http"]) as control:
            return control.call(method, path, body)

    async def offer(self, name, shares, price):
        with Control(self.servers[name].ports["http"]) as control:
            control.set_quote("NASDAQ", "ZVZZT", ask=parse_price(price), ask_shares=shares)
        await self.sees(name, shares, price)

    async def sees(self, name, shares, price):
        def offers():
            quotes = self.call("HOME", "GET", "/api/symbols/ZVZZT")["quotes"]
            return [(quote["venue"], quote["ask_shares"], quote["ask"]) for quote in quotes]

        await until(lambda: (name, shares, f"{price}00") in offers())

    async def accessible(self, *names):
        venues = lambda: self.call("HOME", "GET", "/api/venues")["venues"]  # noqa: E731
        await until(lambda: [venue["name"] for venue in venues() if venue["accessible"]] == list(names))

    def offers(self, name):
        return [
            (level["shares"], level["price"]) for level in self.call(name, "GET", "/api/books/ZVZZT")["asks"]
        ]

    def buy(self, token, shares, price):
        fields = {"side": "B", "stock": "ZVZZT", "route": "SCAN", "time_in_force": 0}
        self.alice.send(rash.EnterOrder.build(token=token, shares=shares, price=parse_price(price), **fields))

    async def told(self, count):
        async with asyncio.timeout(PATIENCE_SECONDS):
            lines = [summary(await self.alice.receive()) for _ in range(count)]
        self.sequence = self.alice.sequence
        return lines


@pytest.fixture
async def network(tmp_path):
    async with AsyncExitStack() as stack:
        network = Network(tmp_path, stack)
        await network.build()
        yield network


async def test_three_servers_settle_each_share_once_through_kills_and_restarts(network):
    arca = network.cables["ARCA", "ouch42"]
    await network.accessible("ARCA", "BZX")
    await network.offer("ARCA", 300, "10.01")
    await network.offer("BZX", 200, "10.02")
    network.buy("A1", 600, "10.02")
    assert sorted(await network.told(4)) == [
        "accepted A1 600 at 10.02",
        "canceled A1 100 I",
        "executed A1 200 at 10.02 X",
        "executed A1 300 at 10.01 X",
    ]

    # ARCA fills a child, and dies before we hear of it. We route around it, and hear once it is back.
    await network.offer("ARCA", 1000, "10.03")
    await network.offer("BZX", 100, "10.04")
    arca.loses_replies = True
    network.buy("A2", 100, "10.03")
    await until(lambda: network.offers("ARCA") == [(900, "10.0300")])
    network.servers["ARCA"].kill()
    await network.accessible("BZX")
    network.buy("A3", 100, "10.04")
    assert await network.told(3) == [
        "accepted A2 100 at 10.03",
        "accepted A3 100 at 10.04",
        "executed A3 100 at 10.04 X",
    ]
    arca.replug()
    await network.start("ARCA")
    assert await network.told(1) == ["executed A2 100 at 10.03 X"]
    await network.sees("ARCA", 900, "10.03")
    await network.accessible("ARCA", "BZX")

    # We die with one child filled and unreported, and another that never arrived.
    arca.loses_replies = True
    network.buy("A4", 200, "10.03")
    await until(lambda: network.offers("ARCA") == [(700, "10.0300")])
    arca.loses_requests, arca.lost = True, b""
    network.buy("A5", 300, "10.03")
    await until(lambda: b"ZVZZT" in arca.lost)
    assert await network.told(2) == ["accepted A4 200 at 10.03", "accepted A5 300 at 10.03"]
    network.servers["HOME"].kill()
    arca.replug()
    await network.start("HOME")
    assert await network.told(2) == ["executed A4 200 at 10.03 X", "executed A5 300 at 10.03 X"]
    assert network.offers("ARCA") == [(400, "10.0300")]

    # ARCA loses its state with a child open. Those shares wait for an operator, and new orders flow.
    await network.accessible("ARCA", "BZX")
    arca.loses_requests, arca.lost = True, b""
    network.buy("A6", 100, "10.03")
    await until(lambda: b"ZVZZT" in arca.lost)
    network.servers["ARCA"].kill()
    await network.accessible("BZX")
    arca.replug()
    await network.start("ARCA", folder="ARCA afresh")
    await network.offer("ARCA", 100, "10.05")
    await network.accessible("ARCA", "BZX")
    network.buy("A7", 100, "10.05")
    assert await network.told(3) == [
        "accepted A6 100 at 10.03",
        "accepted A7 100 at 10.05",
        "executed A7 100 at 10.05 X",
    ]
    assert network.call("HOME", "POST", "/api/venues/ARCA/write-off") == {"shares": 100}
    assert await network.told(1) == ["canceled A6 100 I"]

    # BZX ends its session with a child that it never saw, which therefore comes back. Its next day works.
    bzx = network.cables["BZX", "ouch42"]
    await network.offer("BZX", 100, "10.06")
    bzx.loses_requests = True
    network.buy("A8", 100, "10.06")
    await until(lambda: b"ZVZZT" in bzx.lost)
    bzx.loses_requests = False
    await asyncio.to_thread(
        network.call, "BZX", "POST", "/api/clock", {"date": "2016-10-04", "time": "10:00:00"}
    )
    assert await network.told(2) == ["accepted A8 100 at 10.06", "canceled A8 100 I"]
    await network.offer("BZX", 100, "10.07")
    network.buy("A9", 100, "10.07")
    assert await network.told(2) == ["accepted A9 100 at 10.07", "executed A9 100 at 10.07 X"]

    routes = network.call("HOME", "GET", "/api/routes")["routes"]
    assert [(each["token"], each["venue"], each["filled_shares"]) for each in routes] == [
        ("A1", "ARCA", 300),
        ("A1", "BZX", 200),
        ("A2", "ARCA", 100),
        ("A3", "BZX", 100),
        ("A4", "ARCA", 200),
        ("A5", "ARCA", 300),
        ("A6", "ARCA", 0),
        ("A7", "ARCA", 100),
        ("A8", "BZX", 0),
        ("A9", "BZX", 100),
    ]
    assert network.servers["HOME"].stop() == 0
    files = [path for path in (network.folder / "HOME").rglob("*") if path.is_file()]
    assert files and not any(PASSWORD.encode() in path.read_bytes() for path in files)
