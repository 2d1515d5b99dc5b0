"""What a command is, and how it finds the things that it names."""

from collections.abc import Mapping
from typing import TypeVar

from msgspec import Struct

from ouch_server.config.file import suggest
from ouch_server.core.book import Book
from ouch_server.core.market import Market
from ouch_server.core.member import Member
from ouch_server.core.stock import Stock
from ouch_server.errors import Unknown
from ouch_server.exchange import Exchange

Thing = TypeVar("Thing")


class Command(Struct, tag=True, tag_field="command", forbid_unknown_fields=True):
    def apply(self, exchange: Exchange) -> object:
        """Raises Refused before changing anything, or not at all."""
        raise NotImplementedError


def find(what: str, name: str, things: Mapping[str, Thing]) -> Thing:
    key = name.upper()
    if key not in things:
        raise Unknown(f"there is no {what} {name[:40]!a}. {suggest(key[:40], things)}")
    return things[key]


def find_stock(exchange: Exchange, symbol: str) -> Stock:
    return find("symbol", symbol, exchange.system.stocks)


def find_member(exchange: Exchange, account: str) -> Member:
    return find("account", account, exchange.members)


def find_market(exchange: Exchange, venue: str) -> Market:
    return find("simulated venue", venue, {market.name: market for market in exchange.system.markets})


def find_book(exchange: Exchange, venue: str, symbol: str) -> Book:
    return find_market(exchange, venue).books[find_stock(exchange, symbol).symbol]
