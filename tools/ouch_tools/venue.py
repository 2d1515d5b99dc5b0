"""A market as a test or a script sees it: the control API as methods, and blocking clients."""

import datetime
from abc import ABC, abstractmethod
from collections.abc import Mapping
from decimal import Decimal
from typing import Any, Literal, NamedTuple, Self, TypeVar

import msgspec

from ouch_tools.control import Control, api_path
from ouch_tools.launch import LOOPBACK, port_of
from ouch_tools.session import Login, Session
from ouch_tools.trader import Position, Trader

PAGE_MAX = 10_000

Dollars = str | Decimal
Condition = Literal["well", "silent", "disconnected", "rejecting"]
Record = TypeVar("Record", "Level", "Route", "Fill", "Position")


class Level(NamedTuple):
    price: Decimal
    shares: int
    hidden_shares: int = 0


class Book(NamedTuple):
    """Best first."""

    bids: list[Level]
    asks: list[Level]


class Route(NamedTuple):
    """A child order."""

    number: int
    account: str
    token: str
    venue: str
    shares: int
    price: Decimal
    iso: bool
    filled_shares: int
    reason: str


class Fill(NamedTuple):
    """One side of a trade. The fee is in dollars for all its shares, and a rebate is negative."""

    number: int
    account: str
    token: str
    symbol: str
    venue: str
    shares: int
    price: Decimal
    liquidity: str
    match: int
    fee: Decimal


class Nbbo(NamedTuple):
    """A side with no quote has no price, and 0 shares."""

    bid: Decimal | None
    bid_shares: int
    ask: Decimal | None
    ask_shares: int


class Market(ABC):
    """What a running server and a simulation have in common. Each supplies `call` and `session`.

    A call that the market refuses raises `ouch_tools.control.Refused`, in the server's words.
    """

    def __init__(self) -> None:
        self._traders: dict[str, Trader] = {}

    @abstractmethod
    def call(self, method: str, path: str, body: object = None) -> Any:
        """Any call of the control API."""

    @abstractmethod
    def session(self, protocol: str, account: str = "ALICE") -> Login:
        """A new login, such as `session("itch")`, that hears what is said from now on."""

    @abstractmethod
    def close(self) -> None: ...

    def trader(self, account: str = "ALICE") -> Trader:
        account = account.upper()
        if account not in self._traders:
            self._traders[account] = Trader(account, self.session, self.settle, self.position)
        return self._traders[account]

    def settle(self) -> None:
        """Wait until the child orders of every order that the server has read are answered."""
        self.call("POST", "/api/settle")

    # The market.

    def now(self) -> datetime.datetime:
        """Market time, Eastern."""
        clock = self.call("GET", "/api/clock")
        return datetime.datetime.fromisoformat(f"{clock['date']} {clock['time']}")

    def move_clock(self, time: str | datetime.time, date: str | datetime.date | None = None) -> None:
        """Forward only, as in `move_clock("15:58:00")`. Everything due on the way happens."""
        self.call("POST", "/api/clock", {"time": str(time), "date": date and str(date)})

    def quote(
        self,
        venue: str,
        symbol: str,
        bid: tuple[int, Dollars] | None = None,
        ask: tuple[int, Dollars] | None = None,
    ) -> None:
        """Replace the last such quote on that venue's book. Each side is (shares, "price")."""
        body: dict[str, object] = {}
        for name, side in (("bid", bid), ("ask", ask)):
            if side is not None:
                body |= {f"{name}_shares": side[0], name: str(side[1])}
        self.call("PUT", api_path("venues", venue, "quotes", symbol), body)

    def halt(self, symbol: str) -> None:
        self.call("POST", api_path("symbols", symbol, "halt"))

    def resume(self, symbol: str) -> None:
        self.call("POST", api_path("symbols", symbol, "resume"))

    def retail_membership(self, account: str, step: str | None = None) -> str:
        """The account's status under Rule 4780, after a step such as "apply" or "approve" if one is given."""
        path = api_path("accounts", account, "retail-membership", *([step] if step else []))
        return str(self.call("POST" if step else "GET", path)["status"])

    # Fault injection.

    def set_venue(self, venue: str, condition: Condition) -> None:
        self.call("PUT", api_path("venues", venue), {"condition": condition})

    def drop(self, account: str) -> None:
        """Cut the account's connections, as a network fault would."""
        self.call("POST", api_path("sessions", account, "drop"))

    def reject_next(self, account: str, count: int = 1, protocol: str | None = None) -> None:
        """Reject the account's next orders, on any protocol unless one is named."""
        self.call("PUT", api_path("accounts", account, "rejects"), {"protocol": protocol, "count": count})

    def fill(self, account: str, token: str, shares: int | None = None) -> None:
        """Fill a resting order out of turn, whole unless told otherwise."""
        self.call("POST", api_path("accounts", account, "fill"), {"token": token, "shares": shares})

    def break_trade(self, match: int) -> None:
        self.call("POST", api_path("trades", str(match), "break"))

    # What happened.

    def book(self, symbol: str, venue: str = "") -> Book:
        sides = self.call("GET", api_path("books", symbol, venue=venue))
        return Book(_records(Level, sides["bids"]), _records(Level, sides["asks"]))

    def nbbo(self, symbol: str) -> Nbbo:
        """The national best bid and offer, each with the shares of every protected quote at that price."""
        stock = self.call("GET", api_path("symbols", symbol, depth=1, trades=1))
        fields = []
        for side in ("bid", "ask"):
            price = stock[f"national_{side}"]
            best = [quote for quote in stock["quotes"] if quote["protected"] and quote[side] == price]
            fields += [price, sum(quote[f"{side}_shares"] for quote in best if price)]
        return msgspec.convert(fields, Nbbo)

    def routes(self, after: int = 0) -> list[Route]:
        """Child orders numbered above `after`, in the order sent."""
        return _records(Route, self._rows("routes", after))

    def fills(self, after: int = 0, account: str | None = None) -> list[Fill]:
        """Today's fills numbered above `after`, here or away: everyone's, or one account's."""
        return _records(Fill, self._rows("fills", after, account=account or ""))

    def positions(self, account: str) -> list[Position]:
        """One for each stock that the account has traded."""
        return _records(Position, self.call("GET", api_path("accounts", account, "positions"))["positions"])

    def position(self, account: str, symbol: str) -> Position:
        for position in self.positions(account):
            if position.symbol == symbol.upper():
                return position
        self.call("GET", api_path("books", symbol, depth=1))  # A misspelt symbol is refused, and not flat.
        return Position(symbol.upper())

    def _rows(self, name: str, after: int, **query: str) -> list[dict[str, Any]]:
        rows: list[dict[str, Any]] = []
        while True:
            page = self.call("GET", api_path(name, after=after, limit=PAGE_MAX, **query))[name]
            rows += page
            if len(page) < PAGE_MAX:
                return rows
            after = page[-1]["number"]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class OuchVenue(Market):
    """A running server, reached through its ports."""

    def __init__(
        self, ports: Mapping[str, int], passwords: Mapping[str, str], host: str = LOOPBACK, token: str = ""
    ) -> None:
        super().__init__()
        self.host = host
        self.ports = dict(ports)
        self._passwords = passwords
        self._control = Control(port_of(ports, "http"), host, token)
        self._sessions: list[Session] = []

    def call(self, method: str, path: str, body: object = None) -> Any:
        return self._control.call(method, path, body)

    def session(self, protocol: str, account: str = "ALICE", sequence: int = 0) -> Session:
        password = self._passwords.get(account.upper(), account.lower())
        address = self.host, port_of(self.ports, protocol)
        self._sessions.append(Session(protocol, address, account, password, sequence))
        return self._sessions[-1]

    def close(self) -> None:
        for session in self._sessions:
            session.close()
        self._control.close()


def _records(kind: type[Record], rows: list[dict[str, Any]]) -> list[Record]:
    return [msgspec.convert([row[name] for name in kind._fields], kind) for row in rows]
