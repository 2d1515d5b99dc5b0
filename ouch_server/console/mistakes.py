"""Says what is wrong with a call's fields: the word at fault, and what would be taken in its place."""

import json
import reprlib
from collections.abc import Collection, Mapping

import msgspec
from msgspec import inspect

from ouch_protocol.terms import format_price
from ouch_server.config.schema import Dollars, read_dollars
from ouch_server.errors import suggest

SHOWN_CHARACTERS = 40


def explain(kind: type[msgspec.Struct], given: Mapping[str, object], in_path: Collection[str]) -> str:
    """Call it once `given` has failed to convert to `kind`."""
    fields = {field.name: field for field in msgspec.structs.fields(kind)}
    names = [name for name in fields if name not in in_path]
    for name, value in given.items():
        if name not in fields:
            hint = suggest(name[:SHOWN_CHARACTERS], names) if names else "This call takes none."
            return f"there is no field {_shown(name)}. {hint}"
        try:
            msgspec.convert(value, fields[name].type, strict=False, dec_hook=read_dollars)
        except (msgspec.ValidationError, UnicodeError):
            return f"{name} cannot be {_shown(value)}. Give {wanted(inspect.type_info(fields[name].type))}."
    missing = next(field for field in fields.values() if field.required and field.name not in given)
    cure = wanted(inspect.type_info(missing.type))
    return f"{missing.name} is missing. Give {cure}. This call takes: {', '.join(names)}."


def wanted(kind: inspect.Type) -> str:
    """The values of a type, in words."""
    match kind:
        case inspect.Metadata():
            examples = (kind.extra_json_schema or {}).get("examples")
            return wanted(kind.type) + (f", such as {json.dumps(examples[0])}" if examples else "")
        case inspect.UnionType():
            return " or ".join(wanted(each) for each in kind.types if not isinstance(each, inspect.NoneType))
        case inspect.LiteralType():
            return f"one of: {', '.join(map(str, kind.values))}"
        case inspect.CustomType(cls=cls) if issubclass(cls, Dollars):
            least, most = (format_price(each, cls.places) for each in (cls.least, cls.most))
            return f'dollars as a plain number, such as "10.02": {least} to {most}, to {cls.places} places'
        case inspect.IntType(ge=least, le=most):
            return f"a whole number{_bound('from', least)}{_bound('to', most)}"
        case inspect.StrType(max_length=most):
            return "text" if most is None else f"text of up to {most} Latin-1 characters"
        case inspect.BoolType():
            return "true or false"
        case inspect.DateType():
            return 'a date, such as "2016-10-03"'
        case inspect.ListType():
            return f"a list of {wanted(kind.item_type)}"
        case inspect.DictType():
            return f"an object in which each value is {wanted(kind.value_type)}"
    return "what /openapi.json describes"


def _bound(word: str, number: int | None) -> str:
    return "" if number is None else f" {word} {number:,}"


def _shown(value: object) -> str:
    text = ascii(value) if isinstance(value, str) else reprlib.repr(value)
    return text if len(text) <= SHOWN_CHARACTERS else f"{text[:SHOWN_CHARACTERS]}..."
