"""`ouch-tools decode`: wire messages in words or as JSON, and where a malformed one goes wrong."""

from ouch_tools.decode.command import main

__all__ = ["main"]
