"""A blocking SoupBinTCP login that knows when it has heard everything, so that nobody has to sleep."""

import socket
import threading
from contextlib import suppress

from ouch_protocol import soup
from ouch_protocol.layout import Message
from ouch_protocol.protocols import PROTOCOLS
from ouch_tools.errors import ToolError

TIMEOUT_SECONDS = 30.0
HEARTBEAT_SECONDS = 1.0
READ_BYTES = 1 << 16


class Session:
    """Hears messages from its login on, and logs in again when the server starts a new day.

    A thread sends heartbeats, so it outlasts a pause in a debugger.
    """

    def __init__(self, protocol: str, address: tuple[str, int], account: str, password: str) -> None:
        if protocol not in PROTOCOLS:
            raise ToolError(f"{protocol} does not run on SoupBinTCP. Choose one of: {', '.join(PROTOCOLS)}.")
        self._protocol = PROTOCOLS[protocol]
        self._address = address
        self._account = account
        self._password = password
        self._heard: list[bytes] = []
        self._writing = threading.Lock()
        self._closed = threading.Event()
        self._log_in(sequence=0)
        threading.Thread(target=self._beat, daemon=True).start()

    def send(self, *messages: bytes | Message) -> None:
        """Returns once the server has dealt with them. Their child orders may still be on their way."""
        self._sync()  # The day may have changed.
        self._write(*[b"U" + bytes(message) for message in messages])
        self._sync()

    def receive(self) -> list[Message]:
        """All that the server has said until now, and since the last call."""
        self._sync()
        heard, self._heard = self._heard, []
        return [self._protocol.outbound.parse(message) for message in heard]

    def close(self) -> None:
        self._closed.set()
        self._write(b"O")
        self._socket.close()

    def _log_in(self, sequence: int) -> None:
        login = soup.LoginRequest.build(username=self._account, password=self._password, sequence=sequence)
        try:
            connection = socket.create_connection(self._address, TIMEOUT_SECONDS)
        except OSError as error:
            raise self._failure(f"cannot connect: {error.strerror or error}. Is the server there?") from None
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket = connection
        self._packets: list[bytes] = []  # The last is next.
        self._unread = b""
        self._last_words = ""
        self._write(login)
        reply = self._next_packet()
        if not reply.startswith(b"A"):
            connection.close()
            raise self._failure("the login was refused. Check the account and its password.")
        self._sequence: int = soup.LoginAccepted.parse(reply).sequence

    def _sync(self) -> None:
        self._write(soup.SYNC)
        end = None
        while end is None or self._sequence < end:
            packet = self._next_packet()
            if packet.startswith(b"S"):
                self._heard.append(packet[1:])
                self._sequence += 1
            elif packet.startswith(soup.SYNC + b" "):
                end = int(packet[len(soup.SYNC) :])
            elif packet.startswith(b"+"):
                self._last_words = f" It last said: {packet[1:].decode('latin-1')!a}."
            elif packet == b"Z":
                self._socket.close()
                self._log_in(sequence=1)
                self._write(soup.SYNC)
                end = None

    def _next_packet(self) -> bytes:
        while not self._packets:
            try:
                data = self._socket.recv(READ_BYTES)
            except TimeoutError:
                raise self._failure(f"no answer in {TIMEOUT_SECONDS:.0f} s. Is it stalled?") from None
            except OSError:
                data = b""
            if not data:
                self._socket.close()
                raise self._failure(f"the server has hung up.{self._last_words} See its log.")
            self._packets, self._unread = soup.split(self._unread + data)
            self._packets.reverse()
        return self._packets.pop()

    def _write(self, *packets: bytes) -> None:
        # A broken connection is reported by the next read, after whatever the server said last.
        with self._writing, suppress(OSError):
            self._socket.sendall(b"".join([soup.frame(packet) for packet in packets]))

    def _beat(self) -> None:
        while not self._closed.wait(HEARTBEAT_SECONDS):
            self._write(b"R")

    def _failure(self, problem: str) -> ToolError:
        host, port = self._address
        return ToolError(f"{self._account} on {self._protocol.title} at {host}:{port}: {problem}")
