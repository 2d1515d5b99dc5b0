"""The plugin as another project meets it: through its entry point, in a pytest of its own."""

import datetime
import os
import shutil
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pytest

from ouch_tools.control import Refused
from ouch_tools.errors import ToolError
from ouch_tools.summary import feed_line
from ouch_tools.venue import Book, Fill, Level

EXAMPLES = Path(__file__).parents[2] / "examples"
PROJECT = """
import sys
import pytest

def test_unused():
    loaded = {name for name in sys.modules if name.startswith("ouch_")}
    assert loaded == {"ouch_tools", "ouch_tools.pytest_plugin"}

@pytest.mark.ouch_config("symbols.ZVZZT.tik = 0.01")
def test_misspelt(ouch_venue):
    pass

@pytest.mark.ouch_config("accounts.DAVE.password = 'outer'")
class TestOwnMarket:
    @pytest.fixture
    def ouch_config(self):
        return "[symbols.XYZ]"

    @pytest.mark.ouch_config("accounts.dave.password = 'secret'")
    def test_fails(self, ouch_venue):
        dave = ouch_venue.trader("DAVE")
        dave.buy(100, "ZVZZT", "10.00")
        assert dave.told() == []
"""


def run_pytest(folder, *plugins):
    """Other packages' plugins would take seconds to import."""
    command = [sys.executable, "-P", "-m", "pytest", "-q"]
    command += [word for plugin in ("ouch", *plugins) for word in ("-p", plugin)]
    alone = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTEST_ADDOPTS": ""}
    return subprocess.run(command, cwd=folder, env=alone, capture_output=True, text=True, timeout=120).stdout


def test_the_examples_pass_as_a_project_of_their_own(tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "project", ignore=shutil.ignore_patterns("__pycache__"))

    output = run_pytest(tmp_path / "project")

    assert output.splitlines()[-1].startswith("5 passed in"), output


def test_it_imports_nothing_unused_explains_a_bad_market_and_shows_the_log_on_failure(tmp_path):
    (tmp_path / "test_mine.py").write_text(PROJECT)

    output = run_pytest(tmp_path)

    assert output.splitlines()[-1].startswith("1 failed, 1 passed, 1 error in"), output
    assert "there is no key 'symbols.ZVZZT.tik'. Did you mean 'tick'?" in output
    assert "ouch42 DAVE, token" in output.partition("ouch-server log")[2]


def test_the_helpers_drive_a_day(ouch_venue):
    alice, bob, feed = ouch_venue.trader(), ouch_venue.trader("bob"), ouch_venue.session("itch")
    assert {"ouch42", "rash", "itch", "http"} <= set(ouch_venue.ports)
    assert ouch_venue.now() == datetime.datetime(2016, 10, 3, 10)

    statuses = [ouch_venue.retail_membership("BOB", step) for step in (None, "apply", "approve")]
    assert statuses == ["none", "applied", "approved"]
    with pytest.raises(Refused, match="BOB cannot apply: its status is approved already"):
        ouch_venue.retail_membership("BOB", "apply")

    ouch_venue.quote("NYSE", "IBM", bid=(100, "158.80"), ask=(200, Decimal("158.90")))
    assert ouch_venue.book("IBM", "NYSE") == Book(
        [Level(Decimal("158.8"), 100)], [Level(Decimal("158.9"), 200)]
    )
    alice.buy(100, "IBM", "158.815", display="rpi")
    bob.sell(100, "IBM", "158.80", display="retail-1")
    match = bob.replies()[-1].match_number
    price, fee = Decimal("158.815"), Decimal("-0.25")
    assert ouch_venue.fills(after=1) == [
        Fill(2, "BOB", "B1", "IBM", "NASDAQ", 100, price, "retail_took_rpi", match, fee)
    ]
    assert [fill["token"] for fill in ouch_venue.call("GET", "/api/fills?account=alice")["fills"]] == ["A1"]

    ouch_venue.break_trade(match)
    ouch_venue.halt("IBM")
    ouch_venue.resume("IBM")
    assert [feed_line(message) for message in feed.receive()] == [
        "RetailInterest IBM B",
        "Trade IBM B 100 at 158.815",
        "RetailInterest IBM N",
        "BrokenTrade",
        "TradingAction IBM H",
        "TradingAction IBM T",
    ]

    assert alice.told()[-1] == "A1 broken trade E"
    with pytest.raises(ToolError, match="ALICE has sent no order 'B1'"):
        alice.cancel("B1")
    alice.cancel(alice.buy(300, "AAPL", "113.00"), 100)
    ouch_venue.move_clock("09:45:00", "2016-10-04")
    alice.buy(100, "AAPL", "113.00")
    assert alice.told() == [
        "A2 accepted 300 at 113.00",
        "A2 canceled 200 U",
        "A2 canceled 100 T",
        "system event E",
        "system event S",
        "A3 accepted 100 at 113.00",
    ]


def test_a_trader_sends_what_was_asked_or_says_why_not(ouch_venue):
    alice = ouch_venue.trader()
    mistakes = {
        "the price must be from 0.0001": {"price": Decimal(0)},
        "--protocol has no 'ouch50'": {"protocol": "ouch50"},
        "the side has no 'bid'": {"side": "bid"},
        "--peg has no 'mid'": {"peg": "mid"},
        "--cross has no 'close'": {"cross": "close"},
        "--capacity has no 'own'": {"capacity": "own"},
    }
    for complaint, mistake in mistakes.items():
        with pytest.raises(ToolError, match=complaint):
            alice.order(**{"side": "buy", "shares": 100, "symbol": "ZVZZT", "price": "10.00"} | mistake)
    with pytest.raises(ToolError, match="fix does not run on SoupBinTCP"):
        ouch_venue.session("fix")

    alice.buy(100, "ZVZZT", "10.00", tif=0)
    alice.buy(100, "ZVZZT", "10.00", tif=30)

    assert [(reply.token, reply.time_in_force) for reply in alice.replies()] == [("A1", 0), ("A2", 30)]


def test_the_nbbo_positions_and_one_accounts_fills(ouch_venue):
    alice, bob = ouch_venue.trader("ALICE"), ouch_venue.trader("BOB")
    assert ouch_venue.nbbo("ZVZZT") == (None, 0, None, 0)
    ouch_venue.quote("ARCA", "ZVZZT", bid=(200, "9.99"), ask=(300, "10.02"))
    bob.sell(300, "ZVZZT", "10.02")

    alice.buy(100, "ZVZZT", ouch_venue.nbbo("ZVZZT").ask)

    assert ouch_venue.nbbo("zvzzt") == (Decimal("9.99"), 200, Decimal("10.02"), 500)
    assert alice.position("zvzzt") == ("ZVZZT", 100, -1002, Decimal("0.30"), 0, 0)
    assert ouch_venue.position("BOB", "IBM") == ("IBM", 0, 0, 0, 0, 0)
    assert [fill.token for fill in ouch_venue.fills(account="bob")] == ["B1"]
    with pytest.raises(Refused, match="no symbol 'APPL'"):
        alice.position("APPL")


def test_the_clock_moves_to_the_nanosecond(ouch_venue):
    ouch_venue.move_clock("10:00:01.99999987")

    assert ouch_venue.call("GET", "/api/clock")["time"] == "10:00:01.999999870"
