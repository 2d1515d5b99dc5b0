from decimal import Decimal

import pytest

from ouch_tools.simulation import Simulation, Strategy, ToolError, sweep


def test_a_sweep_gives_the_same_rows_here_and_on_two_cores():
    class Buyer(Strategy):  # No worker can import it, as with a class in a notebook.
        def on_start(self):
            self.buy(self.size, "ZVZZT", "10.00")

    def backtest(seed, size):
        with Simulation(seed=seed, flow=False) as market:
            market.quote("NASDAQ", "ZVZZT", ask=(100 * seed, "10.00"))
            buyer = Buyer()
            buyer.size = size
            results = market.start(buyer)
            market.run(seconds=1)
        return results

    here, on_cores = (sweep(backtest, {"size": [150, 300]}, seeds=[1, 2], jobs=jobs) for jobs in (1, 2))

    assert on_cores == here
    assert [(row["size"], row["seed"], row["volume"], row["fees"]) for row in here] == [
        (150, 1, 100, Decimal("0.30")),
        (150, 2, 150, Decimal("0.45")),
        (300, 1, 100, Decimal("0.30")),
        (300, 2, 200, Decimal("0.60")),
    ]


def test_a_sweep_runs_on_a_dask_cluster():
    distributed = pytest.importorskip("distributed")
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}

    with distributed.LocalCluster(
        n_workers=1,
        processes=False,
        host="127.0.0.1",
        protocol="tcp",
        dashboard_address=None,
        scheduler_kwargs=scheduler,
    ) as cluster:
        rows = sweep(lambda seed: seed * 2, seeds=[1, 2], scheduler=cluster.scheduler_address)

    assert rows == [{"seed": 1, "result": 2}, {"seed": 2, "result": 4}]


def test_a_failure_names_its_case():
    with pytest.raises(ZeroDivisionError, match=r"at \{'seed': 0\}"):
        sweep(lambda seed: 1 / seed, seeds=[1, 0], jobs=1)
    with pytest.raises(ToolError, match="values of route as a list"):
        sweep(print, {"route": "SCAN"})
