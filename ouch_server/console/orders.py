"""Calls about accounts and their orders: entering one, listing them, one order's history, and fills."""

from collections.abc import Iterable, Iterator
from heapq import merge
from itertools import chain, islice
from operator import attrgetter
from typing import Annotated, Final, Literal, TypeVar

from ouch_protocol.errors import WireError
from ouch_protocol.terms import Side, format_price, format_time
from ouch_server.calendar import date_of
from ouch_server.config.schema import Price, Shares
from ouch_server.console import replies, views
from ouch_server.console.context import Context
from ouch_server.console.request import ROWS_AT_ONCE, ManyRows, Paged, Request
from ouch_server.core.model.order import Fill, Order, OrderLocation
from ouch_server.engine.commands import retail
from ouch_server.engine.commands.base import (
    Account,
    OrderProtocol,
    Symbol,
    Token,
    doc,
    find_member,
    find_ports,
    find_stock,
    live_orders,
    spellings,
)
from ouch_server.errors import Refused, Unknown
from ouch_server.gateway.port import Port

SIDES: Final = {"buy": "B", "sell": "S", "sell_short": "T", "sell_short_exempt": "E"}
EVENTS_SHOWN: Final = 100  # The newest so many messages, notes, fills and child orders.
SEARCHED_AT_ONCE: Final = 5000  # A search of more orders or fills is a long answer.

SideName = Literal["buy", "sell", "sell_short", "sell_short_exempt"]
OnlyAccount = Annotated[str | None, doc("Only this account's")]
OnlySymbol = Annotated[str | None, doc("Only those in this stock")]
OnlySide = Annotated[Literal["buy", "sell"] | None, doc("Only buys, or only sales of any kind")]
Sided = TypeVar("Sided", Order, Fill)


class EnterOrder(Request):
    """Send a RASH order as an account. The codes are RASH's own."""

    account: Account
    symbol: Symbol
    side: Annotated[SideName, doc("The side")]
    shares: Annotated[Shares, doc("The order's size")]
    price: Annotated[Price | None, doc("The limit. With none, it is a market order")] = None
    token: Annotated[str | None, doc("Up to 14 characters. By default, a new one")] = None
    route: Annotated[str, doc("A routing option, such as SCAN")] = ""
    time_in_force: Annotated[int, doc("Seconds. 0 is IOC, 99998 market hours, 99999 system hours")] = 99999
    display: Annotated[str, doc("RASH's Display, which sets the order type")] = "Y"
    peg_type: Annotated[str | None, doc("N none, M midpoint, P market or R primary")] = None
    peg_sign: Annotated[Literal["+", "-"], doc("The sign of the peg's offset")] = "+"
    peg_difference: Annotated[Price | None, doc("The size of the peg's offset")] = None
    max_floor: Annotated[Shares, doc("Shares to display. 0 displays all")] = 0
    minimum_quantity: Annotated[Shares, doc("The fewest shares that may execute")] = 0
    cross_type: Annotated[str, doc("N none, O opening or C closing")] = "N"
    iso: Annotated[str, doc("Y marks an intermarket sweep order")] = "N"
    customer_type: Annotated[str, doc("R marks a designated retail order")] = " "

    async def answer(self, context: Context) -> replies.EnteredOrder:
        [port] = find_ports(context.exchange, self.account, "rash")
        sequencer = context.sequencer
        sequencer.sync()
        # The stream's length makes the token unique today, and the date keeps it apart from the tokens of
        # older orders that are still live.
        today = date_of(context.exchange.system.date)
        token = self.token or f"W{today:%m%d}-{port.stream.archive.count % 10**8}"
        diagnostics = context.diagnostics.recent
        last_diagnostic = diagnostics[-1] if diagnostics else None
        if problem := sequencer.messages(port, self._packet(token)):
            raise Refused(f"{problem}.")
        sequencer.sync()
        diagnostic = diagnostics[-1] if diagnostics else None
        refused = (
            diagnostic is not None
            and diagnostic is not last_diagnostic
            and diagnostic.token in spellings(token)
        )
        return {
            "account": port.member.name,
            "protocol": "rash",
            "token": token.rstrip(" "),
            "refused": diagnostic.text if diagnostic and refused else None,
        }

    def _packet(self, token: str) -> bytes:
        from ouch_protocol import rash, soup  # Slow to load.

        fields = {name: getattr(self, name) for name in self.__struct_fields__}
        del fields["account"], fields["symbol"]
        at_market = self.price is None and self.cross_type == "N" and self.display not in "MW"
        fields |= {"token": token, "stock": self.symbol.upper(), "side": SIDES[self.side]}
        fields |= {"price": int(self.price or 0), "peg_difference": int(self.peg_difference or 0)}
        fields["peg_type"] = self.peg_type or ("P" if at_market else "N")
        layout = rash.EnterOrderWithCross
        if self.cross_type == self.iso == "N":
            del fields["cross_type"], fields["iso"]
            layout = rash.EnterOrder
        for field in layout.fields:
            code = fields.get(field.name)
            if field.codes and isinstance(code, str) and len(code) > 1:
                choices = ", ".join(f"{each!r} ({meaning})" for each, meaning in field.codes.items())
                raise Refused(f"{field.name} must be one of these codes, not {code[:40]!a}: {choices}.")
        try:
            return soup.frame(b"U" + layout.build(**fields))
        except WireError as error:
            raise Refused(f"{str(error)[:200]}.") from None


class GetOrders(Request):
    """Clients' live orders, or one account's. Newest first."""

    account: OnlyAccount = None
    symbol: OnlySymbol = None
    side: OnlySide = None
    limit: ManyRows = 50

    async def answer(self, context: Context) -> replies.Orders:
        each_port = [port.orders.newest_first() for port in self._ports(context)]
        newest = merge(*each_port, key=lambda order: order.reference, reverse=True)
        found = _only(context, newest, self.symbol, self.side)
        listed = [_order(order) for order in islice(found, self.limit)]
        count = len(listed) + sum(1 for _ in found) if self.symbol or self.side else self._live(context)
        return {"count": count, "orders": listed}

    def is_long(self, context: Context) -> bool:
        live = self._live(context)
        is_long_search = bool(self.symbol or self.side) and live > SEARCHED_AT_ONCE
        return is_long_search or min(live, self.limit) > ROWS_AT_ONCE

    def _ports(self, context: Context) -> list[Port]:
        exchange = context.exchange
        return find_ports(exchange, self.account, None) if self.account else list(exchange.ports.values())

    def _live(self, context: Context) -> int:
        return sum(len(port.orders) for port in self._ports(context))


class GetOrder(Request):
    """An order's life: its messages, each repricing with its rule, its fills, and its children and why."""

    account: Account
    token: Token
    protocol: OrderProtocol = None

    async def answer(self, context: Context) -> replies.OrderLife:
        from ouch_server.console import decoding

        exchange = context.exchange
        ports = find_ports(exchange, self.account, self.protocol)
        account, tokens = ports[0].member.name, spellings(self.token)
        labels = [port.stream.label for port in ports]
        notes = [each for each in exchange.system.notes if each.token in tokens and each.account == account]
        diagnostics = [
            each for each in context.diagnostics.recent if each.token in tokens and each.port in labels
        ]
        fills = exchange.system.fills_of(ports[0].member)
        fills = [fill for fill in fills if fill.token in tokens and fill.owner in ports]
        children = [each for each in exchange.router.children if each.token in tokens]
        children = [each for each in children if each.account == account]
        live = live_orders(ports, self.token)
        told = [each for port in ports for each in decoding.about(port, self.token, EVENTS_SHOWN)]
        if not (notes or diagnostics or fills or children or live or told):
            raise Unknown(
                f"nothing recent is on record of {account}'s order {self.token!a}. Check the token."
            )
        words = [(each.time, each.text) for each in notes] + [(each.time, each.text) for each in diagnostics]
        words.sort(key=lambda entry: entry[0])
        return {
            "account": account,
            "token": self.token,
            "order": _order(live[0]) if live else _order(fills[-1]) if fills else None,
            "filled_shares": sum(fill.shares for fill in fills),
            "average_price": _average_price(fills),
            "messages": told,
            "notes": [{"time": format_time(time), "text": text} for time, text in words[-EVENTS_SHOWN:]],
            "fills": [views.fill(each) for each in fills[-EVENTS_SHOWN:]],
            "children": [views.child(each) for each in children[-EVENTS_SHOWN:]],
        }


class GetFills(Paged):
    """Today's fills, here or away, with their fees: the newest, or those numbered above `after`."""

    account: OnlyAccount = None
    symbol: OnlySymbol = None
    side: OnlySide = None
    flow: Annotated[bool, doc("False leaves out the background flow's fills")] = True

    async def answer(self, context: Context) -> replies.Fills:
        system = context.exchange.system
        if self.account is not None:
            fills = system.fills_of(find_member(context.exchange, self.account))
        elif self.flow:
            fills = system.recent_fills()
        else:
            fills = sorted(chain(*system.final_fills.values()), key=attrgetter("number"))
            fills += [fill for fill in system.recent_fills() if isinstance(fill.owner, Port)]
        page = self.page(_only(context, fills, self.symbol, self.side))
        return {"fills": [views.fill(fill) for fill in page]}

    def is_long(self, context: Context) -> bool:
        system = context.exchange.system
        merged = 0 if self.account or self.flow else sum(map(len, system.final_fills.values()))
        return merged > SEARCHED_AT_ONCE or self.is_long_page(system.fill_count)


class GetPositions(Request):
    """An account's shares, cash, fees and profit in each stock. Cash and profit are before fees."""

    account: Account

    async def answer(self, context: Context) -> replies.Positions:
        exchange = context.exchange
        return {"positions": views.positions(exchange.system, find_member(exchange, self.account))}


class GetRetailMembership(Request):
    """An account's Retail Member Organization status, and its dates."""

    account: Account

    async def answer(self, context: Context) -> retail.Standing:
        return retail.standing(retail.find_membership(context.exchange, self.account))


def _only(context: Context, rows: Iterable[Sided], symbol: str | None, side: str | None) -> Iterator[Sided]:
    if symbol:
        stock = find_stock(context.exchange, symbol)
        rows = (row for row in rows if row.book.stock is stock)
    if side:
        rows = (row for row in rows if (row.side is Side.BUY) == (side == "buy"))
    return iter(rows)


def _order(order: Order | Fill) -> replies.Order:
    """Describe a live order, or a finished one from one of its fills, which is all that remains of it."""
    live = order if isinstance(order, Order) else None
    return {
        **views.name_of(order),
        "symbol": order.book.stock.symbol,
        "side": order.side.name.lower(),
        "type": order.terms.type.name.lower(),
        "route": order.terms.route or None,
        "limit": None if order.at_market else format_price(order.limit),
        "ranked_at": format_price(live.ranked_price)
        if live and live.location is OrderLocation.BOOK
        else None,
        "open_shares": live.open_shares if live else 0,
        "away_shares": live.routed_shares if live else 0,
        "place": live.location.name.lower() if live else "done",
    }


def _average_price(fills: list[Fill]) -> str | None:
    shares = sum(fill.shares for fill in fills)
    value = sum(fill.shares * fill.price for fill in fills)
    return format_price((2 * value + shares) // (2 * shares)) if shares else None
