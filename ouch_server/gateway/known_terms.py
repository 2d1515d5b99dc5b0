"""Clients repeat a few sets of instructions all day, so each set is read and checked once."""

from typing import Final, final

from mypy_extensions import mypyc_attr

from ouch_server.core.order_terms import Terms
from ouch_server.core.table import Entry, Table

TERMS_KEPT: Final = 1024


@final
@mypyc_attr(acyclic=True)
class Known(Entry):
    def __init__(self, instructions: bytes, terms: Terms) -> None:
        super().__init__(0)
        self.instructions = instructions
        self.terms = terms


@final
class KnownTerms:
    """By the bytes that asked for them."""

    def __init__(self) -> None:
        self.table = Table()

    def get(self, instructions: bytes) -> Terms | None:
        known = self.table.find(self.table.key_of(instructions))
        return known.terms if isinstance(known, Known) and known.instructions == instructions else None

    def learn(self, instructions: bytes, terms: Terms) -> Terms:
        if self.table.count >= TERMS_KEPT:
            self.forget()
        known = Known(instructions, terms)
        known.key = self.table.key_of(instructions)
        self.table.add(known)
        return terms

    def forget(self) -> None:
        self.table = Table()
