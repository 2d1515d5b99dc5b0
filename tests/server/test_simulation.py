"""OUCH_SIMULATIONS=500 runs that many lives. OUCH_SEED=123 OUCH_SIMULATIONS=1 runs one again."""

import pytest

from ouch_server.recovery.replay import verify
from tests.server.machine import files_in
from tests.server.proof import amount, seeds
from tests.server.simulation import Simulation

STEPS = 600


@pytest.mark.parametrize("seed", seeds(amount("OUCH_SIMULATIONS", 2)))
def test_nothing_told_is_lost_changed_or_repeated(seed, tmp_path):
    life = Simulation(seed, tmp_path)

    life.run(STEPS)
    life.crash()

    life.check()
    assert verify(life.machine.folder) > STEPS / 2


@pytest.mark.parametrize("seed", seeds(amount("OUCH_SIMULATIONS", 2)))
def test_no_client_is_contradicted_when_rules_change_between_runs(seed, tmp_path):
    life = Simulation(seed, tmp_path)

    life.run(STEPS, upgrades=True)
    life.crash()

    life.check()


def test_a_seed_gives_the_same_journal_every_time(tmp_path):
    for name in ("one", "other"):
        life = Simulation(3, tmp_path / name)
        life.run(150)
        life.tear()
        life.machine.crash()

    one, other = (files_in(tmp_path / name) for name in ("one", "other"))
    journals = [name for name in one if name.endswith(".journal")]
    assert journals
    assert [one[name] for name in journals] == [other[name] for name in journals]
