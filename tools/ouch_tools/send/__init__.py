"""`ouch-tools send`: one order or cancel from the shell, and the replies in words."""

from ouch_tools.send.command import main

__all__ = ["main"]
