"""Read a configuration file as people save it, and name the key and the cure when it is wrong."""

import codecs
import datetime
import difflib
import re
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Final, Literal, get_args, get_origin

import msgspec

from ouch_router.options import TABLE_NAMES
from ouch_server.config.schema import (
    FIRST_DATE,
    HOME,
    LAST_DATE,
    AccountConfig,
    Config,
    Section,
    SymbolConfig,
    VenueConfig,
    in_full,
    read_dollars,
    venue_config,
)
from ouch_server.errors import StartError

FILE_BYTES_MAX: Final = 16 * 2**20
DEMO_FILE: Final = Path(__file__).with_name("demo.toml")
PASSWORD: Final = r"[!-~]([ -~]{0,8}[!-~])?"
NAMES: Final = {
    "symbols": (r"[A-Z0-9][A-Z0-9.+=^#$*/-]{0,7}", "up to 8 letters, digits or marks, as in BRK.B"),
    "accounts": (r"[A-Z0-9_-]{1,6}", "up to 6 letters or digits, since it is the SoupBinTCP username"),
    "venues": (r"[A-Z0-9_-]{1,16}", "up to 16 letters or digits"),
}


def load(path: Path) -> Config:
    try:
        with path.open("rb") as file:
            data = file.read(FILE_BYTES_MAX + 1)
    except OSError as error:
        raise StartError(f"cannot read {path}: {error.strerror}. Give --config a TOML file.") from None
    try:
        if len(data) > FILE_BYTES_MAX:
            raise StartError(f"it is over {FILE_BYTES_MAX // 2**20} MiB. Is it the right file?")
        return parse(_text(data))
    except StartError as error:
        raise StartError(f"{path}: {error}") from None


def parse(text: str) -> Config:
    # Text pasted from a web page has no-break spaces, and no name or value may hold one.
    text = re.sub(r"\r\n?", "\n", text).replace("\xa0", " ")
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise StartError(f"not valid TOML: {error}. {_toml_cure(text, str(error))}") from None
    config = Config(**_fields(Config, table, ""))
    _check(config)
    return config


def _toml_cure(text: str, error: str) -> str:
    """The line itself is not repeated, since it may hold a password."""
    number = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(number[1]) - 1] if number else ""
    if line.startswith("```"):
        return "Remove the lines that start with ```."
    if re.search("[\u2018\u2019\u201c\u201d]", line.partition("#")[0]):
        return 'Put straight quotes (") in the place of the curly ones.'
    if re.match(r"\s*[\w.-]+\s*=\s*[A-Za-z]", line):
        return "Put text in quotes, and write true and false in lower case."
    return "`ouch-server --print-config` shows the form."


def _text(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif 0 in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    else:
        encoding = "utf-8-sig"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        # Every name and value is ASCII, so a Windows code page can differ only in comments.
        return data.decode("latin-1")


def _fields(section: type[Section], table: object, path: str) -> dict[str, Any]:
    types = {field.name: field.type for field in msgspec.structs.fields(section)}
    values = {}
    for written, value in _items(table, path):
        key = written.lower().replace("-", "_")
        place = f"{path}.{key}".lstrip(".")
        if key not in types:
            raise StartError(f"there is no key {place!a}. {suggest(key, types)}")
        if key in values:
            raise StartError(f"{place} is set twice. Keep one.")
        values[key] = _convert(types[key], value, place)
    return values


def _convert(kind: Any, value: object, path: str) -> object:
    if isinstance(kind, type) and issubclass(kind, Section):
        return kind(**_fields(kind, value, path))
    if get_origin(kind) is dict:
        return _named(get_args(kind)[1], value, path)
    if get_origin(kind) is Literal and isinstance(value, str) and not value.isdigit():
        choices = [str(choice) for choice in get_args(kind)]
        value = value.strip().lower().replace("_", "-")
        if value not in choices:
            raise StartError(f"{path} cannot be {value!a}. {suggest(value, choices)}")
    elif kind is str and type(value) is int:
        value = str(value)
    elif kind is datetime.time and isinstance(value, str):
        value = in_full(value)
    try:
        return msgspec.convert(value, kind, strict=False, dec_hook=read_dollars)
    except (msgspec.ValidationError, ValueError, OverflowError) as error:
        raise StartError(f"{path} is not valid: {error}.") from None


def _named(kind: Any, table: object, path: str) -> dict[str, object]:
    """A table of symbols, accounts, venues or routing tables, whose names are upper case on the wire."""
    found: dict[str, object] = {}
    for written, value in _items(table, path):
        name = written.strip().upper()
        if name in found:
            raise StartError(f"{path}.{name} is there twice, as letter case does not count. Keep one.")
        if path in NAMES and not re.fullmatch(NAMES[path][0], name):
            raise StartError(f"{path} cannot have one named {written!a}. A name is {NAMES[path][1]}.")
        if kind is SymbolConfig and isinstance(value, dict):
            for suffix in (key for key in value if isinstance(value[key], dict)):
                raise StartError(f'a symbol with a dot needs quotes: write [symbols."{name}.{suffix}"].')
        place = f"{path}.{name}"
        is_venue = kind is VenueConfig
        found[name] = (
            venue_config(name, _fields(kind, value, place)) if is_venue else _convert(kind, value, place)
        )
    return found


def _items(table: object, path: str) -> Iterable[tuple[str, object]]:
    if not isinstance(table, dict):
        raise StartError(f"{path} must be a table: write [{path}], with its keys on the lines below.")
    return table.items()


def suggest(word: str, choices: Iterable[str]) -> str:
    known = list(choices)
    for close in difflib.get_close_matches(word, known, n=1):
        return f"Did you mean {close!r}?"
    return f"The choices are: {', '.join(known[:30])}." if known else "None is configured."


def _check(config: Config) -> None:
    if config.clock.date is not None and not FIRST_DATE <= config.clock.date <= LAST_DATE:
        raise StartError(f"clock.date must be from {FIRST_DATE} to {LAST_DATE}.")
    if HOME in config.venues:
        raise StartError(f"venues.{HOME} is our own venue, which always exists. Remove it from venues.")
    if len(config.symbols) > 0xFFFF:
        raise StartError("symbols has more than the 65,535 that ITCH can number. Remove some.")
    for name, venue in config.venues.items():
        if venue.improves + venue.matches + venue.declines > 1.000001:
            raise StartError(f"venues.{name}: improves, matches and declines are shares of 1. Lower them.")
        if venue.kind == "exchange" and (venue.improves or venue.matches or venue.declines):
            raise StartError(f'venues.{name}: an exchange fills from its book. Set kind = "wholesaler".')
        _check_remote(name, venue)
    exchanges = [HOME, *(name for name, venue in config.venues.items() if venue.kind == "exchange")]
    for name, symbol in config.symbols.items():
        symbol.listing = symbol.listing.strip().upper()
        if symbol.listing not in exchanges:
            raise StartError(
                f"symbols.{name}.listing is {symbol.listing!a}, which is no exchange here. "
                f"Add it under venues, or name one of: {', '.join(exchanges)}."
            )
        if symbol.tick == 0 or 10_000 % symbol.tick:
            raise StartError(f'symbols.{name}.tick must divide a dollar, as "0.01" and "0.005" do.')
    for name, account in config.accounts.items():
        _check_account(name, account)
    for name, table in config.routing.tables.items():
        table[:] = [venue.strip().upper() for venue in table]
        if problem := table_problem(name, table, config.venues):
            raise StartError(f"routing.tables: {problem}")


def _check_remote(name: str, venue: VenueConfig) -> None:
    keys = ["ouch_port", "account", "password", *(["itch_port"] if venue.kind == "exchange" else [])]
    missing = [key for key in keys if not getattr(venue, key)]
    if missing == keys and not venue.itch_port and venue.host == VenueConfig().host:
        return
    if missing:
        raise StartError(f"venues.{name} is another server, so it needs {' and '.join(missing)} too.")
    venue.account = venue.account.strip().upper()
    if not re.fullmatch(NAMES["accounts"][0], venue.account):
        raise StartError(f"venues.{name}.account must be {NAMES['accounts'][1]}.")
    if not re.fullmatch(PASSWORD, venue.password):
        raise StartError(f"venues.{name}.password must be 1 to 10 ASCII characters, as SoupBinTCP allows.")
    if venue.fade or venue.improves or venue.matches or venue.declines:
        raise StartError(
            f"venues.{name} is another server, which trades as it will. "
            "Remove fade, improves, matches and declines."
        )


def _check_account(name: str, account: AccountConfig) -> None:
    if not re.fullmatch(PASSWORD, account.password):
        raise StartError(f"accounts.{name}.password must be 1 to 10 ASCII characters, as SoupBinTCP allows.")
    account.firm = (account.firm.strip() or name[:4]).upper()
    account.other_firms = [firm.strip().upper() for firm in account.other_firms]
    for firm in (account.firm, *account.other_firms):
        if not re.fullmatch(r"[A-Z0-9_-]{1,4}", firm):
            raise StartError(f"accounts.{name} has firm {firm!a}. A firm is up to 4 letters, as in ALCE.")
    if account.designate_all and not account.designated_retail:
        raise StartError(f"accounts.{name}.designate_all needs designated_retail = true (Rule 7018).")


def table_problem(name: str, table: list[str], venues: Iterable[str]) -> str:
    """What is wrong with a routing table, or ""."""
    known = list(venues)
    if name not in TABLE_NAMES:
        return f"{name!a} has no routing table. {suggest(name, TABLE_NAMES)}"
    for venue in table:
        if venue not in known:
            return (
                f"the table of {name} names {venue!a}, which is not among the venues. {suggest(venue, known)}"
            )
    return f"the table of {name} names a venue twice. Keep one." if len(set(table)) < len(table) else ""
