"""A FIX client of the in-process market, through the real connection, with no sockets."""

from ouch_protocol.fix.wire import encode
from ouch_protocol.terms import SECOND, parse_price
from ouch_server.net.sessions import TIMER_INTERVAL
from tests.fix.peer import read, wire
from tests.support import dollars
from tests.transport import connect, sessions_of

EVENTS = {
    "0": "new",
    "1": "executed",
    "2": "executed",
    "4": "canceled",
    "5": "replaced",
    "6": "pending cancel",
    "8": "rejected",
    "D": "restated",
}


class FixTrader:
    """ClOrdIDs are the account's initial and a number. All it reads must be valid FIX."""

    def __init__(self, market, account="ALICE", log_on=True):
        self.market = market
        self.account = account
        self.number = 1
        self.count = 0
        self.sides = {}
        self.connect()
        if log_on:
            self.log_on()
            assert [reply["MsgType"] for reply in self.replies()] == ["A"]

    def connect(self):
        self.connection, self.transport = connect(self.market, "fix")

    def hang_up(self):
        self.transport.close()
        self.connection.connection_lost(None)

    def come_back(self, **logon):
        self.hang_up()
        self.connect()
        self.log_on(**logon)

    def log_on(self, **fields):
        self.send("A", **{"EncryptMethod": 0, "HeartBtInt": 30, "Password": self.account.lower()} | fields)

    def wait(self, seconds):
        for _ in range(seconds * SECOND // TIMER_INTERVAL):
            sessions_of(self.market).on_timer()

    def framed(self, kind, **fields):
        self.number += 1
        return wire(kind, self.number - 1, encode(fields)[:-1].decode("latin-1"), self.account)

    def write(self, data):
        self.connection.data_received(data)
        self.market.after_input()

    def send(self, kind, **fields):
        self.write(self.framed(kind, **fields))

    def request(self, kind, **fields):
        self.count += 1
        fields = {"ClOrdID": f"{self.account[0]}{self.count}", "Symbol": "ZVZZT"} | fields
        self.sides[fields["ClOrdID"]] = fields.setdefault(
            "Side", self.sides.get(fields.get("OrigClOrdID"), 1)
        )
        self.send(kind, **fields)
        return fields["ClOrdID"]

    def order(self, kind, shares, price=None, **fields):
        return self.request(
            kind, **{"OrderQty": shares, "OrdType": 2 if price else 1, "Price": price} | fields
        )

    def buy(self, shares, price=None, **fields):
        return self.order("D", shares, price, **{"Side": 1} | fields)

    def sell(self, shares, price=None, **fields):
        return self.order("D", shares, price, **{"Side": 2} | fields)

    def replace(self, name, shares, price=None, **fields):
        return self.order("G", shares, price, OrigClOrdID=name, **fields)

    def cancel(self, name, **fields):
        return self.request("F", OrigClOrdID=name, **fields)

    def replies(self):
        messages = read(bytes(self.transport.written))
        self.transport.written.clear()
        return messages

    def told(self):
        return [summary(reply) for reply in self.replies()]


def summary(reply):
    """Such as "executed A1 100 at 10.02 R, 100+200 of 300": CumQty and LeavesQty, of OrderQty."""
    names = "<".join(reply[name] for name in ("ClOrdID", "OrigClOrdID") if name in reply)
    if reply["MsgType"] == "9":
        return f"refused {names} reason {reply['CxlRejReason']} status {reply['OrdStatus']}"
    words = ["broken" if reply["ExecTransType"] == "1" else EVENTS[reply["ExecType"]], names]
    if reply["LastShares"] != "0":
        words.append(f"{reply['LastShares']} at {dollars(parse_price(reply['LastPx']))}")
    words += [
        reply[name] for name in ("LiquidityFlag", "ContraBroker", "ExtendedReasonCode") if name in reply
    ]
    return f"{' '.join(words)}, {reply['CumQty']}+{reply['LeavesQty']} of {reply['OrderQty']}"
