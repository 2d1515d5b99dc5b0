"""Configurations as TOML text: read, written, and laid over one another."""

import datetime
import json
import re
import tomllib
from typing import Any

from ouch_tools.errors import ToolError

BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")

Table = dict[str, Any]


def read_toml(text: str) -> Table:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise ToolError(f"not valid TOML: {error}. `ouch-server --print-config` shows the form.") from None


def write_toml(table: Table, path: tuple[str, ...] = ()) -> str:
    inner = {key: value for key, value in table.items() if isinstance(value, dict)}
    own = "".join(f"{_key(key)} = {_value(value)}\n" for key, value in table.items() if key not in inner)
    if path and (own or not inner):
        own = f"[{'.'.join(map(_key, path))}]\n{own}"
    blocks = [own, *(write_toml(value, (*path, key)) for key, value in inner.items())]
    return "\n".join(filter(None, blocks))


def amended(config: str, *changes: str) -> str:
    """A configuration with the keys of each change laid over it in turn."""
    table = read_toml(config)
    for change in changes:
        _lay_over(table, read_toml(change))
    return write_toml(table)


def _lay_over(table: Table, change: Table) -> None:
    spelling = {key.lower(): key for key in table}  # Letter case does not count in a configuration.
    for written, value in change.items():
        key = spelling.get(written.lower(), written)
        if isinstance(value, dict) and isinstance(table.get(key), dict):
            _lay_over(table[key], value)
        else:
            table[key] = value


def _key(key: str) -> str:
    return key if BARE_KEY.fullmatch(key) else _value(key)


def _value(value: object) -> str:
    match value:
        case list():
            return f"[{', '.join(map(_value, value))}]"
        case dict():
            return "{" + ", ".join(f"{_key(key)} = {_value(each)}" for key, each in value.items()) + "}"
        case float() | datetime.date() | datetime.time():
            return str(value)
    # TOML's text is JSON's, except that it has no surrogate pairs and no bare DEL.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
