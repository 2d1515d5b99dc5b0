"""Objects for a snapshot to fill in.

Most saved classes are marked `serializable`, which lets one be made with no attributes. Those on every
order's path are not, since compiled code would then test each attribute before reading it. They are made
from spares.
"""

from collections.abc import Callable
from typing import Final

from ouch_protocol.terms import Side
from ouch_server.core.book import Book, BookSide, Level, Piece
from ouch_server.core.live_orders import LiveOrders
from ouch_server.core.market import Market, MarketSystem
from ouch_server.core.member import Member
from ouch_server.core.order import Fill, Order
from ouch_server.core.order_terms import Terms
from ouch_server.core.owner import Owner
from ouch_server.core.reasons import Liquidity
from ouch_server.core.rules import Fees, Rules
from ouch_server.core.stock import Stock
from ouch_server.core.table import Entry, Item, Table
from ouch_server.gateway.known_terms import Known, KnownTerms
from ouch_server.gateway.tokens import Page, UsedTokens

_system = MarketSystem(Rules())
_market = _system.add_market("")
_stock = _system.add_stock("", "")
_book = _stock.books[0]
_owner, _terms, _level = Owner(Member("", b"")), Terms(firm=b""), Level(0)
_order = Order(_book, _owner, b"", _terms, Side.BUY, 0, 0)

MAKERS: Final[dict[type, Callable[[], object]]] = {
    Book: lambda: Book(_market, _stock, _book.quote),
    BookSide: lambda: BookSide(_book, 1),
    Entry: lambda: Entry(0),
    Fees: Fees,
    Known: lambda: Known(b"", _terms),
    KnownTerms: KnownTerms,
    Item: lambda: Item(0, None),
    LiveOrders: LiveOrders,
    Table: Table,
    Fill: lambda: Fill(_order, 0, 0, Liquidity.ADDED, 0, 0, ""),
    Level: lambda: Level(0),
    Market: lambda: Market(_system, "", False),
    MarketSystem: lambda: MarketSystem(_system.rules),
    Member: lambda: Member("", b""),
    Order: lambda: Order(_book, _owner, b"", _terms, Side.BUY, 0, 0),
    Page: lambda: Page(b""),
    Piece: lambda: Piece(_order, 0, _level, None, 0, 0),
    Rules: Rules,
    Stock: lambda: Stock(_system, "", 0, ""),
    Terms: lambda: Terms(firm=b""),
    UsedTokens: UsedTokens,
}


def blank(kind: type[object]) -> object:
    make = MAKERS.get(kind)
    return kind.__new__(kind) if make is None else make()
