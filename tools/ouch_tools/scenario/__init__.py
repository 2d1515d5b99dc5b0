"""`ouch-tools scenario`: a short script of quotes, clock moves, orders and what should come of them."""

from ouch_tools.scenario.command import main

__all__ = ["main"]
