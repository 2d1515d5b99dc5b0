"""Drive a whole market from Python: simulated in this process, or live on a server."""

from ouch_tools.errors import ToolError
from ouch_tools.simulation.live import Live
from ouch_tools.simulation.records import Execution, Order, Quote, Trade
from ouch_tools.simulation.results import Results
from ouch_tools.simulation.simulated import Simulation
from ouch_tools.simulation.strategy import Strategy
from ouch_tools.simulation.sweeps import sweep

__all__ = [
    "Execution",
    "Live",
    "Order",
    "Quote",
    "Results",
    "Simulation",
    "Strategy",
    "ToolError",
    "Trade",
    "sweep",
]
