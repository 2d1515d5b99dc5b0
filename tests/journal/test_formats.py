"""A folder written by one release opens in every later one."""

import json
import shutil

import pytest

from ouch_protocol.terms import DAY
from ouch_server.journal import migrations, snapshot
from ouch_server.journal.blanks import blank
from tests.journal.formats import FOLDERS, LOCK, MARKET, shapes, streams_of
from tests.server.machine import Machine, cancel, order
from tests.server.simulation import Simulation


def test_saved_state_has_the_shape_that_its_version_was_given():
    assert {"version": migrations.version(), "shapes": shapes()} == json.loads(LOCK.read_text()), (
        "Saved state has changed. If a class or enum was altered, add a step to journal/migrations.py. "
        "Then run: python -m tests.journal.formats"
    )


def test_the_lock_knows_every_class_that_a_snapshot_names(tmp_path, monkeypatch):
    life = Simulation(1, tmp_path)
    life.run(200)
    life.snapshot()
    named = set()
    monkeypatch.setattr(snapshot, "blank", lambda kind: named.add(kind) or blank(kind))

    life.crash()

    assert len(named) > 30
    assert {f"{kind.__module__}.{kind.__name__}" for kind in named} - set(shapes()) == set()


@pytest.mark.parametrize("version", range(1, migrations.version() + 1))
def test_a_folder_of_each_version_opens_with_its_streams_as_sent_and_trades_on(tmp_path, version):
    path = shutil.copytree(FOLDERS / str(version), tmp_path / "data")
    sent = json.loads((path / "streams.json").read_text())

    machine = Machine(path, MARKET)

    streams = streams_of(machine)
    assert {label: streams[label][: len(data)] for label, data in sent.items()} == sent
    assert machine.recovery.notices == []
    assert machine.recovery.snapshot == machine.folder.snapshots()[0]
    alice, router = machine.log_in(), machine.log_in(door="rash")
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
