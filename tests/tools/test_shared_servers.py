"""With `ouch_share_server`, tests take turns on one server, and none sees what another did."""

from contextlib import closing

from ouch_tools import shared_servers
from ouch_tools.shared_servers import SharedServers
from tests.tools.test_plugin import run_pytest

PROJECT = """
import pytest

ports = set()

@pytest.mark.parametrize("shares", range(1, 101))
def test_trade(ouch_venue, shares):
    ouch_venue.quote("ARCA", "ZVZZT", ask=(100, "10.02"))
    alice = ouch_venue.trader("ALICE")
    alice.buy(shares, "ZVZZT", "10.02", route="SCAN")
    assert alice.told() == [f"A1 accepted {shares} at 10.02", f"A1 executed {shares} at 10.02 X"]
    assert alice.position("ZVZZT").shares == shares
    ouch_venue.halt("ZVZZT")
    ports.add(ouch_venue.ports["http"])
    assert len(ports) == 1

@pytest.mark.ouch_config("clock.start = 09:00:00")
def test_another_market(ouch_venue):
    assert ouch_venue.now().hour == 9

def test_fails(ouch_venue):
    assert ouch_venue.ports["http"] not in ports
"""


def test_a_hundred_tests_share_a_server_and_a_failure_shows_only_its_own_log(tmp_path):
    (tmp_path / "pytest.ini").write_text("[pytest]\nouch_share_server = true\n")
    (tmp_path / "test_mine.py").write_text(PROJECT)

    output = run_pytest(tmp_path)

    assert output.splitlines()[-1].startswith("1 failed, 101 passed in"), output
    assert ("::test_fails" in output, "logged in" in output) == (True, False), output


def test_a_dead_server_is_replaced_and_the_idlest_makes_room(monkeypatch):
    monkeypatch.setattr(shared_servers, "SERVERS_MAX", 1)
    with closing(SharedServers()) as servers:
        first = servers.fresh("[symbols.A]")
        first.kill()

        second = servers.fresh("[symbols.A]")
        third = servers.fresh("[symbols.B]")

        assert [each.process.poll() for each in (first, second, third)] == [-9, 0, None]
    assert third.process.poll() == 0
