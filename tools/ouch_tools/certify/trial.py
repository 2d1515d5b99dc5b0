"""The steps that checks are made of: instruct the client, move the market, and wait for the wire."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import takewhile
from time import monotonic
from typing import NamedTuple

from ouch_protocol.describe import dollars, escape
from ouch_protocol.terms import ONE_CENT, ONE_DOLLAR
from ouch_tools.certify.messages import Kind, Message, Sender
from ouch_tools.certify.proxy import MESSAGES_MAX, Connection, Proxy
from ouch_tools.control import Control, Refused, api_path
from ouch_tools.launch import LOOPBACK

PREVIOUS_CLOSE = 10 * ONE_DOLLAR
# Each order is a cent above the last, so its price identifies it and the newest buy is the best bid.
# Sells are a dollar higher, and never meet the buys.
FIRST_PRICE = PREVIOUS_CLOSE - 50 * ONE_CENT
POLL_SECONDS = 0.1


class Failure(Exception):
    """What the client did wrong, and what it should do."""


class Instruction(NamedTuple):
    line: str  # For a program.
    sentence: str  # For a person.


@dataclass(frozen=True)
class Timing:
    patience: float  # For the client to follow an instruction.
    pause: float  # For the client to take in what it was sent, before the next instruction.
    silence: float | None = None  # For the client to give up on a dead link. None goes by the protocol.


@dataclass(frozen=True)
class Market:
    control: Control
    account: str
    other_account: str
    symbol: str


class Trial:
    """One client's run through the checks. A step raises Failure when the wire shows a fault."""

    def __init__(
        self,
        proxy: Proxy,
        market: Market,
        timing: Timing,
        tell: Callable[[Instruction], None],
        has_exited: Callable[[], bool] = lambda: False,
    ) -> None:
        self.proxy = proxy
        self.market = market
        self.timing = timing
        self.has_exited = has_exited
        self._tell = tell
        self._price = FIRST_PRICE
        self._start = 0  # Where this check begins on the wire.
        self._asked: set[Message] = set()  # The orders that answered an instruction.

    # The wire.

    def end_check(self) -> None:
        self._start = self.now
        if (connection := self.proxy.connection) is not None:
            connection.to_server.release()
            connection.to_client.release()

    @property
    def messages(self) -> list[Message]:
        """Those of this check."""
        return self.proxy.wire[self._start :]

    @property
    def now(self) -> int:
        """A place on the wire, to wait from."""
        return len(self.proxy.wire)

    @property
    def logged_in(self) -> bool:
        return self.proxy.connection is not None and self.proxy.connection.logged_in

    @property
    def connection(self) -> Connection:
        assert self.proxy.connection is not None
        return self.proxy.connection

    @property
    def login(self) -> Message:
        assert self.connection.login is not None
        return self.connection.login

    async def wait(
        self,
        since: int,
        wanted: Callable[[Message], bool],
        missing: str,
        seconds: float | None = None,
        harmless: Callable[[Message], bool] = lambda _: False,
    ) -> Message:
        """The first such message. A malformed message or a closed connection before it is a failure."""
        seconds = self.timing.patience if seconds is None else seconds
        deadline = monotonic() + seconds
        while True:
            for message in self.proxy.wire[since:]:
                if wanted(message):
                    return message
                if not harmless(message):
                    _refuse_trouble(message)
            since = self.now
            if self.proxy.error:
                raise self.proxy.error
            if self.proxy.flooded:
                raise Failure(f"The client caused over {MESSAGES_MAX:,} messages. Is it in a loop?")
            if self.has_exited():
                raise Failure("The client's process has exited.")
            if monotonic() > deadline:
                raise Failure(f"After {seconds:g} s, {missing}")
            self.proxy.changed.clear()
            with suppress(TimeoutError):
                await asyncio.wait_for(self.proxy.changed.wait(), POLL_SECONDS)

    async def wait_for(
        self, since: int, sender: Sender, kind: Kind, missing: str, seconds: float | None = None
    ) -> Message:
        return await self.wait(
            since, lambda each: (each.sender, each.kind) == (sender, kind), missing, seconds
        )

    async def reply(self, since: int, order: Message, *kinds: Kind) -> Message:
        return await self.wait(
            since,
            lambda each: each.sender == "server" and each.kind in kinds and each.token == order.token,
            f"the server has not answered for order {escape(order.token)}.",
        )

    # What the client is asked to do.

    async def instruct(self, line: str, sentence: str) -> int:
        """Returns the place on the wire from which to look for the client's answer."""
        await self.expect_nothing_more()
        self._tell(Instruction(line, sentence))
        return self.now

    async def log_in(self) -> None:
        """Returns once the client is logged in, whether it was, does so by itself, or needs telling."""
        if self.logged_in:
            return
        since, port = self.now, self.proxy.port
        await asyncio.sleep(self.timing.pause)
        if self.proxy.connection is None or self.proxy.connection.closed:
            sentence = f"Log in to {LOOPBACK}:{port} as {self.market.account}, or let your client do so."
            self._tell(Instruction(f"connect {LOOPBACK} {port}", sentence))
        # QuickFIX, for one, may open and drop a connection before the one that it logs in on.
        await self.wait(
            since,
            lambda each: each.kind is Kind.LOGGED_IN,
            "the client has not logged in.",
            harmless=lambda each: (each.sender, each.kind) == ("client", Kind.HUNG_UP),
        )

    async def ask_to_buy(self, shares: int) -> Message:
        """Returns the order as soon as the client has sent it."""
        price, symbol = self._next_price(), self.market.symbol
        since = await self.instruct(
            f"buy {shares} {symbol} {dollars(price)[1:]}",
            f"Buy {shares} {symbol} at {dollars(price)}, as a limit order for the day.",
        )
        order = await self._next_order(since, True, price)
        if order.shares != shares:
            raise Failure(f"The order is for {order.shares} shares, and {shares} were asked for.")
        return order

    async def buy(self, shares: int) -> Message:
        """Returns the order once it is accepted."""
        since = self.now
        order = await self.ask_to_buy(shares)
        if (await self.reply(since, order, Kind.ACCEPTED, Kind.REJECTED)).kind is Kind.REJECTED:
            raise Failure("The server rejected the order. Its reason is in the messages.")
        return order

    async def ask_to_cancel(self) -> int:
        return await self.instruct("cancel", "Cancel that order, if your client shows any of it as open.")

    async def expect_filled(self, shares: int, lesson: str) -> None:
        """Have the client put its own count of the last buy's fills on the wire, as the size of a sell."""
        price, symbol = self._next_price() + ONE_DOLLAR, self.market.symbol
        since = await self.instruct(
            f"sell-filled {symbol} {dollars(price)[1:]}",
            f"Sell as many {symbol} as your client shows that order to have bought, at {dollars(price)}.",
        )
        order = await self._next_order(since, False, price)
        if order.shares != shares:
            raise Failure(f"The client counts {order.shares} shares bought, and it bought {shares}. {lesson}")
        await self.reply(since, order, Kind.ACCEPTED, Kind.REJECTED)

    async def expect_closed(self, order: Message, lesson: str) -> None:
        """The client must not cancel this order. Its next order shows that it has had its chance."""
        since = await self.ask_to_cancel()
        await self.buy(100)
        if any(each.kind is Kind.CANCEL and each.token == order.token for each in self.proxy.wire[since:]):
            raise Failure(f"The client cancelled order {escape(order.token)}, which was not open. {lesson}")

    async def expect_nothing_more(self) -> None:
        """Give the client time to take in what it was sent. It must send no order unasked."""
        await asyncio.sleep(self.timing.pause)
        for message in self.messages:
            if message.kind is Kind.MALFORMED:
                _refuse_trouble(message)
            if self._is_new_order(message) and message not in self._asked:
                self._refuse_repeat(message)
                raise Failure(f"The client sent order {escape(message.token)}, which was not asked for.")

    def _next_price(self) -> int:
        self._price += ONE_CENT
        return self._price

    async def _next_order(self, since: int, buys: bool, price: int) -> Message:
        order = await self.wait(since, self._is_new_order, "the client has not sent the order.")
        self._asked.add(order)
        self._refuse_repeat(order)
        if (order.buys, order.symbol, order.price) != (buys, self.market.symbol, price):
            sent, asked = (
                _in_words(order.buys, order.symbol, order.price),
                _in_words(buys, self.market.symbol, price),
            )
            raise Failure(f"The order is {sent}, and {asked} was asked for.")
        return order

    def _is_new_order(self, message: Message) -> bool:
        return self.proxy.orders.get((message.token, message.terms)) is message

    def _refuse_repeat(self, order: Message) -> None:
        token = escape(order.token)
        for earlier in takewhile(lambda each: each is not order, self.proxy.orders.values()):
            if earlier.token == order.token:
                raise Failure(
                    f"The client used token {token} for a second order. A token is good once a day, "
                    "across connections."
                )
            if earlier.terms == order.terms:
                raise Failure(
                    f"The client sent order {escape(earlier.token)} again as {token}, unasked. Under a new "
                    "token it is a second order. Only the same token makes a resend safe."
                )
            if self.proxy.protocol == "ouch50" and _is_behind(order.token, earlier.token):
                raise Failure(f"UserRefNum {token} came after {earlier.token}. It must rise through the day.")

    # What the market does.

    def call(self, method: str, *path: str, **body: object) -> None:
        try:
            self.market.control.call(method, api_path(*path), body)
        except Refused as error:
            raise Failure(
                f"The market could not play its part. Is the order a plain one, for the day, that the client "
                f"left alone? {error}"
            ) from None

    def call_for_account(self, method: str, action: str, **body: object) -> None:
        self.call(method, "accounts", self.market.account, action, protocol=self.proxy.protocol, **body)

    async def fill(self, order: Message, *sizes: int) -> list[Message]:
        """Returns the server's reports, once the proxy has them."""
        reports = []
        for shares in sizes:
            since = self.now
            self.call_for_account("POST", "fill", token=order.token, shares=shares)
            reports.append(await self.reply(since, order, Kind.EXECUTED))
        return reports


def _refuse_trouble(message: Message) -> None:
    match message.kind, message.sender:
        case Kind.MALFORMED, "client":
            raise Failure(f"The client sent {message.text}.")
        case Kind.MALFORMED, "server":
            raise Failure(f"The server could not take a message: {message.text}.")
        case Kind.LOGIN_REJECTED, _:
            raise Failure("The server rejected the login. Check the account, the password and the session.")
        case Kind.HUNG_UP, "client":
            raise Failure("The client hung up. Could it not read the last message?")
        case Kind.HUNG_UP, "server":
            raise Failure("The server hung up on the client.")


def _in_words(buys: bool, symbol: str, price: int) -> str:
    return f"a {'buy' if buys else 'sell'} of {escape(symbol)} at {dollars(price)}"


def _is_behind(token: str, earlier: str) -> bool:
    """Whether an OUCH 5.0 number is lower than an earlier one on its channel."""
    (channel, _, number), (earlier_channel, _, earlier_number) = (
        token.rpartition(":"),
        earlier.rpartition(":"),
    )
    return channel == earlier_channel and int(number) < int(earlier_number)
