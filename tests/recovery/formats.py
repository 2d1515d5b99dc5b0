"""Makes the data folders that every later release must open: one killed, and one stopped cleanly.

python -m tests.recovery.formats    # for the current snapshot version, which no release may have yet

The folders of a released version were written by that release, and never change.
"""

import json
import os
import shutil
from pathlib import Path

from ouch_protocol import ouch50, rash
from ouch_protocol.terms import MICROSECOND
from ouch_server.config.schema import Price
from ouch_server.engine.commands.market import Halt, Resume
from ouch_server.engine.commands.venues import SetQuote, SetVenue
from ouch_server.recovery import snapshot
from tests.server.machine import Machine, order
from tests.server.traffic import fix_message

FOLDERS = Path(__file__).with_name("folders")
MARKET = """
[symbols.ZVZZT]
previous_close = "10.00"
luld_tier = 1
[accounts.BOB]
password = "bob"
risk.exposure = "1000000"
[venues.ARCA]
latency_us = 300
"""
WIDER_MARKET = (
    MARKET
    + """
[symbols.IBM]
previous_close = "150.00"
listing = "NYSE"
[symbols.HALT]
previous_close = "20.00"
[symbols.THIN]
previous_close = "5.00"
[venues.NYSE]
[venues.BZX]
fade = 0.5
"""
)


def streams_of(machine):
    """Every stream that has a message, in hex."""
    streams = {}
    for label, stream in sorted(machine.exchange.streams.by_label.items()):
        data = b""
        while len(data) < stream.archive.size:
            data += stream.archive.read(len(data))
        streams[label] = data.hex()
    return {label: data for label, data in streams.items() if data}


def make_folder(path, killed):
    """Orders of every protocol, in every place where one can wait, with child orders in flight."""
    machine = Machine(path, WIDER_MARKET)
    alice, router, bob = machine.log_in(), machine.log_in("ALICE", "rash"), machine.log_in("BOB")

    def managed(token, **fields):
        router.send(order(token, protocol=rash, **fields))

    machine.command(SetQuote("ARCA", "ZVZZT", Price(99_000), 500, Price(100_500), 1000))
    machine.command(SetQuote("BZX", "ZVZZT", Price(98_000), 500, Price(101_000), 1000))
    alice.send(order("RESTS"), order("CLOSE", time_in_force=0, cross_type="C"))
    alice.send(order("TIMED", price="9.90", time_in_force=60))
    managed("RESERVE", shares=900, price="9.80", max_floor=100)
    managed("PEG", price="10.02", peg_type="R", display="N")
    managed("RPI", price="10.001", display="Q")
    managed("FOREVER", price="9.60", time_in_force=99960)
    bob.send(order("SOLD", "S", 40))
    machine.command(SetQuote("ARCA", "THIN", Price(49_000), 100, Price(51_000), 100))
    managed("DORMANT", price="5.05", stock="THIN", peg_type="M", display="N")
    machine.command(SetQuote("ARCA", "THIN", Price(49_000), 100))
    machine.command(Halt("HALT"))
    machine.command(Resume("HALT", 300))
    alice.send(order("HALTED", price="20.00", stock="HALT"))
    bob.send(order("HALTED", "S", price="20.00", stock="HALT"))
    managed("AWAY", price="149.00", stock="IBM", route="DOTI", time_in_force=99998)
    machine.settle()
    machine.log_in("ALICE", "ouch50").send(
        ouch50.EnterOrder.build(user_ref_num=7, side="B", shares=100, stock="ZVZZT", price=96_000)
    )
    logon = fix_message("ALICE", 1, "A", {"EncryptMethod": 0, "HeartBtInt": 30, "Password": "alice"})
    entered = {"ClOrdID": "F1", "Symbol": "ZVZZT", "Side": 1, "OrderQty": 100, "OrdType": 2, "Price": "9.50"}
    machine.connect("fix").send_bytes(logon + fix_message("ALICE", 2, "D", entered))
    machine.command(SetQuote("NYSE", "IBM", None, None, Price(1_510_000), 100))
    machine.command(SetVenue("NYSE", "silent"))
    managed("SILENT", price="151.00", stock="IBM", route="SCAN")
    machine.wait(400 * MICROSECOND)
    managed("ANSWERED", shares=300, price="10.05", route="SCAN")
    machine.wait(310 * MICROSECOND)
    if killed:
        machine.snapshot()
    managed("LEAVING", shares=200, price="10.05", route="SCAN")
    if not killed:
        machine.snapshot()
    (path / "streams.json").write_text(json.dumps(streams_of(machine), indent=1) + "\n")
    end = machine.place()
    machine.crash()
    machine.folder.drop_streams(but=None)
    os.truncate(machine.folder.journal(end.date), end.offset)


def main(version):
    for ending in ("killed", "stopped"):
        folder = FOLDERS / f"{version}-{ending}"
        shutil.rmtree(folder, ignore_errors=True)
        make_folder(folder, ending == "killed")


if __name__ == "__main__":
    main(snapshot.VERSION)
