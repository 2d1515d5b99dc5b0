"""Configurations as TOML text: read, and laid over one another."""

import tomllib
from typing import Any

import tomli_w

from ouch_tools.errors import ToolError

Table = dict[str, Any]


def read_toml(text: str) -> Table:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise ToolError(f"not valid TOML: {error}. `ouch-server --print-config` shows the form.") from None


def amended(config: str, *changes: str) -> str:
    """A configuration with the keys of each change laid over it in turn."""
    table = read_toml(config)
    for change in changes:
        _lay_over(table, read_toml(change))
    return tomli_w.dumps(table)


def _lay_over(table: Table, change: Table) -> None:
    spelling = {key.lower(): key for key in table}  # Letter case does not count in a configuration.
    for written, value in change.items():
        key = spelling.get(written.lower(), written)
        if isinstance(value, dict) and isinstance(table.get(key), dict):
            _lay_over(table[key], value)
        else:
            table[key] = value
