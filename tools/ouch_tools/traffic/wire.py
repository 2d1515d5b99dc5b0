"""A flow's steps as the packets of each entry protocol, and the replies read back."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Literal, NamedTuple

from ouch_protocol import ouch42, ouch50, rash, soup
from ouch_protocol.describe import in_words
from ouch_protocol.terms import ONE_CENT
from ouch_tools.traffic.flow import Fill, Step
from ouch_tools.traffic.template import template

EntryProtocol = Literal["ouch42", "ouch50", "rash", "fix"]
ACCEPTED, REJECTED, EXECUTED = b"AJE"
TOKEN_PREFIX = b"T"


def token(number: int) -> str:
    """Tokens count upward. The letter keeps one from matching a run of digits in a RASH message."""
    return f"T{number:013}"


class Reply(NamedTuple):
    """`end` is the reply's end offset in the stream. An execution has shares, price and match."""

    end: int
    type: int
    number: int
    shares: int = 0
    price: int = 0
    match: int = 0
    reason: str = ""  # Of a reject, in words.


class BaseWire(ABC):
    protocol: EntryProtocol

    @abstractmethod
    def packet(self, step: Step, number: int) -> bytes:
        """The step's packet. `number` makes the order's token, or is its UserRefNum."""

    @abstractmethod
    def probe_packet(self, symbol: str, number: int) -> bytes:
        """An IOC priced too low to trade. Its Accepted or Rejected contains `token(number)`."""

    @abstractmethod
    def replies(self, stream: bytes) -> Iterator[Reply]:
        """The acceptances, rejections and executions in what a server sent, for tokens of our form."""

    def fills(self, stream: bytes) -> list[Fill]:
        """The trades of a stream that has both sides of each. The older order is the maker."""
        fills: list[Fill] = []
        first_side: dict[int, int] = {}
        for reply in self.replies(stream):
            if reply.type != EXECUTED:
                continue
            if other := first_side.pop(reply.match, 0):
                fills.append(
                    Fill(min(other, reply.number), max(other, reply.number), reply.shares, reply.price)
                )
            else:
                first_side[reply.match] = reply.number
        return fills


class Wire(BaseWire):
    def __init__(self, protocol: EntryProtocol) -> None:
        self.protocol = protocol
        self._messages = messages = {"ouch42": ouch42, "ouch50": ouch50, "rash": rash}[protocol]
        self._numbered = protocol == "ouch50"
        name = "user_ref_num" if self._numbered else "token"
        self._name = int if self._numbered else token
        self._time_in_force = ("5", "3") if self._numbered else (99999, 0)
        self._enter = template(messages.EnterOrder, name, "side", "shares", "stock", "price", "time_in_force")
        self._cancel = template(messages.CancelOrder, name)
        self._readers = {
            ACCEPTED: messages.Accepted.unpacker(name).unpack_from,
            REJECTED: messages.Rejected.unpacker(name, "reason").unpack_from,
            EXECUTED: messages.Executed.unpacker(name, "shares", "price", "match_number").unpack_from,
        }

    def packet(self, step: Step, number: int) -> bytes:
        if not step.shares:
            return self.cancel(number)
        side, time_in_force = "B" if step.buy else "S", self._time_in_force[step.ioc]
        message = self._enter(self._name(number), side, step.shares, step.symbol, step.price, time_in_force)
        return soup.frame(b"U" + message)

    def cancel(self, number: int) -> bytes:
        return soup.frame(b"U" + self._cancel(self._name(number)))

    def probe_packet(self, symbol: str, number: int) -> bytes:
        return soup.frame(b"U" + self.probe(symbol, number))

    def probe(self, symbol: str, number: int) -> bytes:
        names = (
            {"user_ref_num": number, "cl_ord_id": token(number)}
            if self._numbered
            else {"token": token(number)}
        )
        terms = {"side": "B", "shares": 1, "price": ONE_CENT, "time_in_force": self._time_in_force[True]}
        message: bytes = self._messages.EnterOrder.build(stock=symbol, **names, **terms)
        return message

    def replies(self, stream: bytes) -> Iterator[Reply]:
        type_at, sequenced = 3 + self._messages.OUTBOUND.type_at, ord(soup.SequencedData.letter)
        at, size = 0, len(stream)
        while at + 2 < size and (end := at + 2 + (stream[at] << 8 | stream[at + 1])) <= size:
            if stream[at + 2] == sequenced and (read := self._readers.get(stream[at + type_at])):
                name, *rest = read(stream, at + 3)
                if self._numbered or (name[:1] == TOKEN_PREFIX and (name := name[1:]).isdigit()):
                    yield self._reply(end, stream[at + type_at], int(name), rest)
            at = end

    def _reply(self, end: int, kind: int, number: int, rest: list[int | bytes]) -> Reply:
        if kind == EXECUTED:
            shares, price, match = map(int, rest)
            return Reply(end, kind, number, shares, price, match)
        if kind == REJECTED:
            return Reply(end, kind, number, reason=in_words(self._messages.Rejected.fields[2], rest[0]))
        return Reply(end, kind, number)
