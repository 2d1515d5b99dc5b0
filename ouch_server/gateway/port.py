"""One account's end of one entry protocol: its tokens, its orders and its sequenced stream."""

from typing import Final

from mypy_extensions import i64

from ouch_protocol import soup
from ouch_protocol.errors import WireError
from ouch_protocol.terms import MARKET_BUY, SECOND
from ouch_server.core.model.member import Member
from ouch_server.core.model.order import Fill, Order
from ouch_server.core.model.order_terms import Terms
from ouch_server.core.model.owner import Owner
from ouch_server.core.model.reasons import Break, Cancel, Liquidity, Refusal, Reject
from ouch_server.core.trading import entry
from ouch_server.gateway.codes import CANCELS, HIDDEN_TO_COMPLY, SELF_MATCH, SIDE_OF
from ouch_server.gateway.context import Diagnostic, GatewayContext, symbol_text
from ouch_server.gateway.instructions import OrderInstructions, no_side
from ouch_server.gateway.terms_cache import TermsCache
from ouch_server.gateway.tokens import UsedTokens
from ouch_server.journal.frames import MESSAGES
from ouch_server.journal.stream import Stream

SYSTEM_EVENT: Final = 83  # S
START_OF_DAY: Final = 83  # S
END_OF_DAY: Final = 69  # E
READ_ONLY: Final = "this account is a drop copy, and enters no orders"


class Port(Owner):
    """A protocol supplies `receive`, `rejected`, `system_event` and the `send_` methods.

    Each event goes to the client through its `send_` method, and then to the account's listeners.
    """

    def __init__(self, member: Member, context: GatewayContext, stream: Stream) -> None:
        super().__init__(member)
        self.context = context
        self.system = context.system
        self.stream = stream
        stream.missed = None  # Recovery may have tried the stream with another snapshot's port.
        self.frame_kind: i64 = MESSAGES  # How its input is journaled.
        self.listeners = context.listeners_of(member.name)
        self.read_only = False  # The account is a drop copy.
        self.disabled_firms: dict[bytes, None] = {}
        self.tokens = UsedTokens()
        self.terms_cache = TermsCache()
        self.allowance: i64 = 0  # Orders that the port may still take before its rate is checked again.
        self.allowed_at: i64 = -SECOND
        self.change = b""  # The replace or modify being acted on, if its order can have shares away.
        self.rejects_due: i64 = 0  # Orders still to be rejected by fault injection, on this protocol.

    def receive(self, data: bytes, at: i64, size: i64) -> None:
        """Act on one message. Raises WireError, before any effect, if it is malformed."""
        raise NotImplementedError

    def rejected(self, token: bytes, reason: Reject) -> None:
        raise NotImplementedError

    def system_event(self, event: i64) -> None:
        raise NotImplementedError

    def start_day(self) -> None:
        self.tokens = UsedTokens()
        for order in self.orders.oldest_first():
            self.tokens.use(order.token)
        self.disabled_firms.clear()

    def send_accepted(self, order: Order, price: i64) -> None:
        raise NotImplementedError

    def send_replaced(self, order: Order, previous: Order, price: i64) -> None:
        """A protocol that has no such request leaves this and the next as they are."""

    def send_modified(self, order: Order) -> None:
        """The order's marking or size changed at its client's request."""

    def send_repriced(self, order: Order, reference: i64) -> None:
        """Only OUCH tells its clients of this."""

    def send_executed(self, order: Order, fill: Fill) -> None:
        raise NotImplementedError

    def send_canceled(self, order: Order, shares: i64, reason: Cancel) -> None:
        raise NotImplementedError

    def send_self_matched(
        self, order: Order, shares: i64, prevented: i64, price: i64, liquidity: Liquidity
    ) -> None:
        raise NotImplementedError

    def send_broken(self, fill: Fill, reason: Break) -> None:
        raise NotImplementedError

    # What the core reports.

    def accepted(self, order: Order, price: i64) -> None:
        self.send_accepted(order, price)
        for listener in self.listeners:
            listener.accepted(self.stream.label, order)

    def replaced(self, order: Order, previous: Order, price: i64) -> None:
        self.send_replaced(order, previous, price)
        for listener in self.listeners:
            listener.replaced(self.stream.label, order, previous)

    def modified(self, order: Order) -> None:
        token = order.token
        self.send_modified(order)
        for listener in self.listeners:
            listener.modified(self.stream.label, order, token)

    def repriced(self, order: Order, reference: i64) -> None:
        self.send_repriced(order, reference)
        for listener in self.listeners:
            listener.repriced(self.stream.label, order)

    def executed(self, order: Order, fill: Fill) -> None:
        self.send_executed(order, fill)
        for listener in self.listeners:
            listener.executed(self.stream.label, order, fill)

    def canceled(self, order: Order, shares: i64, reason: Cancel) -> None:
        self.send_canceled(order, shares, reason)
        for listener in self.listeners:
            listener.canceled(self.stream.label, order, shares, CANCELS[reason])

    def self_matched(
        self, order: Order, shares: i64, prevented: i64, price: i64, liquidity: Liquidity
    ) -> None:
        self.send_self_matched(order, shares, prevented, price, liquidity)
        for listener in self.listeners:
            listener.canceled(self.stream.label, order, shares, SELF_MATCH)

    def broken(self, fill: Fill, reason: Break) -> None:
        self.send_broken(fill, reason)
        for listener in self.listeners:
            listener.broken(self.stream.label, fill, reason)

    # A day's stream cannot be read after midnight, so what an absent client missed opens the next day's.

    def outlasts_the_day(self, message: bytes) -> bool:
        """Whether a message is about an order, rather than the session."""
        return message[0] != SYSTEM_EVENT

    def missed_messages(self) -> list[bytes]:
        packets = soup.split(b"".join(self.stream.missed or []))[0]
        return [packet[1:] for packet in packets if self.outlasts_the_day(packet[1:])]

    def carry_over(self, is_absent: bool) -> None:
        messages = self.missed_messages() if is_absent else []
        self.stream.missed = [] if is_absent else None
        for message in messages:
            self.stream.message(len(message)).write(message)

    def has_overnight_orders(self) -> bool:
        order = self.orders.newest
        while order is not None and order.expires <= self.system.date:
            order = order.older
        return order is not None

    # What a client asks.

    def claim(self, token: bytes) -> bool:
        """Use up a token. A repeated one gets no reply, which is what makes resending harmless."""
        if self.tokens.use(token):
            return True
        self.diagnose(token, "Ignored: the token has been used today")
        return False

    def enter(
        self, token: bytes, label: object, symbol: i64, letter: i64, shares: i64, price: i64, terms: Terms
    ) -> None:
        book = self.context.books.get(symbol)
        side = SIDE_OF[letter]
        if book is None:
            refusal: Refusal | None = no_symbol(symbol_text(symbol))
        elif side is None:
            refusal = no_side(chr(letter))
        else:
            order = Order(book, self, token, terms, side, shares, price)
            order.label = label
            refusal = self.over_limit() or entry.enter(order)
        if refusal is not None:
            self.reject_order(token, symbol_text(symbol), letter, shares, refusal)

    def replace(self, previous: Order, token: bytes, shares: i64, price: i64, terms: Terms) -> Refusal | None:
        """Replace an order. `shares` counts the whole replace chain. A refusal changes nothing."""
        order = Order(previous.book, self, token, terms, previous.side, shares, price)
        order.label = previous.label
        return entry.replace(previous, order, self.change)

    def replace_or_cancel(self, previous: Order, token: bytes, shares: i64, price: i64, terms: Terms) -> bool:
        """Replace an order as OUCH does: an invalid replacement cancels it.

        True if the new token is used up.
        """
        refusal = self.over_rate()
        if refusal is None:
            refusal = self.replace(previous, token, shares, price, terms)
            if refusal is None:
                return True
            if refusal.reason is not Reject.NOT_CANCELLABLE:
                self.diagnose(previous.token, f"Cancelled, as its replacement is invalid: {refusal.text}")
                entry.cancel(previous, 0)
                return False
        self.reject(token, refusal)
        return True

    def cancel(self, token: bytes, size: i64) -> None:
        """Reduce an order to `size`.

        A cancel often loses a race with a fill, so an unknown token is ignored.
        """
        order = self.orders.get(token)
        if order is not None:
            entry.cancel(order, size)

    def modify(self, token: bytes, letter: i64, size: i64) -> None:
        order = self.live_order(token, "modify")
        side = SIDE_OF[letter]
        if order is not None:
            refusal = no_side(chr(letter)) if side is None else entry.modify(order, side, size, self.change)
            if refusal is not None:
                self.diagnose(token, f"Ignored a modify: {refusal.text}")

    def live_order(self, token: bytes, request: str) -> Order | None:
        order = self.orders.get(token)
        if order is None:
            self.diagnose(token, f"Ignored a {request}: no live order has this token")
        return order

    def cancel_all(self, reason: Cancel, why: str) -> None:
        entry.cancel_together(self.orders.oldest_first(), reason, why)

    # What the protocols share.

    def over_limit(self) -> Refusal | None:
        if self.read_only:
            return Refusal(Reject.OTHER, READ_ONLY)
        if self.rejects_due or self.member.rejects_due:
            if self.rejects_due:
                self.rejects_due -= 1
            else:
                self.member.rejects_due -= 1
            return Refusal(Reject.OTHER, "the control API asked for this reject")
        if len(self.orders) >= self.context.open_orders_max:
            return Refusal(
                Reject.OTHER, f"it has {len(self.orders)} open orders, which is limits.open_orders"
            )
        return self.over_rate()

    def over_rate(self) -> Refusal | None:
        if self.allowance == 0:
            context = self.context
            if context.deadlines.now < self.allowed_at + SECOND:
                text = (
                    f"over {context.orders_per_second} orders in a second, which is limits.orders_per_second"
                )
                return Refusal(Reject.MESSAGE_RATE, text)
            self.allowance, self.allowed_at = context.orders_per_second, context.deadlines.now
        self.allowance -= 1
        return None

    def disabled(self, terms: Terms) -> Refusal | None:
        if self.disabled_firms and terms.firm in self.disabled_firms:
            text = f"order entry is disabled for firm {quoted(terms.firm)}; send Enable Order Entry"
            return Refusal(Reject.BLOCKED, text)
        return None

    def reject_order(self, token: bytes, symbol: bytes, side: i64, shares: i64, refusal: Refusal) -> None:
        """Reject a new order, which the account's listeners hear of too."""
        self.reject(token, refusal)
        for listener in self.listeners:
            listener.rejected(self.stream.label, token, symbol, side, shares, refusal)

    def reject(self, token: bytes, refusal: Refusal) -> None:
        self.diagnose(token, f"Rejected: {refusal.text}")
        self.rejected(token, refusal.reason)

    def diagnose(self, token: bytes, text: str) -> None:
        self.context.diagnostics.append(Diagnostic(self.system.now, self.stream.label, token, text))


def instructions_of(order: Order) -> OrderInstructions:
    instructions = order.terms.instructions
    assert isinstance(instructions, OrderInstructions)
    return instructions


def entered_price(order: Order, price: i64, market: i64) -> i64:
    """The price for an Accepted. A market order's is `market`, as it was entered."""
    return market if order.at_market and (price == order.limit or price == MARKET_BUY) else price


def accepted_display(order: Order, entered: i64) -> i64:
    """The display code for an Accepted: Z if the order ranks at a price at which it may not be displayed."""
    slid = (
        order.display_price != 0 and order.display_price != order.ranked_price and not order.terms.immediate
    )
    return i64(HIDDEN_TO_COMPLY) if slid else entered


def quoted(text: bytes) -> str:
    """A client's bytes, made safe for a log."""
    return ascii(text.decode("latin-1").rstrip(" "))


def no_symbol(stock: bytes) -> Refusal:
    return Refusal(Reject.SYMBOL, f"there is no symbol {quoted(stock)}")


def unknown_type(protocol: str, letter: i64, known: str) -> WireError:
    return WireError(f"{chr(letter)!a} is no inbound {protocol} message type. The types are: {known}", "type")
