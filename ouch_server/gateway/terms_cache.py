"""Clients repeat a few sets of instructions all day, so each set is read and checked once."""

from typing import Final, final

from ouch_server.core.model.hash_table import Table
from ouch_server.core.model.order_terms import Terms

TERMS_KEPT: Final = 1024


@final
class Known:
    def __init__(self, instructions: bytes, terms: Terms) -> None:
        self.instructions = instructions
        self.terms = terms


@final
class KnownTerms:
    """By the bytes that asked for them."""

    def __init__(self) -> None:
        self.table: Table[Known] = Table()

    def get(self, instructions: bytes) -> Terms | None:
        known = self.table.get(self.table.key_of(instructions))
        return known.terms if known is not None and known.instructions == instructions else None

    def learn(self, instructions: bytes, terms: Terms) -> Terms:
        if self.table.count >= TERMS_KEPT:
            self.forget()
        self.table.put(self.table.key_of(instructions), Known(instructions, terms))
        return terms

    def forget(self) -> None:
        self.table = Table()
