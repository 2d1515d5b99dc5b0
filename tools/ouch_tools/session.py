"""A blocking SoupBinTCP client. It asks the server when all replies are sent, so tests need not sleep."""

import select
import socket
import threading
from abc import ABC, abstractmethod
from contextlib import suppress
from time import monotonic_ns

from ouch_protocol.client_session import ClientSession, EndOfSession, Event, LoggedIn
from ouch_protocol.layout import Message
from ouch_protocol.protocols import PROTOCOLS
from ouch_tools.errors import ToolError

TIMEOUT_SECONDS = 30.0
READ_BYTES = 1 << 16
READS_AHEAD_MAX = 256


class Login(ABC):
    """One account on one protocol. It receives the messages sent after it began, from one day to the next."""

    def __init__(self, protocol: str) -> None:
        if protocol not in PROTOCOLS:
            raise ToolError(f"{protocol} does not run on SoupBinTCP. Choose one of: {', '.join(PROTOCOLS)}.")
        self._protocol = PROTOCOLS[protocol]

    @abstractmethod
    def send(self, *messages: bytes | Message) -> None:
        """Returns once the market has dealt with them. Their child orders may still be on their way."""

    @abstractmethod
    def receive_raw(self) -> list[bytes]:
        """Every message that the market has sent since the last call."""

    def receive(self) -> list[Message]:
        """The same, decoded."""
        return [self._protocol.outbound.parse(message) for message in self.receive_raw()]


class Session(Login):
    """A login over TCP. A thread sends heartbeats, so the connection survives a pause in a debugger."""

    def __init__(
        self, protocol: str, address: tuple[str, int], account: str, password: str, sequence: int = 0
    ) -> None:
        super().__init__(protocol)
        self._address = address
        self._account = account
        self._password = password
        self._soup = ClientSession()
        self._received: list[bytes] = []
        self._writing = threading.Lock()
        self._closed = threading.Event()
        self._log_in(sequence)
        threading.Thread(target=self._send_heartbeats, daemon=True).start()

    def send(self, *messages: bytes | Message) -> None:
        self._sync()  # The day may have changed.
        self._write(self._soup.send(*map(bytes, messages)))
        self._sync()

    def receive_raw(self) -> list[bytes]:
        self._sync()
        received, self._received = self._received, []
        return received

    # For a caller that waits on several sessions at once.

    @property
    def name(self) -> str:
        """The SoupBinTCP session's, which changes with the day."""
        return self._soup.name

    @property
    def sequence(self) -> int:
        return self._soup.sequence

    def fileno(self) -> int:
        return self._socket.fileno()

    def post(self, *messages: bytes) -> None:
        """Send, and do not wait."""
        self._write(self._soup.send(*messages))

    def poll(self) -> list[bytes] | None:
        """The messages that have arrived, without waiting. None if the connection is lost."""
        if self.fileno() < 0 or (self._has_news() and not self._read()):
            return None
        while (event := self._soup.next_event()) is not None:
            self._take(event)
        received, self._received = self._received, []
        return received

    def wait(self) -> bytes:
        """The next message. It suits GLIMPSE, whose session ends with its snapshot."""
        while not isinstance(event := self._next_event(), bytes):
            pass
        return event

    def resume(self) -> None:
        """Log in again after a lost connection, at the first message that has not been received."""
        self._log_in(self.sequence, self.name)

    def close(self) -> None:
        self._closed.set()
        self._write(self._soup.logout())
        self._socket.close()

    def _log_in(self, sequence: int, name: str = "") -> None:
        self._soup.name, self._soup.sequence = name, sequence
        login = self._soup.login(self._account, self._password)
        try:
            connection = socket.create_connection(self._address, TIMEOUT_SECONDS)
        except OSError as error:
            raise self._failure(f"cannot connect: {error.strerror or error}. Is the server there?") from None
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket = connection
        self._write(login)
        if not isinstance(self._next_event(), LoggedIn):
            connection.close()
            raise self._failure("the login was refused. Check the account and its password.")

    def _sync(self) -> None:
        # If the server has closed at the day's end, a write resets the connection and loses its last bytes.
        for _ in range(READS_AHEAD_MAX):
            if not (self._has_news() and self._read()):
                break
        self._write(self._soup.sync())
        while not self._soup.synced:
            self._take(event := self._next_event())
            if isinstance(event, EndOfSession):
                self._write(self._soup.sync())

    def _take(self, event: Event) -> None:
        if isinstance(event, bytes):
            self._received.append(event)
        elif isinstance(event, EndOfSession):
            self._socket.close()
            self._log_in(sequence=1)

    def _next_event(self) -> Event:
        while (event := self._soup.next_event()) is None:
            if not self._read():
                last_said = f" It last said: {self._soup.last_debug!a}." if self._soup.last_debug else ""
                raise self._failure(f"the server has hung up.{last_said} See its log.")
        return event

    def _has_news(self) -> bool:
        if self.fileno() < 0:
            return False
        poller = select.poll()
        poller.register(self, select.POLLIN)
        return bool(poller.poll(0))

    def _read(self) -> bool:
        """False once the connection is lost."""
        try:
            data = self._socket.recv(READ_BYTES)
        except TimeoutError:
            raise self._failure(f"no answer in {TIMEOUT_SECONDS:.0f} s. Is it stalled?") from None
        except OSError:
            data = b""
        if data:
            self._soup.receive(data, monotonic_ns())
        else:
            self._socket.close()
        return bool(data)

    def _write(self, data: bytes) -> None:
        # A broken connection is reported by the next read, after whatever the server said last.
        with self._writing, suppress(OSError):
            self._socket.sendall(data)

    def _send_heartbeats(self) -> None:
        while not self._closed.wait(self._soup.seconds_to_heartbeat(monotonic_ns())):
            self._write(self._soup.heartbeat(monotonic_ns()))

    def _failure(self, problem: str) -> ToolError:
        host, port = self._address
        return ToolError(f"{self._account} on {self._protocol.title} at {host}:{port}: {problem}")
