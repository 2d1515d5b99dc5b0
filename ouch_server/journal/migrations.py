"""How a snapshot of an earlier release becomes one of this release.

A snapshot names classes, attributes, enum members and the functions that timers hold. Whoever renames, adds
or removes one appends a step to `STEPS`, which raises the snapshot's version:

    def _orders_gain_a_desk(state: State) -> None:
        state["desk"] = b""

    Step(edits={"ouch_server.core.order.Order": _orders_gain_a_desk})
    Step(renamed={"ouch_server.core.day.open_system": "ouch_server.core.day.open_doors"})
"""

from collections.abc import Callable, Mapping
from typing import Any, Final, NamedTuple

State = dict[str, Any]


class Step(NamedTuple):
    """Names are dotted, as "module.Class", "module.function", "module.Enum.MEMBER" or "module.Class.method".

    A class goes by today's name, except as a key of `renamed`. An edit changes one object's attributes in
    place; the objects that they refer to may still be empty.
    """

    renamed: Mapping[str, str] = {}
    edits: Mapping[str, Callable[[State], None]] = {}


STEPS: Final[list[Step]] = []


def version() -> int:
    return len(STEPS) + 1


def name_now(name: str, saved_version: int) -> str:
    for step in STEPS[saved_version - 1 :]:
        name = step.renamed.get(name, name)
    return name


def edits_for(name: str, saved_version: int) -> list[Callable[[State], None]]:
    return [step.edits[name] for step in STEPS[saved_version - 1 :] if name in step.edits]
