"""Routed orders of every option through whole seeded days, judged by the checker."""

from collections import Counter

from tests.router import checker
from tests.router.simulation.days import Simulation

ORDERS_A_MARKET = 500


def simulate(orders, first_seed=0):
    """Run markets until `orders` routable orders have been accepted. Returns the faults and a tally."""
    found, tally = [], Counter()
    seed = first_seed
    while tally["orders"] < orders:
        simulation = Simulation(seed)
        try:
            records = simulation.run(min(ORDERS_A_MARKET, orders - tally["orders"]))
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise
        found += [
            f"{rule}: seed {seed}, order {number}: {words}" for rule, number, words in checker.faults(records)
        ]
        tally.update(orders=simulation.routed)
        for order in records.orders.values():
            tally.update(children=len(order.children), changes=len(order.versions) - 1)
            tally.update(f"children {child.outcome}" for child in order.children)
            tally.update(f"route {order.terms.route}" for _ in order.children)
        seed += 1
    return found, tally
