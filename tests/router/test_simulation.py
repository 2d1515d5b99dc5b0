"""The seeded simulation, and proof that its checker notices each kind of fault."""

import copy

import pytest

from tests.router import checker
from tests.router.simulation import ROUTES, Simulation, simulate


def test_routed_orders_of_every_option_come_through_whole_days_of_faults():
    faults, tally = simulate(2000)
    assert faults == []
    assert [route for route in ROUTES if not tally[f"route {route}"]] == []
    assert all(tally[f"children {outcome}"] for outcome in ("filled", "returned", "rejected", "failed"))


@pytest.fixture(scope="module")
def clean_records():
    return Simulation(2).run(300)


def report_a_fill_twice(records):
    records["told"].append(next(each for each in records["told"] if each["kind"] == "Executed"))


def forget_a_cancel(records):
    records["told"].remove(next(each for each in records["told"] if each["kind"] == "Canceled"))


def send_unanswered_shares_again(records):
    child = next(each for each in records["children"] if each["route"].startswith("IS"))
    records["children"].append(child)
    child["answered_ns"] = child["ns"] + 1


def drop_orders_from_the_books(records):
    for roll_call in records["roll_calls"]:
        roll_call["resting"] = {}


def hide_a_better_quote(events):
    for event in events:
        event["quotes"] = {"ELSEWHERE": ((0, 0), (1, 100))}


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (report_a_fill_twice, "overfill:"),
        (forget_a_cancel, "lost shares"),
        (send_unanswered_shares_again, "overfill risked"),
        (drop_orders_from_the_books, "stuck"),
        (lambda records: hide_a_better_quote(records["trades"]), "trade-through: traded here"),
        (lambda records: hide_a_better_quote(records["children"]), "trade-through: child"),
    ],
)
def test_the_checker_notices(clean_records, spoil, fault):
    assert checker.faults(clean_records) == []
    records = copy.deepcopy(clean_records)
    spoil(records)
    assert any(fault in each for each in checker.faults(records))
