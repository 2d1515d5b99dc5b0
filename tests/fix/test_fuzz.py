"""An exception behind the sequencer would stop the server, and here it fails the test."""

import os
import random
from collections import Counter

import pytest

from ouch_protocol.fix.framing import frame
from ouch_protocol.fix.messages import BY_NAME, TERMS
from ouch_router.options import OPTIONS
from ouch_server.core.model.reasons import Break
from ouch_server.core.trading import breaks
from tests.fix.peer import mutate
from tests.fix.trader import FixTrader
from tests.support import Market

CONFIG = """
[venues.ARCA]
[venues.BX]
[accounts.BOB]
password = "bob"
firm = "BOBB"
self_match = "decrement"
"""
SEEDS = int(os.environ.get("OUCH_FIX_SEEDS", 3))
TIMES = ["08:30:00", "09:29:00", "09:31:00", "12:00:00", "15:45:00", "15:56:00", "16:01:00", "20:01:00"]
PRICES = ["9.98", "9.99", "10", "10.00", "10.01", "10.02"]
EXTREMES = ["0", ".0001", "1.", "0.00001", "199999.99", "214748.3647", "9" * 15 + "." + "9" * 20]
USUAL = {
    "PRICE": PRICES,
    "PRICEOFFSET": ["0.01", "-0.01"],
    "INT": ["7"],
    "CHAR": "API",
    "QTY": ["100", "200", "350"],
    "STRING": ["SCAN", "STGY", "ALCE", *OPTIONS],
    "UTCTIMESTAMP": ["20161003-19:00:00", "20161003-14:00:00.5"],
}
ODD = {
    "PRICE": [*EXTREMES, "-1"],
    "PRICEOFFSET": [*EXTREMES, *(f"-{each}" for each in EXTREMES)],
    "INT": ["9" * 10],
    "CHAR": "~=",
    "QTY": [*EXTREMES, "9" * 15],
    "STRING": [" ", "x" * 64, "=", "ZVZZT   "],
    "UTCTIMESTAMP": ["00000000-00:00:00", "99991231-23:59:60", "00010101-00:00:00"],
}


def value(rng, name):
    tag = BY_NAME[name]
    return rng.choice(list(tag.values) or (ODD if rng.random() < 0.3 else USUAL)[tag.type])


def request(rng, trader):
    kind = rng.choice("DDDGGF")
    fields = {"Side": rng.choice("11256")}
    if kind != "D":
        names = list(trader.open) if trader.open and rng.random() < 0.9 else ["A1", "B1"]
        fields = {"OrigClOrdID": rng.choice(names)}
    if kind != "F":
        fields |= {"OrderQty": rng.choice(USUAL["QTY"]), "OrdType": 2, "Price": rng.choice(PRICES)}
        fields |= {"ExecBroker": "STGY"} if rng.random() < 0.2 else {}
        for name in rng.sample([*TERMS.split(), "OrderQty", "Symbol"], rng.choice([0, 0, 1, 2, 4])):
            fields[name] = value(rng, name)
    if rng.random() < 0.02:
        fields["ClOrdID"] = "A1"
    trader.request(kind, **fields)


class Bookkeeper(FixTrader):
    """Keeps its own view of its orders, from what it is told and nothing else."""

    def __init__(self, market, account):
        super().__init__(market, account)
        self.open, self.exec_ids, self.expected = {}, set(), 2

    def follow(self, seen):
        for reply in self.replies():
            seen[reply["MsgType"], reply.get("ExecType")] += 1
            assert int(reply["MsgSeqNum"]) == self.expected
            self.expected += 1
            if reply["MsgType"] != "8":
                continue
            assert reply["ExecID"] not in self.exec_ids
            self.exec_ids.add(reply["ExecID"])
            if reply["ExecType"] not in "68":
                self.open.pop(reply.get("OrigClOrdID", reply["ClOrdID"]), None)
                if leaves := int(reply["LeavesQty"]):
                    assert int(reply["CumQty"]) + leaves == int(reply["OrderQty"])
                    self.open[reply["ClOrdID"]] = leaves


@pytest.mark.parametrize("seed", range(SEEDS))
def test_through_a_day_of_odd_requests_a_client_always_knows_its_open_shares(seed):
    rng, market, seen = random.Random(seed), Market(CONFIG, start="08:00:00"), Counter()
    market.settles = False
    traders = [Bookkeeper(market, "ALICE"), Bookkeeper(market, "BOB")]
    for time in TIMES:
        market.clock(time)
        for _ in range(150):
            request(rng, rng.choice(traders))
            luck = rng.random()
            if luck < 0.2:
                market.wait(200)
            elif luck < 0.3 and time < "20":
                market.quote(rng.choice(["ARCA", "BX"]), bid=(100, "9.99"), ask=(100, "10.01"))
            elif luck < 0.32:
                match = market.exchange.home.matches - rng.randrange(5)
                breaks.break_trade(market.exchange.system, match, Break.CONSENT)
                market.sequencer.tick()
            for trader in traders:
                trader.follow(seen)
                live = market.exchange.ports[f"fix {trader.account}"].orders.oldest_first()
                assert trader.open == {each.token.decode(): each.leaves() for each in live}
    assert set(seen) >= {("9", None), *(("8", kind) for kind in "012458D")}


@pytest.mark.parametrize("seed", range(SEEDS))
def test_mangled_messages_get_only_valid_replies(seed):
    rng, market, seen = random.Random(seed), Market(CONFIG), Counter()
    alice = FixTrader(market)
    order = {"Symbol": "ZVZZT", "Side": 1, "OrderQty": 100, "OrdType": 2, "Price": "10.00", "MaxFloor": 100}
    for number in range(1000):
        if alice.transport.closed:
            alice.number = 1
            alice.come_back(ResetSeqNumFlag="Y")
        alice.number = alice.connection.session.expected + (rng.random() < 0.02)
        kind, fields = rng.choice(
            [
                ("D", {"ClOrdID": number} | order),
                ("G", {"ClOrdID": number, "OrigClOrdID": number - 1} | order),
                ("2", {"BeginSeqNo": rng.randint(1, 9), "EndSeqNo": rng.choice([0, 5])}),
                ("4", {"NewSeqNo": alice.number + 2}),
            ]
        )
        body = alice.framed(kind, **fields).split(b"\x01", 2)[2][:-7]
        alice.write(frame(mutate(rng, body) if rng.random() < 0.7 else body))
        seen.update(reply["MsgType"] for reply in alice.replies())
    assert set(seen) >= set("A345892")
