"""What all ports share: the books, the limits, and the diagnostics that are waiting to be logged."""

from typing import Final, final

from librt.strings import read_i64_be
from mypy_extensions import i64

from ouch_protocol.terms import NEVER
from ouch_router.deadlines import Deadlines
from ouch_server.core.model.book import Book
from ouch_server.core.model.hash_table import HashTable
from ouch_server.core.model.market import MarketSystem
from ouch_server.gateway.account_listener import AccountListener

SYMBOL_BYTES: Final = 8


@final
class Diagnostic:
    """Why a message was rejected or ignored, in words."""

    def __init__(self, time: i64, port: str, token: bytes, text: str) -> None:
        self.time = time
        self.port = port
        self.token = token
        self.text = text


@final
class GatewayContext:
    def __init__(self, system: MarketSystem, deadlines: Deadlines) -> None:
        self.system = system
        self.deadlines = deadlines
        self.books: HashTable[Book] = HashTable()  # By `symbol_word`.
        self.open_orders_max: i64 = NEVER
        self.orders_per_second: i64 = NEVER
        self.diagnostics: list[Diagnostic] = []
        self.listeners: dict[str, list[AccountListener]] = {}

    def listeners_of(self, account: str) -> list[AccountListener]:
        """Those who hear an account's events. Its ports share this list, so change it in place."""
        return self.listeners.setdefault(account, [])


def symbol_word(padded: bytes) -> i64:
    """A symbol's eight bytes as one number, which costs much less to read and find than its text."""
    return read_i64_be(padded, 0)


def symbol_text(word: int) -> bytes:
    return word.to_bytes(SYMBOL_BYTES, "big", signed=True)
