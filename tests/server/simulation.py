"""A seeded life of the whole server: trading, dropped connections, crashes, torn writes and upgrades."""

import random
from collections import Counter, defaultdict

from ouch_protocol import itch50, rash, soup
from ouch_protocol.fix.framing import Reader
from ouch_protocol.fix.wire import decode
from ouch_protocol.itch_book import ItchBook
from ouch_protocol.protocols import PROTOCOLS
from ouch_protocol.terms import DAY, HOUR, MICROSECOND, MINUTE, SECOND
from ouch_server.engine.commands.accounts import KillSwitch
from ouch_server.engine.commands.reconcile import as_reported
from ouch_server.engine.exchange import Exchange
from ouch_server.errors import Refused
from ouch_server.journal.frames import MESSAGES
from ouch_server.journal.stream import Streams
from ouch_server.recovery import replay
from ouch_server.recovery.client_state import client_for
from ouch_server.recovery.reconciler import Reconciler
from tests.server.machine import Machine, data_packets, misread, order
from tests.server.traffic import ACCOUNTS, MARKET, Traffic, fix_message

STARTS = ["03:59:00", "09:20:00", "09:29:50", "10:00:00", "10:00:00", "15:49:00", "19:58:00"]
ENTRY_LISTENERS = ["ouch42", "rash", "ouch50", "fix"]
MISREADINGS = [(b"ZVZZT", b"PENNY"), (b"PENNY", b"ZVZZT"), (b"IBM", b"IBN"), (b"\0\0\0d", b"\0\0\0c")]


def disputes(correction):
    return [*correction.withdrawn, *correction.cancelled.items(), *correction.deleted, *correction.announced]


class SoupClient:
    """Remembers every message by session and number, and insists that each is always the same."""

    def __init__(self, listener, account):
        self.listener, self.account = listener, account
        self.heard = defaultdict(list)
        self.wire = None
        self.session, self.next = "", 1
        self.must_return = False  # Before midnight, to read the rest of its session.

    def connect(self, machine, sequence):
        """At `sequence`, or where it left off if that is sooner."""
        known = len(self.heard[machine.sessions.session_name()])
        self.wire, self.next = machine.connect(self.listener), min(sequence, known + 1)
        self.wire.log_in(self.account, sequence=self.next)
        accepted = soup.LoginAccepted.parse(self.wire.packets(1)[0])
        assert accepted.sequence == self.next, "the server has lost messages that it sent"
        self.session = accepted.session

    def request(self, traffic):
        return data_packets(traffic.message(self.listener, self.account))

    def read(self):
        for message in self.wire.messages():
            self.keep(self.next, message)
            self.next += 1

    def messages(self):
        return [message for messages in self.heard.values() for message in messages]

    def keep(self, number, message):
        heard = self.heard[self.session]
        if number <= len(heard):
            assert message == heard[number - 1], (
                f"{self.listener} {self.account} message {number} has changed"
            )
        else:
            heard.append(message)


class FixClient(SoupClient):
    def __init__(self, listener, account):
        super().__init__(listener, account)
        self.bodies = {}

    def messages(self):
        return [body for _, body in sorted(self.bodies.items())]

    def connect(self, machine, sequence):
        store = machine.exchange.ports[f"fix {self.account}"]
        self.wire, self.reader = machine.connect("fix"), Reader()
        self.session, self.number = machine.sessions.session_name(), store.numbers()[0]
        self.reports = self.heard.setdefault(self.session, {})
        logon = {"EncryptMethod": 0, "HeartBtInt": 30, "Password": self.account}
        self.wire.send_bytes(self._framed("A", logon) + self._framed("2", {"BeginSeqNo": 1, "EndSeqNo": 0}))

    def request(self, traffic):
        kind, fields = traffic.fix_body(self.account)
        return self._framed(kind, fields) if kind in "DFG" else self._framed("0", {})

    def read(self):
        self.reader.feed(self.wire.arrived)
        self.wire.arrived.clear()
        while body := self.reader.next_body():
            fields = decode(body)[0]
            if fields["MsgType"] in "89":
                for name in ("SendingTime", "OrigSendingTime", "PossDupFlag"):
                    fields.pop(name, None)
                assert self.reports.setdefault(fields["MsgSeqNum"], fields) == fields
                self.bodies[self.session, int(fields["MsgSeqNum"])] = body

    def _framed(self, kind, fields):
        self.number += 1
        return fix_message(self.account, self.number - 1, kind, fields)


class Simulation:
    def __init__(self, seed, path):
        self.rng = rng = random.Random(seed)
        self.path = path
        self.traffic = Traffic(rng, wildness=0.002)
        self.start = rng.choice(STARTS)
        self.settings = f"""
            [flow]
            orders_per_second = {rng.choice([0, 0, 50])}
            [journal]
            fsync = {rng.choice(["false"] * 5 + ["true"])}
        """
        self.clients = [
            (FixClient if listener == "fix" else SoupClient)(listener, account)
            for listener in ENTRY_LISTENERS
            for account in ACCOUNTS
        ]
        self.watcher = SoupClient("itch", "ALICE")
        self.done = Counter()
        self.boot()

    def run(self, steps, upgrades=False):
        actions = {
            self.trade: 120,
            self.command: 30,
            self.wait: 30,
            self.jump: 1.5,
            self.go_away: 0.7,
            self.drop: 3,
            self.stall: 2,
            self.snapshot: 0.7,
            self.crash: 0.7,
            self.tear: 0.7,
            self.upgrade: 1.5 * upgrades,
        }
        for action in self.rng.choices(list(actions), list(actions.values()), k=steps):
            action()
            self.done[action.__name__] += 1
            self.read()

    def boot(self):
        self.machine = Machine(self.path, MARKET + self.settings, start=self.start)
        self.traffic.ports = self.machine.exchange.ports
        for client in (*self.clients, self.watcher):
            client.wire = None

    def read(self):
        for client in (*self.clients, self.watcher):
            if client.wire is not None:
                client.read()

    def connected(self, client):
        if client.wire is not None and client.wire.closing:
            client.wire.read_again()
            client.read()
        if client.wire is None or client.wire.closing:
            client.connect(self.machine, self.rng.choice([1, 7, 10**9, 10**9]))
            client.must_return = True
        return client

    # What may happen.

    def trade(self):
        self.connected(self.watcher)
        client = self.connected(self.rng.choice(self.clients))
        data = b"".join(client.request(self.traffic) for _ in range(self.rng.choice([1, 1, 1, 2, 6])))
        cut = self.rng.randrange(len(data)) if self.rng.random() < 0.2 else 0
        for piece in filter(None, (data[:cut], data[cut:])):
            client.wire.send_bytes(piece)

    def command(self):
        try:
            self.machine.sequencer.command(self.traffic.command())
        except Refused:
            self.done["refused"] += 1
        self.machine.run()

    def wait(self):
        self.machine.wait(self.rng.choice([10, 100, 100, 400, 5000, 50_000]) * MICROSECOND)

    def jump(self):
        self.machine.wait(self.rng.choice([0, 0, 2 * SECOND]))
        span = self.rng.choice([10 * SECOND, MINUTE, MINUTE, 6 * MINUTE, 6 * MINUTE, 6 * HOUR, DAY])
        self.move_clock(span)

    def move_clock(self, span):
        machine = self.machine
        time, midnight = machine.exchange.system.time() + span, (machine.exchange.system.date + 1) * DAY
        if time >= midnight:
            machine.move_clock(midnight - 1)
            for client in self.clients:
                if client.must_return:
                    self.connected(client).wire.read_again()
                    client.must_return = False
        machine.move_clock(time)

    def drop(self):
        self.connected(self.rng.choice([*self.clients, self.watcher])).wire.hang_up()

    def go_away(self):
        """A client leaves an order that is good till cancelled, and stays away while something ends it."""
        rng = self.rng
        client = self.connected(rng.choice([each for each in self.clients if each.listener == "rash"]))
        token = f"AWAY{self.done['go_away']}"
        client.wire.send(order(token, price="9.20", time_in_force=99960, protocol=rash))
        client.wire.read_again()
        client.read()
        port = self.machine.exchange.ports[f"rash {client.account}"]
        client.must_return = port.orders.get(token.ljust(14).encode()) is None
        client.wire.hang_up()
        for blocked in (True, False):
            self.move_clock(rng.choice([MINUTE, 11 * HOUR, DAY]))
            self.machine.command(KillSwitch(client.account, blocked))
            self.read()
            rng.choice([self.crash, self.snapshot, self.wait, self.wait])()

    def stall(self):
        wire = self.connected(self.rng.choice([*self.clients, self.watcher])).wire
        if wire.stalled:
            wire.read_again()
        else:
            wire.stalled, wire.buffer_limit = True, 200

    def snapshot(self):
        self.machine.snapshot()

    def crash(self):
        self.machine.crash()
        self.boot()
        correction = self.machine.recovery.correction
        assert correction is None or (self.done["upgrade"] and not disputes(correction))
        assert not [notice for notice in self.machine.recovery.notices if "Passed over" in notice]

    def upgrade(self):
        """Crash, and come back as a release that reads some of the inputs otherwise."""
        folder, rng = self.machine.folder, self.rng
        self.machine.crash()
        frames = list(replay.read(folder, max(folder.snapshots(), default=replay.BEGINNING)))
        for place, frame in rng.sample(frames, min(len(frames), 10)):
            if frame.kind == MESSAGES or b"SetQuote" in frame.data() or b"Halt" in frame.data():
                misread(folder.journal(place.date), frame, *rng.choice(MISREADINGS))
        self.boot()
        correction = self.machine.recovery.correction
        self.done["disputed"] += bool(correction and disputes(correction))

    def tear(self):
        """Die in the middle of writing an input's record, and so before telling anyone of it."""
        machine = self.machine
        client = self.connected(self.rng.choice(self.clients))
        self.read()
        before = machine.place()
        client.wire.feed(client.request(self.traffic))
        after = machine.place()
        machine.crash()
        if after.date == before.date and after.offset > before.offset:
            with machine.folder.journal(after.date).open("r+b") as journal:
                journal.truncate(self.rng.randrange(before.offset, after.offset))
                journal.truncate(journal.seek(0, 2) + self.rng.choice([0, 0, 5000]))
        self.crash()

    # What must hold.

    def check(self):
        """Everyone hears all of today from its start, and the market agrees with all that it has said."""
        machine = self.machine
        for client in (*self.clients, self.watcher):
            if client.wire is not None:
                client.wire.hang_up()
        for client in (*self.clients, self.watcher):
            client.connect(machine, 1)
        self.read()
        reconciler = Reconciler(Exchange(Streams()))
        reconciler.apply((position.date, frame) for position, frame in replay.read(machine.folder))
        assert disputes(reconciler.correction(machine.exchange)) == []
        self._check_feed()
        for client in self.clients:
            self._check_no_order_is_untold(client)
            if client.listener != "fix":
                self._check_replies(client)
                continue
            for reports in client.heard.values():
                names = [report["ExecID"] for report in reports.values() if "ExecID" in report]
                assert len(names) == len(set(names))

    def _check_no_order_is_untold(self, client):
        """By what the client has read, over all its days, it has just the orders that the market has."""
        label = f"{client.listener} {client.account}"
        own_view = client_for(label, [])
        for message in client.messages():
            own_view.apply(message)
        live = map(as_reported, self.machine.exchange.ports[label].orders.oldest_first())
        assert own_view.orders == {each.token: each for each in live}

    def _check_feed(self):
        for messages in self.watcher.heard.values():
            book = ItchBook()
            for message in messages:
                book.apply(message)
            added = [itch50.OUTBOUND.parse(each).reference for each in messages if each[:1] in b"AF"]
            assert len(added) == len(set(added))
            traded = [itch50.OUTBOUND.parse(each).match_number for each in messages if each[:1] in b"EP"]
            assert len(traded) == len(set(traded))

    def _check_replies(self, client):
        for messages in client.heard.values():
            once = Counter()
            for reply in map(PROTOCOLS[client.listener].outbound.parse, messages):
                fields = reply.fields
                token = fields.get("token") or fields.get("replacement_token") or fields.get("user_ref_num")
                token = token, fields.get("options", {}).get("user_ref_idx")
                if reply.name.startswith(("Accepted", "Replaced", "Rejected")):
                    once["token", token] += 1
                if reply.name.startswith(("Accepted", "Replaced")):
                    once["reference", reply.reference] += 1
                if reply.name == "Executed":
                    self.done["fills"] += 1
                    if reply.liquidity not in "OMCLHK":  # A cross has one match number, for many pieces.
                        once["match", token, reply.match_number] += 1
            assert [key for key, count in once.items() if count > 1] == []
