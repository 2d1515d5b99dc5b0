"""OUCH 5.0's inbound messages."""

from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.errors import WireError
from ouch_protocol.hot import ouch50 as wire
from ouch_protocol.hot.ouch50 import (
    AccountQuery,
    CancelOrder,
    DisableOrderEntry,
    EnableOrderEntry,
    EnterOrder,
    MassCancel,
    ModifyOrder,
    ReplaceOrder,
)
from ouch_protocol.terms import MARKET_BUY, PRICE_MAX, Side
from ouch_server.core.model.book import Book
from ouch_server.core.model.member import Member
from ouch_server.core.model.order import Order, OrderLocation
from ouch_server.core.model.order_terms import Terms
from ouch_server.core.model.reasons import Refusal, Reject
from ouch_server.core.trading import entry
from ouch_server.gateway.codes import SIDE_OF
from ouch_server.gateway.context import GatewayContext
from ouch_server.gateway.instructions import BLANK, OrderInstructions, no_side, terms_of
from ouch_server.gateway.ouch50_instructions import (
    ON_ANY,
    ON_MASS_CANCEL,
    ON_MODIFY,
    Options,
    read_instructions,
    read_options,
)
from ouch_server.gateway.ouch50_numbers import (
    CHANNEL_TAGS,
    CHANNELS,
    NUMBER_BITS,
    channel_in,
    name_of,
    number_of,
    token_of,
)
from ouch_server.gateway.ouch50_replies import Ouch50Replies, instructions_of, with_optional
from ouch_server.gateway.port import no_symbol, quoted, unknown_type
from ouch_server.journal.stream import Stream

EVERY_SYMBOL: Final = b"        "
MIN_QTY_TAG: Final = b"\x05\x03"  # The tag's length byte, then its number.
# The specification also takes "the largest integer" as a market price, without saying of which width.
MARKET_PRICES: Final = [
    price.to_bytes(8, "big") for price in (MARKET_BUY, 2_000_000_000, 2**32 - 1, 2**63 - 1, 2**64 - 1)
]


@final
class Ouch50Port(Ouch50Replies):
    def __init__(self, member: Member, context: GatewayContext, stream: Stream) -> None:
        super().__init__(member, context, stream)
        self.last_numbers: list[int] = [0] * CHANNELS

    def start_day(self) -> None:
        self.last_numbers = [0] * CHANNELS
        for name in sorted([name_of(order.token) for order in self.orders.oldest_first()]):
            self.last_numbers[name >> NUMBER_BITS] = number_of(name)
        super().start_day()

    def receive(self, data: bytes, at: i64, size: i64) -> None:
        kind: i64 = data[at]
        if kind == EnterOrder.TYPE:
            self._enter(EnterOrder(data, at, size), data, at)
        elif kind == CancelOrder.TYPE:
            cancel = CancelOrder(data, at, size)
            channel = _checked_channel(cancel.appendage, "Cancel Order", ON_ANY)
            self.cancel(token_of(channel, cancel.user_ref_num), cancel.shares)
        elif kind == ReplaceOrder.TYPE:
            self.change = data[at : at + size]
            self._replace(ReplaceOrder(data, at, size), is_new=True)
        elif kind == ModifyOrder.TYPE:
            self.change = data[at : at + size]
            self._modify(ModifyOrder(data, at, size))
        elif kind == MassCancel.TYPE:
            self._mass_cancel(MassCancel(data, at, size))
        elif kind == DisableOrderEntry.TYPE:
            disable = DisableOrderEntry(data, at, size)
            self._switch(disable.user_ref_num, disable.firm, disable.appendage, False)
        elif kind == EnableOrderEntry.TYPE:
            enable = EnableOrderEntry(data, at, size)
            self._switch(enable.user_ref_num, enable.firm, enable.appendage, True)
        elif kind == AccountQuery.TYPE:
            self._answer(_checked_channel(AccountQuery(data, at, size).appendage, "Account Query", ON_ANY))
        else:
            raise unknown_type("OUCH 5.0", kind, "O U X M C D E Q")

    def replace(self, previous: Order, token: bytes, shares: i64, price: i64, terms: Terms) -> Refusal | None:
        """A replacement has its own ClOrdID, and may change a sale's marking."""
        order = Order(previous.book, self, token, terms, previous.side, shares, price)
        order.label = self.cl_ord_id
        if letter := instructions_of(order).letter("side", ""):
            side = SIDE_OF[ord(letter)]
            if side is None or (side is Side.BUY) != (previous.side is Side.BUY):
                return Refusal(Reject.SIDE, "a replace may move only among sell, short and short exempt")
            order.side = side
        return entry.replace(previous, order, self.change)

    def resume(self, order: Order, request: bytes) -> None:
        if order.location is OrderLocation.DONE:
            self.diagnose(
                order.token, "Ignored a replace or modify: the order ended while its shares were away"
            )
            return
        self.change = request
        if request[0] == ReplaceOrder.TYPE:
            self._replace(ReplaceOrder(request, 0, len(request)), is_new=False)
        else:
            self._modify(ModifyOrder(request, 0, len(request)))

    def _claim(self, channel: i64, number: i64, token: bytes) -> bool:
        """Use up a UserRefNum. One that is not above the last marks a resend, which gets no reply."""
        last: i64 = self.last_numbers[channel]
        if number <= last:
            self.diagnose(token, f"Ignored: its UserRefNum is not above the last one used, {last}")
            return False
        self.last_numbers[channel] = number
        return True

    def _enter(self, message: EnterOrder, data: bytes, at: i64) -> None:
        appendage, number = message.appendage, message.user_ref_num
        channel = channel_in(appendage)
        token = token_of(channel, number)
        if not self._claim(channel, number, token):
            return
        price = _limit(message.price, data, at + EnterOrder.PRICE_AT)
        key = letters = data[at + EnterOrder.TIME_IN_FORCE_AT : at + EnterOrder.CL_ORD_ID_AT]
        if len(appendage) or price == MARKET_BUY:
            key = letters + (b"M" if price == MARKET_BUY else b"L") + appendage
            if MIN_QTY_TAG in appendage:
                # The stock's round lot decides whether the minimum is valid.
                key = b"%b %b" % (key, message.stock)
        terms = self.terms_cache.get(key)
        if terms is None:
            instructions = read_instructions(letters, price == MARKET_BUY, appendage, self.member.firm, None)
            _check_minimum(instructions, self.context.books.get(message.stock_word))
            terms = self.terms_cache.put(key, terms_of(instructions, self.member))
        label = self.cl_ord_id = message.cl_ord_id
        refusal = self.disabled(terms)
        if refusal is None:
            self.enter(token, label, message.stock_word, message.side, message.shares, price, terms)
        else:
            self.reject_order(token, message.stock, message.side, message.shares, refusal)

    def _replace(self, message: ReplaceOrder, is_new: bool) -> None:
        appendage, number = message.appendage, message.user_ref_num
        channel = channel_in(appendage)
        token, last = token_of(channel, number), self.last_numbers[channel]
        previous = self.live_order(token_of(channel, message.orig_user_ref_num), "replace")
        if previous is None or (is_new and not self._claim(channel, number, token)):
            return
        price = _limit(message.price, self.change, ReplaceOrder.PRICE_AT)
        self.cl_ord_id = message.cl_ord_id
        refusal = self.disabled(previous.terms)
        if refusal is not None:
            self.reject(token, refusal)
            return
        terms = self._new_terms(previous, message, price == MARKET_BUY)
        if not self.replace_or_cancel(previous, token, message.shares, price, terms):
            self.last_numbers[channel] = last

    def _new_terms(self, previous: Order, message: ReplaceOrder, at_market: bool) -> Terms:
        before, appendage = instructions_of(previous), message.appendage
        was = before.letters
        time_in_force, display, iso = message.time_in_force, message.display, message.iso
        if (
            at_market == before.at_market
            and appendage == before.unchanging
            and (time_in_force == was[0] and display == was[1] and iso == was[3])
        ):
            return previous.terms
        letters = bytes([time_in_force, display, was[2], iso, was[4]])
        instructions = read_instructions(letters, at_market, appendage, self.member.firm, before)
        _check_minimum(instructions, previous.book)
        return terms_of(instructions, self.member)

    def _modify(self, message: ModifyOrder) -> None:
        channel = _checked_channel(message.appendage, "Modify Order", ON_MODIFY)
        token = token_of(channel, message.user_ref_num)
        order = self.orders.get(token)
        if order is not None and message.shares > order.leaves() + order.used_shares:
            self.diagnose(token, "Ignored a modify: on OUCH 5.0 it may not raise the size; send a replace")
        else:
            self.modify_tags = message.appendage if channel else b""
            self.modify(token, message.side, message.shares)

    def _mass_cancel(self, message: MassCancel) -> None:
        number, stock, tags = message.user_ref_num, message.stock, message.appendage
        options = self._admit(number, message.firm, tags, "Mass Cancel", ON_MASS_CANCEL)
        if options is None:
            return
        token, side = token_of(channel_in(tags), number), str(options.get("side", ""))
        book = self.context.books.get(message.stock_word)
        if book is None and stock != EVERY_SYMBOL:
            self.reject(token, no_symbol(stock))
        elif side and SIDE_OF[ord(side)] is None:
            self.reject(token, no_side(side))
        else:
            out = self.stream.message(wire.MASS_CANCEL_RESPONSE_SIZE + len(tags))
            wire.write_mass_cancel_response(out, self.system.now, number, message.firm, stock, tags)
            firm = self._firm(message.firm)
            orders = self.orders.oldest_first() if book is None else self.orders_in(book)
            entry.cancel_together([order for order in orders if _is_chosen(order, firm, options)])

    def _switch(self, number: i64, firm: bytes, appendage: bytes, enable: bool) -> None:
        request = "Enable Order Entry" if enable else "Disable Order Entry"
        if self._admit(number, firm, appendage, request, ON_ANY) is None:
            return
        tag = CHANNEL_TAGS[channel_in(appendage)]
        out = self.stream.message(wire.ENABLE_ORDER_ENTRY_RESPONSE_SIZE + len(tag))
        if enable:
            self.disabled_firms.pop(self._firm(firm), None)
            wire.write_enable_order_entry_response(out, self.system.now, number, firm, tag)
        else:
            self.disabled_firms[self._firm(firm)] = None
            wire.write_disable_order_entry_response(out, self.system.now, number, firm, tag)

    def _admit(
        self, number: i64, firm: bytes, appendage: bytes, request: str, tags: list[str]
    ) -> Options | None:
        """The options of a request about a whole firm, or None if it has been ignored or rejected."""
        channel = channel_in(appendage)
        token = token_of(channel, number)
        if not self._claim(channel, number, token):
            return None
        self.cl_ord_id = b""
        try:
            options = read_options(appendage, request, tags)
        except WireError as error:
            self.reject(token, Refusal(Reject.OTHER, str(error)))
            return None
        if self._firm(firm) != self.member.firm and firm not in self.member.other_firms:
            self.reject(token, Refusal(Reject.FIRM, f"this account may not act for firm {quoted(firm)}"))
            return None
        return options

    def _firm(self, firm: bytes) -> bytes:
        return self.member.firm if firm == BLANK else firm

    def _answer(self, channel: i64) -> None:
        tag = CHANNEL_TAGS[channel]
        out = self.stream.message(with_optional(wire.ACCOUNT_QUERY_RESPONSE_SIZE, tag))
        # After the highest UserRefNum there is no next one, and the reply has 0.
        wire.write_account_query_response(
            out, self.system.now, number_of(self.last_numbers[channel] + 1), tag
        )


def _limit(price: i64, data: bytes, price_at: i64) -> i64:
    at_market = price > PRICE_MAX and data[price_at : price_at + 8] in MARKET_PRICES
    return i64(MARKET_BUY) if at_market else price


def _check_minimum(instructions: OrderInstructions, book: Book | None) -> None:
    """Unlike the older protocols, this one takes a minimum in round lots only."""
    if book is not None and instructions.refusal is None and instructions.minimum % book.stock.round_lot:
        text = f"MinQty must be a multiple of the round lot, {book.stock.round_lot}"
        instructions.refusal = Refusal(Reject.MINIMUM_QUANTITY, text)


def _checked_channel(appendage: bytes, request: str, tags: list[str]) -> i64:
    """The channel of a request with no UserRefNum of its own.

    Such a request cannot be sent a reject, so a bad appendage raises WireError.
    """
    channel = channel_in(appendage)
    if len(appendage) and appendage != CHANNEL_TAGS[channel]:
        read_options(appendage, request, tags)
    return channel


def _is_chosen(order: Order, firm: bytes, options: Options) -> bool:
    """Whether a Mass Cancel means this order. Side S takes in every sale, however it is marked."""
    if order.terms.firm != firm:
        return False
    if "group_id" in options and options["group_id"] != instructions_of(order).number("group_id"):
        return False
    side = str(options.get("side", ""))
    return not side or SIDE_OF[ord(side)] is order.side or (side == "S" and order.sign < 0)
