"""UQDF and CQS from a real server, over UDP on loopback."""

import asyncio
import socket
import time
from contextlib import ExitStack

import pytest

from ouch_protocol import cqs, mold, uqdf
from ouch_protocol.consolidated_book import Nbbo
from ouch_protocol.consolidated_client import ConsolidatedListener
from ouch_protocol.terms import parse_price
from ouch_server.net.cqs import block
from ouch_tools.cli import main
from ouch_tools.control import Control
from ouch_tools.errors import ToolError
from ouch_tools.launch import Server
from tests.support import config_text

MARKET = '[symbols.IBM]\nlisting = "NYSE"\nprevious_close = "10.00"\n[venues.NYSE]\n[venues.ARCA]\n'
WAIT_SECONDS = 20


def config(addresses, keys=""):
    feeds = "".join(f'{feed} = ["{address}"]\n' for feed, address in addresses.items())
    return config_text(f"{MARKET}[consolidated]\n{feeds}{keys}\n")


def quote(server, bid, venue="ARCA"):
    with Control(server.ports["http"]) as control:
        for symbol in ("ZVZZT", "IBM"):
            control.set_quote(venue, symbol, parse_price(bid), 100, parse_price("10.09"), 200)


async def until_both_are_bid(listener, bid):
    wanted = Nbbo((parse_price(bid), 1, "ARCA"), (parse_price("10.09"), 2, "ARCA"))
    messages = []
    async with asyncio.timeout(WAIT_SECONDS):
        while not listener.book["ZVZZT"].nbbo == listener.book["IBM"].nbbo == wanted:
            messages.append(await listener.receive())
    return messages


@pytest.fixture
def udp():
    def bound():
        port = stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        port.bind(("127.0.0.1", 0))
        port.settimeout(WAIT_SECONDS)
        return port

    with ExitStack() as stack:
        yield bound


def address_of(port):
    return "{}:{}".format(*port.getsockname())


@pytest.mark.parametrize("host", ["127.0.0.1", "239.255.16.1"], ids=["unicast", "multicast"])
async def test_a_listener_follows_both_feeds_into_the_next_day(host):
    async with ConsolidatedListener(f"{host}:0", f"{host}:0") as listener:
        with (
            Server(config(listener.addresses, "ttl = 0")) as server,
            Control(server.ports["http"]) as control,
        ):
            quote(server, "10.01")
            messages = await until_both_are_bid(listener, "10.01")
            control.call("POST", "/api/clock", {"date": "2016-10-04", "time": "10:00:00"})
            quote(server, "10.02")
            messages += await until_both_are_bid(listener, "10.02")

    for feed in (uqdf, cqs):
        days = [each.name for each in messages if each.layout in (feed.StartOfDay, feed.EndOfDay)]
        assert days == ["StartOfDay", "EndOfDay", "StartOfDay"]
    assert (listener.lost, listener.refused) == (0, 0)


async def test_after_a_crash_the_numbers_go_on_and_the_quotes_are_repeated(tmp_path, udp):
    lines = {"uqdf": udp(), "cqs": udp()}
    async with ConsolidatedListener(":0", ":0") as late:
        text = config({feed: address_of(port) for feed, port in lines.items()})
        with Server(text, tmp_path) as server:
            quote(server, "10.01")
            server.kill()
        for feed, port in lines.items():
            text = text.replace(f'"{address_of(port)}"', f'"{address_of(port)}", "{late.addresses[feed]}"')
        with Server(text, tmp_path) as server:
            await until_both_are_bid(late, "10.01")
            quote(server, "10.02")
            await until_both_are_bid(late, "10.02")

    numbers = {"uqdf": [], "cqs": []}
    for feed, port in lines.items():
        port.sendto(b"end", port.getsockname())
        while (datagram := port.recv(2000)) != b"end":
            if feed == "uqdf":
                packet = mold.parse_packet(datagram)
                numbers[feed] += range(packet.sequence, packet.sequence + len(packet.messages))
                continue
            header, messages = cqs.parse_block(datagram)
            if cqs.OUTBOUND.layout_of(messages[0]) is not cqs.LineIntegrity:
                numbers[feed] += range(header.sequence, header.sequence + len(messages))
    # Each feed starts the day, quotes, repeats three exchanges and quotes again.
    # UQDF also opens the session, and twice gives the three messages that list ZVZZT.
    assert numbers == {"uqdf": list(range(1, 14)), "cqs": list(range(6))}


async def test_nothing_arrives_before_the_delay_even_when_asked_for(udp):
    asker = udp()
    async with ConsolidatedListener(":0", ":0") as listener:
        with Server(config(listener.addresses, "delay_us = 1_500_000")) as server:
            while (await listener.receive()).layout is not uqdf.SessionOpen:
                pass
            began = time.monotonic()
            quote(server, "10.01")
            request = mold.Request.build(session="20161003", sequence=1, count=100)
            asker.sendto(request, ("127.0.0.1", server.ports["uqdf"]))
            answer = mold.parse_packet(asker.recv(2000))
            while not any((await listener.update()).nbbo):
                pass
            waited = time.monotonic() - began
            await until_both_are_bid(listener, "10.01")

    assert waited >= 1.5
    assert uqdf.OUTBOUND.layout_of(answer.messages[-1]) is uqdf.SessionOpen


def test_the_command_prints_the_day_so_far(udp, capsys):
    with udp() as reserved:
        address = address_of(reserved)
    with Server(config({"uqdf": address})) as server, Control(server.ports["http"]) as control:
        quote(server, "10.01")
        quote(server, "10.02", "NYSE")
        control.call("POST", "/api/symbols/ZVZZT/halt")

        assert main(["nbbo", "zvzzt", "--uqdf", address, "--from-start", "--count", "5"]) == 0
        assert "cqs" not in server.ports

    assert capsys.readouterr().out.splitlines() == [
        "ZVZZT: bid $10.01 x 1 ARCA, ask $10.09 x 2 ARCA",
        "ZVZZT: bid $10.02 x 1 NYSE, ask $10.09 x 2 ARCA",
        "ZVZZT: bid $10.02 x 1 NYSE, ask $10.09 x 2 NYSE",
        "ZVZZT: no bid, no ask",
        "ZVZZT: halted",
    ]


def test_the_command_says_why_it_cannot_listen(udp, capsys):
    for arguments, cause in [
        ([], "Give --uqdf, --cqs or both"),
        (["--cqs", "sixteen"], "'sixteen' is no address"),
        (["--cqs", address_of(udp())], "Address already in use"),
    ]:
        assert main(["nbbo", *arguments]) == 1
        assert cause in capsys.readouterr().err


def test_a_bad_destination_is_named_by_its_key():
    with pytest.raises(ToolError, match=r"consolidated\.cqs has '16002x'\. Write an IPv4 address"):
        Server(config({"cqs": "16002x"}))


def test_a_block_is_packed_as_the_specification_says():
    message = cqs.StartOfDay.build(length=26, participant="S", seconds=1, nanoseconds=2)
    body = b"\0\x1aCAS" + bytes.fromhex("00000001 00000002 01") + bytes(12)
    header = b"\2\0\x2eQO" + bytes.fromhex("00000007 01 00000003 00000004")

    assert block(7, 3_000_000_004, [message]) == header + sum(header + body).to_bytes(2) + body


def test_a_burst_is_cut_into_even_blocks_of_at_most_1000_bytes_with_control_messages_alone(udp):
    line = udp()
    symbols = "".join(f'[symbols.S{number}]\nlisting = "NYSE"\n' for number in range(8))
    with (
        Server(config({"cqs": address_of(line)}) + symbols) as server,
        Control(server.ports["http"]) as control,
    ):
        control.call("POST", "/api/consolidated/republish")
        blocks = []
        while sum(len(each.messages) for each in blocks) < 28:
            received = cqs.parse_block(line.recv(2000))
            if cqs.OUTBOUND.layout_of(received.messages[0]) is not cqs.LineIntegrity:
                blocks.append(received)

    assert [(each.header.sequence, each.header.size) for each in blocks] == [
        (0, 46),
        (1, 978),
        (12, 978),
        (23, 456),
    ]
    assert [cqs.OUTBOUND.parse(each).message_id for each in blocks[-1].messages] == [1, 2, 3, 4, 5]
