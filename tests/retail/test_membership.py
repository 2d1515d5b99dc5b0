"""Rule 4780(b) to (d). 3 October 2016 is a Monday."""

import datetime

import pytest

from ouch_server.engine.commands import decode, encode
from ouch_server.engine.commands.retail import ChangeRetailMembership, standing
from ouch_server.engine.commands.setup import reconfiguration
from ouch_server.errors import Refused
from ouch_server.journal.stream import Streams
from ouch_server.recovery import snapshot
from tests.support import Market


def take(market, *steps, account="BOB", **fields):
    """Through the journal's encoding, as a replay would see it."""
    for step in steps:
        found = market.command(decode(encode(ChangeRetailMembership(account, step, **fields))))
    return {name: value and str(value) for name, value in found.items() if name != "account"}


def may_send(market, account="BOB"):
    trader = market.trader(account)
    token = trader.buy(100, "10.00", display="O")
    reply = trader.told()[-1]
    assert reply in (f"rejected {token} V", f"accepted {token} 100 at 10.00 dead")
    return reply.startswith("accepted")


def test_only_an_approved_member_sends_retail_orders():
    market = Market()
    allowed = [may_send(market)]

    for step in ("apply", "approve", "withdraw", "apply", "approve", "disqualify", "appeal", "overturn"):
        take(market, step)
        allowed.append(may_send(market))

    assert allowed == [False, False, True, False, False, True, False, False, True]


def test_a_notice_gives_five_business_days_to_appeal_and_ninety_days_to_wait():
    market = Market(date="2016-11-21")  # Thanksgiving is that Thursday.

    assert take(market, "apply", "disapprove") == {
        "status": "disapproved",
        "appeal": "none",
        "appeal_by": "2016-11-29",
        "reapply_from": "2017-02-19",
    }


def test_an_appeal_is_heard_on_the_fifth_business_day_and_not_the_sixth():
    market = Market()
    take(market, "apply", "disapprove")
    take(market, "disqualify", account="ALICE")

    market.clock("23:59:59", "2016-10-10")
    assert take(market, "appeal")["appeal"] == "pending"
    market.clock("00:00:00", "2016-10-11")
    with pytest.raises(Refused, match=r"last day was 2016-10-10\. It may apply again from 2017-01-01"):
        take(market, "appeal", account="ALICE")


def test_a_member_applies_again_on_the_ninetieth_day_and_not_before():
    market = Market()
    take(market, "disqualify", "appeal", "uphold", account="ALICE")

    market.clock("12:00:00", "2016-12-31")
    with pytest.raises(Refused, match=r"it was disqualified\. Wait until 2017-01-01"):
        take(market, "apply", account="ALICE")
    market.clock("12:00:00", "2017-01-01")

    assert take(market, "apply", "approve", account="ALICE") == {
        "status": "approved",
        "appeal": "none",
        "appeal_by": None,
        "reapply_from": None,
    }


def test_the_panel_may_shorten_the_wait():
    market = Market()
    take(market, "apply", "disapprove", "appeal")

    assert take(market, "modify", reapply_from=datetime.date(2016, 10, 3))["appeal"] == "modified"
    assert take(market, "apply")["status"] == "applied"


@pytest.mark.parametrize(
    ("before", "step", "cause"),
    [
        ("", "approve", "status is none, and must be applied"),
        ("", "disapprove", "must be applied"),
        ("", "withdraw", "must be applied or approved"),
        ("apply", "apply", "applied already"),
        ("apply", "disqualify", "must be approved"),
        ("apply approve", "apply", "approved already"),
        ("apply approve", "appeal", "must be disapproved or disqualified"),
        ("apply disapprove", "withdraw", "status is disapproved"),
        ("apply disapprove", "overturn", "no appeal before the panel"),
        ("apply disapprove appeal", "modify", "go together"),
        ("apply disapprove appeal uphold", "appeal", "decision is final"),
        ("apply disapprove appeal uphold", "overturn", "no appeal before the panel"),
    ],
)
def test_a_step_out_of_turn_is_refused_and_changes_nothing(before, step, cause):
    market = Market()
    for each in before.split():
        take(market, each)
    was = standing(market.exchange.memberships["BOB"])

    with pytest.raises(Refused, match=cause):
        take(market, step)

    assert standing(market.exchange.memberships["BOB"]) == was


def test_status_survives_a_snapshot_and_a_start_with_the_same_file(tmp_path):
    market = Market()
    take(market, "disqualify", "appeal", account="ALICE")
    snapshot.save(market.exchange, tmp_path / "snapshot")

    resumed = Market(exchange=snapshot.load(tmp_path / "snapshot", Streams()))

    assert reconfiguration(resumed.exchange, resumed.config.market()) is None
    assert standing(resumed.exchange.memberships["ALICE"]) == standing(market.exchange.memberships["ALICE"])
    assert not may_send(resumed, "ALICE")
    take(resumed, "overturn", account="ALICE")
    assert may_send(resumed, "ALICE")
