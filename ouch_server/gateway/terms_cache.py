"""Clients repeat a few sets of instructions all day, so each set is read and checked once."""

from typing import Final, final

from ouch_server.core.model.hash_table import HashTable
from ouch_server.core.model.order_terms import Terms

TERMS_KEPT: Final = 1024


@final
class CachedTerms:
    def __init__(self, instructions: bytes, terms: Terms) -> None:
        self.instructions = instructions
        self.terms = terms


@final
class TermsCache:
    """Checked terms, keyed by the raw instruction bytes that they were read from."""

    def __init__(self) -> None:
        self.table: HashTable[CachedTerms] = HashTable()

    def get(self, instructions: bytes) -> Terms | None:
        known = self.table.get(self.table.key_of(instructions))
        return known.terms if known is not None and known.instructions == instructions else None

    def put(self, instructions: bytes, terms: Terms) -> Terms:
        if self.table.count >= TERMS_KEPT:
            self.clear()
        self.table.put(self.table.key_of(instructions), CachedTerms(instructions, terms))
        return terms

    def clear(self) -> None:
        self.table = HashTable()
