"""TotalView-ITCH 5.0, written from the core's events."""

from typing import Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64

from ouch_protocol.hot import itch50 as wire
from ouch_protocol.hot.fields import NO, SPACE, YES
from ouch_protocol.terms import MINUTE, Cross
from ouch_server.core.model.book import QueueEntry
from ouch_server.core.model.imbalance import Imbalance
from ouch_server.core.model.listeners import Feed, Phase
from ouch_server.core.model.market import MarketSystem
from ouch_server.core.model.order import Order
from ouch_server.core.model.rules import SYSTEM_CLOSE
from ouch_server.core.model.stock import Stock, TradingState
from ouch_server.core.model.timers import Timer
from ouch_server.journal.stream import Stream

BUY: Final = 66  # B
SELL: Final = 83  # S
LAST_MESSAGE: Final = SYSTEM_CLOSE + 5 * MINUTE

EVENTS: Final = {Phase.PRE_MARKET: "S", Phase.MARKET_HOURS: "Q", Phase.POST_MARKET: "M", Phase.ENDED: "E"}
STATES: Final = {
    TradingState.TRADING: "T",
    TradingState.HALTED: "H",
    TradingState.PAUSED: "P",
    TradingState.QUOTING: "Q",
}
CROSSES: Final = {Cross.OPENING: "O", Cross.CLOSING: "C", Cross.HALT: "H"}
CATEGORIES: Final = {"NASDAQ": "Q", "NYSE": "N", "MKT": "A", "ARCA": "P", "BZX": "Z", "IEX": "V"}


@final
class ItchFeed(Feed):
    def __init__(self, system: MarketSystem, stream: Stream) -> None:
        self.system = system
        self.stream = stream
        # If the last message is an Order Delete, the Add Order of its replacement merges with it into one
        # Order Replace.
        self.deleted: Order | None = None
        self.deleted_reference: i64 = 0
        self.replacement: Order | None = None

    def start_day(self) -> None:
        self.system_event("O")
        for stock in self.system.stocks.values():
            self.list_stock(stock)
        self.system.at(LAST_MESSAGE, EndOfMessages(self))

    def system_event(self, event: str) -> None:
        wire.write_system_event(self._message(wire.SYSTEM_EVENT_SIZE), 0, 0, self.system.now, ord(event))

    def list_stock(self, stock: Stock) -> None:
        ours = stock.listing == stock.books[0].market.name
        wire.write_stock_directory(
            self._message(wire.STOCK_DIRECTORY_SIZE),
            stock.locate,
            0,
            self.system.now,
            stock.padded,
            market_category=ord(CATEGORIES.get(stock.listing, " ")),
            financial_status=NO if ours else SPACE,
            round_lot=stock.round_lot,
            round_lots_only=NO,
            issue_classification=ord("C"),
            issue_subtype=b"Z ",
            authenticity=ord("P"),
            short_sale_threshold=NO,
            ipo_flag=NO if ours else SPACE,
            luld_tier=SPACE if stock.bands is None else ord("0") + stock.bands.tier,
            etp_flag=NO,
            etp_leverage=0,
            inverse=NO,
        )
        self.state_changed(stock)
        self.restriction_changed(stock)

    def phase_changed(self, phase: Phase) -> None:
        self.system_event(EVENTS[phase])

    def state_changed(self, stock: Stock) -> None:
        out = self._message(wire.TRADING_ACTION_SIZE)
        state, reason = ord(state_of(stock)), stock.halt_reason.encode()
        wire.write_trading_action(out, stock.locate, 0, self.system.now, stock.padded, state, SPACE, reason)

    def restriction_changed(self, stock: Stock) -> None:
        action = ord("021"[stock.restricted_days])
        wire.write_reg_sho(
            self._message(wire.REG_SHO_SIZE), stock.locate, 0, self.system.now, stock.padded, action
        )

    def retail_interest(self, stock: Stock, bid: bool, ask: bool) -> None:
        out = self._message(wire.RETAIL_INTEREST_SIZE)
        interest = "A" if bid and ask else "B" if bid else "S" if ask else "N"
        wire.write_retail_interest(out, stock.locate, 0, self.system.now, stock.padded, ord(interest))

    def added(self, queue_entry: QueueEntry, price: i64) -> None:
        order = queue_entry.order
        stock, now, reference = order.book.stock, self.system.now, queue_entry.reference
        side = BUY if order.sign > 0 else SELL
        if self.deleted is not None and order is self.replacement and self.stream.count:
            self.stream.retract(wire.ORDER_DELETE_SIZE)
            out = self._message(wire.ORDER_REPLACE_SIZE)
            wire.write_order_replace(
                out, stock.locate, 0, now, self.deleted_reference, reference, queue_entry.shares, price
            )
        elif order.terms.attributed:
            out = self._message(wire.ADD_ORDER_WITH_MPID_SIZE)
            wire.write_add_order_with_mpid(
                out,
                stock.locate,
                0,
                now,
                reference,
                side,
                queue_entry.shares,
                stock.padded,
                price,
                order.terms.firm,
            )
        else:
            out = self._message(wire.ADD_ORDER_SIZE)
            wire.write_add_order(
                out, stock.locate, 0, now, reference, side, queue_entry.shares, stock.padded, price
            )

    def will_replace(self, previous: Order, order: Order) -> None:
        if previous is self.deleted and previous.terms.attributed == order.terms.attributed:
            self.replacement = order

    def withdrawn(self, queue_entry: QueueEntry, shares: i64) -> None:
        locate, now = queue_entry.order.book.stock.locate, self.system.now
        if shares < queue_entry.shares:
            wire.write_order_cancel(
                self._message(wire.ORDER_CANCEL_SIZE), locate, 0, now, queue_entry.reference, shares
            )
        else:
            wire.write_order_delete(
                self._message(wire.ORDER_DELETE_SIZE), locate, 0, now, queue_entry.reference
            )
            self.deleted, self.deleted_reference, self.replacement = (
                queue_entry.order,
                queue_entry.reference,
                None,
            )

    def delete(self, locate: i64, reference: i64) -> None:
        """Delete an order that the feed shows and the book does not have."""
        wire.write_order_delete(self._message(wire.ORDER_DELETE_SIZE), locate, 0, self.system.now, reference)

    def executed(self, queue_entry: QueueEntry, shares: i64, price: i64, match: i64, printable: bool) -> None:
        locate, now, shown_at = queue_entry.order.book.stock.locate, self.system.now, queue_entry.shown_at
        if printable and shown_at is not None and price == shown_at.price:
            out = self._message(wire.ORDER_EXECUTED_SIZE)
            wire.write_order_executed(out, locate, 0, now, queue_entry.reference, shares, match)
        else:
            out = self._message(wire.ORDER_EXECUTED_WITH_PRICE_SIZE)
            prints = YES if printable else NO
            wire.write_order_executed_with_price(
                out, locate, 0, now, queue_entry.reference, shares, match, prints, price
            )

    def traded(self, stock: Stock, shares: i64, price: i64, match: i64) -> None:
        out = self._message(wire.TRADE_SIZE)
        wire.write_trade(out, stock.locate, 0, self.system.now, 0, BUY, shares, stock.padded, price, match)

    def crossed(self, stock: Stock, cross: Cross, shares: i64, price: i64, match: i64) -> None:
        out = self._message(wire.CROSS_TRADE_SIZE)
        kind = ord(CROSSES[cross])
        wire.write_cross_trade(
            out, stock.locate, 0, self.system.now, shares, stock.padded, price, match, kind
        )

    def broken(self, stock: Stock, match: i64) -> None:
        wire.write_broken_trade(
            self._message(wire.BROKEN_TRADE_SIZE), stock.locate, 0, self.system.now, match
        )

    def imbalance(self, stock: Stock, imbalance: Imbalance) -> None:
        shares = imbalance.shares
        direction = "B" if shares > 0 else "S" if shares < 0 else "N" if imbalance.paired else "O"
        wire.write_imbalance(
            self._message(wire.IMBALANCE_SIZE),
            stock.locate,
            0,
            self.system.now,
            imbalance.paired,
            max(shares, -shares),
            ord(direction),
            stock.padded,
            imbalance.far,
            imbalance.near,
            imbalance.reference,
            ord(CROSSES[imbalance.cross]),
            ord(_variation(imbalance.near, imbalance.reference)),
        )

    def _message(self, size: i64) -> BytesWriter:
        self.deleted = None
        return self.stream.message(size)


@final
class EndOfMessages(Timer):
    def __init__(self, feed: ItchFeed) -> None:
        self.feed = feed

    def fire(self) -> None:
        self.feed.system_event("C")


def _variation(near: int, reference: int) -> str:
    """How far the near price lies from the reference price."""
    if near == 0 or reference == 0:
        return " "
    percent = abs(near - reference) * 100 // reference
    return "L123456789"[percent] if percent < 10 else "ABC"[min(percent // 10, 3) - 1]


def state_of(stock: Stock) -> str:
    """ITCH's trading state. P is for Nasdaq-listed stocks, and a pause in any other is sent as a halt."""
    is_ours = stock.listing == stock.books[0].market.name
    return "H" if stock.state is TradingState.PAUSED and not is_ours else STATES[stock.state]
