"""Seeded bad input, to every parser of ours. OUCH_FUZZ=1000000 feeds that many inputs in all.

An exception behind the sequencer stops the server, so most inputs are orders that are valid or nearly so.
"""

import contextlib
import faulthandler
import gzip
import json
import random
import resource
import shutil
import socket
import sys
import tomllib
import zlib
from http.client import HTTPConnection
from pathlib import Path
from typing import get_args, get_origin
from urllib.parse import quote, urlencode

import msgspec
import pytest

from ouch_protocol import itch50, mold, ouch42, soup
from ouch_protocol.errors import WireError
from ouch_protocol.itch_file import ItchFile
from ouch_protocol.terms import DAY, HOUR, MICROSECOND, MINUTE, SECOND
from ouch_server.config import file
from ouch_server.config.schema import Config, Section
from ouch_server.console.api import CALLS
from ouch_server.engine.commands.accounts import CancelOnDisconnect
from ouch_server.engine.commands.setup import reconfiguration
from ouch_server.errors import Refused, StartError
from ouch_server.net.listeners import LISTENERS
from ouch_tools.errors import ToolError
from ouch_tools.files import Recording
from ouch_tools.launch import Server
from tests.server.machine import Machine, data_packets, files_in, frames_of, login_packet, rewrite
from tests.server.proof import amount, seeds
from tests.server.simulation import ENTRY_LISTENERS, STARTS, Simulation
from tests.server.traffic import ACCOUNTS, MARKET, SYMBOLS, VENUES, Traffic, fix_message
from tests.support import Market, config_text
from tests.tools.test_files import LOBSTER_FILE, QUOTE_FILE

INPUTS = amount("OUCH_FUZZ", 10_000)
SECONDS_A_ROUND_MAX = 300
MEMORY_A_ROUND_MAX = 2**30
ODD_VALUES = [
    *(0, -1, 1, 2, 100, 10**6, 10**12, 2**63, 10**30, 0.5, 1e-9, 1e300, True, False, [], [1], [[]], {}),
    *("", " ", "0", "-1", "1e400", "nan", "0.0001", "199999.99", "9" * 40, "\0", "\n", "é", "١", "x" * 300),  # noqa: RUF001
    *(
        "24:00:00",
        "23:59:59.999999",
        "10:00:00+01:00",
        "2016-02-30",
        "0001-01-01",
        "9999-12-31",
        ["BX", "BX"],
    ),
]


def rounds(share, size):
    """This share of all inputs, in rounds that each have a seed and a fresh market."""
    total = round(INPUTS * share)
    return pytest.mark.parametrize(
        ("seed", "count"), [(seed, min(size, total)) for seed in seeds(-(-total // size))]
    )


@pytest.fixture(autouse=True)
def capped():
    """Compiled code cannot be interrupted, so a hang ends the process, and says where it was."""
    before = resource.getrlimit(resource.RLIMIT_AS)
    with contextlib.suppress(OSError, ValueError):
        in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (in_use + MEMORY_A_ROUND_MAX, before[1]))
    faulthandler.dump_traceback_later(SECONDS_A_ROUND_MAX, exit=True, file=sys.__stderr__)
    yield
    faulthandler.cancel_dump_traceback_later()
    resource.setrlimit(resource.RLIMIT_AS, before)


class Caller:
    """A client of any port, which logs in again whenever it has been cut off."""

    def __init__(self, machine, traffic, listener, account):
        self.machine, self.traffic, self.listener, self.account = machine, traffic, listener, account
        self.wire = None
        self.number = 0

    def send(self, garbles):
        rng = self.traffic.rng
        if self.wire is None or self.wire.closing:
            self.wire = self.machine.connect(self.listener)
            self.wire.send_bytes(self.traffic.mangle(self._login()) if garbles else self._login())
        data = self._request(garbles and rng.random() < 0.7)
        self.wire.send_bytes(self.traffic.mangle(data) if garbles and rng.random() < 0.4 else data)
        self.wire.arrived.clear()
        if garbles and rng.random() < 0.5:
            self.wire.hang_up()

    def _login(self):
        if self.listener == "fix":
            self.number = 1
            logon = {"EncryptMethod": 0, "HeartBtInt": 1, "ResetSeqNumFlag": "Y", "Password": self.account}
            return fix_message(self.account, 1, "A", logon)
        packet = login_packet(self.account, sequence=self.traffic.rng.choice([0, 0, 0, 50, 10**20 - 1]))
        return soup.line(packet[2:]) if self.listener == "rash_lines" else packet

    def _request(self, garbles):
        traffic = self.traffic
        if self.listener == "fix":
            self.number += 1
            kind, fields = traffic.fix_body(self.account)
            for name in traffic.rng.sample(list(fields), min(garbles, len(fields))):
                fields[name] = (
                    traffic.mangle(str(fields[name]).encode()).replace(b"\1", b"").decode("latin-1")
                )
            return fix_message(self.account, self.number, kind, fields)
        protocol = self.listener if self.listener in ENTRY_LISTENERS else "rash"
        message = traffic.message(protocol, self.account)
        message = traffic.mangle(message) if garbles else message
        return soup.line(b"U" + message) if self.listener == "rash_lines" else data_packets(message)


@rounds(0.85, 3000)
def test_ports(seed, count, tmp_path):
    rng = random.Random(seed)
    traffic = Traffic(rng, rng.choice([0.003, 0.02, 0.08]))
    garbling = rng.choice([0.01, 0.05, 0.3])
    settings = f"[limits]\nfailed_logins_per_minute = 9999\n[flow]\norders_per_second = {seed % 2 * 20}"
    machine = Machine(tmp_path, MARKET + settings, start=rng.choice(STARTS))
    traffic.ports = machine.exchange.ports
    listeners = [*LISTENERS, *ENTRY_LISTENERS * 3]
    callers = {
        (listener, name): Caller(machine, traffic, listener, name)
        for listener in listeners
        for name in ACCOUNTS
    }

    for _ in range(count):
        callers[rng.choice(listeners), rng.choice(ACCOUNTS)].send(rng.random() < garbling)
        if rng.random() < 0.12:
            with contextlib.suppress(Refused):
                machine.sequencer.command(traffic.command())
        if rng.random() < 0.2:
            machine.wait(rng.choice([20, 200, 2000, 100_000]) * MICROSECOND)
        if rng.random() < 0.004:
            machine.on_timer(rng.choice([0.1, 2, 16]))
            span = rng.choice([SECOND, MINUTE, 2 * MINUTE, 5 * MINUTE, 5 * MINUTE, 3 * HOUR, DAY])
            machine.move_clock(machine.exchange.system.time() + span)

    wire = machine.log_in()
    wire.send(ouch42.EnterOrder.build(token="LAST", side="B", shares=1, stock="NONE", price=1))
    assert [reply.name for reply in wire.replies() if reply.fields.get("token") == "LAST"] == ["Rejected"]
    machine.crash()
    shutil.rmtree(tmp_path)


@rounds(0.04, 4000)
def test_control_api_and_mold(seed, count):
    rng = random.Random(seed)
    traffic = Traffic(rng, 0.02)
    with (
        Server(config_text(MARKET + "[routing]\ntimeout_ms = 2")) as server,
        contextlib.closing(HTTPConnection("127.0.0.1", server.ports["http"], timeout=60)) as http,
        socket.socket(type=socket.SOCK_DGRAM) as udp,
    ):
        for _ in range(count):
            request = mold.Request.build(session="20161003", sequence=rng.randrange(9), count=5)
            if rng.random() < 0.1:
                udp.sendto(traffic.mangle(request), ("127.0.0.1", server.ports["mold"]))
                continue
            method, path, body = _call(traffic)
            if rng.random() < 0.1:
                with socket.create_connection(("127.0.0.1", server.ports["http"])) as raw:
                    head = (
                        f"{method} {path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(body)}\r\n\r\n"
                    )
                    raw.sendall(traffic.mangle(head.encode() + body))
                continue
            http.request(method, path, traffic.mangle(body) if rng.random() < 0.1 else body)
            reply = http.getresponse()
            answer = reply.read()
            assert reply.status == 200 or (reply.status < 500 and b'"error"' in answer), (
                path,
                body,
                server.log,
            )
        assert server.stop() == 0
        assert "Traceback" not in server.log


def _call(traffic):
    rng = traffic.rng
    call = rng.choice(CALLS)
    fields = {
        field.name: rng.choice([*ODD_VALUES, None]) if rng.random() < 0.1 else _likely(rng, field)
        for field in msgspec.structs.fields(call.request)
        if field.required or rng.random() < 0.5
    }
    path = call.path
    for name in [name for name in call.request.__struct_fields__ if f"{{{name}}}" in path]:
        path = path.replace(f"{{{name}}}", quote(str(fields.pop(name, "x")), safe=""))
    if call.method == "GET":
        return call.method, f"{path}?{urlencode(fields)}", b""
    return call.method, path, json.dumps(fields).encode()


def _likely(rng, field):
    known = {
        "symbol": list(SYMBOLS),
        "listing": ["NASDAQ", *VENUES],
        "venue": VENUES,
        "account": ACCOUNTS,
        "protocol": ENTRY_LISTENERS,
        "token": ["T1", "T2", "T3"],
        "route": ["SCAN", "RTFY", "DOTA"],
        "date": ["2016-10-03", "2016-10-04"],
    }
    if field.name in known:
        return rng.choice(known[field.name])
    info = msgspec.inspect.type_info(field.type)
    while isinstance(info, msgspec.inspect.Metadata | msgspec.inspect.UnionType):
        info = info.type if isinstance(info, msgspec.inspect.Metadata) else info.types[0]
    bounds = [getattr(info, name) for name in ("ge", "le") if getattr(info, name, None) is not None]
    choices = {
        "IntType": [1, 2, 100, 300, *bounds],
        "FloatType": [0.1, 1, *bounds],
        "BoolType": [True, False],
        "TimeType": ["00:00:00", "09:29:00", "10:00:01", "10:30:00", "15:55:00"],
        "CustomType": ["0.0001", "0.01", "0.5", "1", "10.00", "10.02", "199999.99"],
        "LiteralType": getattr(info, "values", []),
        "ListType": [[], ["ARCA"], ["BX", "DARK"]],
    }
    return rng.choice(choices.get(type(info).__name__, ["", "A", "B", "ALCE"]))


@rounds(0.03, 300)
def test_configuration(seed, count, tmp_path):
    """Each file that is accepted is put in force, in a market that is trading."""
    rng = random.Random(seed)
    traffic = Traffic(rng, 0.01)
    market = Market(MARKET)
    market.settles = False
    for _ in range(count):
        table = tomllib.loads(config_text(MARKET))
        for _ in range(rng.randint(1, 3)):
            _alter(rng, Config, table)
        data = "\n".join(f"{key} = {_toml(value)}" for key, value in table.items()).encode()
        (tmp_path / "market.toml").write_bytes(traffic.mangle(data) if rng.random() < 0.3 else data)
        with contextlib.suppress(StartError, Refused):
            config = file.load(tmp_path / "market.toml")
            market.command(reconfiguration(market.exchange, config.market()) or traffic.command())
            market.command(traffic.command())
        for account in ACCOUNTS:
            market.trader(account, "rash").send(traffic.message("rash", account))
            if rng.random() < 0.3:
                market.command(CancelOnDisconnect(f"rash {account}"))
        market.wait(rng.choice([100, 2000]))
    market.clock("10:00:00", "2016-10-04")
    assert market.exchange.is_trading_day


def _alter(rng, section, table):
    field = rng.choice(msgspec.structs.fields(section))
    kind, name = field.type, field.name
    if get_origin(kind) is dict:
        named = table.setdefault(name, {})
        if not isinstance(named, dict):
            return
        kind, table, name = get_args(kind)[1], named, rng.choice([*named, *named, "NEW", "SCAN"])
        if rng.random() < 0.2:
            table.pop(name, None)
            return
    if rng.random() < 0.1:
        table[name] = rng.choice(ODD_VALUES)
    elif not (isinstance(kind, type) and issubclass(kind, Section)):
        table[name] = _likely(rng, msgspec.structs.FieldInfo(name, name, kind))
    elif isinstance(table.get(name, {}), dict):
        table[name] = dict(table.get(name, {}))
        _alter(rng, kind, table[name])


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + "}"
    return json.dumps(value, default=str)


@rounds(0.01, 500)
def test_data_folders(seed, count, tmp_path):
    """Half of the damage has a sound checksum. A folder either opens, or is refused and left alone."""
    life = Simulation(seed, tmp_path / "sound")
    life.run(20)
    life.snapshot()
    life.run(20)
    life.machine.crash()
    rng, sound, path = life.rng, files_in(life.path), tmp_path / "damaged"
    for _ in range(count):
        shutil.rmtree(path, ignore_errors=True)
        shutil.copytree(life.path, path)
        name = rng.choice(sorted(filter(sound.get, sound)))
        if rng.random() < 0.5:
            (path / name).write_bytes(life.traffic.mangle(sound[name].rstrip(b"\0")))
        elif name.endswith(".journal"):
            frame = rng.choice(frames_of(path / name)[-20:])
            body = frame.body[:17] + life.traffic.mangle(frame.body[17 : frame.outputs_at])
            rewrite(path / name, frame, (body + frame.body[len(body) :])[: len(frame.body)])
        else:
            cut = sound[name][: rng.randrange(len(sound[name]))]
            (path / name).write_bytes(cut + zlib.crc32(cut).to_bytes(4, "little"))
        damaged = files_in(path)
        try:
            Machine(path, MARKET + life.settings).crash()
        except StartError:
            assert files_in(path) == damaged


@rounds(0.07, 5000)
def test_data_files(seed, count, tmp_path):
    rng = random.Random(seed)
    traffic, path = Traffic(rng, 0), tmp_path / "data"
    added = itch50.AddOrder.build(reference=1, side="B", shares=100, stock="ZVZZT", price=1)

    def read_events(path):
        return Recording(path).events()

    samples = [
        (read_events, QUOTE_FILE.encode()),
        (read_events, QUOTE_FILE.replace("1475503202", "2016-10-03T14:00:02Z").encode("utf-16")),
        (read_events, LOBSTER_FILE.encode()),
        (ItchFile, soup.frame(added) * 3),
    ]
    read_whole = 0
    for _ in range(count):
        read, data = rng.choice(samples)
        if rng.random() < 0.4:
            cells = data.split(b",")
            cells[rng.randrange(len(cells))] = str(rng.choice(ODD_VALUES)).encode()
            data = b",".join(cells)
        else:
            data = traffic.mangle(gzip.compress(data, mtime=0) if rng.random() < 0.2 else data)
        path.write_bytes(data)
        with contextlib.suppress(ToolError, WireError):
            read_whole += bool(list(read(path)))
    assert 0 < read_whole < count
