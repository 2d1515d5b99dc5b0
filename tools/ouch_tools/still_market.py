"""The market that tests and scenarios start from: the clock stands, and nothing trades unless asked."""

import datetime
import json
import tomllib
from collections.abc import Iterator
from typing import Any

from ouch_tools.errors import ToolError

EXCHANGES = ("BX", "PSX", "NYSE", "MKT", "ARCA", "BZX", "BYX", "EDGA", "EDGX")
STILL_MARKET = """
[clock]
mode = "manual"
date = 2016-10-03
start = 10:00:00

[symbols]
ZVZZT = { previous_close = "10.00" }
AAPL = { previous_close = "113.05" }
IBM = { previous_close = "158.85", listing = "NYSE" }

[accounts]
ALICE = { password = "alice", firm = "ALCE", retail_member = true, designated_retail = true }
BOB = { password = "bob", firm = "BOBB" }

[venues]
""" + "".join(f"{name} = {{}}\n" for name in EXCHANGES)

Table = dict[str, Any]


def amended(config: str, *changes: str) -> str:
    """A configuration with the keys of each change laid over it in turn. All are TOML text."""
    table = read_toml(config)
    for change in changes:
        _lay_over(table, read_toml(change))
    return "".join(_lines(table, ()))


def read_toml(text: str) -> Table:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise ToolError(f"not valid TOML: {error}. `ouch-server --print-config` shows the form.") from None


def passwords(config: str) -> dict[str, str]:
    """By account. What is malformed is left for the server to explain."""
    accounts = read_toml(config).get("accounts")
    return {
        name.upper(): str(account["password"])
        for name, account in (accounts.items() if isinstance(accounts, dict) else ())
        if isinstance(account, dict) and "password" in account
    }


def _lay_over(table: Table, change: Table) -> None:
    spelling = {key.lower(): key for key in table}  # Letter case does not count in a configuration.
    for written, value in change.items():
        key = spelling.get(written.lower(), written)
        if isinstance(value, dict) and isinstance(table.get(key), dict):
            _lay_over(table[key], value)
        else:
            table[key] = value


def _lines(table: Table, path: tuple[str, ...]) -> Iterator[str]:
    for key, value in table.items():
        place = (*path, json.dumps(key, ensure_ascii=False))
        if isinstance(value, dict) and value:
            yield from _lines(value, place)
        else:
            is_moment = isinstance(value, datetime.date | datetime.time)
            yield f"{'.'.join(place)} = {value if is_moment else json.dumps(value, default=str)}\n"
