"""`ouch-tools realism`, and what it shares with `fit`: a stock's history, and a model's run."""

from ouch_tools.realism.command import main

__all__ = ["main"]
