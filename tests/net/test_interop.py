"""Other people's software against a real server: Nasdaq's client, Wireshark's dissector and meatpy."""

import asyncio
import datetime
import shutil
import subprocess

import dpkt
import pytest
from meatpy.itch50 import ITCH50MarketProcessor, ITCH50MessageReader
from nasdaq_protocols import ouch
from nasdaq_protocols import soup as their_soup
from nasdaq_protocols.common import CharAscii, Field, FixedAsciiString, Record, UnsignedIntBE, UnsignedLongBE

from ouch_protocol import ouch42, ouch50, soup
from ouch_protocol.client import Client
from ouch_protocol.terms import MARKET_BUY
from ouch_tools.control import Control
from ouch_tools.launch import LOOPBACK, Server
from tests.net.feeds import Traffic, levels, until_the_halt
from tests.support import config_text

WAIT_SECONDS = 30


@pytest.fixture
def server():
    account = '[accounts.CAROL]\npassword = "carol"\nself_match = "decrement"'
    with Server(config_text(account)) as server:
        yield server


# Nasdaq's client ships no US messages, so these are typed from the specification, not taken from our layouts.


class Ouch42(ouch.Message, app_name="ouch42"):
    def __init_subclass__(cls, **keywords):
        super().__init_subclass__(**keywords | {"app_name": "ouch42"})


class Session(ouch.ClientSession):
    def decode(self, data):
        return Ouch42.from_bytes(data)


def message(name, letter, direction, **fields):
    body = type("BodyRecord", (Record,), {"Fields": [Field(*each) for each in fields.items()]})
    return type(name, (Ouch42,), {"BodyRecord": body}, indicator=ord(letter), direction=direction)


TOKEN, U32, U64, CHAR = FixedAsciiString(14), UnsignedIntBE, UnsignedLongBE, CharAscii
ORDER = {"token": TOKEN, "side": CHAR, "shares": U32, "stock": FixedAsciiString(8), "price": U32}
ORDER |= {"time_in_force": U32, "firm": FixedAsciiString(4), "display": CHAR}
TERMS = {"capacity": CHAR, "iso": CHAR, "minimum": U32, "cross": CHAR}
TAKEN = {"timestamp": U64, **ORDER, "reference": U64, **TERMS, "state": CHAR}
CHANGE = {"shares": U32, "price": U32, "time_in_force": U32, "display": CHAR, "iso": CHAR, "minimum": U32}
ABOUT = {"timestamp": U64, "token": TOKEN, "shares": U32}

Enter = message("Enter", "O", "incoming", **ORDER, **TERMS, customer=CHAR)
Replace = message("Replace", "U", "incoming", existing=TOKEN, token=TOKEN, **CHANGE)
Cancel = message("Cancel", "X", "incoming", token=TOKEN, shares=U32)
SystemEvent = message("SystemEvent", "S", "outgoing", timestamp=U64, event=CHAR)
Accepted = message("Accepted", "A", "outgoing", **TAKEN, weight=CHAR)
Replaced = message("Replaced", "U", "outgoing", **TAKEN, previous=TOKEN, weight=CHAR)
Executed = message("Executed", "E", "outgoing", **ABOUT, price=U32, liquidity=CHAR, match=U64)
Canceled = message("Canceled", "C", "outgoing", **ABOUT, reason=CHAR)

DAY_ORDER = {"time_in_force": 99999, "display": "Y", "iso": "N", "minimum": 0}
PLAIN = {**DAY_ORDER, "stock": "ZVZZT", "firm": "", "capacity": "A", "cross": "N", "customer": "N"}


def send(session, kind, **values):
    request = kind()
    for name, value in values.items():
        setattr(request, name, value)
    session.send_message(request)


async def expect(session, kind, **values):
    reply = await asyncio.wait_for(session.receive_message(), WAIT_SECONDS)
    assert (type(reply), {name: getattr(reply, name) for name in values}) == (kind, values)


async def test_nasdaqs_client_logs_in_trades_replaces_cancels_and_reconnects(server):
    async def log_in(name, session="", **settings):
        address = (LOOPBACK, server.ports["ouch42"])
        return await ouch.connect_async(
            address, name, name.lower(), session, session_factory=Session, **settings
        )

    alice, bob = await log_in("ALICE", sequence=1), await log_in("BOB")
    await expect(alice, SystemEvent, event="S")
    send(alice, Enter, token="A1", side="B", shares=1000, price=100_000, **PLAIN)
    await expect(alice, Accepted, token="A1", shares=1000, price=100_000, firm="ALCE", state="L")

    send(bob, Enter, token="B1", side="S", shares=300, price=99_900, **PLAIN)
    await expect(bob, Accepted, token="B1")
    await expect(bob, Executed, token="B1", shares=300, price=100_000, liquidity="R", match=2)
    await expect(alice, Executed, token="A1", shares=300, price=100_000, liquidity="A", match=2)

    send(alice, Replace, existing="A1", token="A2", shares=1000, price=100_100, **DAY_ORDER)
    await expect(alice, Replaced, token="A2", previous="A1", shares=700, price=100_100)

    await alice.close()
    send(bob, Enter, token="B2", side="S", shares=200, price=100_100, **PLAIN)
    await expect(bob, Accepted, token="B2")
    await expect(bob, Executed, token="B2", shares=200)

    alice = await log_in("ALICE", "20161003", sequence=5)
    await expect(alice, Executed, token="A2", shares=200, price=100_100)
    send(alice, Enter, token="A1", side="B", shares=1000, price=100_000, **PLAIN)  # A harmless resend.
    send(alice, Cancel, token="A2", shares=0)
    await expect(alice, Canceled, token="A2", shares=500, reason="U")
    await alice.close()
    await bob.close()

    with pytest.raises(ConnectionRefusedError):
        await log_in("NOBODY")


async def test_nasdaqs_soup_client_carries_ouch50(server):
    session = await their_soup.connect_async((LOOPBACK, server.ports["ouch50"]), "ALICE", "alice", sequence=2)
    order = {"user_ref_num": 1, "side": "B", "shares": 100, "stock": "ZVZZT", "price": 100_000}

    session.send_unseq_data(ouch50.EnterOrder.build(options={"user_ref_idx": 2}, **order))
    reply = await asyncio.wait_for(session.receive_msg(), WAIT_SECONDS)
    await session.close()

    assert ouch50.Accepted.parse(bytes(reply.data)).options == {"user_ref_idx": 2}


class Recorded:
    """One connection's bytes, as a capture of it would have them."""

    CLIENT_PORT, SERVER_PORT = 50_000, 15_000

    def __init__(self, reader, writer):
        self.reader, self.writer, self.segments = reader, writer, []

    async def exchange(self, *packets):
        """Send packets, and read all that they caused."""
        for packet in packets:
            self.segments.append((True, soup.frame(packet)))
        self.writer.write(b"".join(map(soup.frame, [*packets, soup.SYNC])))
        while True:
            head = await self.reader.readexactly(2)
            packet = await self.reader.readexactly(int.from_bytes(head))
            self.segments.append((False, head + packet))
            if packet.startswith(soup.SYNC):
                return

    def save(self, path):
        sent = {True: 1, False: 1}
        with path.open("wb") as file:
            capture = dpkt.pcap.Writer(file)
            for number, (inbound, data) in enumerate(self.segments):
                source, destination = (self.CLIENT_PORT, self.SERVER_PORT)[:: 1 if inbound else -1]
                numbers = {"seq": sent[inbound], "ack": sent[not inbound], "flags": dpkt.tcp.TH_ACK}
                segment = dpkt.tcp.TCP(sport=source, dport=destination, data=data, **numbers)
                packet = dpkt.ip.IP(src=b"\x7f\0\0\x01", dst=b"\x7f\0\0\x01", p=6, data=segment)
                capture.writepkt(bytes(dpkt.ethernet.Ethernet(data=packet)), number)
                sent[inbound] += len(data)


@pytest.mark.skipif(not shutil.which("tshark"), reason="tshark is not installed")
async def test_tshark_dissects_our_ouch_traffic_with_nothing_malformed(server, tmp_path):
    def enter(token, side, shares, price, **fields):
        return b"U" + ouch42.EnterOrder.build(
            token=token, side=side, shares=shares, stock="ZVZZT", price=price, **fields
        )

    def cancel(token, shares):
        return b"U" + ouch42.CancelOrder.build(token=token, shares=shares)

    carol = Recorded(*await asyncio.open_connection(LOOPBACK, server.ports["ouch42"]))
    async with (
        asyncio.timeout(WAIT_SECONDS),
        Client("ouch42", server.ports["ouch42"], "BOB", "bob", sequence=0) as bob,
    ):
        bob.send(enter("B1", "B", 100, 100_000)[1:])
        await bob.receive()
        await carol.exchange(
            soup.LoginRequest.build(username="CAROL", password="carol"),
            b"R",
            enter("C1", "S", 500, 100_000),
            enter("C2", "B", 100, 100_000),
            enter("C3", "B", 100, 100_005),
            b"U" + ouch42.ModifyOrder.build(token="C1", side="T", shares=450),
            b"U"
            + ouch42.ReplaceOrder.build(
                existing_token="C1", replacement_token="C4", shares=900, price=100_100
            ),
            cancel("C4", 0),
            enter("C5", "B", 300, MARKET_BUY, cross_type="C", time_in_force=0),
        )
        with Control(server.ports["http"]) as control:
            control.call("POST", "/api/trades/2/break")  # The opening cross was match 1.
            control.call("POST", "/api/clock", {"time": "15:55:00"})
        await carol.exchange(cancel("C5", 100), cancel("C5", 0))
    carol.writer.close()
    carol.save(tmp_path / "ouch.pcap")

    fields = [
        "_ws.malformed",
        "_ws.expert.message",
        "soupbintcp.packet_type",
        "ouch.packet_type",
        "ouch.order_token",
    ]
    command = [
        "tshark",
        "-n",
        "-r",
        tmp_path / "ouch.pcap",
        "-d",
        f"tcp.port=={Recorded.SERVER_PORT},soupbintcp",
    ]
    command += ["-T", "fields", *[part for field in fields for part in ("-e", field)]]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    rows = [line.replace("'", "").split("\t") for line in output.splitlines()]

    assert [row[:2] for row in rows] == [["", ""]] * len(carol.segments)
    assert "".join(row[3] for row in rows if row[2] == "U") == "OOOMUXOXX"
    assert "".join(row[3] for row in rows if row[2] == "S") == "SAEADDJMUCABIP"
    assert {row[4].strip() for row in rows} == {"", "C1", "C2", "C3", "C4", "C5"}


async def test_meatpy_rebuilds_our_book_from_a_days_feed(server, tmp_path):
    order = {"side": "B", "shares": 300, "stock": "ZVZZT", "price": 90_000}
    async with (
        asyncio.timeout(WAIT_SECONDS),
        Client("ouch42", server.ports["ouch42"], "ALICE", "alice") as alice,
    ):
        traffic = Traffic(alice, seed=2)
        traffic.send(1000)
        alice.send(
            ouch42.EnterOrder.build(token="A", display="A", **order),
            ouch42.EnterOrder.build(token="B", **order),
            ouch42.CancelOrder.build(token="A", shares=200),
            ouch42.ReplaceOrder.build(existing_token="B", replacement_token="C", shares=400, price=90_100),
            ouch42.EnterOrder.build(
                token="D", cross_type="C", time_in_force=0, **order | {"price": MARKET_BUY}
            ),
        )
        await traffic.wait_for_answers()
        with Control(server.ports["http"]) as control:
            control.call("POST", "/api/clock", {"time": "16:01:00"})
            shown = control.book("ZVZZT")
            control.call("POST", "/api/symbols/ZVZZT/halt")
        async with Client("itch", server.ports["itch"], "BOB", "bob") as itch:
            feed = await until_the_halt(itch)
    (tmp_path / "day.itch").write_bytes(b"".join(map(soup.frame, feed)))

    theirs = ITCH50MarketProcessor("ZVZZT", datetime.datetime(2016, 10, 3))
    messages = list(ITCH50MessageReader().read_file(tmp_path / "day.itch"))
    for each in messages:
        theirs.process_message(each)

    assert len(messages) == len(feed)
    assert {each[:1].decode() for each in feed} >= set("SRHYAFECXDUQI")
    for name, side in (("bids", theirs.current_lob.bid_levels), ("asks", theirs.current_lob.ask_levels)):
        assert [(level.price, level.volume) for level in side] == levels(shown[name])
