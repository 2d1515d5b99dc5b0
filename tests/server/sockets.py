"""A plain blocking SoupBinTCP client, and a flooder to run beside it."""

import contextlib
import select
import socket
import subprocess
from collections import deque

from ouch_protocol import soup
from ouch_protocol.protocols import PROTOCOLS
from tests.server.forked import PATIENCE_SECONDS, command_to_call
from tests.server.machine import cancel, data_packets, login_packet, order
from tests.support import summary


class Socket:
    def __init__(self, ports, account="ALICE", listener="ouch42", sequence=0, receive_buffer=None, **login):
        self.listener = listener
        self.socket = socket.socket()
        if receive_buffer:
            self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, receive_buffer)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket.settimeout(PATIENCE_SECONDS)
        self.socket.connect(("127.0.0.1", ports[listener]))
        self.waiting, self.unread = deque(), b""
        self.socket.sendall(login_packet(account, sequence=sequence, **login))
        self.accepted = soup.LoginAccepted.parse(self.packet())

    def send(self, *messages):
        self.socket.sendall(data_packets(*messages))

    def receive(self):
        """One read. False once the server has gone."""
        try:
            data = self.socket.recv(2**18)
        except ConnectionError:
            return False
        packets, self.unread = soup.split(self.unread + data)
        self.waiting += packets
        return bool(data)

    def packet(self):
        """None once the server has gone."""
        while not self.waiting:
            if not self.receive():
                return None
        return self.waiting.popleft()

    def message(self):
        while (packet := self.packet()) is not None:
            if packet[:1] == b"S":
                return packet[1:]
        return None

    def told(self, count=None):
        """That many messages, or all until the server goes."""
        messages = iter(self.message, None) if count is None else (self.message() for _ in range(count))
        return [summary(PROTOCOLS[self.listener].outbound.parse(message)) for message in messages]

    def close(self):
        self.socket.close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()


def churn(pairs):
    """Orders and their cancels. Each copy needs its own number in the place of the @s."""
    entered, cancelled = (
        data_packets(each) for each in (order("@" * 9 + "#####", price="9.00"), cancel("@" * 9 + "#####"))
    )
    return b"".join((entered + cancelled).replace(b"#####", b"%05d" % number) for number in range(pairs))


def numbered(packets, number):
    return packets.replace(b"@" * 9, b"%09d" % number)


@contextlib.contextmanager
def flooder(ports):
    """Another process, in which CAROL sends as fast as the server will read."""
    with subprocess.Popen(command_to_call(flood, ports), stdout=subprocess.PIPE) as process:
        try:
            assert process.stdout.readline() == b"flooding\n"
            yield process
        finally:
            process.kill()


def flood(ports):
    link, packets = Socket(ports, "CAROL").socket, churn(2000)
    link.setblocking(False)
    print("flooding", flush=True)
    for number in range(10**9):
        unsent = memoryview(numbered(packets, number))
        while unsent:
            readable, writable, _ = select.select([link], [link], [])
            if readable and not link.recv(2**20):
                return
            if writable:
                unsent = unsent[link.send(unsent) :]
