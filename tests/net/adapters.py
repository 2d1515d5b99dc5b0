"""One account's orders in plain words, put into each entry protocol's messages and read back.

A port supplies `OFFERS`, `enter`, `cancel`, `events`, and `replace` if it offers that, and is listed in
`ADAPTERS`. Orders are numbered from 1 for each account. These are the features; prices are dollars, as text:

    hidden  attributed  ioc  market_hours  post_only  midpoint  iso  imbalance_only  designated   True
    seconds  minimum  show                                                                        a number
    offset  discretion                                                                            a price
    peg: "primary" or "market"      cross: "opening" or "closing", and for that cross alone
    retail: "rpi", "type 1" or "type 2"      route: a routing option
"""

from ouch_protocol import ouch42, ouch50, rash
from ouch_protocol.fix.values import format_timestamp
from ouch_protocol.terms import MARKET_BUY, SECOND, format_price, parse_price
from ouch_server.gateway.fix_terms import utc_midnight
from tests.fix.trader import FixTrader
from tests.support import Trader, dollars

COMMON = {"hidden", "attributed", "ioc", "market_hours", "seconds", "post_only", "midpoint", "iso", "minimum"}
COMMON |= {"cross", "imbalance_only", "retail", "designated"}
MANAGED = {"show", "peg", "offset", "discretion", "route"}

PEGS = {"primary": "R", "market": "P"}
CROSSES = {"opening": "O", "closing": "C"}
RETAIL = {"rpi": "Q", "type 1": "O", "type 2": "T"}
FIX_SIDES = {"B": 1, "S": 2, "T": 5, "E": 6}
FIX_CROSSES = {"opening": 2, "closing": 7}


class Features(dict):
    def __getattr__(self, name):
        return self.get(name)


class Adapter:
    PROTOCOL = ""
    OFFERS = frozenset()

    def __init__(self, market, account):
        self.trader = Trader(market, account, self.PROTOCOL)
        self.count = 0

    def buy(self, shares, price=None, **features):
        return self.order("B", shares, price, **features)

    def sell(self, shares, price=None, **features):
        return self.order("S", shares, price, **features)

    def order(self, side, shares, price=None, **features):
        """`side` is B, S, T or E. No price is the market. Returns the order's number."""
        assert features.keys() <= self.OFFERS
        self.enter(self.next_number(), side, shares, price and parse_price(price), Features(features))
        return self.count

    def next_number(self):
        self.count += 1
        return self.count

    def send(self, message):
        assert self.trader.send(message) == ""

    def events(self):
        """Since the last call: "1 filled 100 at 10.02", "1 canceled 100" and "1 rejected", and no more."""
        lines = []
        for reply in self.trader.replies():
            if reply.name == "Executed":
                lines.append(f"{self.number(reply)} filled {reply.shares} at {dollars(reply.price)}")
            elif reply.name in ("Canceled", "AiqCanceled") or reply.fields.get("state") == "D":
                lines.append(f"{self.number(reply)} canceled {reply.shares}")
            elif reply.name == "Rejected":
                lines.append(f"{self.number(reply)} rejected")
        return lines

    def number(self, reply):
        return int(reply.fields.get("token") or reply.replacement_token)


def display_letter(asked):
    if asked.imbalance_only:
        return "I"
    if asked.retail:
        return RETAIL[asked.retail]
    if asked.midpoint:
        return "W" if asked.post_only else "M"
    if asked.post_only:
        return "L" if asked.attributed else "P"
    return "A" if asked.attributed else "N" if asked.hidden else "Y"


def older_fields(number, side, shares, asked):
    """What OUCH 4.2 and RASH spell alike."""
    lasting = 99998 if asked.market_hours else asked.seconds or 99999
    return {
        "token": str(number),
        "side": side,
        "shares": shares,
        "stock": "ZVZZT",
        "time_in_force": 0 if asked.ioc or asked.cross else lasting,
        "display": display_letter(asked),
        "iso": "Y" if asked.iso else "N",
        "minimum_quantity": asked.minimum or 0,
        "cross_type": "R" if asked.retail else CROSSES.get(asked.cross, "N"),
        "customer_type": "R" if asked.designated else "N",
    }


class Ouch42(Adapter):
    PROTOCOL = "ouch42"
    OFFERS = frozenset({*COMMON, "replace"})

    def enter(self, number, side, shares, price, asked):
        self.send(
            ouch42.EnterOrder.build(price=price or MARKET_BUY, **older_fields(number, side, shares, asked))
        )

    def cancel(self, number, shares=0):
        """`shares` is the size wanted, counting fills."""
        self.send(ouch42.CancelOrder.build(token=str(number), shares=shares))

    def replace(self, number, shares, price):
        """Of a plain order. `shares` is the whole chain's. Returns the new number."""
        tokens = {"existing_token": str(number), "replacement_token": str(self.next_number())}
        self.send(ouch42.ReplaceOrder.build(shares=shares, price=parse_price(price), **tokens))
        return self.count


class Rash(Adapter):
    PROTOCOL = "rash"
    OFFERS = frozenset(COMMON | MANAGED)

    def enter(self, number, side, shares, price, asked):
        offset = parse_price(asked.offset or 0)
        message = rash.EnterOrderWithCross.build(
            price=price or 0,
            max_floor=asked.show or 0,
            peg_type=PEGS.get(asked.peg, "N"),
            peg_sign="-" if offset < 0 else "+",
            peg_difference=abs(offset),
            discretion_price=parse_price(asked.discretion or 0),
            route=asked.route or "",
            **older_fields(number, side, shares, asked),
        )
        self.send(message)

    def cancel(self, number, shares=0):
        self.send(rash.CancelOrder.build(token=str(number), shares=shares))


class Ouch50(Adapter):
    PROTOCOL = "ouch50"
    OFFERS = frozenset({*COMMON, *MANAGED, "replace"})

    def enter(self, number, side, shares, price, asked):
        options = {
            "min_qty": asked.minimum,
            "customer_type": asked.designated and "R",
            "max_floor": asked.show,
            "price_type": "M" if asked.midpoint else PEGS.get(asked.peg),
            "peg_offset": parse_price(asked.offset or 0),
            "discretion_price": parse_price(asked.discretion or 0),
            "post_only": asked.post_only and "P",
            "route": asked.route,
            "expire_time": asked.seconds,
            "handle_inst": "I" if asked.imbalance_only else RETAIL.get(asked.retail),
        }
        lasting = "0" if asked.market_hours else "6" if asked.seconds else "5"
        message = ouch50.EnterOrder.build(
            user_ref_num=number,
            side=side,
            shares=shares,
            stock="ZVZZT",
            price=price or MARKET_BUY,
            time_in_force="3" if asked.ioc or asked.cross else lasting,
            display="A" if asked.attributed else "N" if asked.hidden else "Y",
            iso="Y" if asked.iso else "N",
            cross_type="R" if asked.retail else CROSSES.get(asked.cross, "N"),
            options={name: value for name, value in options.items() if value},
        )
        self.send(message)

    def cancel(self, number, shares=0):
        self.send(ouch50.CancelOrder.build(user_ref_num=number, shares=shares))

    def replace(self, number, shares, price):
        numbers = {"orig_user_ref_num": number, "user_ref_num": self.next_number()}
        self.send(ouch50.ReplaceOrder.build(shares=shares, price=parse_price(price), **numbers))
        return self.count

    def number(self, reply):
        return reply.user_ref_num


class Fix(Adapter):
    """It goes through the connection too, which does half of a FIX gateway's work."""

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
            Side=FIX_SIDES[side],
            TimeInForce=FIX_CROSSES.get(asked.cross, lasting),
            ExpireTime=asked.seconds and format_timestamp(now + asked.seconds * SECOND),
            DisplayInst=display_letter(asked),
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


ADAPTERS = [Ouch42, Ouch50, Rash, Fix]
