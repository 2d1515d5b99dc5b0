"""Calls about accounts and their orders: entering one, listing them, one order's history, and fills."""

from heapq import merge
from itertools import islice
from typing import Final, Literal

from ouch_protocol.errors import WireError
from ouch_protocol.terms import format_price, format_time
from ouch_server.calendar import date_of
from ouch_server.config.schema import Price, Shares
from ouch_server.console import views
from ouch_server.console.context import Context
from ouch_server.console.request import Paged, Request, Rows
from ouch_server.core.model.market import MarketSystem
from ouch_server.core.model.order import Fill, Order, OrderLocation
from ouch_server.engine.commands import retail
from ouch_server.engine.commands.base import Token, find_member, find_ports, live_orders, spellings
from ouch_server.errors import Refused, Unknown

SIDES: Final = {"buy": "B", "sell": "S", "sell_short": "T", "sell_short_exempt": "E"}
EVENTS_SHOWN: Final = 100  # The newest so many messages, notes, fills and child orders.


class EnterOrder(Request):
    """Send a RASH order as an account. Codes are RASH's own, and no price makes it a market order."""

    account: str
    symbol: str
    side: Literal["buy", "sell", "sell_short", "sell_short_exempt"]
    shares: Shares
    price: Price | None = None
    token: str | None = None
    route: str = ""
    time_in_force: int = 99999
    display: str = "Y"
    peg_type: str | None = None
    peg_sign: Literal["+", "-"] = "+"
    peg_difference: Price | None = None
    max_floor: Shares = 0
    minimum_quantity: Shares = 0
    cross_type: str = "N"
    iso: str = "N"
    customer_type: str = " "

    async def answer(self, context: Context) -> object:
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
        name = {"account": port.member.name, "protocol": "rash", "token": token.rstrip(" ")}
        return name | {"refused": diagnostic.text if diagnostic and refused else None}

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
        try:
            return soup.frame(b"U" + layout.build(**fields))
        except WireError as error:
            raise Refused(f"{str(error)[:200]}.") from None


class GetOrders(Request):
    """Clients' live orders, or one account's. Newest first."""

    account: str | None = None
    limit: Rows = 50

    async def answer(self, context: Context) -> object:
        exchange = context.exchange
        ports = find_ports(exchange, self.account, None) if self.account else list(exchange.ports.values())
        each_port = [port.orders.newest_first() for port in ports]
        newest = merge(*each_port, key=lambda order: order.reference, reverse=True)
        return {
            "count": sum(len(port.orders) for port in ports),
            "orders": [_order(order) for order in islice(newest, self.limit)],
        }


class GetOrder(Request):
    """An order's life: its messages, each repricing with its rule, its fills, and its children and why."""

    account: str
    token: Token
    protocol: str | None = None

    async def answer(self, context: Context) -> object:
        from ouch_server.console import decoding

        exchange = context.exchange
        ports = find_ports(exchange, self.account, self.protocol)
        account, tokens = ports[0].member.name, spellings(self.token)
        labels = [port.stream.label for port in ports]
        notes = [each for each in exchange.system.notes if each.token in tokens and each.account == account]
        diagnostics = [
            each for each in context.diagnostics.recent if each.token in tokens and each.port in labels
        ]
        numbered = [
            (number, fill)
            for number, fill in _numbered_fills(exchange.system)
            if fill.token in tokens and fill.owner in ports
        ]
        fills = [fill for _, fill in numbered]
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
            "fills": [views.fill(*each) for each in numbered[-EVENTS_SHOWN:]],
            "children": [views.child(each) for each in children[-EVENTS_SHOWN:]],
        }


class GetFills(Paged):
    """Today's fills, here or away, with their fees: the newest, or those numbered above `after`."""

    account: str | None = None

    async def answer(self, context: Context) -> object:
        fills = _numbered_fills(context.exchange.system)
        if self.account is not None:
            member = find_member(context.exchange, self.account)
            fills = [(number, fill) for number, fill in fills if fill.owner.member is member]
        return {"fills": [views.fill(number, fill) for number, fill in self.page(fills)]}

    def is_long(self, context: Context) -> bool:
        return self.is_long_page(context.exchange.system.fill_count)


class GetPositions(Request):
    """An account's shares, cash, fees and profit in each stock. Cash and profit are before fees."""

    account: str

    async def answer(self, context: Context) -> object:
        exchange = context.exchange
        return {"positions": views.positions(exchange.system, find_member(exchange, self.account))}


class GetRetailMembership(Request):
    """An account's Retail Member Organization status, and its dates."""

    account: str

    async def answer(self, context: Context) -> object:
        return retail.standing(retail.find_membership(context.exchange, self.account))


def _numbered_fills(system: MarketSystem) -> list[tuple[int, Fill]]:
    kept = system.recent_fills()
    return list(enumerate(kept, start=system.fill_count - len(kept) + 1))


def _order(order: Order | Fill) -> views.Json:
    """Describe a live order, or a finished one from one of its fills, which is all that remains of it."""
    live = order if isinstance(order, Order) else None
    return views.name_of(order) | {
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
