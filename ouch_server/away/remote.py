"""A venue that is another server, as the sequencer knows it. `net.remote_session` holds the sockets.

Our requests are kept as state, so they can be sent again after a disconnection. The venue's answers come in
as commands.
"""

from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.terms import NO_ASK, NO_BID, PRICE_MAX
from ouch_router.deadlines import Event
from ouch_router.orders import Child, Outcome, Traded
from ouch_router.router import Router
from ouch_router.venue import Link, Venue
from ouch_server.core.model.market import FILLS_KEPT, MarketSystem
from ouch_server.core.model.reasons import Break
from ouch_server.core.trading import breaks, repricing

TOKEN_ORIGINS: Final = 16**5
TOKEN_NUMBERS: Final = 16**8
NOT_CUT: Final = -1


@final
class Request:
    """All that the venue should know of one child order."""

    def __init__(self, token: str, child: Child) -> None:
        self.token = token
        self.child = child
        self.size: i64 = NOT_CUT  # The size that the child should be reduced to, counting its fills.
        self.serial: i64 = 0  # 0 until the request is due to be sent.


@final
class RemoteVenue(Link):
    def __init__(self, router: Router, venue: Venue, system: MarketSystem) -> None:
        self.router = router
        self.venue = venue
        self.system = system
        self.session = ""
        self.sequence = 0  # The next message that we have not acted on.
        # Where our stream stood when we joined the session. An earlier run of ours that used this account
        # has moved the stream on, so its tokens and ours differ.
        self.origin = 0
        self.requests: dict[str, Request] = {}  # By token. The most recently changed come last.
        self.serial: i64 = 0
        self.stranded: list[Child] = []  # Left open in a session that can no longer be read.
        self.matches: dict[tuple[str, int], int] = {}  # Our match number, by token and the venue's.

    # What the router asks.

    def send(self, child: Child) -> None:
        request = Request(self._token(child), child)
        self.requests[request.token] = request
        deadlines = self.router.deadlines
        if child.sent > deadlines.now:
            deadlines.after(self.venue.name, child.sent - deadlines.now, Departure(self, request.token))
        else:
            self.release(request.token)

    def reduce(self, child: Child, shares: i64) -> None:
        request = self.requests.get(self._token(child))
        if request is not None:
            request.size = shares
            self.release(request.token)

    def release(self, token: str) -> None:
        request = self.requests.pop(token, None)
        if request is not None:
            self.serial += 1
            request.serial = self.serial
            self.requests[request.token] = request
            self.router.deadlines.changed = True

    def requests_since(self, serial: int) -> list[Request]:
        found = []
        for request in reversed(self.requests.values()):
            if 0 < request.serial <= serial:
                break
            if request.serial:
                found.append(request)
        return found[::-1]

    # What the venue says. It is another program, so nothing that it says is taken on trust.

    def connected(self, session: str, sequence: int) -> None:
        if (session, sequence) != (self.session, self.sequence):
            self._strand()
            self.matches.clear()
            self.session, self.sequence, self.origin = session, sequence, sequence
        self.router.self_help.set_connected(self.venue, True)

    def disconnected(self) -> None:
        self.router.self_help.set_connected(self.venue, False)
        for symbol in self.system.stocks:
            self.quoted(symbol, 0, 0, 0, 0)

    def session_ended(self) -> None:
        """We have read the session's last message, so whatever is still open never traded."""
        self.session, self.sequence = "", 0
        for request in list(self.requests.values()):
            self.returned(request.token, request.child.open_shares, Outcome.CANCELLED)

    def write_off(self) -> int:
        """Return the stranded shares to their orders: an operator has declared that they never traded."""
        stranded, self.stranded = self.stranded, []
        shares = sum([int(child.open_shares) for child in stranded])
        for child in stranded:
            self.router.returned(child, child.open_shares, Outcome.CANCELLED)
        return shares

    def accepted(self, token: str) -> None:
        request = self.requests.get(token)
        if request is not None and request.child.rests():
            self.router.acknowledged(request.child)

    def deferred(self, token: str) -> None:
        request = self.requests.get(token)
        if request is not None and request.child.acknowledged:
            self.router.deferred(request.child)

    def filled(self, token: str, shares: int, price: int, traded: Traded, match: int) -> None:
        child = self._answered_child(token, shares) if 0 < price <= PRICE_MAX else None
        if child is not None:
            self.matches[token, match] = self.router.filled(
                child,
                min(shares, int(child.open_shares)),
                price,
                traded,
                0,  # Its trades are not on our tape.
            )
            if len(self.matches) > FILLS_KEPT:
                del self.matches[next(iter(self.matches))]

    def broken(self, token: str, match: int, reason: Break) -> None:
        if (token, match) in self.matches:
            breaks.break_trade(self.system, self.matches.pop((token, match)), reason)

    def returned(self, token: str, shares: int, outcome: Outcome) -> None:
        child = self._answered_child(token, shares)
        if child is not None:
            self.router.returned(child, min(shares, int(child.open_shares)), outcome)

    def quoted(self, symbol: str, bid: int, bid_shares: int, ask: int, ask_shares: int) -> None:
        stock = self.system.stocks.get(symbol)
        if stock is None:
            return
        quote = next(quote for quote in stock.quotes if quote.venue == self.venue.name)
        quote.protected = self.venue.lit and not self.venue.failure
        has_bid, has_ask = bid_shares > 0 and 0 < bid <= PRICE_MAX, ask_shares > 0 and 0 < ask <= PRICE_MAX
        # Its tick may be finer than ours. A child priced at the tick behind still reaches the quote.
        bid, bid_shares = (int(stock.on_tick(bid, 1)), bid_shares) if has_bid else (NO_BID, 0)
        ask, ask_shares = (int(stock.on_tick(ask, -1)), ask_shares) if has_ask else (NO_ASK, 0)
        stock.set_quote(quote, bid, bid_shares, ask, ask_shares)
        stock.consolidate()
        repricing.reprice(stock.home_book())

    def _token(self, child: Child) -> str:
        return f"{self.origin % TOKEN_ORIGINS:X}-{int(child.number) % TOKEN_NUMBERS:X}"

    def _answered_child(self, token: str, shares: int) -> Child | None:
        """The child that an answer is about. Its request is dropped once no shares remain open."""
        request = self.requests.get(token)
        if request is None or shares <= 0:
            return None
        if shares >= request.child.open_shares:
            del self.requests[token]
        return request.child

    def _strand(self) -> None:
        """Give up on the open child orders of a lost session.

        Whether they traded can never be learnt, so their shares stay routed. The venue no longer counts as
        late in answering them.
        """
        children = [request.child for request in self.requests.values()]
        self.requests.clear()
        self.stranded += children
        for child in children:
            self.router.deferred(child)
            self.router.stop_waiting(child)


@final
class Departure(Event):
    """A child order that was held back, to arrive with the others, is due to leave."""

    def __init__(self, link: RemoteVenue, token: str) -> None:
        self.link = link
        self.token = token

    def fire(self) -> None:
        self.link.release(self.token)
