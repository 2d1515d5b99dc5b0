"""The whole server but its sockets and event loop: real connections and files, on a virtual clock."""

import zlib
from collections import deque

from ouch_protocol import ouch42, soup
from ouch_protocol.protocols import PROTOCOLS
from ouch_protocol.terms import NEVER, SECOND, parse_price
from ouch_server.config import file
from ouch_server.engine.sequencer import SequencerListener
from ouch_server.journal.folder import Folder, JournalPosition
from ouch_server.journal.log import FileJournal, JournalReader
from ouch_server.net.listeners import LISTENERS
from ouch_server.net.sessions import TIMER_INTERVAL, SessionManager
from ouch_server.recovery import snapshot, stream_cache
from ouch_server.recovery.resume import open_folder
from tests.support import Market, config_text, summary


class Machine(SequencerListener):
    """One run of the server. A failure behind the sequencer is raised, unless `failures` is a list."""

    def __init__(self, path, text="", **when):
        self.config = file.parse(config_text(text, **when))
        self.folder = Folder(path)
        self.waiting = deque()
        self.diagnostics = []
        self.failures = None
        self.elapsed = 0
        self.folder.lock()
        self.journal = FileJournal(self.folder)
        try:
            self.sequencer, self.recovery = open_folder(self.config, self.journal, self, lambda: self.elapsed)
        except BaseException:
            self.crash()
            raise
        self.exchange = self.sequencer.exchange
        self.sessions = SessionManager(self.sequencer, self.config)
        self.sessions.after_restart()
        self.run()

    def soon(self, action):
        self.waiting.append(action)

    def on_diagnostic(self, diagnostic):
        self.diagnostics.append(diagnostic.text)

    def failed(self, error):
        if self.failures is None:
            raise error
        self.failures.append(error)

    def run(self):
        """Do what the event loop would, until it has nothing to do."""
        while self.waiting:
            self.waiting.popleft()()

    def wait(self, nanoseconds):
        self.elapsed += nanoseconds
        self.sequencer.tick()
        self.run()

    def settle(self):
        deadlines = self.exchange.deadlines
        while deadlines.in_flight and deadlines.next_due < NEVER:
            self.wait(max(0, deadlines.next_due - deadlines.now))

    def move_clock(self, time):
        while self.exchange.system.time() < time:
            self.sequencer.step_towards(time)
        self.run()

    def on_timer(self, seconds):
        """Let real time pass, as heartbeats and time-outs know it."""
        for _ in range(round(seconds * SECOND / TIMER_INTERVAL)):
            self.sessions.on_timer()
            self.run()

    def command(self, command):
        self.sequencer.command(command)
        self.run()

    def book(self, venue="NASDAQ"):
        return Market.book(self, venue)

    def place(self):
        return JournalPosition(self.journal.date, self.journal.size)

    def snapshot(self):
        folder, place = self.folder, self.place()
        with stream_cache.open_copy(folder, place.date) as copy:
            index = stream_cache.save(self.exchange.streams, folder, place, copy)
        with folder.snapshot(place).open("wb") as saved:
            snapshot.write(self.exchange, saved, streams=index)

    def crash(self):
        self.journal.close()
        self.folder.unlock()

    def connect(self, listener="ouch42", host="127.0.0.1"):
        return Wire(self, listener, host)

    def log_in(self, account="ALICE", listener="ouch42", sequence=0, **login):
        wire = self.connect(listener)
        wire.log_in(account, sequence=sequence, **login)
        assert wire.packets(1)[0][:1] == b"A"
        return wire


class Wire:
    """A transport, with a client's end to it. A `stalled` client reads nothing."""

    def __init__(self, machine, listener, host):
        self.machine = machine
        self.listener = listener
        self.host = host
        self.arrived = bytearray()
        self.buffered = bytearray()
        self.buffer_limit = 0
        self.stalled = self.closing = self.closed = self.paused = False
        self.socket_options = []
        self.connection = LISTENERS[listener](machine.sessions, listener)
        self.connection.connection_made(self)
        machine.run()

    # The client's end.

    def feed(self, data):
        """Hand the server one read, and let it do nothing more yet."""
        if not self.closing:
            self.connection.data_received(data)

    def send_bytes(self, data):
        self.feed(data)
        self.machine.run()

    def send(self, *messages):
        self.send_bytes(data_packets(*messages))

    def log_in(self, account="ALICE", **fields):
        self.send_bytes(login_packet(account, **fields))

    def hang_up(self):
        self.abort()
        self.machine.run()

    def read_again(self):
        self.stalled = False
        congested = len(self.buffered) > self.buffer_limit
        self.arrived += self.buffered
        self.buffered.clear()
        if self.closing:
            self.abort()
        elif congested:
            self.connection.resume_writing()
        self.machine.run()

    def packets(self, most=None):
        """SoupBinTCP packets since the last call."""
        packets = soup.split(bytes(self.arrived))[0][:most]
        del self.arrived[: sum(len(packet) + 2 for packet in packets)]
        return packets

    def messages(self):
        return [packet[1:] for packet in self.packets() if packet[:1] == b"S"]

    def replies(self):
        return [PROTOCOLS[self.listener].outbound.parse(message) for message in self.messages()]

    def told(self):
        return [summary(reply) for reply in self.replies()]

    @property
    def why_closed(self):
        return self.connection.why_closed

    # The server's end.

    def write(self, data):
        if not self.stalled:
            self.arrived += data
            return
        had_room = len(self.buffered) <= self.buffer_limit
        self.buffered += data
        if had_room and len(self.buffered) > self.buffer_limit:
            self.connection.pause_writing()

    def close(self):
        self.closing = True
        if not self.buffered:
            self.abort()

    write_eof = close  # This client hangs up as soon as it has read everything.

    def abort(self):
        if not self.closed:
            self.closing = self.closed = True
            self.buffered.clear()
            self.machine.soon(lambda: self.connection.connection_lost(None))

    def is_closing(self):
        return self.closing

    def get_extra_info(self, name):
        return {"peername": (self.host, 1), "socket": self}[name]

    def setsockopt(self, *option):
        self.socket_options.append(option)

    def set_write_buffer_limits(self, high):
        self.buffer_limit = high

    def pause_reading(self):
        self.paused = True

    def resume_reading(self):
        self.paused = False


def order(token, side="B", shares=100, price="10.00", stock="ZVZZT", protocol=ouch42, **fields):
    fields |= {"token": token, "side": side, "shares": shares, "stock": stock}
    return protocol.EnterOrder.build(price=parse_price(price), **fields)


def cancel(token):
    return ouch42.CancelOrder.build(token=token)


def login_packet(account="ALICE", **fields):
    return soup.frame(soup.LoginRequest.build(**{"username": account, "password": account.lower()} | fields))


def data_packets(*messages):
    return b"".join(soup.frame(b"U" + message) for message in messages)


def frames_of(path):
    return list(JournalReader(path).frames())


def rewrite(path, frame, body):
    """Put another body of the same size in a frame's place, under a sound checksum."""
    assert len(body) == len(frame.body)
    with path.open("r+b") as journal:
        journal.seek(frame.offset + 8)
        journal.write(zlib.crc32(body).to_bytes(4, "little") + body)


def misread(path, frame, old, new):
    """Make a journaled input mean something else now than it did then, as a corrected rule would."""
    data = frame.data().replace(old, new)
    rewrite(path, frame, frame.body[: frame.data_at] + data + frame.body[frame.outputs_at :])


def files_in(path):
    return {each.name: each.read_bytes() for each in path.iterdir()}
