"""Read a configuration file as people save it, and name the key and the cure when it is wrong."""

import codecs
import datetime
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Final, Literal, get_args, get_origin

import msgspec

from ouch_server.config import flow_model, toml
from ouch_server.config.built_in_flows import BUILT_IN, built_in
from ouch_server.config.checks import NAMES, check
from ouch_server.config.schema import (
    Config,
    Section,
    SymbolConfig,
    VenueConfig,
    in_full,
    read_dollars,
    venue_config,
)
from ouch_server.errors import StartError, suggest

FILE_BYTES_MAX: Final = toml.TEXT_BYTES_MAX
DEMO_FILE: Final = Path(__file__).with_name("demo.toml")


class NoSuchModel(StartError):
    """A flow model's file is not there."""


def load(path: Path, resumes: bool = False) -> Config:
    try:
        with path.open("rb") as file:
            data = file.read(FILE_BYTES_MAX + 1)
    except OSError as error:
        raise StartError(f"cannot read {path}: {error.strerror}. Give --config a TOML file.") from None
    try:
        if len(data) > FILE_BYTES_MAX:
            raise StartError(f"it is over {FILE_BYTES_MAX // 2**20} MiB. Is it the right file?")
        return parse(_text(data), path.parent, resumes)
    except StartError as error:
        raise StartError(f"{path}: {error}") from None


def parse(text: str, folder: Path = Path(), resumes: bool = False) -> Config:
    """`folder` is where the files that the text names are looked for, before the working directory.

    If the market `resumes`, a flow model whose file is gone is left out, for the data folder to supply.
    """
    # Text pasted from a web page has no-break spaces, and no name or value may hold one.
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")
    try:
        table = toml.loads(text)
    except toml.TooLarge as error:
        raise StartError(f"{error}. Is it the right file?") from None
    except ValueError as error:
        raise StartError(f"not valid TOML: {error}. {_toml_cure(text, str(error))}") from None
    config = Config(**_fields(Config, table, ""))
    check(config)
    for name, symbol in config.symbols.items():
        if symbol.flow and symbol.flow not in config.flow_models:
            try:
                config.flow_models[symbol.flow] = read_flow_model(symbol.flow, folder)
            except StartError as error:
                if not (resumes and isinstance(error, NoSuchModel)):
                    raise StartError(f"symbols.{name}.flow: {error}") from None
    return config


def read_flow_model(name: str, folder: Path = Path()) -> bytes:
    """A built-in model, or the checked contents of a model's file."""
    if name.strip().lower() in BUILT_IN:
        return built_in(name.strip().lower())
    try:
        path = Path(name).expanduser()
        with (folder / path if (folder / path).exists() else path).open("rb") as file:
            data = file.read(flow_model.FILE_BYTES_MAX)
    except (OSError, ValueError, RuntimeError) as error:
        kind = NoSuchModel if isinstance(error, FileNotFoundError) else StartError
        raise kind(
            f"cannot read {name!a}: {getattr(error, 'strerror', error)}. Name a file from `ouch-tools fit`, "
            f"or a built-in model: {', '.join(BUILT_IN)}."
        ) from None
    try:
        flow_model.unpack(data)
    except ValueError as error:
        raise StartError(f"{name!a} {error}.") from None
    return data


def _toml_cure(text: str, error: str) -> str:
    """Advice for a TOML syntax error. It never quotes the line, which may hold a password."""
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
    types.pop("flow_models", None)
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
    elif kind in (str, str | None) and type(value) is int:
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
        place = f"{path}.{name}"
        if kind is SymbolConfig:
            _refuse_bare_dot(name, _items(value, place))
        if kind is VenueConfig:
            found[name] = venue_config(name, _fields(kind, value, place))
        else:
            found[name] = _convert(kind, value, place)
    return found


def _refuse_bare_dot(symbol: str, items: Iterable[tuple[str, object]]) -> None:
    """Refuse an unquoted symbol with a dot, since TOML reads [symbols.BRK.B] as a table B inside BRK."""
    for key, value in items:
        if isinstance(value, dict):
            raise StartError(f'a symbol with a dot needs quotes: write [symbols."{symbol}.{key}"].')


def _items(table: object, path: str) -> Iterable[tuple[str, object]]:
    if not isinstance(table, dict):
        raise StartError(f"{path} must be a table: write [{path}], with its keys on the lines below.")
    return table.items()
