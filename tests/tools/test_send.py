"""`ouch-tools send`, against a scripted server."""

import json

import pytest

from ouch_protocol import ouch42, rash
from ouch_tools.cli import main
from tests.protocol.stub import Stub, accepted, sequenced

ORDER = {"token": "T1", "side": "B", "shares": 300, "stock": "AAPL", "price": 1_872_500}
ACCEPTED = ouch42.Accepted.build(**ORDER, firm="ALCE", reference=7)


def executed(token, shares):
    return ouch42.Executed.build(token=token, shares=shares, price=1_872_450, liquidity="R", match_number=9)


def run(command, *replies):
    with Stub({b"L": accepted(), b"U": sequenced(*replies)}) as stub:
        status = main(["send", *command.split(), "--port", str(stub.port)])
    return status, stub.packets


def test_an_order_and_its_replies_are_printed_in_words(capsys):
    status, packets = run(
        "buy 300 aapl 187.25 --token T1", ACCEPTED, executed("OTHER", 5), executed("T1", 100)
    )

    assert status == 0
    assert packets[:2] == [b"LALICE alice".ljust(46) + b"0", b"U" + ouch42.EnterOrder.build(**ORDER)]
    assert capsys.readouterr().out.splitlines() == [
        "> OUCH 4.2 EnterOrder: token T1, side B (buy), shares 300, stock AAPL, price $187.25",
        "< Accepted: token T1, side B (buy), shares 300, stock AAPL, price $187.25, firm ALCE, reference 7",
        "< Executed: token T1, shares 100, price $187.245, liquidity R (removed), match number 9",
        "200 shares are still open.",
    ]


def test_a_filled_order_ends_the_wait(capsys):
    assert run("buy 300 AAPL 187.25 --token T1 --wait 3600 --json", ACCEPTED, executed("T1", 300))[0] == 0

    lines = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert [(line["direction"], line["message"], line["fields"]["price"]) for line in lines] == [
        ("sent", "EnterOrder", 1_872_500),
        ("received", "Accepted", 1_872_500),
        ("received", "Executed", 1_872_450),
    ]


@pytest.mark.parametrize(
    ("options", "layout", "fields"),
    [
        (
            "187.25 --tif ioc --display hidden --iso",
            ouch42.EnterOrder,
            {"time_in_force": 0, "display": "N", "iso": "Y"},
        ),
        ("--cross closing", ouch42.EnterOrder, {"price": 0x7FFFFFFF, "time_in_force": 0, "cross_type": "C"}),
        ("187.25 --route scan --tif 30", rash.EnterOrder, {"route": "SCAN", "time_in_force": 30}),
        (
            "187.25 --show 100 --discretion 187.3",
            rash.EnterOrder,
            {"max_floor": 100, "discretion_price": 1_873_000},
        ),
        ("market", rash.EnterOrder, {"price": 0, "peg_type": "P", "time_in_force": 0}),
        (
            "--peg primary --offset -0.01",
            rash.EnterOrder,
            {"price": 0, "peg_type": "R", "peg_sign": "-", "peg_difference": 100},
        ),
        ("187.25 --protocol rash --iso", rash.EnterOrderWithCross, {"iso": "Y"}),
        (
            "187.25 --display retail-post-only --designated-retail",
            rash.EnterOrder,
            {"display": "R", "customer_type": "R"},
        ),
    ],
)
def test_options_reach_the_wire_on_a_protocol_that_has_them(capsys, options, layout, fields):
    rejected = ouch42.Rejected if layout is ouch42.EnterOrder else rash.Rejected
    status, packets = run(f"buy 300 AAPL {options} --token T1", rejected.build(token="T1", reason="H"))

    assert (status, packets[1]) == (1, b"U" + layout.build(**ORDER | fields))
    assert capsys.readouterr().out.splitlines()[-1] == "< Rejected: token T1, reason H (halted)"


def test_a_cancel(capsys):
    status, packets = run(
        "cancel T1 100 --protocol rash", rash.Canceled.build(token="T1", shares=200, reason="U")
    )

    assert (status, packets[1]) == (0, b"UXT1            000100")
    assert "shares 200, reason U (asked for by the client)" in capsys.readouterr().out


def test_no_reply_is_explained(capsys, monkeypatch):
    monkeypatch.setattr("ouch_tools.send.command.FIRST_REPLY_SECONDS", 0.05)
    assert run("cancel T1 --wait 0")[0] == 1
    assert "ALICE on OUCH 4.2 has no open order T1" in capsys.readouterr().err


def test_a_wrong_password_is_explained(capsys):
    with Stub({b"L": b"\0\x02JA"}, hang_up=b"L") as stub:
        assert main(["send", "cancel", "T1", "--port", str(stub.port)]) == 1
    assert "wrong username or password. Check --account and --password." in capsys.readouterr().err


@pytest.mark.parametrize(
    ("command", "complaint"),
    [
        ("buy AAPL", "an order is SHARES STOCK PRICE"),
        ("buy AAPL 100 10", "'AAPL' is not a number of shares"),
        ("buy 1,000 AAPL 10", "'1,000' is not a number of shares"),
        ("buy 100 AAPL 10.00001", "more than 4 decimal places"),
        ("buy 100 AAPL 0", "the price must be from 0.0001 to 199999.9900"),
        ("buy 100 TOOLONGNAME 10", "stock must be ASCII text of at most 8 characters"),
        ("buy 100 AAPL 10 --tif soon", "--tif has no 'soon'"),
        ("buy 100 AAPL 10 --offset 0.01", "Add --peg"),
        ("buy 100 AAPL 10 --route SCAN --protocol ouch42", "OUCH 4.2 cannot carry --route"),
        ("buy 100 AAPL 10 --account TOOLONG", "username must be ASCII text of at most 6"),
        ("buy 100 AAPL 10 --wait nan", "--wait takes seconds"),
        ("cancel", "a cancel names its order"),
        ("cancel T1 --route SCAN", "a cancel takes no order options"),
    ],
)
def test_a_mistake_is_explained_and_nothing_is_sent(capsys, command, complaint):
    assert run(command) == (1, [])
    assert complaint in capsys.readouterr().err
