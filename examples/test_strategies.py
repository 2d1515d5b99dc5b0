"""Both example strategies, unchanged, in a simulation and live on the fixture's server."""

import execution
import market_maker
import pytest

from ouch_tools.simulation import Live, Simulation, Strategy


@pytest.fixture(params=["simulated", "live"])
def market(request):
    if request.param == "live":
        return Live(ports=request.getfixturevalue("ouch_venue").ports)
    return Simulation(toml=request.getfixturevalue("ouch_config"))


class Seller(Strategy):
    """Once someone has joined the bid, it takes the lot, and then puts the first bid back."""

    def on_start(self):
        self.set_timer(0.05, repeat=True)

    def on_timer(self, name):
        if self.quote("ZVZZT").bid_shares == 200 and all(
            each.status == "open" for each in self.open_orders()
        ):
            self.sell(200, "ZVZZT", "9.99", tif="ioc")
            self.buy(100, "ZVZZT", "9.99")


def test_the_market_maker_buys_up_to_its_limit_and_no_further(market, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    market.quote("NASDAQ", "ZVZZT", bid=(100, "9.99"), ask=(100, "10.01"))
    market.start(Seller(), "ZVZZT", account="ALICE")

    results = market_maker.main(market, seconds=3)

    assert results.positions()[0].shares == 300
    assert "MarketMaker, as BOB" in (tmp_path / "market_maker.html").read_text()


def test_routing_finds_the_better_offer(market):
    market.quote("NASDAQ", "AAPL", bid=(100, "113.00"), ask=(100, "113.04"))
    market.quote("ARCA", "AAPL", ask=(1000, "113.03"))

    figures = execution.execute(market, "SCAN", shares=1000, seconds=2)

    # A cent over Nasdaq's midpoint, and ARCA's fee.
    assert figures == {"filled": 1, "cents": 1.3}
