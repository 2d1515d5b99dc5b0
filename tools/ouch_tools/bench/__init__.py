"""`ouch-tools bench`: the server beside an echo server and other order books, from one run."""

from ouch_tools.bench.command import main

__all__ = ["main"]
