"""What a command is, and how it finds the things that it names."""

from collections.abc import Mapping
from typing import Annotated, TypeVar

from msgspec import Meta, Struct

from ouch_server.core.model.book import Book
from ouch_server.core.model.market import Market
from ouch_server.core.model.member import Member
from ouch_server.core.model.order import Order
from ouch_server.core.model.stock import Stock
from ouch_server.engine.exchange import Exchange
from ouch_server.errors import Refused, Unknown, suggest
from ouch_server.gateway.port import Port
from ouch_server.gateway.protocols import PORTS
from ouch_server.gateway.tokens import TOKEN_BYTES

Thing = TypeVar("Thing")


def doc(text: str) -> Meta:
    """A field's description, for OpenAPI and the reference."""
    return Meta(description=text)


Account = Annotated[str, doc("The account's name")]
Symbol = Annotated[str, doc("The stock's symbol")]
VenueName = Annotated[str, doc("The venue's name")]
Token = Annotated[str, Meta(max_length=64, pattern=r"^[\x00-\xff]*$"), doc("The order's token")]
OrderProtocol = Annotated[str | None, doc("The order's protocol, needed only if two have used the token")]


class Command(Struct, tag=True, tag_field="command", forbid_unknown_fields=True):
    def apply(self, exchange: Exchange) -> object:
        """Carry the command out. If this raises Refused, it must have changed nothing."""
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


def find_ports(exchange: Exchange, account: str, protocol: str | None) -> list[Port]:
    """An account's port for one protocol, or all of its ports if `protocol` is None."""
    name = find_member(exchange, account).name
    if protocol is None:
        return exchange.ports_of(name)
    if protocol not in PORTS:
        raise Unknown(f"there is no entry protocol {protocol[:40]!a}. {suggest(protocol[:40], PORTS)}")
    return [exchange.ports[f"{protocol} {name}"]]


def spellings(token: str) -> tuple[bytes, ...]:
    """A token as a port may keep it: bare, or padded as on the wire."""
    bare = token.encode("latin-1")
    return (bare, bare.ljust(TOKEN_BYTES)) if len(bare) < TOKEN_BYTES else (bare,)


def live_orders(ports: list[Port], token: str) -> list[Order]:
    return [order for port in ports for each in spellings(token) if (order := port.orders.get(each))]


def find_order(exchange: Exchange, account: str, token: str, protocol: str | None) -> Order:
    orders = live_orders(find_ports(exchange, account, protocol), token)
    if not orders:
        raise Unknown(f"{account.upper()} has no live order {token!a}. GET /api/orders lists the live ones.")
    if len(orders) > 1:
        raise Refused(f'token {token!a} is live on more than one protocol. Say which, with "protocol".')
    return orders[0]
