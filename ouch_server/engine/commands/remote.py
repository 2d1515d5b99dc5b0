"""What a venue that is another server tells us. Each is an input, so a replay needs no connection."""

from typing import Annotated, TypedDict

from msgspec import Struct

from ouch_router.orders import Outcome, Traded
from ouch_server.away.remote import RemoteVenue
from ouch_server.core.model.reasons import Break
from ouch_server.engine.commands.base import Command, VenueName, doc, find
from ouch_server.engine.exchange import Exchange


class Accepted(Struct, tag=True, array_like=True):
    token: str


class Deferred(Struct, tag=True, array_like=True):
    """A cancel came after a cross's cut-off."""

    token: str


class Filled(Struct, tag=True, array_like=True):
    token: str
    shares: int
    price: int
    traded: Traded
    match: int = 0


class Broken(Struct, tag=True, array_like=True):
    token: str
    match: int
    reason: Break


class Returned(Struct, tag=True, array_like=True):
    token: str
    shares: int
    outcome: Outcome


Answer = Accepted | Deferred | Filled | Broken | Returned
Top = tuple[int, int, int, int]  # The bid and its shares, then the offer and its shares.


def _link(exchange: Exchange, venue: str) -> RemoteVenue:
    return find("remote venue", venue, exchange.away.remotes)


class RemoteConnected(Command):
    """We are logged in, and our stream will go on from `sequence`."""

    venue: str
    session: str
    sequence: int
    quotes: dict[str, Top]

    def apply(self, exchange: Exchange) -> None:
        link = _link(exchange, self.venue)
        for symbol, top in self.quotes.items():
            link.quoted(symbol, *top)
        link.connected(self.session, self.sequence)


class RemoteNews(Command):
    """A remote venue's changed quotes, and its replies up to `sequence`.

    The replies and the sequence number are one input, so no reply is applied twice after a restart.
    """

    venue: str
    sequence: int
    answers: list[Answer]
    quotes: dict[str, Top]

    def apply(self, exchange: Exchange) -> None:
        link = _link(exchange, self.venue)
        link.sequence = self.sequence
        for symbol, top in self.quotes.items():
            link.quoted(symbol, *top)
        for answer in self.answers:
            if isinstance(answer, Filled):
                link.filled(answer.token, answer.shares, answer.price, answer.traded, answer.match)
            elif isinstance(answer, Returned):
                link.returned(answer.token, answer.shares, answer.outcome)
            elif isinstance(answer, Broken):
                link.broken(answer.token, answer.match, answer.reason)
            elif isinstance(answer, Deferred):
                link.deferred(answer.token)
            else:
                link.accepted(answer.token)


class RemoteDisconnected(Command):
    venue: str
    session_ended: bool = False

    def apply(self, exchange: Exchange) -> None:
        link = _link(exchange, self.venue)
        link.disconnected()
        if self.session_ended:
            link.session_ended()


class WrittenOff(TypedDict):
    """What was written off."""

    shares: Annotated[int, doc("The shares of the stranded child orders")]


class WriteOff(Command):
    """Declare that the child orders stranded in a remote venue's lost session never traded."""

    venue: VenueName

    def apply(self, exchange: Exchange) -> WrittenOff:
        return {"shares": _link(exchange, self.venue).write_off()}
