"""An execution algorithm. It buys in even slices, and compares what each routing option paid.

python execution.py           # every option in the same simulated markets, on all cores
python execution.py --live    # one after another, on a running ouch-server
"""

import sys
from decimal import Decimal
from statistics import mean

from ouch_tools.simulation import Live, Simulation, Strategy, sweep

ROUTES = [None, "SCAN", "TFTY", "SOLV"]  # None stays on Nasdaq's book.


class Twap(Strategy):
    def __init__(self, route, shares, seconds, slices=10):
        self.route, self.shares, self.slices = route, shares, slices
        self.interval = seconds / (slices + 2)  # Two more turns make up what earlier ones missed.

    def on_start(self):
        self.began = self.now()
        self.set_timer(self.interval, repeat=True)

    def on_timer(self, name):
        due = min(round((self.now() - self.began).total_seconds() / self.interval), self.slices)
        behind = self.shares * due // self.slices - self.inventory("AAPL")
        if (ask := self.quote("AAPL").ask) and behind and not self.open_orders():
            self.buy(behind, "AAPL", ask + Decimal("0.05"), route=self.route, tif="ioc")


def execute(market, route, shares=5000, seconds=60):
    """The cost is against the midpoint as each fill was made, with fees."""
    with market:
        results = market.start(Twap(route, shares, seconds), "AAPL")
        market.run(seconds=seconds)
    total, [at_once] = results.summary(), results.markouts([0])
    cents = 100 * (total.fees / total.volume - at_once.per_share) if at_once.shares else 0
    return {"filled": total.volume / shares, "cents": float(cents)}


if __name__ == "__main__":
    if "--live" in sys.argv:
        rows = [{"route": route} | execute(Live(), route, seconds=15) for route in ROUTES]
    else:
        rows = sweep(
            lambda seed, route: execute(Simulation(seed=seed), route), {"route": ROUTES}, seeds=range(4)
        )
    for route in ROUTES:
        filled, cents = (
            mean(row[key] for row in rows if row["route"] == route) for key in ("filled", "cents")
        )
        print(f"{route or 'Nasdaq':6}  filled {filled:4.0%}  cost {cents:5.2f} cents a share")
