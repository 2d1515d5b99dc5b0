"""A folder written by one release opens in every later one."""

import json
import pickle
import shutil
import zlib
from collections import Counter

import pytest

from ouch_protocol.terms import DAY, HOUR, Cross, Side
from ouch_router.options import Step
from ouch_server.config.schema import Price
from ouch_server.core.model.listeners import Phase
from ouch_server.core.model.order import OrderLocation
from ouch_server.core.model.order_terms import OrderType, Peg, SelfMatch, TimeInForce
from ouch_server.core.model.reasons import Adjustment, Cancel, Liquidity
from ouch_server.core.model.stock import TradingState
from ouch_server.core.model.triggers import Signal
from ouch_server.engine.commands.venues import SetQuote, SetVenue
from ouch_server.journal.stream import Streams
from ouch_server.recovery import old_snapshots, snapshot
from ouch_tools.decode.journal import journal_records
from tests.recovery.formats import FOLDERS, MARKET, WIDER_MARKET, streams_of
from tests.server.machine import Machine, cancel, order
from tests.server.traffic import fix_message


@pytest.mark.parametrize("version", [1, 2])
def test_a_folder_of_each_version_opens_with_its_streams_as_sent_and_trades_on(tmp_path, version):
    path = shutil.copytree(FOLDERS / str(version), tmp_path / "data")
    sent = json.loads((path / "streams.json").read_text())

    machine = Machine(path, MARKET)

    streams = streams_of(machine)
    assert {label: streams[label][: len(data)] for label, data in sent.items()} == sent
    assert machine.recovery.notices == []
    assert machine.recovery.snapshot == machine.folder.snapshots()[0]
    alice, router = machine.log_in(), machine.log_in(listener="rash")
    machine.settle()
    assert router.told() == ["executed EARLY 300 at 10.05 X", "executed LATE 200 at 10.05 X"]
    assert machine.book("ARCA") == ["bid 500 at 9.90", "ask 500 at 10.05"]
    alice.send(order("RESTS"), cancel("RESTS"), cancel("HELD"))
    machine.move_clock((machine.exchange.system.date + 1) * DAY)
    assert alice.told() == [
        "canceled RESTS 50 U",
        "canceled HELD 100 U",
        "canceled TIMED 100 T",
        "system event E",
    ]
    assert machine.book() == []


@pytest.mark.parametrize("ending", ["killed", "stopped"])
@pytest.mark.parametrize("version", range(2, snapshot.VERSION + 1))
def test_orders_go_on_from_every_place_where_they_can_wait(tmp_path, version, ending):
    """The outcome is the one that the release with version 2 gives."""
    path = shutil.copytree(FOLDERS / f"{version}-{ending}", tmp_path / "data")
    sent = json.loads((path / "streams.json").read_text())

    machine = Machine(path, WIDER_MARKET)

    assert streams_of(machine) == sent
    assert (machine.recovery.notices, [machine.recovery.snapshot]) == ([], machine.folder.snapshots())
    alice, router, bob = machine.log_in(), machine.log_in("ALICE", "rash"), machine.log_in("BOB")
    machine.command(SetVenue("NYSE", "well"))
    machine.settle()
    assert router.told() == [
        "executed ANSWERED 300 at 10.05 X",
        "executed SILENT 100 at 151.00 X",
        "executed LEAVING 200 at 10.05 X",
    ]
    machine.command(SetQuote("ARCA", "THIN", Price(49_000), 100, Price(51_000), 100))
    machine.command(SetQuote("NYSE", "IBM", None, None, Price(1_490_000), 100))
    machine.settle()
    bob.send(order("THIN", "S", price="5.00", stock="THIN"))
    alice.send(order("RETAIL", "S", price="9.90", display="O"))
    assert router.told() == [
        "executed AWAY 100 at 149.00 U",
        "executed DORMANT 100 at 5.00 k",
        "executed RPI 100 at 10.001 j",
    ]
    machine.move_clock(machine.exchange.system.date * DAY + 21 * HOUR)
    assert alice.told() == [
        "accepted RETAIL 100 at 9.90",
        "executed RETAIL 100 at 10.001 r",
        "canceled TIMED 100 T",
        "executed HALTED 100 at 20.00 K",
        "canceled CLOSE 100 C",
        "canceled RESTS 60 T",
        "system event E",
    ]
    assert router.told() == ["canceled PEG 100 T", "canceled RESERVE 900 T", "system event E"]
    machine.move_clock((machine.exchange.system.date + 1) * DAY + 10 * HOUR)
    assert machine.book() == ["bid 100 at 9.60"]


class Removal:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return shutil.rmtree, (str(self.path),)


def test_an_old_snapshot_calls_nothing_that_it_names(tmp_path):
    (tmp_path / "kept").mkdir()
    data = b'{"format": "ouch-server snapshot", "version": 2}\n' + pickle.dumps(Removal(tmp_path / "kept"))
    (tmp_path / "snapshot").write_bytes(data + zlib.crc32(data).to_bytes(4, "little"))

    with pytest.raises(snapshot.Unusable, match="it calls rmtree, which no release did"):
        snapshot.load(tmp_path / "snapshot", Streams())

    assert (tmp_path / "kept").exists()


def test_a_journal_of_version_1_replays_its_fix_orders_and_goes_on_in_version_2(tmp_path):
    path = shutil.copytree(FOLDERS / "2-killed", tmp_path / "data")
    for each in path.glob("*.snapshot"):
        each.unlink()
    journal = path / "2016-10-03.journal"
    assert journal.read_bytes().startswith(b'{"format": "ouch-server journal", "version": 1}')

    machine = Machine(path, WIDER_MARKET)
    logon = fix_message("ALICE", 3, "A", {"EncryptMethod": 0, "HeartBtInt": 30, "Password": "alice"})
    change = {
        "ClOrdID": "F2",
        "OrigClOrdID": "F1",
        "Symbol": "ZVZZT",
        "Side": 1,
        "OrdType": 2,
        "Price": "9.51",
    }
    machine.connect("fix").send_bytes(logon + fix_message("ALICE", 4, "G", change))
    machine.crash()

    assert "bid 100 at 9.51" in Machine(path, WIDER_MARKET).book()
    assert journal.read_bytes().startswith(b'{"format": "ouch-server journal", "version": 2}')
    requests = [record.result.fields for record in journal_records(path, "fix", "in", Counter())]
    assert [(each["ClOrdID"], each["Price"]) for each in requests if "ClOrdID" in each] == [
        ("F1", "9.50"),
        ("F2", "9.51"),
    ]


@pytest.mark.parametrize(
    ("kind", "released"),
    [
        (Adjustment, old_snapshots.ADJUSTMENTS),
        (Cancel, old_snapshots.CANCELS),
        (Cross, old_snapshots.CROSSES),
        (Liquidity, old_snapshots.LIQUIDITY),
        (OrderLocation, old_snapshots.LOCATIONS),
        (OrderType, old_snapshots.ORDER_TYPES),
        (Peg, old_snapshots.PEGS),
        (Phase, old_snapshots.PHASES),
        (SelfMatch, old_snapshots.SELF_MATCHES),
        (Side, old_snapshots.SIDES),
        (Signal, old_snapshots.SIGNALS),
        (Step, old_snapshots.STEPS),
        (TimeInForce, old_snapshots.TIMES_IN_FORCE),
        (TradingState, old_snapshots.STATES),
    ],
)
def test_a_saved_enum_keeps_its_values(kind, released):
    """Snapshots store the values, so a new member goes at the end."""
    assert {member.name: member.value for member in list(kind)[: len(released)]} == released
