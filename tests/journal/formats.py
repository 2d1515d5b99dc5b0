"""Records the shape of saved state, and makes a small data folder of the current snapshot version.

python -m tests.journal.formats               # after adding a class, or a step to journal/migrations.py
python -m tests.journal.formats --unreleased  # no release has this version, so rewrite it in place
"""

import ast
import json
import os
import shutil
import sys
from pathlib import Path

import ouch_protocol
import ouch_router
import ouch_server
from ouch_protocol import ouch50, rash
from ouch_protocol.terms import MICROSECOND
from ouch_server.commands.venues import SetQuote
from ouch_server.config.schema import Price
from ouch_server.journal import migrations
from ouch_server.journal.blanks import MAKERS
from tests.server.machine import Machine, order
from tests.server.traffic import fix_message

LOCK = Path(__file__).with_name("saved_state.json")
FOLDERS = Path(__file__).with_name("folders")
PACKAGES = [Path(package.__file__).parent for package in (ouch_server, ouch_router, ouch_protocol)]
# Enums are saved by their members' names, and some index saved lists.
SAVED_ENUMS = ("ouch_server.", "ouch_router.", "ouch_protocol.terms.")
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


def shapes():
    """The attributes of each class that can be saved, and the members of each enum, read from the source."""
    found, made = {}, {f"{kind.__module__}.{kind.__name__}" for kind in MAKERS}
    for package in PACKAGES:
        for path in sorted(package.rglob("*.py")):
            module = ".".join(path.relative_to(package.parent).with_suffix("").parts)
            for node in ast.parse(path.read_bytes()).body:
                if not isinstance(node, ast.ClassDef):
                    continue
                name, bases = f"{module}.{node.name}", [ast.unparse(base) for base in node.bases]
                if name in made or any(
                    "serializable=True" in ast.unparse(each) for each in node.decorator_list
                ):
                    found[name] = " ".join([*(f"({base})" for base in bases), *_attributes(node)])
                elif any(base.endswith("Enum") for base in bases) and name.startswith(SAVED_ENUMS):
                    found[name] = " ".join(
                        each.targets[0].id for each in node.body if type(each) is ast.Assign
                    )
    return found


def _attributes(node):
    """Those that its constructor sets, which is all that an instance has."""
    constructors = [each for each in node.body if getattr(each, "name", "") == "__init__"]
    stored = [
        each for constructor in constructors for each in ast.walk(constructor) if type(each) is ast.Attribute
    ]
    return sorted(
        {each.attr for each in stored if type(each.ctx) is ast.Store and ast.unparse(each.value) == "self"}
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


def make_folder(path):
    """Orders of every protocol, resting, held and in flight, both before its snapshot and after."""
    machine = Machine(path, MARKET)
    alice, router, bob = machine.log_in(), machine.log_in(door="rash"), machine.log_in("BOB")
    machine.command(SetQuote("ARCA", "ZVZZT", Price(99_000), 500, Price(100_500), 1000))
    alice.send(order("RESTS"), order("HELD", time_in_force=0, cross_type="C"))
    alice.send(order("TIMED", price="9.90", time_in_force=60))
    router.send(order("RESERVE", shares=900, price="9.80", max_floor=100, protocol=rash))
    router.send(order("PEG", price="9.70", peg_type="R", display="N", protocol=rash))
    bob.send(order("SOLD", "S", 40))
    machine.log_in(door="ouch50").send(
        ouch50.EnterOrder.build(user_ref_num=7, side="B", shares=100, stock="ZVZZT", price=96_000)
    )
    logon = fix_message("ALICE", 1, "A", {"EncryptMethod": 0, "HeartBtInt": 30, "Password": "alice"})
    entered = {"ClOrdID": "F1", "Symbol": "ZVZZT", "Side": 1, "OrderQty": 100, "OrdType": 2, "Price": "9.50"}
    machine.connect("fix").send_bytes(logon + fix_message("ALICE", 2, "D", entered))
    router.send(order("EARLY", shares=300, price="10.05", route="SCAN", protocol=rash))
    machine.snapshot()
    machine.wait(400 * MICROSECOND)
    router.send(order("LATE", shares=200, price="10.05", route="SCAN", protocol=rash))
    bob.send(order("TAIL", "S", 10))
    (path / "streams.json").write_text(json.dumps(streams_of(machine), indent=1) + "\n")
    end = machine.place()
    machine.crash()
    machine.folder.drop_streams(but=None)
    os.truncate(machine.folder.journal(end.date), end.offset)


def main(unreleased):
    version, now = migrations.version(), shapes()
    lock = json.loads(LOCK.read_text()) if LOCK.exists() else {"version": 0, "shapes": {}}
    changed = [name for name, shape in lock["shapes"].items() if now.get(name) != shape]
    if changed and lock["version"] == version and not unreleased:
        sys.exit(f"Changed: {', '.join(changed)}. Add a step to ouch_server/journal/migrations.py first.")
    LOCK.write_text(json.dumps({"version": version, "shapes": now}, indent=1) + "\n")
    folder = FOLDERS / str(version)
    if unreleased:
        shutil.rmtree(folder, ignore_errors=True)
    if not folder.exists():
        make_folder(folder)


if __name__ == "__main__":
    main("--unreleased" in sys.argv[1:])
