"""The server's replies, held against the recording: did each execution hit the order that Nasdaq hit?"""

from dataclasses import dataclass, field

from ouch_protocol import codes, ouch42
from ouch_protocol.terms import format_price, format_time
from ouch_tools.files import OrderEvent

READ_TOKEN = ouch42.Accepted.unpacker("token").unpack_from
READ_REPLACED = ouch42.Replaced.unpacker("replacement_token", "previous_token").unpack_from
READ_FILL = ouch42.Executed.unpacker("token", "shares", "match_number").unpack_from
READ_CANCEL = ouch42.Canceled.unpacker("token", "shares").unpack_from
ACCEPTED, REJECTED, REPLACED, EXECUTED, CANCELED, SELF_MATCHED = b"AJUECD"
DISAGREEMENTS_KEPT = 10_000


@dataclass(slots=True)
class Shares:
    order: int | None
    """The recording's id, or None for somebody else's order."""
    shares: int


@dataclass(slots=True)
class Disagreement:
    place: int
    time: str
    symbol: str
    price: str
    recorded: Shares
    hit: list[Shares]


@dataclass(slots=True)
class Figures:
    events: int = 0
    messages: int = 0
    requeued: int = 0
    unknown_orders: int = 0
    executions: int = 0
    agreed: int = 0
    rejected: dict[str, int] = field(default_factory=dict)
    disagreements: list[Disagreement] = field(default_factory=list)


class Audit:
    """An IOC is judged when the next order is answered, since by then both sides of its trades have come."""

    def __init__(self, figures: Figures) -> None:
        self.figures = figures
        self._resting: dict[bytes, Shares] = {}
        self._expected: dict[bytes, OrderEvent] = {}
        self._latest = b""
        self._taken: dict[int, int] = {}
        self._makers: dict[int, int | None] = {}

    def expect_order(self, token: str, order_id: int, shares: int) -> None:
        self._resting[token.encode()] = Shares(order_id, shares)

    def expect_execution(self, token: str, event: OrderEvent) -> None:
        self._expected[token.encode()] = event

    def hear(self, reply: bytes) -> bytes:
        """Returns the token of the latest order to be answered."""
        kind = reply[0]
        if kind in (ACCEPTED, REJECTED):
            self._judge()
            [self._latest] = READ_TOKEN(reply)
            if kind == REJECTED:
                self._resting.pop(self._latest, None)
                letter = ouch42.Rejected.parse(reply).reason
                reason = codes.OUCH42_REJECT_REASON.get(letter, ascii(letter))
                self.figures.rejected[reason] = self.figures.rejected.get(reason, 0) + 1
        elif kind == EXECUTED:
            token, shares, match = READ_FILL(reply)
            if token == self._latest and token in self._expected:
                self._taken[match] = shares
            else:
                self._makers[match] = self._reduce(token, shares)
        elif kind in (CANCELED, SELF_MATCHED):
            self._reduce(*READ_CANCEL(reply))
        elif kind == REPLACED:
            token, previous = READ_REPLACED(reply)
            if previous in self._resting:
                self._resting[token] = self._resting.pop(previous)
        return self._latest

    def _reduce(self, token: bytes, shares: int) -> int | None:
        resting = self._resting.get(token)
        if resting is None:
            return None
        resting.shares -= shares
        if resting.shares <= 0:
            del self._resting[token]
        return resting.order

    def _judge(self) -> None:
        if self._latest in self._expected:
            event = self._expected.pop(self._latest)
            recorded = Shares(event.order_id, event.shares)
            hit = [Shares(self._makers.get(match), shares) for match, shares in self._taken.items()]
            self.figures.executions += 1
            if hit == [recorded]:
                self.figures.agreed += 1
            elif len(self.figures.disagreements) < DISAGREEMENTS_KEPT:
                time, price = format_time(event.time), format_price(event.price)
                self.figures.disagreements.append(
                    Disagreement(event.place, time, event.symbol, price, recorded, hit)
                )
        self._taken.clear()
        self._makers.clear()


class NoAudit(Audit):
    """For a replay whose replies nobody reads."""

    def expect_order(self, token: str, order_id: int, shares: int) -> None:
        pass

    def expect_execution(self, token: str, event: OrderEvent) -> None:
        pass
