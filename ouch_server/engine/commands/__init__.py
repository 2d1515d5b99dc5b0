"""Every input that is not a client's message or time itself. Each is journaled as JSON, under its class name.

Journals outlive releases: a command may gain a field that has a default, but nothing may be renamed.
"""

from functools import cache

from msgspec import json

from ouch_server.config.schema import read_dollars, to_json
from ouch_server.engine.commands import accounts, faults, market, reconcile, remote, retail, setup, venues
from ouch_server.engine.commands.base import Command

__all__ = [
    "Command",
    "accounts",
    "decode",
    "encode",
    "faults",
    "market",
    "reconcile",
    "remote",
    "retail",
    "setup",
    "venues",
]


def encode(command: Command) -> bytes:
    return to_json(command)


def decode(data: bytes) -> Command:
    return _decoder().decode(data)


@cache
def _decoder() -> json.Decoder[Command]:
    any_command: object = None
    for kind in Command.__subclasses__():
        any_command = kind if any_command is None else kind | any_command
    return json.Decoder(any_command, dec_hook=read_dollars)
