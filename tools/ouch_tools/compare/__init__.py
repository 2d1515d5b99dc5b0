"""`ouch-tools compare`: route the same orders into the same markets in different ways."""

from ouch_tools.compare.command import main

__all__ = ["main"]
