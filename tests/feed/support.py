from ouch_protocol.consolidated_book import ConsolidatedBook
from ouch_protocol.protocols import CONSOLIDATED_FEEDS as MESSAGES
from tests.support import Tail

FEEDS = '[consolidated]\nuqdf = ["127.0.0.1:16001"]\ncqs = ["127.0.0.1:16002"]\n'


class Subscriber:
    """Reads both feeds' streams from the start of the day, into a `ConsolidatedBook`."""

    def __init__(self, exchange):
        self.book = ConsolidatedBook()
        self.tails = {label: Tail(exchange.streams.get(label)) for label in MESSAGES}
        for tail in self.tails.values():
            tail.position = 0

    def read(self):
        messages = [MESSAGES[label].parse(data) for label, tail in self.tails.items() for data in tail.read()]
        for message in messages:
            self.book.apply(message)
        return messages

    def heard(self, *names):
        """Each message since the last call, as its name and those of these fields that it has."""
        return [
            (message.name, *(message.fields[name] for name in names if name in message.fields))
            for message in self.read()
        ]
