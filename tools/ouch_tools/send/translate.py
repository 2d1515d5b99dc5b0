"""An order in RASH, which can say all that `send` can ask for, put into OUCH 5.0 or FIX."""

from typing import Any

from ouch_protocol.layout import Message
from ouch_protocol.terms import MARKET_BUY, format_price
from ouch_tools.errors import ToolError
from ouch_tools.send.order import TIMES_IN_FORCE

Fields = dict[str, Any]

FIX_SIDES = {"B": "1", "S": "2", "T": "5", "E": "6"}
FIX_TIMES_IN_FORCE = {"ioc": "3", "day": "0", "extended": "5", "gtc": "G", "mioc": "M"}
OUCH50_TIMES_IN_FORCE = {"ioc": "3", "day": "0", "extended": "5"}
# Each display letter as OUCH 5.0's Display, and the options that say the rest.
OUCH50_DISPLAYS: dict[str, tuple[str, Fields]] = {
    **{letter: (letter, {}) for letter in "YAN"},
    **{letter: ("N", {"handle_inst": letter}) for letter in "IOTQ"},
    "P": ("Y", {"post_only": "P"}),
    "L": ("A", {"post_only": "P"}),
    "M": ("N", {"price_type": "M"}),
    "W": ("N", {"price_type": "M", "post_only": "P"}),
}
TIF_WORDS = {seconds: word for word, seconds in TIMES_IN_FORCE.items()}


def as_ouch50(order: Message) -> Fields:
    """The fields of an Enter Order, all but its UserRefNum."""
    word = TIF_WORDS.get(order.time_in_force)
    if order.display not in OUCH50_DISPLAYS or word not in (None, *OUCH50_TIMES_IN_FORCE):
        what = f"--tif {word}" if order.display in OUCH50_DISPLAYS else f"--display {order.display}"
        raise ToolError(f"OUCH 5.0 cannot carry {what}. Use --protocol rash.")
    display, display_options = OUCH50_DISPLAYS[order.display]
    cross = order.fields.get("cross_type", "N")
    options = {
        "firm": order.firm,
        "min_qty": order.minimum_quantity,
        "customer_type": order.fields.get("customer_type") == "R" and "R",
        "max_floor": order.max_floor,
        "random_reserves": order.random_reserve,
        "price_type": order.peg_type != "N" and order.peg_type,
        "peg_offset": _offset(order),
        "discretion_price": order.discretion_price,
        "route": order.route,
        "expire_time": word is None and order.time_in_force,
    }
    return {
        **{name: order.fields[name] for name in ("side", "shares", "stock", "capacity")},
        "price": order.price or MARKET_BUY,
        "time_in_force": "6" if word is None else OUCH50_TIMES_IN_FORCE[word],
        "display": display,
        "iso": order.fields.get("iso", "N"),
        "cross_type": cross,
        "options": {name: value for name, value in options.items() if value} | display_options,
    }


def as_fix(order: Message) -> Fields:
    """The tags of a New Order, all but its ClOrdID. Those at their defaults are left out."""
    word = TIF_WORDS.get(order.time_in_force)
    if word is None:
        raise ToolError(f"FIX cannot carry --tif in seconds. Choose one of: {', '.join(FIX_TIMES_IN_FORCE)}.")
    is_market = not order.price and order.peg_type == "P" and not order.peg_difference
    peg = "" if is_market or order.peg_type == "N" else order.peg_type
    price, offset = order.price and format_price(order.price), _offset(order) and format_price(_offset(order))
    tags = {
        "Symbol": order.stock,
        "Side": FIX_SIDES[order.side],
        "OrderQty": str(order.shares),
        "OrdType": "1" if is_market else "P" if peg or not price else "2",
        "TimeInForce": FIX_TIMES_IN_FORCE[word],
        "ExecBroker": order.route,
        "DisplayInst": order.display != "Y" and order.display,
        "MinQty": order.minimum_quantity,
        "MaxFloor": order.max_floor,
        "DisplayRange": order.random_reserve,
        "CrossTradeFlag": order.fields.get("cross_type", "N").strip("N"),
        "CustomerType": order.fields.get("customer_type") == "R" and "R",
        "Rule80A": order.capacity != "A" and order.capacity,
        "ClientID": order.firm,
    }
    if order.discretion_price:  # The Display tags say where it rests, and Price how far it may reach.
        tags |= {"DisplayPrice": price, "DisplayExecInst": peg, "DisplayPegDifference": offset}
        tags["OrdType"], price, peg, offset = "2", format_price(order.discretion_price), "", ""
    sweep = "f" if order.fields.get("iso") == "Y" else ""
    tags |= {"Price": price, "ExecInst": " ".join(peg + sweep), "PegDifference": offset}
    return {name: str(value) for name, value in tags.items() if value}


def _offset(order: Message) -> int:
    difference: int = order.peg_difference
    return -difference if order.peg_sign == "-" else difference
