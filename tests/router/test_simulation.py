"""A short run of the seeded simulation. `python -m tests.router.simulation 100000` is the long one."""

from tests.router.simulation import simulate
from tests.router.simulation.orders import ROUTES


def test_routed_orders_of_every_option_come_through_whole_days_with_no_fault():
    faults, tally = simulate(1500)
    assert faults == []
    assert [route for route in ROUTES if not tally[f"route {route}"]] == []
    assert all(tally[f"children {outcome}"] for outcome in ("filled", "returned", "rejected", "failed"))
    assert tally["changes"] > 0
