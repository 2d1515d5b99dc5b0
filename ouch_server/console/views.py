"""The market's state as JSON. Prices are decimal strings. Nothing here changes anything."""

import sys
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from ouch_protocol.terms import DAY, MICROSECOND, format_price, format_time
from ouch_router.options import TABLE_NAMES
from ouch_router.orders import Child
from ouch_router.router import Router
from ouch_router.venue import Venue
from ouch_server.calendar import date_of
from ouch_server.console import replies
from ouch_server.core.model.book import Book, BookSide
from ouch_server.core.model.market import MarketSystem
from ouch_server.core.model.member import Member
from ouch_server.core.model.order import Fill, Order
from ouch_server.core.model.position import Position
from ouch_server.engine.exchange import Exchange
from ouch_server.gateway.context import Diagnostic
from ouch_server.gateway.port import Port

Json = dict[str, Any]


def clock(exchange: Exchange, time: int) -> replies.Clock:
    phase = exchange.system.phase.name.lower().replace("_", " ")
    return {
        "date": date_of(time // DAY),
        "time": format_time(time).removesuffix(".000000000"),
        "phase": phase,
    }


class PriceLevel(NamedTuple):
    """Displayed shares count at their display price, as on the feed. Hidden ones count where they rank."""

    price: int
    shares: int = 0
    hidden_shares: int = 0
    more_hidden: bool = False  # It has hidden orders that were not counted.


def book(book: Book, depth: int | None = None) -> replies.Book:
    bids, asks = ([level(each) for each in islice(levels(side), depth)] for side in (book.bids, book.asks))
    return {"bids": bids, "asks": asks}


def levels(side: BookSide, hidden_orders_max: int = sys.maxsize) -> Iterator[PriceLevel]:
    """Best first."""
    level = side.best
    while level is not None:
        hidden, counted = sum(queue.shares for queue in level.queues or []), 0
        queue_entry = level.first_hidden()
        while queue_entry is not None and counted < hidden_orders_max:
            hidden += queue_entry.shares if queue_entry.shown_at is None else 0
            queue_entry, counted = queue_entry.behind, counted + 1
        if level.shown or hidden:
            yield PriceLevel(level.price, level.shown, hidden, queue_entry is not None)
        level = level.worse


def level(level: PriceLevel) -> replies.Level:
    return {"price": format_price(level.price), "shares": level.shares, "hidden_shares": level.hidden_shares}


def child(child: Child) -> replies.Child:
    return {
        "number": child.number,
        "account": child.account,
        "token": token(child.token),
        "route": child.route,
        "symbol": child.symbol,
        "side": child.side.name.lower(),
        "venue": child.venue.name,
        "shares": child.shares,
        "price": format_price(child.price),
        "at_market": child.at_market(),
        "iso": child.iso,
        "cross": child.cross.name.lower(),
        "lasts": child.time_in_force.value,
        "reason": child.reason,
        "time": format_time(child.time_of_day),
        "sent_ns": child.sent,
        "answered_ns": child.answered or None,
        "outcome": child.outcome.value,
        "filled_shares": child.filled_shares(),
        "fee": format_price(child.fee(), 6),
        "fills": [
            {"shares": fill.shares, "price": format_price(fill.price), "ns": fill.time}
            for fill in child.fills
        ],
    }


def fill(fill: Fill) -> replies.Fill:
    return {
        "number": fill.number,
        "time": format_time(fill.time),
        "account": fill.owner.member.name,
        "token": token(fill.token),
        "symbol": fill.book.stock.symbol,
        "side": fill.side.name.lower(),
        "venue": fill.venue,
        "shares": fill.shares,
        "price": format_price(fill.price),
        "liquidity": fill.liquidity.name.lower(),
        "match": fill.match,
        "fee": format_price(fill.fee, 6),
        "broken": fill.broken,
    }


def positions(system: MarketSystem, member: Member) -> list[replies.Position]:
    """In order of symbol. Shares held are valued at the last sale on any market, or else the last close."""
    stocks = system.stocks
    return [
        position(symbol, each, stocks[symbol].last_price() if symbol in stocks else 0)
        for symbol, each in sorted(system.positions(member).items())
    ]


def position(symbol: str, position: Position, price: int) -> replies.Position:
    return {
        "symbol": symbol,
        "shares": position.shares,
        "cash": format_price(position.cash),
        "fees": format_price(position.fees, 6),
        "realized": format_price(position.realized()),
        "unrealized": format_price(position.unrealized(price)),
    }


def routing(router: Router) -> replies.Routing:
    return {
        "dispatch": router.dispatch.value,
        "handoff_us": router.handoff // MICROSECOND,
        "tables": {name: [venue.name for venue in router.tables.of(name)] for name in TABLE_NAMES},
    }


def venue(venue: Venue) -> replies.Venue:
    return {
        "name": venue.name,
        "kind": venue.kind.value,
        "latency_us": venue.latency // MICROSECOND,
        "take_fee": format_price(venue.take_fee, 6),
        "make_fee": format_price(venue.make_fee, 6),
        "accessible": not venue.failure,
        "failure": venue.failure,
    }


def token(token: bytes) -> str:
    return token.decode("latin-1").rstrip(" ")


def protocol_of(port: Port) -> str:
    return port.stream.label.partition(" ")[0]


def name_of(order: Order | Fill) -> replies.OrderName:
    """The fields that identify an order in the control API. The background flow's orders have no protocol."""
    owner = order.owner
    protocol = protocol_of(owner) if isinstance(owner, Port) else None
    return {"account": owner.member.name, "protocol": protocol, "token": token(order.token)}


def diagnostic(diagnostic: Diagnostic) -> replies.Remark:
    protocol, _, account = diagnostic.port.partition(" ")
    return {
        "account": account,
        "protocol": protocol,
        "token": token(diagnostic.token),
        "time": format_time(diagnostic.time),
        "text": diagnostic.text,
    }
