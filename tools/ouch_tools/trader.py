"""One account's orders, for tests that are not async."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from ouch_protocol.layout import Message
from ouch_tools.errors import ToolError
from ouch_tools.send.order import Instructions, cancel_message, order_message
from ouch_tools.session import Login
from ouch_tools.summary import reply_line


class Position(NamedTuple):
    """Cash and profit are before fees. Shares held are valued at the last sale."""

    symbol: str
    shares: int = 0
    cash: Decimal = Decimal(0)
    fees: Decimal = Decimal(0)
    realized: Decimal = Decimal(0)
    unrealized: Decimal = Decimal(0)


class Trader:
    """An order goes by OUCH 4.2, or by RASH if only RASH can carry it. Each call returns once the market
    has dealt with it, child orders included. Tokens are the account's initial and a number: A1, A2...
    """

    def __init__(
        self,
        account: str,
        log_in: Callable[[str, str], Login],
        settle: Callable[[], None],
        position: Callable[[str, str], Position],
    ) -> None:
        self.account = account
        self._log_in = log_in
        self._settle = settle
        self._position = position
        self._sessions: dict[str, Login] = {}
        self._protocols: dict[str, str] = {}  # By token.

    def buy(self, shares: int, symbol: str, price: str | Decimal | None = None, **options: Any) -> str:
        """Returns the token. No price is the market. The options are those of `ouch-tools send`."""
        return self.order("buy", shares, symbol, price, **options)

    def sell(self, shares: int, symbol: str, price: str | Decimal | None = None, **options: Any) -> str:
        return self.order("sell", shares, symbol, price, **options)

    def order(
        self,
        side: str,
        shares: int,
        symbol: str,
        price: str | Decimal | None = None,
        *,
        token: str | None = None,
        protocol: str | None = None,
        **options: Any,
    ) -> str:
        """The side is buy, sell, short or short-exempt."""
        token = token or f"{self.account[0]}{len(self._protocols) + 1}"
        terms = [str(shares), symbol, "market" if price is None else str(price)]
        self.enter(side, terms, token, Instructions(**options), protocol)
        return token

    def enter(
        self, side: str, terms: Sequence[str], token: str, asked: Instructions, protocol: str | None
    ) -> None:
        """The same, from the words of a command line."""
        protocol, message = order_message(side, terms, token, asked, protocol)
        self._protocols[token] = protocol
        self.send(protocol, message)

    def cancel(self, token: str, shares: int = 0) -> None:
        """Cut an order to this size, counting what has filled."""
        if token not in self._protocols:
            raise ToolError(f"{self.account} has sent no order {token!r}. Give the token that buy returned.")
        self.send(*cancel_message([token, str(shares)], self._protocols[token]))

    def send(self, protocol: str, *messages: bytes | Message) -> None:
        """Any messages, as `ouch_protocol` builds them."""
        if protocol not in self._sessions:
            self._sessions[protocol] = self._log_in(protocol, self.account)
        self._sessions[protocol].send(*messages)
        self._settle()

    def position(self, symbol: str) -> Position:
        return self._position(self.account, symbol)

    def replies(self) -> list[Message]:
        """Every message since the last call of this or `told`, one protocol after another."""
        self._settle()
        return [reply for session in self._sessions.values() for reply in session.receive()]

    def told(self) -> list[str]:
        """The same, as lines such as "A1 executed 100 at 10.02 R"."""
        return [reply_line(reply) for reply in self.replies()]
