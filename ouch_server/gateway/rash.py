"""RASH."""

from typing import Final, cast, final

from mypy_extensions import i64

from ouch_protocol.errors import WireError
from ouch_protocol.hot import rash as wire
from ouch_protocol.hot.rash import CancelOrder, EnterOrder, EnterOrderWithCross
from ouch_protocol.terms import MARKET_BUY, MILLISECOND
from ouch_server.core.model.member import Member
from ouch_server.core.model.order import Fill, Order
from ouch_server.core.model.order_terms import Terms
from ouch_server.core.model.reasons import Break, Cancel, Liquidity, Refusal, Reject
from ouch_server.gateway import codes
from ouch_server.gateway.context import GatewayContext
from ouch_server.gateway.instructions import (
    GOOD_TILL_CANCELLED,
    MARKET_HOURS_IMMEDIATE,
    OrderInstructions,
    terms_of,
    unknown,
)
from ouch_server.gateway.port import SYSTEM_EVENT, Port, entered_price, instructions_of, unknown_type
from ouch_server.journal.stream import Stream

NUMBERS_MAX: Final = 1_000_000_000  # References and match numbers have nine digits.
TYPE_AT: Final = 8  # In a reply, after the timestamp.
CUSTOMER_ID_END: Final = EnterOrder.CUSTOMER_TYPE_AT
REJECTS_BY_FIELD: Final = {
    "shares": Reject.SHARES,
    "price": Reject.PRICE,
    "time_in_force": Reject.TIME_IN_FORCE,
    "minimum_quantity": Reject.MINIMUM_QUANTITY,
    "max_floor": Reject.RESERVE,
    "random_reserve": Reject.RESERVE,
    "peg_difference": Reject.PEG,
    "discretion_price": Reject.PRICE,
    "discretion_peg_difference": Reject.PEG,
}


@final
class RashPort(Port):
    def __init__(self, member: Member, context: GatewayContext, stream: Stream) -> None:
        super().__init__(member, context, stream)
        self.home = self.system.markets[0]
        # The market's counters as the day began. Their last nine digits are sent, and must not repeat today.
        self.first_reference: i64 = self.home.references
        self.first_match: i64 = self.home.matches

    def start_day(self) -> None:
        self.first_reference, self.first_match = self.home.references, self.home.matches
        super().start_day()

    def outlasts_the_day(self, message: bytes) -> bool:
        return message[TYPE_AT] != SYSTEM_EVENT

    def receive(self, data: bytes, at: i64, size: i64) -> None:
        kind: i64 = data[at]
        if kind == EnterOrder.TYPE:
            self._enter(EnterOrder(data, at, size), None, data, at, size)
        elif kind == CancelOrder.TYPE:
            cancel = CancelOrder(data, at, size)
            self.cancel(cancel.token, cancel.shares)
        elif kind == EnterOrderWithCross.TYPE:
            # The two messages are alike as far as the customer's ID.
            with_cross = EnterOrderWithCross(data, at, size)
            self._enter(EnterOrder(data, at, CUSTOMER_ID_END), with_cross, data, at, size)
        else:
            raise unknown_type("RASH", kind, "O Q X")

    def _enter(
        self, message: EnterOrder, with_cross: EnterOrderWithCross | None, data: bytes, at: i64, size: i64
    ) -> None:
        token = message.token
        if not self.claim(token):
            return
        home = self.home
        if max(home.references - self.first_reference, home.matches - self.first_match) >= NUMBERS_MAX:
            text = "today has used all of RASH's nine-digit numbers; use another protocol until the next day"
            self.reject(token, Refusal(Reject.OTHER, text))
            return
        try:
            shares, price = message.shares, message.price
            key = data[at + EnterOrder.TIME_IN_FORCE_AT : at + EnterOrder.CUSTOMER_ID_AT]
            key = key + data[at + CUSTOMER_ID_END : at + size]
            if price == 0 or with_cross is not None:
                key = b"%d %d " % (price == 0, size) + data[at : at + 1] + key
            terms = self.terms_cache.get(key)
            if terms is None:
                terms = self.terms_cache.put(key, terms_of(_instructions(message, with_cross), self.member))
        except WireError as error:
            refusal = Refusal(REJECTS_BY_FIELD.get(error.field, Reject.OTHER), str(error))
            self.reject_order(token, message.stock, message.side, 0, refusal)
            return
        self.enter(
            token, message.customer_id, message.stock_word, message.side, shares, _limit(price, terms), terms
        )

    def system_event(self, event: i64) -> None:
        wire.write_system_event(self.stream.message(wire.SYSTEM_EVENT_SIZE), self._now(), event)

    def rejected(self, token: bytes, reason: Reject) -> None:
        wire.write_rejected(
            self.stream.message(wire.REJECTED_SIZE), self._now(), token, codes.RASH_REJECTS[reason]
        )

    def send_accepted(self, order: Order, price: i64) -> None:
        instructions = instructions_of(order)
        with_cross = len(instructions.echo) > 0
        out = self.stream.message(wire.ACCEPTED_WITH_CROSS_SIZE if with_cross else wire.ACCEPTED_SIZE)
        wire.write_accepted(
            out,
            self._now(),
            order.token,
            codes.SIDES[order.side],
            order.open_shares,
            order.book.stock.padded,
            entered_price(order, price, 0),
            instructions.time_in_force,
            order.terms.firm,
            instructions.display,
            order.reference % NUMBERS_MAX,
            instructions.minimum,
            instructions.max_floor,
            instructions.peg,
            instructions.peg_sign,
            instructions.peg_difference,
            instructions.discretion,
            instructions.discretion_peg,
            instructions.discretion_sign,
            instructions.discretion_difference,
            instructions.capacity,
            instructions.random_reserve,
            instructions.route,
            cast(bytes, order.label),
        )
        if with_cross:
            # Accepted with Cross is Accepted under another letter, with two more fields.
            out[len(out) - wire.ACCEPTED_SIZE + TYPE_AT] = ord("R")
            out.write(instructions.echo)

    def send_executed(self, order: Order, fill: Fill) -> None:
        out = self.stream.message(wire.EXECUTED_SIZE)
        liquidity, match = codes.LIQUIDITY[fill.liquidity], fill.match % NUMBERS_MAX
        wire.write_executed(out, self._now(), fill.token, fill.shares, fill.price, liquidity, match)

    def send_canceled(self, order: Order, shares: i64, reason: Cancel) -> None:
        self._canceled(order, shares, codes.CANCELS[reason])

    def send_self_matched(
        self, order: Order, shares: i64, prevented: i64, price: i64, liquidity: Liquidity
    ) -> None:
        self._canceled(order, shares, codes.SELF_MATCH)

    def cancel_pending(self, order: Order) -> None:
        self.diagnose(order.token, "The cancel came after the cut-off, and waits for the cross")

    def cancel_rejected(self, order: Order) -> None:
        self.diagnose(order.token, "Ignored a partial cancel: it came after the cut-off for the cross")

    def send_broken(self, fill: Fill, reason: Break) -> None:
        out = self.stream.message(wire.BROKEN_TRADE_SIZE)
        wire.write_broken_trade(out, self._now(), fill.token, fill.match % NUMBERS_MAX, codes.BREAKS[reason])

    def _canceled(self, order: Order, shares: i64, reason: i64) -> None:
        wire.write_canceled(self.stream.message(wire.CANCELED_SIZE), self._now(), order.token, shares, reason)

    def _now(self) -> i64:
        return self.system.now // MILLISECOND


def _limit(price: i64, terms: Terms) -> i64:
    """A peg or an order for a cross has no limit when its price is 0."""
    if price == 0 and (terms.pegged or terms.auction_only):
        return MARKET_BUY
    # On RASH, MARKET_BUY is just a price that is too high.
    return price + 1 if price == MARKET_BUY else price


def _instructions(message: EnterOrder, with_cross: EnterOrderWithCross | None) -> OrderInstructions:
    instructions = OrderInstructions(True)
    instructions.at_market = message.price == 0
    instructions.time_in_force = message.time_in_force
    instructions.good_till_cancelled = instructions.time_in_force == GOOD_TILL_CANCELLED
    instructions.market_hours_only = instructions.time_in_force == MARKET_HOURS_IMMEDIATE
    instructions.firm, instructions.display, instructions.capacity = (
        message.firm,
        message.display,
        message.capacity,
    )
    instructions.minimum = message.minimum_quantity
    instructions.max_floor, instructions.random_reserve = message.max_floor, message.random_reserve
    instructions.peg, instructions.peg_sign = message.peg_type, message.peg_sign
    instructions.peg_difference = message.peg_difference
    instructions.discretion = message.discretion_price
    instructions.discretion_peg, instructions.discretion_sign = (
        message.discretion_peg_type,
        message.discretion_peg_sign,
    )
    instructions.discretion_difference = message.discretion_peg_difference
    instructions.route = message.route
    instructions.customer, trade_now = message.customer_type, message.trade_now
    if with_cross is not None:
        instructions.iso, instructions.cross = with_cross.iso, with_cross.cross_type
        instructions.customer, trade_now = with_cross.customer_type, with_cross.trade_now
        instructions.echo = bytes([instructions.iso, instructions.cross])
    if chr(trade_now) not in "N ":
        instructions.refusal = unknown(
            Reject.DISCRETION, "Trade Now value", chr(trade_now), "N ", {"B": "standing Trade Now"}
        )
    return instructions
