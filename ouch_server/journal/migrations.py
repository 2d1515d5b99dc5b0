"""How a snapshot of an earlier release becomes one of this release.

A snapshot names classes, attributes, enum members and the functions that timers hold. Whoever renames, adds
or removes one appends a step to `STEPS`, which raises the snapshot's version.
"""

from collections.abc import Callable, Mapping
from typing import Any, Final, NamedTuple

from ouch_server.core.live_orders import LiveOrders
from ouch_server.core.table import Table
from ouch_server.gateway.floor import symbol_word
from ouch_server.gateway.known_terms import KnownTerms

State = dict[str, Any]
Edit = Callable[[State], None]


class Step(NamedTuple):
    """Names are dotted, as "module.Class", "module.function", "module.Enum.MEMBER" or "module.Class.method".

    A class goes by today's name, except as a key of `renamed`. An edit changes the attributes of one object
    of that class or a subclass, in place; the objects that they refer to may still be empty.
    """

    renamed: Mapping[str, str] = {}
    edits: Mapping[str, Edit] = {}


def _tabulate_orders(owner: State) -> None:
    by_token, owner["orders"] = owner["orders"], LiveOrders()
    for token, order in by_token.items():
        order.token = token
        owner["orders"].add(order)


def _tabulate_levels(side: State) -> None:
    by_price, side["levels"] = side["levels"], Table()
    for price, level in by_price.items():
        side["levels"].put(price, level)


def _tabulate_books(floor: State) -> None:
    del floor["recent_books"]
    by_symbol, floor["books"] = floor["books"], Table()
    for symbol, book in by_symbol.items():
        floor["books"].put(symbol_word(symbol), book)


STEPS: Final[list[Step]] = [
    Step(  # Version 2 has tables where 1 had dicts.
        renamed={
            "ouch_server.core.order.Owner": "ouch_server.core.owner.Owner",
            "ouch_server.core.halts._take_bearing": "ouch_server.core.halts._note_indicative_price",
        },
        edits={
            "ouch_server.core.owner.Owner": _tabulate_orders,
            "ouch_server.core.book.BookSide": _tabulate_levels,
            "ouch_server.gateway.floor.Floor": _tabulate_books,
            "ouch_server.gateway.port.Port": lambda port: port.update(known_terms=KnownTerms()),
        },
    ),
]


def version() -> int:
    return len(STEPS) + 1


def name_now(name: str, saved_version: int) -> str:
    for step in STEPS[saved_version - 1 :]:
        name = step.renamed.get(name, name)
    return name


def edits_for(kind: type, saved_version: int) -> list[Edit]:
    names = [dotted(each) for each in kind.__mro__]
    return [step.edits[name] for step in STEPS[saved_version - 1 :] for name in names if name in step.edits]


def dotted(kind: type) -> str:
    return f"{kind.__module__}.{kind.__name__}"
