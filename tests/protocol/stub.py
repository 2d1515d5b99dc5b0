"""A scripted Soup server on loopback, for testing clients."""

import socket
import threading
from contextlib import suppress

from ouch_protocol import soup


def accepted(sequence=1, session="DAY1"):
    return soup.frame(soup.LoginAccepted.build(session=session, sequence=sequence))


def sequenced(*messages):
    return b"".join(soup.frame(b"S" + message) for message in messages)


class Stub:
    """Each script serves one connection. It maps a packet type to the bytes that answer it.

    A connection ends at a logout, or once it has answered the packet type `hang_up`.
    """

    def __init__(self, *scripts, hang_up=b"O"):
        self.packets = []
        self._hang_up = hang_up
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.settimeout(5)
        self.port = self._listener.getsockname()[1]
        self._thread = threading.Thread(
            target=lambda: [self._serve(script) for script in scripts], daemon=True
        )

    def _serve(self, script):
        with suppress(OSError), self._listener.accept()[0] as connection, connection.makefile("rb") as stream:
            connection.settimeout(5)
            while length := int.from_bytes(stream.read(2)):
                packet = stream.read(length)
                self.packets.append(packet)
                connection.sendall(script.get(packet[:1], b""))
                if packet[:1] in (b"O", self._hang_up):
                    return

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._listener.close()
