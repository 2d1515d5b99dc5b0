"""`POST /api/reset`: a fresh market behind the same listeners."""

import asyncio
import gc
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from ouch_protocol import mold, ouch42
from ouch_protocol.client import Client, SessionEnded
from ouch_protocol.terms import SECOND
from ouch_server.config import file
from ouch_server.console.api import CALLS
from ouch_server.core.model.market import MarketSystem
from ouch_server.engine.discard import discard
from ouch_server.engine.virtual import VirtualMarket
from ouch_tools.control import Control, Refused
from ouch_tools.default_config import DEFAULT_CONFIG
from ouch_tools.launch import Server
from ouch_tools.venue import OuchVenue
from tests.support import Market

NAMES = {"symbol": "ZVZZT", "account": "ALICE"}


@pytest.fixture(scope="module")
def server():
    with Server(DEFAULT_CONFIG, resettable=True) as server:
        yield server
    assert (server.process.returncode, "Traceback" in server.log) == (0, False), server.log


def everything(api):
    paths = [call.path for call in CALLS if call.method == "GET" and not call.path.endswith("/order")]
    queries = [f"{path}?protocol=ouch42" if path.endswith("messages") else path for path in paths]
    return {path: api("GET", path.format(**NAMES)) for path in queries}


def trade_and_make_trouble(server):
    with OuchVenue(server.ports, {}) as venue:
        alice = venue.trader("ALICE")
        venue.quote("ARCA", "ZVZZT", ask=(100, "10.02"))
        alice.buy(300, "ZVZZT", "10.02", route="SCAN")
        alice.buy(100, "ZVZZT", "9.00")
        alice.buy(100, "NONE", "9.00")
        told = alice.told()
        venue.halt("ZVZZT")
        venue.reject_next("ALICE")
        venue.set_venue("ARCA", "disconnected")
        venue.call("PUT", "/api/routing", {"dispatch": "serial"})
        venue.call("PUT", "/api/sessions/ALICE/trouble", {"stalled": True})
        venue.move_clock("11:00:00", "2016-10-04")
        venue.call("POST", "/api/reset")
    return told


def test_the_market_is_as_it_was_at_the_start(server, api):
    at_the_start = everything(api)

    first, second = trade_and_make_trouble(server), trade_and_make_trouble(server)

    assert "A1 executed 100 at 10.02 X" in first
    assert second == first
    assert everything(api) == at_the_start


async def test_sessions_end_and_begin_again_from_their_first_message(server, api):
    for _ in range(2):
        async with Client("ouch42", server.ports["ouch42"], "ALICE", "alice", sequence=1) as client:
            client.send(ouch42.EnterOrder.build(token="T", side="B", shares=1, stock="ZVZZT", price=90_000))
            assert [(await client.receive()).name for _ in range(2)] == ["SystemEvent", "Accepted"]

            await asyncio.to_thread(api, "POST", "/api/reset")

            with pytest.raises(SessionEnded):
                await client.receive()


def test_the_udp_feed_answers_from_the_new_market(server, api):
    def messages():
        with socket.socket(type=socket.SOCK_DGRAM) as udp:
            udp.settimeout(30)
            request = mold.Request.build(session="20161003", sequence=1, count=100)
            udp.sendto(request, ("127.0.0.1", server.ports["mold"]))
            return int.from_bytes(udp.recv(2000)[18:20])

    at_the_start = messages()
    api("POST", "/api/symbols/IBM/halt")
    assert messages() == at_the_start + 1

    api("POST", "/api/reset")

    assert messages() == at_the_start


@pytest.mark.skipif(not Path("/proc/self/fd").exists(), reason="it needs /proc")
def test_resets_at_once_and_in_a_row_leave_no_files_open(server, api):
    def reset(_):
        with Control(server.ports["http"]) as control:
            return control.call("POST", "/api/reset")

    def files():
        links = [each.resolve().name for each in Path(f"/proc/{server.pid}/fd").iterdir()]
        return sorted(link for link in links if "journal" in link)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(reset, range(20))) == [{}] * 20

    assert files() == ["2016-10-03.journal"] * 2  # One to write, and one to read.


def test_a_server_that_keeps_its_data_refuses():
    with Server(DEFAULT_CONFIG) as server, OuchVenue(server.ports, {}) as venue:
        venue.halt("IBM")

        with pytest.raises(Refused, match="Start the server without --data-dir"):
            venue.call("POST", "/api/reset")

        assert venue.call("GET", "/api/symbols/IBM")["state"] == "halted"


def with_every_kind_of_order():
    market = Market("[venues.ARCA]\n[venues.BX]")
    alice, bob = market.trader("ALICE", "rash"), market.trader("BOB", "rash")
    market.quote("ARCA", bid=(100, "9.98"), ask=(100, "10.02"))
    alice.buy(1000, "9.99", max_floor=100)
    alice.buy(100, "10.05", display="N", peg_type="M")
    alice.buy(500, "9.97", display="N", minimum_quantity=300)
    alice.buy(100, "10.01", display="Q", peg_type="R", peg_difference="0.002")
    alice.buy(100, "9.90", cross_type="C", time_in_force=0)
    alice.buy(100, "9.90", time_in_force=30)
    alice.buy(100, "9.90", route="DOTI")
    bob.sell(300, "9.99")
    alice.buy(300, "10.02", route="STGY")
    return market.exchange


def with_background_flow():
    market = VirtualMarket(file.load(file.DEMO_FILE))
    market.wait(5 * SECOND)
    return market.exchange


@pytest.mark.parametrize("make", [with_every_kind_of_order, with_background_flow])
def test_a_discarded_market_is_freed(make):
    """It is the compiled build that could keep one."""

    def markets():
        while gc.collect():
            pass
        return sum(type(each) is MarketSystem for each in gc.get_objects())

    before = markets()
    exchange = make()
    assert markets() == before + 1

    discard(exchange)
    del exchange

    assert markets() == before
