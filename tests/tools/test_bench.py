import json
from importlib.util import find_spec

import pytest

from ouch_tools.bench.command import SECTIONS
from ouch_tools.bench.engines import Core
from ouch_tools.bench.run import Row, Run
from ouch_tools.bench.throughput import check_fills
from ouch_tools.cli import main
from ouch_tools.errors import ToolError

TARGETS = {
    "flow": 2,
    "round-trip": 3,
    "pipelined": 3,
    "core": 0,
    "simulation": int(bool(find_spec("liquibook"))),
    "scan": 1,
    "remote": 0,
    "start": 1,
    "growth": 4,
    "resting": 25,
    "million": 1,
    "curve": 0,
}


@pytest.mark.parametrize("section", SECTIONS)
def test_each_section_measures_its_rows(capsys, section):
    assert main(["bench", "--only", section, "--scale", "0.003", "--json"]) == 0

    rows = json.loads(capsys.readouterr().out)["sections"][section]
    assert rows
    assert all(row["value"] > 0 for row in rows if row["unit"] != "bytes")
    assert sum(row["met"] is not None for row in rows) >= TARGETS[section]


def test_the_terminal_output_states_the_build_and_the_pinning(capsys):
    assert main(["bench", "--only", "core", "--scale", "0.003"]) == 0

    output = capsys.readouterr().out
    assert f"Build: {'compiled' if Core.HAS_COMPILED_LOOP else 'pure'}." in output
    assert "pinned" in output
    assert "core, Python loop" in output
    assert ("Not installed" in output) == (not (find_spec("liquibook") and find_spec("bourse")))


def test_a_target_is_on_the_ratio_where_there_is_one():
    echo = Row("echo", 20, "µs")

    assert [Row("ours", us, "µs").beside(echo, at_most=1.4).met for us in (28, 29)] == [True, False]
    assert Row("ours", 28, "µs").beside(None, at_most=1.4).met is None
    assert Row("start", 1.2, "s", at_most=1).met is False


def test_engines_that_trade_differently_give_no_figures():
    engines = {"one": Core(compiled_loop=False), "other": Core(compiled_loop=False)}
    for seed, engine in enumerate(engines.values()):
        run = Run(seed, scale=0.01)
        for batch in run.batches(run.flow(), rounds=0):
            engine.run(batch)

    with pytest.raises(ToolError, match="other and one traded differently"):
        check_fills(engines)
