"""`ouch-tools certify`: take a user's client through what goes wrong in production, and judge it."""

from ouch_tools.certify.command import main

__all__ = ["main"]
