"""OUCH 5.0's outbound messages about orders."""

from typing import Final, cast

from mypy_extensions import i64

from ouch_protocol.hot import ouch50 as wire
from ouch_protocol.hot.fields import NO, YES
from ouch_protocol.terms import MARKET_BUY
from ouch_server.core.model.member import Member
from ouch_server.core.model.order import Fill, Order
from ouch_server.core.model.order_terms import SelfMatch
from ouch_server.core.model.reasons import Break, Cancel, Liquidity, Reject
from ouch_server.gateway import codes
from ouch_server.gateway.context import GatewayContext
from ouch_server.gateway.ouch50_instructions import Options, Ouch50Instructions
from ouch_server.gateway.ouch50_numbers import name_of, number_of, tag_of
from ouch_server.gateway.port import Port, accepted_display, entered_price
from ouch_server.journal.stream import Stream

# 5.0 has no reason for what a cross leaves unfilled, nor for an away venue's refusal.
CANCELS: Final = codes.WireCodes(Cancel, {**codes.CANCELS.words, Cancel.CROSS: "I", Cancel.AWAY_VENUE: "Z"})
STRATEGIES: Final = codes.WireCodes(
    SelfMatch,
    {
        SelfMatch.ALLOW: "N",
        SelfMatch.DECREMENT: "D",
        SelfMatch.CANCEL_OLDEST: "O",
        SelfMatch.CANCEL_NEWEST: "W",
    },
)
OTHER: Final = 15
REJECTS: Final = {
    Reject.NO_QUOTE: 1,
    Reject.CLOSED: 2,
    Reject.DESTINATION_CLOSED: 2,
    Reject.DISPLAY: 3,
    Reject.RESERVE: 4,
    Reject.PEG: 5,
    Reject.HALTED: 7,
    Reject.ISO: 8,
    Reject.SIDE: 9,
    Reject.FIRM: 12,
    Reject.BLOCKED: 12,
    Reject.MINIMUM_QUANTITY: 13,
    Reject.PEG_NOT_ALLOWED: 17,
    Reject.CROSSED_MARKET: 18,
    Reject.SHARES: 19,
    Reject.TOO_MANY_SHARES: 19,
    Reject.CROSS: 20,
    Reject.NOT_CANCELLABLE: 21,
    Reject.ROUTING_NOT_ALLOWED: 22,
    Reject.ROUTING_INSTRUCTIONS: 22,
    Reject.SYMBOL: 23,
    Reject.RETAIL: 26,
    Reject.MIDPOINT_PRICE: 27,
    Reject.DESTINATION: 28,
    Reject.PRICE: 29,
    Reject.EXPOSURE_LIMIT: 32,
    Reject.PRICE_LIMIT: 38,
    Reject.MESSAGE_RATE: 41,
    Reject.VALUE_LIMIT: 48,
    Reject.SHARE_LIMIT: 49,
    Reject.SELF_MATCH: 64,
}


class Ouch50Replies(Port):
    def __init__(self, member: Member, context: GatewayContext, stream: Stream) -> None:
        super().__init__(member, context, stream)
        # Fields of the request being acted on, which its replies repeat.
        self.cl_ord_id = b""
        self.modify_tags = b""

    def system_event(self, event: i64) -> None:
        wire.write_system_event(self.stream.message(wire.SYSTEM_EVENT_SIZE), self.system.now, event)

    def rejected(self, token: bytes, reason: Reject) -> None:
        name = name_of(token)
        tag, code = tag_of(name), REJECTS.get(reason, OTHER)
        out = self.stream.message(with_optional(wire.REJECTED_SIZE, tag))
        wire.write_rejected(out, self.system.now, number_of(name), code, self.cl_ord_id, tag)

    def send_accepted(self, order: Order, price: i64) -> None:
        instructions = instructions_of(order)
        wire.write_accepted(
            self.stream.message(wire.ACCEPTED_SIZE + len(instructions.on_accepted)),
            self.system.now,
            number_of(name_of(order.token)),
            codes.SIDES[order.side],
            order.open_shares,
            order.book.stock.padded,
            entered_price(order, price, MARKET_BUY),
            instructions.letters[0],
            accepted_display(order, instructions.letters[1]),
            order.reference,
            instructions.capacity,
            instructions.iso,
            instructions.cross,
            codes.DEAD if order.dead else codes.LIVE,
            cast(bytes, order.label),
            instructions.on_accepted,
        )

    def send_replaced(self, order: Order, previous: Order, price: i64) -> None:
        instructions = instructions_of(order)
        wire.write_replaced(
            self.stream.message(wire.REPLACED_SIZE + len(instructions.on_replaced)),
            self.system.now,
            number_of(name_of(previous.token)),
            number_of(name_of(order.token)),
            codes.SIDES[order.side],
            order.open_shares,
            order.book.stock.padded,
            entered_price(order, price, MARKET_BUY),
            instructions.letters[0],
            accepted_display(order, instructions.letters[1]),
            order.reference,
            instructions.capacity,
            instructions.iso,
            instructions.cross,
            codes.DEAD if order.dead else codes.LIVE,
            cast(bytes, order.label),
            instructions.on_replaced,
        )

    def send_modified(self, order: Order) -> None:
        number, tags = number_of(name_of(order.token)), self.modify_tags
        out = self.stream.message(with_optional(wire.MODIFIED_SIZE, tags))
        wire.write_modified(out, self.system.now, number, codes.SIDES[order.side], order.leaves(), tags)

    def send_executed(self, order: Order, fill: Fill) -> None:
        name = name_of(fill.token)
        tag, flag = tag_of(name), codes.LIQUIDITY[fill.liquidity]
        out = self.stream.message(wire.EXECUTED_SIZE + len(tag))
        wire.write_executed(
            out, self.system.now, number_of(name), fill.shares, fill.price, flag, fill.match, tag
        )

    def send_canceled(self, order: Order, shares: i64, reason: Cancel) -> None:
        if not order.dead:  # The Accepted already reported the order as dead.
            self._canceled(order, shares, CANCELS[reason])

    def send_self_matched(
        self, order: Order, shares: i64, prevented: i64, price: i64, liquidity: Liquidity
    ) -> None:
        if instructions_of(order).letter("aiq_strategy", "*") == "Y":  # Strategy Y asks for a plain Canceled.
            self._canceled(order, shares, codes.SELF_MATCH)
            return
        name = name_of(order.token)
        wire.write_aiq_canceled(
            self.stream.message(with_optional(wire.AIQ_CANCELED_SIZE, tag_of(name))),
            self.system.now,
            number_of(name),
            shares,
            codes.SELF_MATCH,
            prevented,
            price,
            codes.LIQUIDITY[liquidity],
            STRATEGIES[order.terms.self_match],
            tag_of(name),
        )

    def cancel_pending(self, order: Order) -> None:
        name = name_of(order.token)
        out = self.stream.message(with_optional(wire.CANCEL_PENDING_SIZE, tag_of(name)))
        wire.write_cancel_pending(out, self.system.now, number_of(name), tag_of(name))

    def cancel_rejected(self, order: Order) -> None:
        name = name_of(order.token)
        out = self.stream.message(with_optional(wire.CANCEL_REJECT_SIZE, tag_of(name)))
        wire.write_cancel_reject(out, self.system.now, number_of(name), tag_of(name))

    def send_repriced(self, order: Order, reference: i64) -> None:
        if not order.terms.managed:
            name, display = name_of(order.token), YES if order.display_price else NO
            out = self.stream.message(with_optional(wire.PRIORITY_UPDATE_SIZE, tag_of(name)))
            wire.write_priority_update(
                out, self.system.now, number_of(name), order.ranked_price, display, reference, tag_of(name)
            )
        elif order.display_price:
            self._restate(
                order, "P", {"secondary_ord_ref_num": reference, "display_price": order.display_price}
            )

    def refilled(self, order: Order, reference: i64, shares: i64) -> None:
        shown: Options = {"display_quantity": shares, "display_price": order.display_price}
        self._restate(order, "R", {"secondary_ord_ref_num": reference, **shown})

    def send_broken(self, fill: Fill, reason: Break) -> None:
        name, label = name_of(fill.token), cast(bytes, fill.label)
        out = self.stream.message(with_optional(wire.BROKEN_TRADE_SIZE, tag_of(name)))
        wire.write_broken_trade(
            out, self.system.now, number_of(name), fill.match, codes.BREAKS[reason], label, tag_of(name)
        )

    def _canceled(self, order: Order, shares: i64, reason: i64) -> None:
        name = name_of(order.token)
        tag = tag_of(name)
        out = self.stream.message(with_optional(wire.CANCELED_SIZE, tag))
        wire.write_canceled(out, self.system.now, number_of(name), shares, reason, tag)

    def _restate(self, order: Order, reason: str, options: Options) -> None:
        name = name_of(order.token)
        tags = wire.build_options(options) + tag_of(name)
        out = self.stream.message(wire.RESTATED_SIZE + len(tags))
        wire.write_restated(out, self.system.now, number_of(name), ord(reason), tags)


def instructions_of(order: Order) -> Ouch50Instructions:
    instructions = order.terms.instructions
    assert isinstance(instructions, Ouch50Instructions)
    return instructions


def with_optional(size: i64, appendage: bytes) -> i64:
    """A message's size, where an empty appendage is left out along with its length."""
    return size + 2 + len(appendage) if len(appendage) else size
