"""A running server as a test sees it: its ports, its control API as methods, and blocking clients."""

import datetime
from collections.abc import Mapping
from decimal import Decimal
from typing import Any, Literal, NamedTuple, Self, TypeVar

import msgspec

from ouch_tools.control import Control, api_path
from ouch_tools.launch import LOOPBACK, port_of
from ouch_tools.session import Session
from ouch_tools.trader import Trader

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


class Position(NamedTuple):
    """Cash and profit are before fees. Shares held are valued at the last sale."""

    symbol: str
    shares: int = 0
    cash: Decimal = Decimal(0)
    fees: Decimal = Decimal(0)
    realized: Decimal = Decimal(0)
    unrealized: Decimal = Decimal(0)


class OuchVenue:
    """A call that the server refuses raises `ouch_tools.control.Refused`, in the server's words."""

    def __init__(self, ports: Mapping[str, int], passwords: Mapping[str, str], host: str = LOOPBACK) -> None:
        self.host = host
        self.ports = dict(ports)
        self._passwords = passwords
        self._control = Control(port_of(ports, "http"), host)
        self._sessions: list[Session] = []
        self._traders: dict[str, Trader] = {}

    def call(self, method: str, path: str, body: object = None) -> Any:
        """Any call of the control API."""
        return self._control.call(method, path, body)

    # Clients.

    def trader(self, account: str = "ALICE") -> Trader:
        account = account.upper()
        if account not in self._traders:
            self._traders[account] = Trader(account, self.session, self.settle)
        return self._traders[account]

    def session(self, protocol: str, account: str = "ALICE") -> Session:
        """A new login, such as `session("itch")`, that hears what is said from now on."""
        password = self._passwords.get(account.upper(), account.lower())
        address = self.host, port_of(self.ports, protocol)
        self._sessions.append(Session(protocol, address, account, password))
        return self._sessions[-1]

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

    def reject_next(self, account: str, count: int = 1, protocol: str = "ouch42") -> None:
        self.call("PUT", api_path("accounts", account, "rejects"), {"protocol": protocol, "count": count})

    def fill(self, account: str, token: str, shares: int | None = None) -> None:
        """Fill a resting order out of turn, whole unless told otherwise."""
        self.call("POST", api_path("accounts", account, "fill"), {"token": token, "shares": shares})

    def break_trade(self, match: int) -> None:
        self.call("POST", api_path("trades", str(match), "break"))

    # What happened.

    def book(self, symbol: str, venue: str = "") -> Book:
        sides = self._control.book(symbol, venue)
        return Book(_records(Level, sides["bids"]), _records(Level, sides["asks"]))

    def routes(self, after: int = 0) -> list[Route]:
        """Child orders numbered above `after`, in the order sent."""
        return _records(Route, self._page("routes", after))

    def fills(self, after: int = 0) -> list[Fill]:
        """Today's fills numbered above `after`, here or away."""
        return _records(Fill, self._page("fills", after))

    def positions(self, account: str) -> list[Position]:
        return _records(Position, self.call("GET", api_path("accounts", account, "positions"))["positions"])

    def _page(self, name: str, after: int) -> Any:
        return self.call("GET", api_path(name, after=after, limit=PAGE_MAX))[name]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for session in self._sessions:
            session.close()
        self._control.close()


def _records(kind: type[Record], rows: list[dict[str, Any]]) -> list[Record]:
    return [msgspec.convert([row[name] for name in kind._fields], kind) for row in rows]
