"""`kill -9` at random moments under routed load. OUCH_KILLS=200 asks for that many."""

import contextlib
import random
import select
import threading
from collections import Counter

from ouch_protocol import rash
from ouch_protocol.protocols import PROTOCOLS
from ouch_server.journal.folder import Folder
from ouch_server.recovery.replay import verify
from ouch_tools.control import Control
from ouch_tools.launch import Server
from tests.server.machine import order
from tests.server.proof import amount, seeds
from tests.server.sockets import Socket
from tests.support import config_text

KILLS = amount("OUCH_KILLS", 3)
MARKET = config_text("""
    [clock]
    date = 2016-10-03
    [flow]
    orders_per_second = 2000
    [journal]
    snapshot_bytes = 200_000
    [venues.BX]
    [venues.ARCA]
    fade = 0.3
    [venues.BZX]
    latency_us = 3000
""")
UNANSWERED_MAX = 40


class Trader:
    """As a careful client does, it sends again whatever has had no answer."""

    def __init__(self, account, listener, rng):
        self.account, self.listener, self.rng = account, listener, rng
        self.heard, self.replies, self.unanswered = [], [], {}
        self.count = self.next = 0
        self.link = None

    def log_in(self, server, overlap):
        self.next = max(0, len(self.heard) - overlap)
        self.link = Socket(server.ports, self.account, self.listener, self.next + 1)
        assert self.link.accepted.sequence == self.next + 1, "messages that were sent are lost"
        self.link.send(*self.unanswered.values())

    def send(self):
        rng = self.rng
        while len(self.unanswered) < UNANSWERED_MAX and rng.random() < 0.8:
            self.count += 1
            token, price = f"T{self.count}", f"{rng.randint(995, 1005) / 100:.2f}"
            fields = {"time_in_force": rng.choice([0, 0, 1])}
            if self.listener == "rash":
                fields |= {"protocol": rash, "route": rng.choice(["SCAN", "STGY", "SKIP", "TFTY"])}
            self.unanswered[token] = order(token, rng.choice("BS"), rng.choice([100, 700]), price, **fields)
            self.link.send(self.unanswered[token])

    def hear(self, message):
        if self.next < len(self.heard):
            assert message == self.heard[self.next]
        else:
            self.heard.append(message)
            self.replies.append(PROTOCOLS[self.listener].outbound.parse(message))
            self.unanswered.pop(self.replies[-1].fields.get("token"), None)
        self.next += 1

    def read(self):
        self.link.receive()
        while self.link.waiting:
            if (packet := self.link.packet())[:1] == b"S":
                self.hear(packet[1:])

    def read_to_the_end(self):
        for message in iter(self.link.message, None):
            self.hear(message)
        self.link.close()

    def routed(self):
        return sum(reply.fields.get("liquidity") == "X" for reply in self.replies)

    def check(self):
        answers, unaccounted = Counter(), Counter()
        for reply in self.replies:
            if reply.name in ("Accepted", "Rejected"):
                answers[reply.token] += 1
            if reply.name == "Accepted" and reply.fields.get("state") != "D":
                unaccounted[reply.token] += reply.shares
            elif reply.name in ("Executed", "Canceled"):
                unaccounted[reply.token] -= reply.shares
        assert answers == {f"T{number + 1}": 1 for number in range(self.count)}
        assert {token: shares for token, shares in unaccounted.items() if shares} == {}


def test_no_acknowledged_message_is_lost_or_repeated(tmp_path):
    rng = random.Random(seeds(1)[0])
    traders = [Trader("ALICE", "rash", rng), Trader("BOB", "ouch42", rng)]

    for number in range(1, KILLS + 1):
        if number % 5 == 0:
            Server(MARKET, tmp_path).close()  # Few of these lives are long enough to finish a snapshot.
        with Server(MARKET, tmp_path) as server:
            assert "would not have said" not in server.log
            for trader in traders:
                trader.log_in(server, overlap=100)
            killer = threading.Timer(rng.uniform(0.02, 0.4), server.process.kill)
            killer.start()
            with contextlib.suppress(ConnectionError):
                while killer.is_alive():
                    for trader in traders:
                        trader.send()
                        if select.select([trader.link.socket], [], [], 0.001)[0]:
                            trader.read()
            killer.join()
            for trader in traders:
                trader.read_to_the_end()

    with Server(MARKET, tmp_path) as server, Control(server.ports["http"]) as control:
        for trader in traders:
            trader.log_in(server, overlap=10**9)
            while trader.listener == "rash" and not trader.routed():  # However little time the kills left.
                trader.send()
                trader.read()
            while trader.unanswered:
                trader.read()
        control.call("POST", "/api/clock", {"time": "00:00:00", "date": "2016-10-04"})
        for trader in traders:
            trader.read_to_the_end()
            trader.check()

    routed = traders[0].routed()
    orders, messages = sum(each.count for each in traders), sum(len(each.heard) for each in traders)
    records = verify(Folder(tmp_path))
    print(
        f"\n{KILLS} kills, {orders:,} orders, {messages:,} replies, {routed:,} away fills, {records:,} inputs"
    )
