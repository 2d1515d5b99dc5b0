"""`ouch-tools record`: write a running market's feed as a file that other people's tools read."""

from ouch_tools.record.command import main

__all__ = ["main"]
