"""The FIX door. It goes through the connection too, which does half of a FIX gateway's work."""

from ouch_protocol.fix.values import format_timestamp
from ouch_protocol.terms import SECOND, format_price, parse_price
from ouch_server.gateway.fix_terms import utc_midnight
from tests.doors.adapters import COMMON, MANAGED, PEGS, Door, older_fields
from tests.fix.trader import FixTrader
from tests.support import dollars

SIDES = {"B": 1, "S": 2, "T": 5, "E": 6}
CROSSES = {"opening": 2, "closing": 7}


class Fix(Door):
    PROTOCOL = "fix"
    OFFERS = frozenset({*COMMON, *MANAGED, "replace"})

    def __init__(self, market, account):
        self.trader = FixTrader(market, account)
        self.system = market.exchange.system
        self.count = 0
        self.leaves = {}

    def enter(self, number, side, shares, price, asked):
        lasting = 3 if asked.ioc else 0 if asked.market_hours else 6 if asked.seconds else 5
        now = utc_midnight(self.system.date) + self.system.now
        limit = price and format_price(price)
        self.trader.order(
            "D",
            shares,
            asked.discretion or limit,
            ClOrdID=str(number),
            Side=SIDES[side],
            TimeInForce=CROSSES.get(asked.cross, lasting),
            ExpireTime=asked.seconds and format_timestamp(now + asked.seconds * SECOND),
            DisplayInst=older_fields(number, side, shares, asked)["display"],
            DisplayPrice=asked.discretion and limit,
            ExecInst=f"{PEGS.get(asked.peg, 'N')}{' f' if asked.iso else ''}",
            PegDifference=asked.offset,
            MinQty=asked.minimum,
            MaxFloor=asked.show,
            ExecBroker=asked.route,
            CustomerType="R" if asked.designated else "N",
        )

    def cancel(self, number, shares=0):
        assert shares == 0, "FIX cuts an order with a replace"
        self.trader.cancel(str(number))

    def replace(self, number, shares, price):
        self.trader.replace(str(number), shares, price, ClOrdID=str(self.next_number()))
        return self.count

    def events(self):
        lines = []
        for reply in self.trader.replies():
            if reply["MsgType"] == "9":
                continue
            kind, leaves = reply["ExecType"], int(reply["LeavesQty"])
            number = reply.get("OrigClOrdID", reply["ClOrdID"])
            if kind in "12":
                lines.append(
                    f"{number} filled {reply['LastShares']} at {dollars(parse_price(reply['LastPx']))}"
                )
            elif kind in "4D":
                lines.append(f"{number} canceled {self.leaves[reply['OrderID']] - leaves}")
            elif kind == "8":
                lines.append(f"{number} rejected")
            self.leaves[reply["OrderID"]] = leaves
        return lines
