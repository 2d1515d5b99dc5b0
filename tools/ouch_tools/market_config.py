"""Accounts and symbols as the command line names them, and the configuration of a tool's own server."""

import json
from collections.abc import Iterable, Mapping
from typing import NamedTuple, Self

from ouch_protocol.terms import format_price
from ouch_tools.errors import ToolError
from ouch_tools.files.quotes import SYMBOL


class Account(NamedTuple):
    name: str
    password: str

    @classmethod
    def parse(cls, text: str) -> Self:
        name, colon, password = text.partition(":")
        if not (colon and text.isascii() and 1 <= len(name) <= 6 and len(password) <= 10):
            raise ToolError(
                "--account takes NAME:PASSWORD, of up to 6 and 10 ASCII characters, as in ALICE:alice."
            )
        return cls(name.upper(), password)


ALICE = Account("ALICE", "alice")
BOB = Account("BOB", "bob")


def parse_symbol(text: str) -> str:
    if not SYMBOL.fullmatch(text.upper()):
        raise ToolError(f"{text!r} is not a stock symbol. Give up to 8 characters, as in AAPL or BRK.B.")
    return text.upper()


def market_config(
    symbols: Mapping[str, int], accounts: Iterable[Account] = (ALICE, BOB), venues: Iterable[str] = ()
) -> str:
    """A mid-morning market, with each symbol's previous close given, whose away venues have no delay."""
    tables = ["[clock]\ndate = 2016-10-03\nstart = 10:00:00\n"]
    for symbol, price in symbols.items():
        tables.append(
            f'[symbols.{json.dumps(symbol)}]\nlisting = "NASDAQ"\nprevious_close = "{format_price(price)}"\n'
        )
    for number, (name, password) in enumerate(accounts):
        firm = "".join(chr(ord("A") + number // 26**place % 26) for place in (3, 2, 1, 0))
        tables.append(f'[accounts.{json.dumps(name)}]\npassword = {json.dumps(password)}\nfirm = "{firm}"\n')
    tables += [f"[venues.{json.dumps(venue)}]\nlatency_us = 0\n" for venue in venues]
    return "\n".join(tables)
