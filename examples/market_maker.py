"""A market maker. It joins Nasdaq's best bid and offer, and stops adding to a position at its limit.

python market_maker.py           # ten simulated minutes, and a page of charts
python market_maker.py --live    # one minute on a running ouch-server
"""

import sys

from ouch_tools.simulation import Live, Simulation, Strategy


class MarketMaker(Strategy):
    def __init__(self, symbol, size=100, limit=300):
        self.symbol, self.size, self.limit = symbol, size, limit

    def requote(self):
        """One order a side. A new one waits for the old one to go, so the limit holds whatever fills."""
        quote = self.quote(self.symbol)
        resting = {order.side: order for order in self.open_orders()}
        for side, sign, price in (("buy", 1, quote.bid), ("sell", -1, quote.ask)):
            shares = min(self.size, self.limit - sign * self.inventory(self.symbol))
            if side in resting:
                if resting[side].price != price:
                    self.cancel(resting[side])
            elif price is not None and shares > 0:
                self.order(side, shares, self.symbol, price, display="post-only")

    def on_quote(self, quote):
        self.requote()

    def on_fill(self, fill):
        self.requote()

    def on_order(self, order):
        self.requote()


def main(market, seconds):
    with market:
        results = market.start(MarketMaker("ZVZZT"), "ZVZZT", account="BOB")
        market.run(seconds=seconds)
    results.write_page("market_maker.html")
    return results


if __name__ == "__main__":
    results = main(Live(), 60) if "--live" in sys.argv else main(Simulation(seed=7), 600)
    print(results.summary(), "and see market_maker.html")
