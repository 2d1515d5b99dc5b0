"""Real servers, with our own client and with QuickFIX."""

import asyncio
import os
import re
import shutil
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest

from ouch_protocol import ouch42
from ouch_protocol.client import Client, Disconnected, LoginRejected
from ouch_protocol.fix import dictionary
from ouch_protocol.fix.client import FixClient
from ouch_protocol.fix.wire import decode
from ouch_server.config.file import DEMO_FILE
from ouch_server.journal.folder import Folder
from ouch_server.recovery.replay import verify
from ouch_tools.control import Control
from ouch_tools.launch import Server
from tests.fix.trader import summary
from tests.support import config_text

PASSWORD = "Zq7-secret"
CONFIG = config_text(f'[accounts.ALICE]\npassword = "{PASSWORD}"\nfirm = "ALCE"\n[venues.ARCA]')
ORDER = {"Symbol": "ZVZZT", "OrdType": 2, "Price": "10.00"}
PATIENCE_SECONDS = 60


@pytest.fixture
def start(tmp_path):
    """Starts a server on the same folder each time."""
    with ExitStack() as servers:
        yield lambda config=CONFIG: servers.enter_context(Server(config, tmp_path / "data"))


async def told(client, count):
    return [summary(await asyncio.wait_for(client.receive(), PATIENCE_SECONDS)) for _ in range(count)]


async def test_a_session_outlives_a_kill_and_a_clean_stop(start, tmp_path):
    server = start(CONFIG + "\n[journal]\nfsync = true")
    with pytest.raises(LoginRejected, match="wrong SenderCompID"):
        await FixClient(server.ports["fix"], "ALICE", PASSWORD[:-1]).connect()
    alice = await FixClient(server.ports["fix"], "ALICE", PASSWORD).connect()
    alice.send("D", ClOrdID="A1", Side=1, OrderQty=100_000, **ORDER)
    assert await told(alice, 1) == ["new A1, 0+100000 of 100000"]
    await alice.close()
    async with FixClient(server.ports["fix"], "BOB", "bob") as bob:
        for number in range(1000):  # Enough that the resend comes from disk, in several chunks.
            bob.send("D", ClOrdID=number, Side=2, OrderQty=1, **ORDER)
        await told(bob, 2000)
    server.kill()
    log = server.log

    server = start()
    alice.port = server.ports["fix"]
    await alice.connect()
    assert await told(alice, 1000) == [
        f"executed A1 1 at 10.00 A, {n}+{100_000 - n} of 100000" for n in range(1, 1001)
    ]
    assert server.stop() == 0
    alice.send("F", ClOrdID="A2", OrigClOrdID="A1", Symbol="ZVZZT", Side=1)  # Into the void.
    with pytest.raises(Disconnected, match="the server is stopping"):
        await alice.receive()
    assert list((tmp_path / "data").rglob("*snapshot*"))

    server = start()
    alice.port = server.ports["fix"]
    async with alice:
        assert await told(alice, 1) == ["canceled A2<A1 U, 1000+0 of 100000"]
    server.stop()
    assert verify(Folder(tmp_path / "data")) > 0
    kept = b"".join(path.read_bytes() for path in (tmp_path / "data").rglob("*") if path.is_file())
    assert PASSWORD[:-1].encode() not in kept + (log + server.log).encode()


async def test_a_drop_copy_outlives_a_kill_and_a_clean_stop(start, tmp_path):
    config = CONFIG + '\n[accounts.DROP]\npassword = ""\ndrop_copy = ["BOB"]'
    server = start(config)
    drop = await FixClient(server.ports["fix"], "DROP", "").connect()
    async with Client("ouch42", server.ports["ouch42"], "BOB", "bob", sequence=0) as bob:
        bob.send(ouch42.EnterOrder.build(token="B1", side="S", shares=300, stock="ZVZZT", price=100_000))
        assert await told(drop, 1) == ["new B1, 0+300 of 300"]
    await drop.close()
    for stop in (Server.kill, Server.stop):
        async with FixClient(server.ports["fix"], "CAROL", "carol", reset=True) as carol:
            carol.send("D", ClOrdID=stop.__name__, Side=1, OrderQty=100, **ORDER)
            await told(carol, 2)
        stop(server)
        server = start(config)
    drop.port = server.ports["fix"]
    async with drop, FixClient(server.ports["fix"], "CAROL", "carol", reset=True) as carol:
        carol.send("D", ClOrdID="last", Side=1, OrderQty=100, **ORDER)
        assert await told(drop, 3) == [
            f"executed B1 100 at 10.00 A, {n}+{300 - n} of 300" for n in (100, 200, 300)
        ]
    server.stop()
    assert verify(Folder(tmp_path / "data")) > 0


SETTINGS = """
[DEFAULT]
ConnectionType=initiator
ReconnectInterval=1
[SESSION]
BeginString=FIX.4.2
SenderCompID=ALICE
TargetCompID=INET
SocketConnectHost=127.0.0.1
SocketConnectPort={port}
HeartBtInt=30
StartTime=00:00:00
EndTime=00:00:00
NonStopSession=Y
UseDataDictionary=Y
DataDictionary={dictionary}
ValidateUserDefinedFields=Y
ValidateFieldsOutOfOrder=Y
ValidateFieldsHaveValues=Y
"""


@pytest.fixture(scope="module")
def initiator(tmp_path_factory):
    if not shutil.which("g++") or not Path("/usr/include/quickfix/Session.h").exists():
        pytest.skip("needs g++ and QuickFIX: apt-get install g++ libquickfix-dev")
    source, program = (
        Path(__file__).with_name("initiator.cpp"),
        tmp_path_factory.mktemp("quickfix") / "initiator",
    )
    subprocess.run(["g++", "-std=c++14", "-w", source, "-o", program, "-lquickfix", "-pthread"], check=True)
    return program


class QuickFix:
    def __init__(self, process, summary=summary):
        self.process = process
        self.summary = summary
        self.admin_sent = []

    def send(self, *messages):
        self.process.stdin.write("".join(f"{each}\n" for each in messages).encode())

    async def told(self, count):
        """Its next events, but for the session's own messages."""
        events = []
        while len(events) < count:
            line = await asyncio.wait_for(self.process.stdout.readline(), PATIENCE_SECONDS)
            word, _, text = line.strip().partition(b" ")
            message = decode(text)[0]
            assert word, "QuickFIX has exited"
            if word == b"out":
                self.admin_sent.append(message["MsgType"])
                assert message["MsgType"] != "3", message
            elif word == b"logon":
                events.append("logon")
            elif message.get("MsgType") in ("8", "9"):
                events.append(self.summary(message) + (" again" if "PossDupFlag" in message else ""))
            elif message.get("MsgType") in ("3", "j", "5") or "TestReqID" in message:
                events.append(f"35={message['MsgType']}")
        return events


async def test_quickfix_trades_and_recovers_with_validation_on(initiator, start, tmp_path):
    # QuickFIX keeps one address, and each server has new ports, so a relay stands between them.
    target = None

    async def pour(reader, writer):
        try:
            while data := await reader.read(2**16):
                writer.write(data)
        except ConnectionError:
            pass
        writer.close()

    async def relay(reader, writer):
        if target is None:
            return writer.close()
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", target)
        return await asyncio.gather(pour(reader, far_writer), pour(far_reader, writer))

    server = start()
    target = server.ports["fix"]
    with Control(server.ports["http"]) as control:
        control.call("PUT", "/api/venues/ARCA/quotes/ZVZZT", {"ask": "10.02", "ask_shares": 300})
    listener = await asyncio.start_server(relay, "127.0.0.1", 0)
    settings = tmp_path / "quickfix.cfg"
    settings.write_text(
        SETTINGS.format(port=listener.sockets[0].getsockname()[1], dictionary=dictionary.PATH)
    )
    process = await asyncio.create_subprocess_exec(
        initiator, settings, PASSWORD, stdin=subprocess.PIPE, stdout=subprocess.PIPE
    )
    try:
        alice = QuickFix(process)
        assert await alice.told(1) == ["logon"]
        alice.send("35=D|11=A1|21=1|55=ZVZZT|54=1|38=500|40=2|44=10.02|76=SCAN|18=N b|9140=Y")
        assert await alice.told(2) == [
            "new A1, 0+500 of 500",
            "executed A1 300 at 10.02 X ARCX, 300+200 of 500",
        ]
        alice.send(
            "35=G|11=A2|41=A1|55=ZVZZT|54=1|38=600|40=2|44=10",
            "35=D|11=A3|55=NONE|54=1|38=100|40=1",
            "35=F|11=A4|41=A3|55=NONE|54=1",
            "35=D|11=A5",
            "35=E|66=LIST",
            "35=1|112=PING",
        )
        assert await alice.told(6) == [
            "replaced A2<A1, 300+300 of 600",
            "rejected A3 S, 0+0 of 100",
            "refused A4<A3 reason 1 status 8",
            *("35=3", "35=j", "35=0"),
        ]

        # Each end now gets a message that the other has not seen.
        target = None
        server.kill()
        server = start()
        alice.send("35=F|11=A6|41=A2|55=ZVZZT|54=1")
        async with FixClient(server.ports["fix"], "BOB", "bob") as bob:
            bob.send("D", ClOrdID="B1", Side=2, OrderQty=100, **ORDER)
            await told(bob, 2)
        target = server.ports["fix"]
        logon, fill, cancel = await alice.told(3)
        assert (logon, fill) == ("logon", "executed A2 100 at 10.00 A, 400+200 of 600 again")
        assert cancel.startswith("canceled A6<A2 U, 400+0 of 600")

        process.stdin.close()
        assert await alice.told(1) == ["35=5"]
        assert set(alice.admin_sent) - {"0"} == {"A", "1", "2", "4", "5"}
    finally:
        listener.close()
        if process.returncode is None:
            process.kill()
        await process.wait()


def brief(report):
    """What every version of FIX says: the ClOrdID, then the status and the shares filled, or "refused"."""
    outcome = "refused" if report["MsgType"] == "9" else f"{report['OrdStatus']} {report['CumQty']}"
    return f"{report['ClOrdID']} {outcome}"


@pytest.mark.parametrize("version", ["4.2", "4.1", "4.0"])
async def test_stock_quickfix_trades_with_the_manuals_settings(version, initiator, tmp_path):
    """QuickFIX rejects whatever its standard dictionary does not allow, which `told` would see."""
    if "OUCH_QUICKFIX_DICTIONARIES" not in os.environ:
        pytest.skip("needs QuickFIX's standard dictionaries: make build/quickfix, then make test")
    standard = Path(os.environ["OUCH_QUICKFIX_DICTIONARIES"], f"FIX{version.replace('.', '')}.xml")
    manual = (Path(__file__).parents[2] / "docs/reference/fix.md").read_text()
    demo_account = re.search(r"(?s)\[accounts.STOCK\].*?\n\n", DEMO_FILE.read_text())[0]
    with Server(f"{CONFIG}\n{demo_account}") as server:
        with Control(server.ports["http"]) as control:
            control.call("PUT", "/api/venues/ARCA/quotes/ZVZZT", {"ask": "10.02", "ask_shares": 300})
        settings = re.search("(?s)```ini(.*?)```", manual)[1].replace("FIX42.xml", str(standard))
        settings = settings.replace("15005", str(server.ports["fix"])).replace("FIX.4.2", f"FIX.{version}")
        (tmp_path / "quickfix.cfg").write_text(settings.replace("ResetOnLogon=Y", "ResetOnLogon=N"))
        process = await asyncio.create_subprocess_exec(
            initiator, tmp_path / "quickfix.cfg", stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        try:
            stock, usual = QuickFix(process, brief), "21=1|55=ZVZZT|54=1|40=2"
            assert await stock.told(1) == ["logon"]
            stock.send(f"35=D|11=A1|{usual}|38=500|44=10.02|76=SCAN|59=A|47=P|18=N b|20107=7|439=X")
            assert await stock.told(2) == ["A1 0 0", "A1 1 300"]
            stock.send(
                f"35=G|11=A2|41=A1|{usual}|44=10.00",
                f"35=G|11=A3|41=A2|{usual}|44=10.001",
                f"35=D|11=A1|{usual}|38=100|44=9",
                f"35=D|11=A4|{usual}|38=100|44=9|99=8|110=100|111=200",
                *(f"35=H|11={name}|55=ZVZZT|54=1" for name in ("A2", "A9")),
            )
            replaced = "A2 5 300" if version == "4.0" else "A2 1 300"  # FIX 4.0 has no ExecType to say it.
            assert await stock.told(6) == [replaced, "A3 refused", "A1 8 0", "A4 8 0", "A2 1 300", "A9 8 0"]
            stock.send("35=D|11=A5", "35=E|66=LIST", "logout")
            assert await stock.told(3) == ["35=3", "35=j" if version == "4.2" else "35=3", "35=5"]

            async with FixClient(server.ports["fix"], "BOB", "bob") as bob:
                bob.send("D", ClOrdID="B1", Side=2, OrderQty=100, **ORDER)
                match = [await bob.receive() for _ in range(2)][1]["ExecID"].partition("-")[0]
            stock.send("logon")
            assert await stock.told(2) == ["logon", "A2 1 400 again"]
            with Control(server.ports["http"]) as control:
                control.call("POST", f"/api/trades/{match}/break", {})
            stock.send(f"35=F|11=A6|41=A2|{usual}|38=500|44=10.00")
            assert await stock.told(2) == ["A2 1 300", "A6 4 300"]
        finally:
            process.kill()
            await process.wait()
