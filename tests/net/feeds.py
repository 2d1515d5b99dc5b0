"""Trade on a real server, and read its feed up to a known point: a halt of ZVZZT."""

from ouch_protocol import itch50, ouch42
from ouch_protocol.terms import parse_price
from ouch_tools.traffic.flow import Flow
from ouch_tools.traffic.wire import Wire


class Traffic:
    """Seeded orders and cancels in ZVZZT, from one OUCH 4.2 client."""

    def __init__(self, client, seed):
        self.client = client
        self.flow = Flow(seed, ["ZVZZT"], 100_000)
        self.wire = Wire("ouch42")

    def send(self, count):
        self.client.send(*[self.wire.packet(step, step.number)[3:] for step in self.flow.steps(count)])

    async def wait_for_answers(self):
        """An order in no known stock is rejected after all that came before it has been answered."""
        self.client.send(self.wire.probe("NOSUCH", self.flow.take_number()))
        while ouch42.OUTBOUND.layout_of(await self.client.receive_raw()) is not ouch42.Rejected:
            pass


async def until_the_halt(feed):
    """The messages of an ITCH client or a MoldUDP64 listener, the halt included."""
    messages = []
    while not messages or not _is_halt(messages[-1]):
        messages.append(await feed.receive_raw())
    return messages


def _is_halt(message):
    action = itch50.TradingAction
    return itch50.OUTBOUND.layout_of(message) is action and action.parse(message).state == "H"


def applied(book, messages):
    for message in messages:
        book.apply(message)
    return book


def levels(shown):
    """One side of the control API's book, as (price, shares). It must be deep enough to prove something."""
    assert len(shown) > 3
    return [(parse_price(level["price"]), level["shares"]) for level in shown]
