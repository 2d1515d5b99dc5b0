"""OUCH 4.2."""

from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.hot import ouch42 as wire
from ouch_protocol.hot.fields import NO, SPACE, YES
from ouch_protocol.hot.ouch42 import CancelOrder, EnterOrder, ModifyOrder, ReplaceOrder, TradeNow
from ouch_protocol.terms import MARKET_BUY
from ouch_server.core.model.order import Fill, Order
from ouch_server.core.model.order_terms import Terms
from ouch_server.core.model.reasons import Break, Cancel, Liquidity, Reject
from ouch_server.core.trading import entry
from ouch_server.gateway import codes
from ouch_server.gateway.instructions import (
    DISPLAYS,
    SYSTEM_HOURS,
    UNBUILT_DISPLAYS,
    OrderInstructions,
    terms_of,
    unknown,
)
from ouch_server.gateway.port import Port, accepted_display, entered_price, instructions_of, unknown_type

# Retail Post-Only has no code on OUCH.
OUCH_DISPLAYS: Final = "".join([letter for letter in DISPLAYS if letter not in "RrV"])


@final
class Ouch42Port(Port):
    def receive(self, data: bytes, at: i64, size: i64) -> None:
        kind: i64 = data[at]
        if kind == EnterOrder.TYPE:
            self._enter(EnterOrder(data, at, size), data[at + EnterOrder.TIME_IN_FORCE_AT : at + size])
        elif kind == CancelOrder.TYPE:
            cancel = CancelOrder(data, at, size)
            self.cancel(cancel.token, cancel.shares)
        elif kind == ReplaceOrder.TYPE:
            self._replace(ReplaceOrder(data, at, size))
        elif kind == ModifyOrder.TYPE:
            modify = ModifyOrder(data, at, size)
            self.modify(modify.token, modify.side, modify.shares)
        elif kind == TradeNow.TYPE:
            self._trade_now(TradeNow(data, at, size).token)
        else:
            raise unknown_type("OUCH 4.2", kind, "O U X M N")

    def _enter(self, message: EnterOrder, raw_instructions: bytes) -> None:
        token, price = message.token, message.price
        if not self.claim(token):
            return
        key = b"at market" + raw_instructions if price == MARKET_BUY else raw_instructions
        terms = self.terms_cache.get(key)
        if terms is None:
            instructions = _instructions(
                price, message.time_in_force, message.display, message.iso, message.minimum_quantity
            )
            instructions.firm, instructions.capacity = message.firm, message.capacity
            instructions.cross, instructions.customer = message.cross_type, message.customer_type
            terms = self.terms_cache.put(key, terms_of(instructions, self.member))
        self.enter(token, b"", message.stock_word, message.side, message.shares, price, terms)

    def _replace(self, message: ReplaceOrder) -> None:
        token = message.replacement_token
        previous = self.live_order(message.existing_token, "replace")
        if previous is None or not self.claim(token):
            return
        if not self.replace_or_cancel(
            previous, token, message.shares, message.price, self._new_terms(previous, message)
        ):
            self.tokens.release(token)

    def _new_terms(self, previous: Order, message: ReplaceOrder) -> Terms:
        before = instructions_of(previous)
        instructions = _instructions(
            message.price, message.time_in_force, message.display, message.iso, message.minimum_quantity
        )
        if (
            instructions.at_market == before.at_market
            and instructions.time_in_force == before.time_in_force
            and instructions.display == before.display
            and instructions.iso == before.iso
            and instructions.minimum == before.minimum
        ):
            return previous.terms
        instructions.firm, instructions.capacity = before.firm, before.capacity
        instructions.cross, instructions.customer = before.cross, before.customer
        return terms_of(instructions, self.member)

    def _trade_now(self, token: bytes) -> None:
        order = self.live_order(token, "Trade Now")
        if order is not None:
            wire.write_trade_now_reply(self.stream.message(wire.TRADE_NOW_REPLY_SIZE), self.system.now, token)
            entry.trade_now(order)

    def system_event(self, event: i64) -> None:
        wire.write_system_event(self.stream.message(wire.SYSTEM_EVENT_SIZE), self.system.now, event)

    def rejected(self, token: bytes, reason: Reject) -> None:
        out = self.stream.message(wire.REJECTED_SIZE)
        wire.write_rejected(out, self.system.now, token, codes.OUCH_REJECTS[reason])

    def send_accepted(self, order: Order, price: i64) -> None:
        instructions = instructions_of(order)
        wire.write_accepted(
            self.stream.message(wire.ACCEPTED_SIZE),
            self.system.now,
            order.token,
            codes.SIDES[order.side],
            order.open_shares,
            order.book.stock.padded,
            entered_price(order, price, MARKET_BUY),
            instructions.time_in_force,
            order.terms.firm,
            accepted_display(order, instructions.display),
            order.reference,
            instructions.capacity,
            instructions.iso,
            instructions.minimum,
            instructions.cross,
            codes.DEAD if order.dead else codes.LIVE,
            SPACE,
        )

    def send_replaced(self, order: Order, previous: Order, price: i64) -> None:
        instructions = instructions_of(order)
        wire.write_replaced(
            self.stream.message(wire.REPLACED_SIZE),
            self.system.now,
            order.token,
            codes.SIDES[order.side],
            order.open_shares,
            order.book.stock.padded,
            entered_price(order, price, MARKET_BUY),
            instructions.time_in_force,
            order.terms.firm,
            accepted_display(order, instructions.display),
            order.reference,
            instructions.capacity,
            instructions.iso,
            instructions.minimum,
            instructions.cross,
            codes.DEAD if order.dead else codes.LIVE,
            previous.token,
            SPACE,
        )

    def send_modified(self, order: Order) -> None:
        out = self.stream.message(wire.MODIFIED_SIZE)
        wire.write_modified(out, self.system.now, order.token, codes.SIDES[order.side], order.open_shares)

    def send_executed(self, order: Order, fill: Fill) -> None:
        out = self.stream.message(wire.EXECUTED_SIZE)
        liquidity = codes.LIQUIDITY[fill.liquidity]
        wire.write_executed(out, self.system.now, fill.token, fill.shares, fill.price, liquidity, fill.match)

    def send_canceled(self, order: Order, shares: i64, reason: Cancel) -> None:
        if not order.dead:  # The Accepted already reported the order as dead.
            out = self.stream.message(wire.CANCELED_SIZE)
            wire.write_canceled(out, self.system.now, order.token, shares, codes.CANCELS[reason])

    def send_self_matched(
        self, order: Order, shares: i64, prevented: i64, price: i64, liquidity: Liquidity
    ) -> None:
        out = self.stream.message(wire.AIQ_CANCELED_SIZE)
        flag = codes.LIQUIDITY[liquidity]
        wire.write_aiq_canceled(
            out, self.system.now, order.token, shares, codes.SELF_MATCH, prevented, price, flag
        )

    def cancel_pending(self, order: Order) -> None:
        wire.write_cancel_pending(self.stream.message(wire.CANCEL_PENDING_SIZE), self.system.now, order.token)

    def cancel_rejected(self, order: Order) -> None:
        wire.write_cancel_reject(self.stream.message(wire.CANCEL_REJECT_SIZE), self.system.now, order.token)

    def send_repriced(self, order: Order, reference: i64) -> None:
        out = self.stream.message(wire.PRIORITY_UPDATE_SIZE)
        display = YES if order.display_price else NO
        wire.write_priority_update(out, self.system.now, order.token, order.ranked_price, display, reference)

    def send_broken(self, fill: Fill, reason: Break) -> None:
        out = self.stream.message(wire.BROKEN_TRADE_SIZE)
        wire.write_broken_trade(out, self.system.now, fill.token, fill.match, codes.BREAKS[reason])


def _instructions(price: i64, time_in_force: i64, display: i64, iso: i64, minimum: i64) -> OrderInstructions:
    """The instructions that Enter and Replace share."""
    instructions = OrderInstructions(False)
    instructions.at_market = price == MARKET_BUY
    instructions.time_in_force = min(time_in_force, SYSTEM_HOURS)
    instructions.display, instructions.iso, instructions.minimum = display, iso, minimum
    if chr(display) not in OUCH_DISPLAYS:
        instructions.refusal = unknown(
            Reject.DISPLAY, "display on OUCH", chr(display), OUCH_DISPLAYS, UNBUILT_DISPLAYS
        )
    return instructions
