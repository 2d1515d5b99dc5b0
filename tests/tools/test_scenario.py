"""The scenario language. The filings' examples run in tests/retail/test_filings.py."""

import pytest

from ouch_protocol import ouch42
from ouch_tools.default_config import DEFAULT_CONFIG
from ouch_tools.launch import Server
from ouch_tools.venue import OuchVenue

TRADE = """\
# A trade, with a caf\N{LATIN SMALL LETTER E WITH ACUTE} and an escape \x1b[2J in its title
bob S1 sell 100 aapl 113.1   # Letter case does not count.
ALICE B1 buy 100 AAPL 113.20
  < S1 executed
  < B1 accepted 100 at 113.2
  < B1 executed 100 at $113.1000 R
"""


@pytest.fixture(scope="module")
def server():
    with Server(DEFAULT_CONFIG + "[journal]\nfsync = true") as running:
        yield running


@pytest.fixture
def run(tmp_path, tool, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(text, *options, encoding="utf-8"):
        (tmp_path / "mine.scenario").write_bytes(text.encode(encoding))
        status, output, errors = tool("scenario", "mine.scenario", *options)
        return status, (output + errors).splitlines()

    return run


@pytest.mark.parametrize(
    ("encoding", "ending"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-le", "\r")]
)
def test_a_script_runs_again_and_again_on_one_server_however_it_was_saved(run, server, encoding, ending):
    assert run(TRADE.replace("\n", ending), "--ready-file", server.ready_file, encoding=encoding) == (
        0,
        [
            "# A trade, with a caf\N{LATIN SMALL LETTER E WITH ACUTE} and an escape  [2J in its title",
            "bob S1 sell 100 aapl 113.1   # Letter case does not count.",
            "  < S1 accepted 100 at 113.10",
            "ALICE B1 buy 100 AAPL 113.20",
            "  < S1 executed 100 at 113.10 A",
            "  < B1 accepted 100 at 113.20",
            "  < B1 executed 100 at 113.10 R",
            "passed mine",
        ],
    )


@pytest.mark.parametrize(
    ("old", "new", "difference"),
    [
        ("$113.1000", "113.20", ["- B1 executed 100 at 113.20 R", "+ B1 executed 100 at 113.10 R"]),
        ("  < S1 executed\n", "", ["+ S1 executed 100 at 113.10 A"]),
        ("S1 executed", "S1 executed 10", ["- S1 executed 10", "+ S1 executed 100 at 113.10 A"]),
        ("S1 executed", "S1 executed\n< S1 canceled", ["- S1 canceled"]),
    ],
)
def test_a_mismatch_stops_the_script_and_shows_the_difference(run, server, old, new, difference):
    status, lines = run(TRADE.replace(old, new) + "halt NONE", "--quiet", "--ready-file", server.ready_file)

    assert (status, lines[1], lines[-1]) == (
        1,
        "mine.scenario, line 3: ALICE B1 buy 100 AAPL 113.20",
        "FAILED mine",
    )
    assert [line.strip() for line in lines if line.startswith(("  -", "  +"))] == difference


def test_a_script_goes_through_a_halt_a_silent_cancel_and_a_weekend(run, server):
    script = """
        halt ZVZZT
        feed
          < TradingAction ZVZZT H
        BOB S1 sell 100 ZVZZT 10.00
        ALICE B1 buy 300 ZVZZT 10.00 --tif gtc
        resume ZVZZT
          < S1 executed 100 at 10.00 K
          < B1 executed 100 at 10.00 K
        BOB S1 cancel
        clock 2016-10-10 9:45
        fills
        BOB S2 short 200 ZVZZT 10.00
          < S2 executed 200
          < B1 executed 200
        fills
          < S2 200 at 10.00 on NASDAQ fee 0.60
          < B1 200 at 10.00 on NASDAQ rebate 0.30
        feed OrderExecuted
          < OrderExecuted 200
    """

    assert run(script, "--quiet", "--ready-file", server.ready_file) == (0, ["passed mine"])


def test_a_child_order_with_no_limit_is_at_market(run):
    script = """
        set clock.start = 15:00:00
        ALICE A1 buy 100 IBM --cross closing --route DOTA
        routes
          < A1 to NYSE 100 at market
    """

    assert run(script, "--quiet") == (0, ["passed mine"])


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("halt NOPE", "there is no symbol 'NOPE'"),
        ("clock 03:00", "the clock moves forward only"),
        ("quote ARCA ZVZZT bid 100 at ten", "bid cannot be 'ten'. Give dollars as a plain number"),
        ("DAVE D1 buy 100 ZVZZT 10.00", "the login was refused"),
        ("call POST /api/nothing", "there is no such call"),
    ],
)
def test_what_the_server_refuses_names_its_line(run, server, line, complaint):
    status, [said] = run(f"\n{line}", "--quiet", "--ready-file", server.ready_file)

    assert (status, said.startswith("ouch-tools: mine.scenario, line 2: "), complaint in said) == (
        1,
        True,
        True,
    )


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("# Nothing", "mine.scenario has no steps"),
        ("\0\1\2\3\4", "line 1: this is not a line of text"),
        ("< A1 accepted", "line 1: a < line says what comes of the step above it"),
        ("\nqoute ARCA ZVZZT", "line 2: 'qoute' is no step. Did you mean 'quote'?"),
        ("qoute ARCA ZVZZT 100", "line 1: 'qoute' is no step. Did you mean 'quote'?"),
        ("ALICE B1 by 100 ZVZZT 10", "line 1: 'by' is no side. Give one of: buy, sell, short"),
        ("ALICE B1 cancle", "line 1: 'cancle' is no side"),
        ("ALICE buy 100 ZVZZT 10", "line 1: the order has no token. Write: ALICE A1 buy 100 ZVZZT 10"),
        ("quote ARCA ZVZZT 10.00", "line 1: this quote is not well formed. Write: quote ARCA ZVZZT bid"),
        ("quote ARCA ZVZZT bid 10000000000 at 10.00", "line 1: this quote is not well formed"),
        ("clock noon", "line 1: this clock is not well formed"),
        ("feed Trades", "line 1: the feed has no message 'Trades'. Did you mean 'Trade'?"),
        ("call PUT /api/routing {serial}", "line 1: the body is not JSON"),
        ("set clock.start = noon", "line 1: not valid TOML"),
        ("set seed = 1\nset clock.strat = 09:00:00\nset seed = 2\nroutes", "line 2: there is no key"),
        ("routes\nset seed = 1", "line 2: set lines make the market"),
        ("ALICE buy 100 ZVZZT 10.00", "the order has no token. Write: ALICE A1 buy"),
        ("ALICE A1 buy lots ZVZZT 10.00", "line 1: 'lots' is not a number of shares"),
        ("ALICE A1 buy 100 ZVZZT 10.00 --rout SCAN", "--rout"),
        ("ALICE A1 buy 100 ZVZZT 10.00 --display secret", "line 1: --display has no 'secret'"),
        ("ALICE A1 buy 1000000 ZVZZT 10.00 --route SCAN", "line 1: "),
        ("ALICE A1 buy 1 ZVZZT 10.00\nBOB A1 sell 1 ZVZZT 10.00", "line 2: 'A1' cannot name this order"),
        ("ALICE A1 buy 1 ZVZZT 10.00\nBOB A1 cancel", "line 2: BOB has no order 'A1'"),
        ("ALICE A1 buy 1 ZVZZT 10.00\nALICE A1 cancel all", "line 2: a cancel takes only the size"),
    ],
)
def test_a_mistake_is_found_before_anything_runs(run, text, complaint):
    status, [said] = run(text)

    assert status == 1
    assert complaint in said


def test_the_examples_are_listed_printed_and_suggested(tool):
    listing = tool("scenario", "--list").text
    assert "\n  < ORDER1 executed 100 at 50.01\n" in tool("scenario", "--source", "rtfy").text
    assert "Did you mean 'rtfy'?" in tool("scenario", "rfty").complaint

    filings = ("2012-071", "2012-129", "2014-025", "2015-112", "2016-141")
    assert [filing for filing in filings if f"SR-NASDAQ-{filing}" not in listing] == []


def test_a_sync_waits_for_a_burst_that_the_server_reads_in_several_turns(server):
    orders = [
        ouch42.EnterOrder.build(token=f"BURST{n}", side="B", shares=1, stock="NOPE", price=1)
        for n in range(2000)
    ]
    with OuchVenue(server.ports, {}) as venue:
        session = venue.session("ouch42", "BOB")

        session.send(*orders)

        assert [reply.token for reply in session.receive()] == [f"BURST{n}" for n in range(2000)]
        assert session.receive() == []
