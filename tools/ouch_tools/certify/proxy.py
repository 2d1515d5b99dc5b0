"""Stands between the client and the market. It records every message, and can hold, split, join and cut."""

import asyncio
from contextlib import suppress
from time import monotonic

from ouch_protocol.client import cause_of
from ouch_tools.certify.messages import Kind, Message, OrderProtocol, Sender, Terms, reader_for
from ouch_tools.errors import ToolError
from ouch_tools.launch import LOOPBACK

READ_BYTES = 1 << 14
MESSAGES_MAX = 20_000
# Long enough for a client to read one piece before the next arrives.
SECONDS_BETWEEN_PIECES = 0.03


class Direction:
    """What one end sends to the other."""

    def __init__(self, writer: asyncio.StreamWriter) -> None:
        self.writer = writer
        self.held: list[Message] = []
        self._holding = False
        self._hold_from: Kind | None = None

    def hold(self, first: Kind | None = None) -> None:
        """Deliver nothing from the next message of this kind on, or from now.

        Heartbeats pass until that message, so a person may take their time over an instruction.
        """
        self._holding, self._hold_from = first is None, first

    def carry(self, message: Message) -> None:
        self._holding |= message.kind is self._hold_from
        if self._holding:
            message.delivered = False
            self.held.append(message)
        else:
            self.write(message.data)

    def release(self) -> None:
        """Deliver all that is held in one write, and hold no more."""
        self.write(b"".join(message.data for message in self.held))
        for message in self.held:
            message.delivered = True
        self.held, self._holding, self._hold_from = [], False, None

    async def release_in_pieces(self) -> None:
        """Split each held message inside its length, in its middle and before its last byte."""
        for message in list(self.held):
            data, middle = message.data, max(1, len(message.data) // 2)
            for piece in (data[:1], data[1:middle], data[middle:-1], data[-1:]):
                self.write(piece)
                await asyncio.sleep(SECONDS_BETWEEN_PIECES)
            message.delivered = True
        self.held = [message for message in self.held if not message.delivered]
        self.release()

    def write(self, data: bytes) -> None:
        if not self.writer.is_closing():
            self.writer.write(data)


class Connection:
    def __init__(self, client: asyncio.StreamWriter, server: asyncio.StreamWriter) -> None:
        self.to_client = Direction(client)
        self.to_server = Direction(server)
        self.login: Message | None = None
        self.logged_in = False
        self.closed = False

    def close(self) -> None:
        """What is held is lost."""
        self.closed, self.logged_in = True, False
        for direction in (self.to_server, self.to_client):
            direction.held = []
            direction.writer.close()


class Proxy:
    """Serves one connection at a time: a new one ends the last."""

    def __init__(self, protocol: OrderProtocol, server_port: int) -> None:
        self.protocol = protocol
        self.wire: list[Message] = []
        # An order sent again with the same token and terms is harmless, so only its first sending is here.
        self.orders: dict[tuple[str, Terms], Message] = {}
        self.changed = asyncio.Event()
        self.connection: Connection | None = None
        self.port = 0
        self.error: BaseException | None = None  # Our own fault, which must not be blamed on the client.
        self._server_port = server_port
        self._started = monotonic()
        self._serving: set[asyncio.Task[None]] = set()

    async def listen(self, port: int) -> None:
        def accept(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
            task = asyncio.create_task(self._serve(reader, writer))
            self._serving.add(task)
            task.add_done_callback(finish)

        def finish(task: asyncio.Task[None]) -> None:
            self._serving.discard(task)
            if not task.cancelled():
                self.error = self.error or task.exception()

        try:
            self._listener = await asyncio.start_server(accept, LOOPBACK, port)
        except OSError as error:
            raise ToolError(
                f"cannot listen on port {port}: {cause_of(error)}. Stop what is there, or give --port."
            ) from None
        self.port = self._listener.sockets[0].getsockname()[1]

    async def close(self) -> None:
        self._listener.close()
        self.cut()
        for task in self._serving:
            task.cancel()
        await asyncio.gather(*self._serving, return_exceptions=True)

    @property
    def flooded(self) -> bool:
        return len(self.wire) >= MESSAGES_MAX

    def cut(self) -> None:
        self._end(self.connection, Message("server", Kind.CUT, "the connection is cut"))

    def _end(self, connection: Connection | None, why: Message) -> None:
        if connection is not None and not connection.closed:
            connection.close()
            self._record(why)

    def _record(self, message: Message) -> None:
        message.seconds = monotonic() - self._started
        if not self.flooded:
            self.wire.append(message)
            if message.kind is Kind.ORDER:
                self.orders.setdefault((message.token, message.terms), message)
        self.changed.set()

    async def _serve(self, from_client: asyncio.StreamReader, client: asyncio.StreamWriter) -> None:
        self._end(self.connection, Message("client", Kind.HUNG_UP, "leaves this connection for a new one"))
        try:
            from_server, server = await asyncio.open_connection(LOOPBACK, self._server_port)
        except OSError:
            client.close()
            return
        self.cut()  # Another may have connected meanwhile.
        connection = self.connection = Connection(client, server)
        self._record(Message("client", Kind.CONNECTED, "connects"))
        await asyncio.gather(
            self._pour(connection, "client", from_client, connection.to_server),
            self._pour(connection, "server", from_server, connection.to_client),
        )

    async def _pour(
        self, connection: Connection, sender: Sender, source: asyncio.StreamReader, direction: Direction
    ) -> None:
        reader = reader_for(self.protocol, sender)
        with suppress(OSError):
            while (data := await source.read(READ_BYTES)) and not (connection.closed or self.flooded):
                for message in reader.read(data):
                    if message.kind is Kind.LOGIN:
                        connection.login = message
                    connection.logged_in |= message.kind is Kind.LOGGED_IN
                    direction.carry(message)
                    self._record(message)
        if sender == "client" or not direction.held:  # A dead link would not carry the server's close.
            self._end(connection, Message(sender, Kind.HUNG_UP, "hangs up"))
