"""One client for each protocol that can route. Each writes `Terms` on its wire, and reads `Report`s from it.

A name is a number, which is a token, a ClOrdID or a UserRefNum. `read` yields (name, kind, and the rest).
"""

from ouch_protocol import ouch50
from ouch_protocol.terms import MARKET_BUY, format_price, parse_price
from tests.fix.trader import FixTrader

TIMED_SECONDS = 30
RASH_LASTS = {
    "ioc": 0,
    "timed": TIMED_SECONDS,
    "gtc": 99960,
    "market ioc": 99990,
    "market": 99998,
    "system": 99999,
}
OUCH50_LASTS = {"ioc": "3", "timed": "6", "market": "0", "system": "5"}
FIX_LASTS = {"ioc": "3", "gtc": "G", "market ioc": "M", "market": "0", "system": "5"}
OUCH50_KINDS = {
    "Accepted": "accepted",
    "Executed": "executed",
    "Replaced": "replaced",
    "Modified": "replaced",
    "Canceled": "canceled",
    "AiqCanceled": "canceled",
    "Rejected": "rejected",
}
OUCH50_TOO_LATE = 21
FIX_SIDES = {"B": 1, "S": 2, "T": 5, "E": 6}


class Client:
    displays = "YNAQOTRr"
    changes = ("cancel",)

    def __init__(self, market, account):
        self.account = account
        self.trader = market.trader(account, self.protocol)

    def log_on(self):
        """Only FIX needs a session to be heard."""


class RashClient(Client):
    protocol = "rash"
    lasts = RASH_LASTS

    def enter(self, name, terms):
        fields = {
            "token": str(name),
            "route": terms.route,
            "time_in_force": self.lasts[terms.lasts],
            "customer_type": "R",
            "display": terms.display,
            "max_floor": terms.max_floor,
            "minimum_quantity": terms.minimum,
            "peg_type": terms.peg or "N",
            "peg_sign": "-" if terms.offset < 0 else "+",
            "peg_difference": format_price(abs(terms.offset)),
            "discretion_price": format_price(terms.discretion),
        }
        if terms.cross:
            fields["cross_type"] = terms.cross
        self.trader.order(terms.side, terms.shares, format_price(terms.limit), **fields)

    def cancel(self, name, _, terms):
        self.trader.cancel(str(name), terms.shares)

    def read(self):
        for reply in self.trader.replies():
            if "token" in reply.fields:
                yield int(reply.token), *_report(reply.name.removesuffix("WithCross").lower(), reply.fields)


class Ouch50Client(Client):
    protocol = "ouch50"
    displays = "YNAQOT"
    changes = ("cancel", "replace", "modify")
    lasts = OUCH50_LASTS

    def enter(self, name, terms):
        options = {
            "route": terms.route,
            "customer_type": "R",
            "handle_inst": terms.display if terms.display in "QOT" else "",
            "max_floor": terms.max_floor,
            "min_qty": terms.minimum,
            "price_type": terms.peg,
            "peg_offset": terms.offset,
            "discretion_price": terms.discretion,
            "expire_time": TIMED_SECONDS if terms.lasts == "timed" else 0,
        }
        self._send(
            ouch50.EnterOrder,
            user_ref_num=name,
            side=terms.side,
            stock="ZVZZT",
            cross_type=terms.cross or "N",
            options={tag: value for tag, value in options.items() if value},
            **self._replaceable(terms),
        )

    def cancel(self, name, _, terms):
        self._send(ouch50.CancelOrder, user_ref_num=name, shares=terms.shares)

    def replace(self, name, new_name, terms):
        fields = self._replaceable(terms) | {"options": {"side": terms.side}}
        self._send(ouch50.ReplaceOrder, orig_user_ref_num=name, user_ref_num=new_name, **fields)

    def modify(self, name, _, terms):
        self._send(ouch50.ModifyOrder, user_ref_num=name, side=terms.side, shares=terms.shares)

    def read(self):
        for reply in self.trader.replies():
            if reply.name == "Rejected" and reply.reason == OUCH50_TOO_LATE:
                yield reply.user_ref_num, "too late"
            elif reply.name in OUCH50_KINDS:
                yield reply.user_ref_num, *_report(OUCH50_KINDS[reply.name], reply.fields)
                if reply.fields.get("state") == "D" and reply.shares:  # Accepted and cancelled at once.
                    yield reply.user_ref_num, "canceled", reply.shares, 0, "I"

    def _replaceable(self, terms):
        return {
            "shares": terms.shares,
            "price": terms.limit or MARKET_BUY,
            "time_in_force": self.lasts[terms.lasts],
            "display": terms.display if terms.display in "YA" else "N",
        }

    def _send(self, layout, **fields):
        assert self.trader.send(layout.build(**fields)) == ""


class FixClient(Client):
    changes = ("cancel", "replace")
    lasts = FIX_LASTS

    def __init__(self, market, account):
        self.account = account
        self.trader = FixTrader(market, account, log_on=False)
        self.leaves = {}  # By OrderID.

    def log_on(self):
        self.trader.number = 1
        self.trader.come_back()

    def enter(self, name, terms):
        self.trader.request("D", ClOrdID=str(name), **self._tags(terms))

    def cancel(self, name, new_name, terms):
        self.trader.cancel(str(name), ClOrdID=str(new_name), Side=FIX_SIDES[terms.side])

    def replace(self, name, new_name, terms):
        self.trader.request("G", ClOrdID=str(new_name), OrigClOrdID=str(name), **self._tags(terms))

    def read(self):
        written = self.trader.transport.written
        messages = written.decode().split("8=FIX.4.2\x01")[1:]
        written.clear()
        for message in messages:
            tags = dict(field.split("=", 1) for field in message[:-1].split("\x01"))
            assert tags["35"] not in "3j", tags
            if tags["35"] == "9" and tags["434"] == "2":
                yield int(tags["11"]), "too late" if tags["102"] == "0" else "refused"
            elif tags["35"] == "8":
                yield from self._execution_report(tags)

    def _execution_report(self, tags):
        name, kind, leaves = int(tags["11"]), tags["150"], int(tags["151"])
        before, self.leaves[tags["37"]] = self.leaves.get(tags["37"], 0), leaves
        if kind in "05":
            yield name, "accepted" if kind == "0" else "replaced", leaves
        elif kind in "12":
            yield name, "executed", int(tags["32"]), parse_price(tags["31"])
        elif kind in "4D":
            yield name, "canceled", before - leaves, 0, tags["22204"]
        elif kind == "8":
            yield name, "rejected"

    def _tags(self, terms):
        tags = {
            "Side": FIX_SIDES[terms.side],
            "OrderQty": terms.shares,
            "OrdType": "P" if terms.peg else 2 if terms.limit else 1,
            "Price": terms.limit and format_price(terms.discretion or terms.limit),
            "DisplayPrice": terms.discretion and format_price(terms.limit),
            "TimeInForce": self.lasts[terms.lasts],
            "ExecBroker": terms.route,
            "CrossTradeFlag": terms.cross,
            "CustomerType": "R",
            "DisplayInst": terms.display,
            "MaxFloor": terms.max_floor,
            "MinQty": terms.minimum,
            "ExecInst": terms.peg,
            "PegDifference": terms.offset and format_price(terms.offset),
        }
        return {tag: value for tag, value in tags.items() if value}


def _report(kind, fields):
    price = fields["price"] if kind == "executed" else 0
    return kind, fields.get("shares", 0), price, fields["reason"] if kind == "canceled" else ""
