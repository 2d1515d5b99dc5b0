"""Configurations as TOML text: read, and laid over one another."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import tomli_w

from ouch_server.config import toml
from ouch_tools.errors import ToolError

Table = dict[str, Any]


def read_toml(text: str) -> Table:
    with _plain_errors():
        return toml.loads(text)


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except toml.TooLarge as error:
        raise ToolError(f"the configuration is too large: {error}. Is it the right one?") from None
    except ValueError as error:
        raise ToolError(f"not valid TOML: {error}. `ouch-server --print-config` shows the form.") from None


def amended(config: str, *changes: str) -> str:
    """A configuration with the keys of each change laid over it in turn."""
    table = read_toml(config)
    with _plain_errors():
        toml.check("\n".join(changes))  # The limits are on the whole, however many pieces it comes in.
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
