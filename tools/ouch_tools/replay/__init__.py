"""`ouch-tools replay`: play a recorded day into a server."""

from ouch_tools.replay.command import main

__all__ = ["main"]
