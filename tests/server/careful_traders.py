"""Clients that recover as careful ones do, and insist that nothing is lost, changed or repeated.

Each lasts one day's session.
"""

import socket
from collections import Counter

from ouch_protocol import ouch42, ouch50, rash
from ouch_protocol.fix.framing import Reader
from ouch_protocol.fix.wire import decode
from ouch_protocol.protocols import PROTOCOLS
from ouch_protocol.terms import format_price
from tests.server.sockets import PATIENCE_SECONDS, Socket
from tests.server.traffic import fix_message

UNANSWERED_MAX = 40
ROUTES = ["SCAN", "STGY", "SKIP", "TFTY"]


class Trader:
    """A protocol supplies `log_in`, `submit`, and `read`, which is False once the server has gone."""

    def __init__(self, account, listener, rng):
        self.account, self.listener, self.rng = account, listener, rng
        self.count = self.routed = 0
        self.unanswered, self.heard = {}, {}
        self.answers, self.open_shares = Counter(), Counter()

    def send(self):
        rng, batch = self.rng, []
        while len(self.unanswered) + len(batch) < UNANSWERED_MAX and rng.random() < 0.8:
            self.count += 1
            price, rests = 100 * rng.randint(995, 1005), rng.random() < 0.3
            batch.append((self.count, rng.choice("BS"), rng.choice([100, 700]), price, rests))
        self.submit(batch)

    def read_to_the_end(self):
        while self.read():
            pass
        self.socket.close()

    def is_new(self, number, message):
        if number in self.heard:
            assert message == self.heard[number], f"{self.listener} message {number} has changed"
            return False
        self.heard[number] = message
        return True

    def answered(self, number, shares):
        self.answers[number] += 1
        self.open_shares[number] += shares
        self.unanswered.pop(number, None)

    def check(self):
        """Once the day is over, every order has had one answer, and every share is accounted for."""
        assert self.answers == dict.fromkeys(range(1, self.count + 1), 1)
        assert {number: shares for number, shares in self.open_shares.items() if shares} == {}


class SoupTrader(Trader):
    """It sends again whatever has had no answer."""

    def log_in(self, ports, overlap):
        self.next = max(0, len(self.heard) - overlap) + 1
        self.link = Socket(ports, self.account, self.listener, self.next)
        self.socket = self.link.socket
        assert self.link.accepted.sequence == self.next, "messages that were sent are lost"
        self.link.send(*self.unanswered.values())

    def submit(self, batch):
        messages = {order[0]: self._message(*order) for order in batch}
        self.unanswered |= messages
        self.link.send(*messages.values())

    def read(self):
        is_open = bool(self.link.waiting) or self.link.receive()
        while self.link.waiting:
            if (packet := self.link.packet())[:1] == b"S":
                if self.is_new(self.next, packet):
                    self._count(PROTOCOLS[self.listener].outbound.parse(packet[1:]))
                self.next += 1
        return is_open

    def _message(self, number, side, shares, price, rests):
        fields = {"side": side, "shares": shares, "stock": "ZVZZT", "price": price}
        if self.listener == "ouch50":
            return ouch50.EnterOrder.build(user_ref_num=number, time_in_force="0" if rests else "3", **fields)
        fields |= {"token": str(number), "time_in_force": int(rests)}
        if self.listener == "rash":
            return rash.EnterOrder.build(route=self.rng.choice(ROUTES), **fields)
        return ouch42.EnterOrder.build(**fields)

    def _count(self, reply):
        fields = reply.fields
        number = int(fields.get("token") or fields.get("user_ref_num") or 0)
        assert reply.name != "Rejected", reply
        if reply.name == "Accepted":
            self.answered(number, 0 if fields.get("state") == "D" else reply.shares)
        elif reply.name in ("Executed", "Canceled"):
            self.open_shares[number] -= reply.shares
            self.routed += fields.get("liquidity") == "X"


class FixTrader(Trader):
    """It sends an order again only if the server asks, so the server must keep each number with its order."""

    def __init__(self, account, listener, rng):
        super().__init__(account, listener, rng)
        self.sent = []
        self.next = 1  # The first of the server's numbers that it has not had.

    def log_in(self, ports, overlap):
        self.socket = socket.create_connection(("127.0.0.1", ports["fix"]), PATIENCE_SECONDS)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.reader, self.is_logged_on = Reader(), False
        self.resend = ("2", {"BeginSeqNo": max(1, self.next - overlap), "EndSeqNo": 0})
        self._send(("A", {"EncryptMethod": 0, "HeartBtInt": 30, "Password": self.account}))
        while not self.is_logged_on:
            assert self.read(), "the Logon was refused"
        self._send(self.resend)

    def submit(self, batch):
        orders = {}
        for number, side, shares, price, rests in batch:
            fields = {
                "ClOrdID": number,
                "HandlInst": "1",
                "Symbol": "ZVZZT",
                "Side": "1" if side == "B" else "2",
            }
            fields |= {"OrderQty": shares, "OrdType": "2", "Price": format_price(price)}
            fields |= {"TimeInForce": "0" if rests else "3", "ExecBroker": self.rng.choice(["INET", *ROUTES])}
            orders[number] = ("D", fields | {"TransactTime": "20161003-14:00:00"})
        self.unanswered |= orders
        self._send(*orders.values())

    def read(self):
        try:
            data = self.socket.recv(2**18)
            self.reader.feed(data)
            while body := self.reader.next_body():
                self._hear(decode(body)[0])
        except ConnectionError:
            return False
        return bool(data)

    def _send(self, *messages):
        first = len(self.sent) + 1
        self.sent += messages
        framed = (fix_message(self.account, number, *each) for number, each in enumerate(messages, first))
        self.socket.sendall(b"".join(framed))

    def _send_again(self, first):
        again, framed = {"PossDupFlag": "Y", "OrigSendingTime": "20161003-14:00:00"}, []
        for number, (kind, fields) in enumerate(self.sent[first - 1 :], first):
            filled = (kind, fields) if kind == "D" else ("4", {"GapFillFlag": "Y", "NewSeqNo": number + 1})
            framed.append(fix_message(self.account, number, filled[0], again | filled[1]))
        self.socket.sendall(b"".join(framed))
        self._send(self.resend)  # The last one may have been among those that were filled over.

    def _hear(self, fields):
        kind, number = fields["MsgType"], int(fields["MsgSeqNum"])
        assert kind in "A012458", fields
        for name in ("SendingTime", "OrigSendingTime", "PossDupFlag"):
            fields.pop(name, None)
        if kind == "8":
            if self.is_new(number, fields):
                self._count(fields)
        else:
            for each in range(number, int(fields["NewSeqNo"]) if kind == "4" else number + 1):
                self.is_new(each, "a message of the session")
        while self.next in self.heard:
            self.next += 1
        self.is_logged_on |= kind == "A"
        if kind == "2":
            self._send_again(int(fields["BeginSeqNo"]))

    def _count(self, report):
        number, kind = int(report["ClOrdID"]), report["ExecType"]
        assert kind != "8", report
        if kind == "0":
            self.answered(number, int(report["OrderQty"]))
        elif kind == "4":
            self.open_shares[number] -= int(report["OrderQty"]) - int(report["CumQty"])
        else:
            self.open_shares[number] -= int(report["LastShares"])
