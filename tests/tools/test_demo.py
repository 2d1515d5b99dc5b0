from ouch_tools import demo
from ouch_tools.cli import main


def test_the_demo_routes_the_filings_order_both_ways_runs_a_load_and_compares(capsys, monkeypatch):
    monkeypatch.setattr(demo, "LOAD_SECONDS", 1)
    monkeypatch.setattr(demo, "STUDY_ORDERS", 10)

    assert main(["demo"]) == 0

    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    first = lines.index(demo.TITLES["simultaneous"]) + 3
    assert lines[first : first + 8] == [
        "NASDAQ 0 0 500 10.00 500",
        "NASDAQ 0 0 500 10.00 500",
        "BX 0 50 500 10.00 500",
        "BZX 0 330 800 10.00 800",
        "EDGX 0 330 700 10.00 700",
        "ARCA 0 660 1,000 10.00 1,000",
        "NYSE 0 660 1,000 10.00 1,000",
        "Bought 5,000 in 660 µs: 5,000 at $10.00, and $0.00 paid over that price.",
    ]
    serial = next(line for line in lines if line.startswith("Bought"))
    assert serial.startswith("Bought 5,000") and "$0.00" not in serial
    assert any("0 rejected, 0 unanswered" in line for line in lines)
    assert [line.split()[1] for line in lines if line.startswith("synchronized")] == ["100.0", "100.0"]
