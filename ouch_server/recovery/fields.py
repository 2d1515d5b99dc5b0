"""Copying between a record and the object that it stands for, where the two name their fields alike."""

from typing import Any, TypeVar

from ouch_server.recovery.records import Record

Saved = TypeVar("Saved", bound=Record)
Thing = TypeVar("Thing")


def record_of(kind: type[Saved], thing: object, **others: Any) -> Saved:
    """Each field is the thing's attribute of the same name, unless it is among `others`."""
    return kind(
        *[others[name] if name in others else getattr(thing, name) for name in kind.__struct_fields__]
    )


def fill_in(thing: Thing, saved: Record, *skipped: str) -> Thing:
    """Set the thing's attribute for each of the record's fields, but for those `skipped`."""
    for name in saved.__struct_fields__:
        if name not in skipped:
            setattr(thing, name, getattr(saved, name))
    return thing
