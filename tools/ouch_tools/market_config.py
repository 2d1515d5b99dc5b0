"""Accounts and symbols as the command line names them, and the configuration of a tool's own server."""

import datetime
from collections.abc import Iterable, Mapping
from typing import NamedTuple, Self

import tomli_w

from ouch_protocol.terms import format_price
from ouch_tools.errors import ToolError
from ouch_tools.files.symbols import SYMBOL, symbol_of
from ouch_tools.toml_text import Table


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
    if not SYMBOL.fullmatch(symbol := symbol_of(text)):
        raise ToolError(f"{text!r} is not a stock symbol. Give up to 8 characters, as in AAPL or BRK.B.")
    return symbol


def market_config(
    symbols: Mapping[str, int], accounts: Iterable[Account] = (ALICE, BOB), venues: Iterable[str] = ()
) -> str:
    """A mid-morning market, with each symbol's previous close given, whose away venues have no delay."""
    tables: Table = {
        "clock": {"date": datetime.date(2016, 10, 3), "start": datetime.time(10)},
        "symbols": {
            symbol: {"listing": "NASDAQ", "previous_close": format_price(price)}
            for symbol, price in symbols.items()
        },
        "accounts": {
            name: {"password": password, "firm": _firm(number)}
            for number, (name, password) in enumerate(accounts)
        },
        "venues": {venue: {"latency_us": 0} for venue in venues},
    }
    return tomli_w.dumps({name: table for name, table in tables.items() if table})


def _firm(number: int) -> str:
    """AAAA, AAAB and so on."""
    return "".join(chr(ord("A") + number // 26**place % 26) for place in (3, 2, 1, 0))
