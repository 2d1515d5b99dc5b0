"""`ouch-tools certify`: the example client passes every check, and each check catches a faulty one."""

import asyncio
import itertools
import re
import socket
import sys
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

import pytest

from ouch_protocol.client import ClientError
from ouch_tools.certify.checks import CHECKS
from ouch_tools.certify.messages import Kind, reader_for
from ouch_tools.certify.proxy import Proxy
from ouch_tools.certify.trial import PREVIOUS_CLOSE, Market, Timing, Trial
from ouch_tools.certify.verdicts import run_checks
from ouch_tools.control import Control
from ouch_tools.launch import Server
from ouch_tools.market_config import BOB, Account, market_config
from tests.tools import faulty_clients as faulty

SOUP = ("ouch42", "ouch50", "rash")
ALL = (*SOUP, "fix")
FIX = ("fix",)
NAMES = ["".join(letters) for letters in itertools.product("CDEFG", repeat=3)]
TIMING = Timing(patience=20, pause=0.02)
# For the faults that show only as something that never comes.
SHORT_TIMING = Timing(patience=2, pause=0.02, silence=0.2)

FAULTS = [
    ("login", faulty.wrong_password, ALL, "server's log says: .*(password|Password)"),
    ("login", faulty.does_not_wait_for_the_login, SOUP, "did not wait"),
    ("order", faulty.price_ten_times_too_low, ALL, r"at \$0.95, and a buy of \w+ at \$9.51 was asked"),
    ("order", faulty.sends_a_short_message, SOUP, "malformed message: EnterOrder"),
    ("order", faulty.sends_a_short_message, FIX, "The order is a sell of ''|could not take"),
    ("partial-fills", faulty.keeps_only_the_last_fill, ALL, "counts 400 shares bought, and it bought 700"),
    ("cancel", faulty.cancels_with_the_open_shares, SOUP, "cancel has 800 shares"),
    ("cancel", faulty.cancels_under_the_orders_own_name, FIX, "rejected the cancel"),
    ("split", faulty.drops_a_read_that_is_not_whole, ALL, "counts 100 shares"),
    ("joined", faulty.takes_one_message_from_a_read, ALL, "counts 100 shares"),
    ("cancel-race", faulty.forgets_an_order_on_sending_its_cancel, ALL, "counts 100 .* bought 300"),
    ("reject", faulty.never_closes_an_order, ALL, "cancelled order 1, which was not open"),
    ("reject", faulty.retries_a_rejected_order, ALL, "sent order 1 again as 2"),
    ("exchange-cancel", faulty.never_closes_an_order, ALL, "cancelled order 1, which was not open"),
    ("halt", faulty.knows_only_the_usual_liquidity_flags, ALL, "counts 100 .* bought 300"),
    ("broken-trade", faulty.ignores_breaks, ALL, "counts 700 .* bought 500"),
    ("heartbeats", faulty.sends_no_heartbeats, ALL, "sent no heartbeat"),
    ("heartbeats", faulty.turns_heartbeats_off, FIX, "HeartBtInt 0"),
    ("resume", faulty.starts_afresh_at_each_login, SOUP, "asked for number 0 .* never gets message 4"),
    ("resume", faulty.starts_afresh_at_each_login, FIX, "reset its sequence numbers"),
    ("resume", faulty.skips_a_message_at_login, SOUP, "asked for number 5 .* never gets message 4"),
    ("resume", faulty.counts_replayed_fills_again, SOUP, "counts 800 .* bought 700"),
    ("lost-reply", faulty.resends_under_a_new_token, ALL, "sent order 1 again as 2"),
    ("tokens", faulty.numbers_from_one_at_each_login, ALL, "used token 1 for a second order"),
    ("tokens", faulty.counts_down, ("ouch50",), "UserRefNum 98 came after 99"),
    ("resend", faulty.ignores_resend_requests, FIX, "Answer a ResendRequest"),
    ("silence", faulty.waits_for_ever, ALL, "still trusts a connection"),
    ("logout", faulty.hangs_up_with_no_logout, FIX, "no Logout"),
]


@pytest.fixture(scope="module")
def certify():
    """Runs a client in this process. Each run has an account and a stock of its own, on one server."""
    accounts = [BOB, *(Account(name, "secret") for name in NAMES)]
    unused = iter(NAMES)

    async def run(protocol, names=None, fault=None, timing=TIMING):
        name, lines = next(unused), asyncio.Queue()
        trader = faulty.correct_client(protocol, name)
        if fault:
            fault(trader)

        async def follow():
            while True:
                line = (await lines.get()).line
                await asyncio.sleep(0.005)  # What is on the socket comes first, however busy the machine.
                with suppress(ClientError):
                    await trader.follow(line)

        proxy = Proxy(protocol, server.ports[protocol])
        await proxy.listen(0)
        following = asyncio.create_task(follow())
        trial = Trial(proxy, Market(control, name, "BOB", name), timing, lines.put_nowait, following.done)
        checks = [
            each for each in CHECKS if protocol in each.protocols and each.name in (names or [each.name])
        ]
        try:
            return [verdict async for verdict in run_checks(trial, checks)]
        finally:
            following.cancel()
            trader.client.abort()
            await proxy.close()

    config = market_config(dict.fromkeys(NAMES, PREVIOUS_CLOSE), accounts)
    with Server(config) as server, Control(server.ports["http"]) as control:
        yield run


def failures(verdicts):
    return {each.check.name: (each.reason, each.messages) for each in verdicts if each.outcome != "passed"}


async def test_the_example_client_passes_every_check_on_every_protocol(certify):
    slow = ["heartbeats", "silence"]  # They only wait, so they do it beside the others.
    quick = [check.name for check in CHECKS if check.name not in slow]

    runs = await asyncio.gather(*(certify(protocol, names) for names in (quick, slow) for protocol in ALL))

    assert [failures(verdicts) for verdicts in runs] == [{}] * 8
    assert [len(verdicts) for verdicts in runs] == [14, 14, 14, 16, 2, 2, 2, 2]


@pytest.mark.parametrize(
    ("check", "fault", "protocols", "reason"),
    [pytest.param(*row, id=f"{row[0]}-{row[1].__name__}-{row[2][0]}") for row in FAULTS],
)
async def test_a_faulty_client_fails(certify, check, fault, protocols, reason):
    timing = SHORT_TIMING if check in ("resend", "silence") else TIMING

    runs = await asyncio.gather(*(certify(protocol, [check], fault, timing) for protocol in protocols))

    for [verdict] in runs:
        assert verdict.outcome == "failed"
        assert re.search(reason, verdict.reason), failures([verdict])


def test_every_check_has_a_faulty_client_on_each_of_its_protocols():
    caught = {(check, protocol) for check, _, protocols, _ in FAULTS for protocol in protocols}

    assert caught == {(check.name, protocol) for check in CHECKS for protocol in check.protocols}


async def test_a_client_may_replay_the_day_if_it_counts_each_fill_once(certify):
    assert failures(await certify("ouch42", ["resume", "lost-reply", "tokens"], faulty.replays_the_day)) == {}


async def test_a_connection_that_is_dropped_before_its_login_is_no_failure(certify):
    assert failures(await certify("fix", ["resume"], faulty.drops_a_connection_before_each_login)) == {}


async def test_a_failure_shows_its_messages_and_the_next_check_still_runs(certify):
    failed, passed = await certify("ouch42", ["resume", "tokens"], faulty.starts_afresh_at_each_login)

    shown = [re.sub(r"[\d:.]{18} |:.*?(?=  \[|$)", "", line[11:]) for line in failed.messages]
    assert [line for line in shown if "Heartbeat" not in line] == [
        "client  connects",
        "client  LoginRequest",
        "server  LoginAccepted",
        "client  EnterOrder",
        "server  #2 Accepted",
        "server  #3 Executed",
        "server  #4 Executed  [not delivered]",
        "server  #5 Executed  [not delivered]",
        "server  the connection is cut",
        "client  connects",
        "client  LoginRequest",
        "server  LoginAccepted",
    ]
    assert "secret" not in "".join(failed.messages)
    assert passed.outcome == "passed"


@pytest.mark.parametrize("protocol", ALL)
def test_bytes_of_another_protocol_are_malformed_and_are_not_quoted(protocol):
    [message] = reader_for(protocol, "client").read(b"LALICE secret\x1b[2J\n")

    assert message.kind is Kind.MALFORMED
    assert message.text.isprintable() and "secret" not in message.text


def outcomes(junit):
    cases = ElementTree.parse(junit).iter("testcase")
    return {case.get("name"): [child.tag for child in case] for case in cases}


def test_a_program_is_started_and_told_what_to_do(tool, tmp_path):
    options = ["--port", 0, "--only", "order", "--only", "resume", "--junit", tmp_path / "junit.xml"]

    printed = tool("certify", "rash", *options, "--", sys.executable, faulty.EXAMPLE, "rash")

    assert printed.text.endswith("2 of 2 checks passed. You left out 14.\n")
    assert "  > buy 100 ZVZZT 9.51" in printed.lines
    assert outcomes(tmp_path / "junit.xml") == {"order": [], "resume": []}


def test_a_program_that_exits_fails_and_the_rest_is_not_run(tool, tmp_path):
    options = ["--port", 0, "--only", "login", "--only", "order", "--junit", tmp_path / "junit.xml"]

    printed = tool("certify", "fix", *options, "--", sys.executable, "-c", "pass")

    assert (printed.status, printed.lines[-1]) == (
        1,
        "0 of 2 checks passed. Failed: login. Not run: order. You left out 16.",
    )
    assert outcomes(tmp_path / "junit.xml") == {"login": ["failure"], "order": ["skipped"]}


def test_a_person_is_told_in_sentences(tool):
    printed = tool("certify", "ouch42", "--port", 0, "--patience", 0.1, "--account", "BOB:x")

    assert re.fullmatch(r"  > Log in to 127.0.0.1:\d+ as BOB, or let your client do so.", printed.lines[1])
    assert (printed.status, printed.lines[2]) == (1, "  FAILED. After 0.1 s, the client has not logged in.")


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--only", "logout"], "ouch42 has no check 'logout'. Choose from: login, order,"),
        (["--only", "split", "--skip", "split"], "leaves no check to run"),
        (["--pause", "nan"], "--pause is nan"),
        (["--port", 0, "--", "./no-such-client"], "cannot start './no-such-client'"),
    ],
)
def test_a_mistake_is_named(tool, arguments, complaint):
    assert complaint in tool("certify", "ouch42", *arguments).complaint


def test_a_port_in_use_is_named(tool):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "give --port" in tool("certify", "ouch42", "--port", taken.getsockname()[1]).complaint


def test_the_manual_lists_the_checks_in_order():
    page = (Path(__file__).parents[2] / "docs" / "certifying.md").read_text(encoding="utf-8")

    listed = re.findall(r"^\| `([a-z-]+)`", page.partition("## The checks")[2], re.M)

    assert listed == [check.name for check in CHECKS]
