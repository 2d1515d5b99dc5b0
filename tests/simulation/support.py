from ouch_tools.default_config import DEFAULT_CONFIG
from ouch_tools.simulation import Simulation, Strategy
from ouch_tools.toml_text import amended


def still_market(*changes):
    """The fixture's market, simulated."""
    return Simulation(toml=amended(DEFAULT_CONFIG, *changes))


class Diary(Strategy):
    """Writes down each callback, and when it came. `first` is what it does at the start."""

    def __init__(self, first=lambda strategy: None):
        self.first = first
        self.lines = []
        self.microseconds = []

    def note(self, line):
        self.lines.append(line)
        self.microseconds.append(self.now().second * 10**6 + self.now().microsecond)

    def timed_lines(self):
        return list(zip(self.microseconds, self.lines, strict=True))

    def on_start(self):
        self.note("start")
        self.first(self)

    def on_quote(self, quote):
        self.note(f"quote {quote.bid_shares} at {quote.bid}, {quote.ask_shares} at {quote.ask}")

    def on_trade(self, trade):
        self.note(f"trade {trade.side} {trade.shares} at {trade.price}")

    def on_order(self, order):
        self.note(f"{order.status} with {order.open_shares}")

    def on_fill(self, fill):
        self.note(f"filled {fill.shares} at {fill.price}")

    def on_timer(self, name):
        self.note(f"timer {name}")
