"""What a regulator or the listing market does to a stock or a trade."""

from typing import Annotated, Literal

from msgspec import Meta

from ouch_protocol.terms import SECOND
from ouch_server.config.schema import Price, Seconds
from ouch_server.core.auctions import halts
from ouch_server.core.auctions.luld import Bands
from ouch_server.core.model.market import FILLS_KEPT
from ouch_server.core.model.reasons import Break
from ouch_server.core.model.stock import TradingState
from ouch_server.core.trading import breaks, repricing
from ouch_server.engine.commands.base import (
    Command,
    Symbol,
    doc,
    find_stock,
)
from ouch_server.engine.exchange import Exchange
from ouch_server.errors import Refused, Unknown


class Halt(Command):
    """Halt a stock on every market."""

    symbol: Symbol
    reason: Annotated[
        str,
        Meta(pattern=r"^[A-Z0-9]{1,4}\Z", examples=["LUDP"]),
        doc("A code of up to 4 capitals and digits"),
    ] = "T1"

    def apply(self, exchange: Exchange) -> None:
        stock = find_stock(exchange, self.symbol)
        if stock.state is not TradingState.HALTED:
            halts.halt(stock, TradingState.HALTED, self.reason)


class Resume(Command):
    """Reopen a stock with a halt cross, at once or after a quoting period."""

    symbol: Symbol
    quoting_seconds: Annotated[Seconds, doc("How long orders gather before the cross")] = 0

    def apply(self, exchange: Exchange) -> None:
        stock = find_stock(exchange, self.symbol)
        if stock.is_trading():
            raise Refused(f"{stock.symbol} is not halted, so there is nothing to resume.")
        if not self.quoting_seconds:
            halts.resume(stock)
        elif stock.state is TradingState.HALTED:
            halts.begin_quoting(stock, self.quoting_seconds * SECOND)
        else:
            raise Refused(f"{stock.symbol} is in a quoting period already. Wait, or resume it at once.")


class RestrictShortSales(Command):
    """Put Regulation SHO Rule 201 in force, or lift it."""

    symbol: Symbol
    restricted: Annotated[bool, doc("False lifts the restriction")] = True

    def apply(self, exchange: Exchange) -> None:
        stock = find_stock(exchange, self.symbol)
        stock.restrict_short_sales(self.restricted)
        repricing.reprice(stock.home_book())


class SetBands(Command):
    """Draw LULD bands around a reference price, which then follows the market."""

    symbol: Symbol
    reference: Annotated[Price, doc("The reference price")]
    tier: Annotated[Literal[1, 2], doc("The stock's LULD tier, which sets the bands' width")] = 1

    def apply(self, exchange: Exchange) -> None:
        stock = find_stock(exchange, self.symbol)
        if not exchange.system.in_market_hours or not self.reference:
            raise Refused("LULD bands need a reference price above 0, and exist in market hours only.")
        if stock.bands is None:
            stock.bands = Bands(stock, self.tier)
        stock.bands.tier = self.tier
        stock.bands.set_reference(int(self.reference))
        repricing.reprice(stock.home_book())


class BreakTrade(Command):
    """Break one of today's trades, for both sides."""

    match: Annotated[int, Meta(ge=1, le=2**62), doc("The trade's match number")]
    reason: Annotated[
        Literal["erroneous", "consent", "supervisor", "external"], doc("The reason that both sides are told")
    ] = "erroneous"

    def apply(self, exchange: Exchange) -> None:
        if not breaks.break_trade(exchange.system, self.match, Break[self.reason.upper()]):
            raise Unknown(
                f"match {self.match} is not an unbroken trade among today's newest {FILLS_KEPT:,} fills."
            )
