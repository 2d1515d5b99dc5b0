"""Every worked example of the five filings, over real sockets. The scripts hold the figures."""

import re
from decimal import Decimal

import pytest

from ouch_tools.cli import main
from ouch_tools.scenario.command import EXAMPLES


@pytest.mark.parametrize("name", [name for name in EXAMPLES if name != "rtfy"])
def test_the_example_turns_out_as_filed(name, capsys):
    assert main(["scenario", name]) == 0, capsys.readouterr()


def test_the_rtfy_example_gives_the_filings_averages(capsys):
    status = main(["scenario", "rtfy"])
    output = capsys.readouterr().out
    assert status == 0, output

    limits = dict(re.findall(r"< (ORDER[123]) accepted 100 at (\S+)", output))
    prices = dict(re.findall(r"< (ORDER[123]) executed 100 at (\S+)", output))
    gains = [100 * (Decimal(limit) - Decimal(prices[token])) for token, limit in limits.items()]

    assert gains == [Decimal("1.00"), 0, 0]
    assert (round(sum(gains) / 3, 2), round(sum(gains) / 300, 4)) == (Decimal("0.33"), Decimal("0.0033"))
