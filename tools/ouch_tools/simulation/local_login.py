"""Logins to a market in this process. They write to its sequencer and follow its streams."""

from collections.abc import Callable

from ouch_protocol import soup
from ouch_protocol.layout import Message
from ouch_server.engine.exchange import Exchange
from ouch_server.engine.sequencer import Sequencer
from ouch_server.journal.stream import Reader, Stream, Streams
from ouch_server.net import glimpse
from ouch_tools.errors import ToolError
from ouch_tools.session import Login
from ouch_tools.simulation.host import Connection, Listener


class Follower(Reader):
    def __init__(self, stream: Stream, listeners: list[Listener]) -> None:
        self._stream = stream
        self._listeners = listeners
        stream.archive.follow(self)

    def stream_grew(self, packets: bytes) -> None:
        messages = _messages(packets)
        for listener in self._listeners:
            listener(messages)

    def stream_ended(self) -> None:
        self._stream.archive.follow(self)  # The stream has the next day's by now.


class LocalConnection(Connection):
    def __init__(self, sequencer: Sequencer, protocol: str, account: str) -> None:
        self._sequencer = sequencer
        self._port = sequencer.exchange.ports[f"{protocol} {account}"]
        super().__init__(self._port.stream.archive.count + 1)
        Follower(self._port.stream, self.listeners)

    def post(self, *messages: bytes) -> None:
        if problem := self._sequencer.messages(self._port, as_packets(messages)):
            raise ToolError(f"{self._port.stream.label}: {problem}.")


class LocalSession(Login):
    def __init__(
        self, sequencer: Sequencer, protocol: str, account: str, check_open: Callable[[str], None]
    ) -> None:
        super().__init__(protocol)
        self._check_open = check_open
        exchange = sequencer.exchange
        if account not in exchange.members:
            raise ToolError(f"{account} on {self._protocol.title}: the login was refused. Check the account.")
        self._received = snapshot(exchange) if protocol == "glimpse" else []
        self._connection: LocalConnection | None = None
        if protocol == "itch":
            Follower(exchange.feed.stream, [self._received.extend])
        elif self._protocol.inbound is not None:
            self._connection = LocalConnection(sequencer, protocol, account)
            self._connection.listeners.append(self._received.extend)

    def send(self, *messages: bytes | Message) -> None:
        self._check_open("a message")
        if self._connection is None:
            raise ToolError(f"{self._protocol.title} is a feed, and takes no messages.")
        self._connection.post(*map(bytes, messages))

    def receive_raw(self) -> list[bytes]:
        received = self._received.copy()
        self._received.clear()
        return received


def as_packets(messages: list[bytes] | tuple[bytes, ...]) -> bytes:
    return b"".join([soup.frame(b"U" + message) for message in messages])


def snapshot(exchange: Exchange) -> list[bytes]:
    archive, packets = glimpse.snapshot(exchange, Streams()), bytearray()
    while len(packets) < archive.size:
        packets += archive.read(len(packets))
    if archive.spool.file is not None:
        archive.spool.file.close()
    return _messages(bytes(packets))


def _messages(packets: bytes) -> list[bytes]:
    return [packet[1:] for packet in soup.split(packets)[0]]
