"""`ouch-tools report`: execution quality, from a server's journal."""

from ouch_tools.report.command import main

__all__ = ["main"]
