"""Turns the words of an order, from `send`, a scenario or a test, into an OUCH 4.2 or RASH message."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

from cyclopts import Parameter

from ouch_protocol import ouch42, rash
from ouch_protocol.layout import Message
from ouch_protocol.terms import MARKET_BUY, PRICE_MAX, format_price, parse_price
from ouch_tools.errors import ToolError

SIDES = {"buy": "B", "sell": "S", "short": "T", "short-exempt": "E"}
TIMES_IN_FORCE = {"ioc": 0, "day": 99998, "extended": 99999, "gtc": 99960, "mioc": 99990}
DISPLAYS = {
    "displayed": "Y",
    "attributed": "A",
    "hidden": "N",
    "post-only": "P",
    "midpoint": "M",
    "imbalance-only": "I",
    "rpi": "Q",
    "retail-1": "O",
    "retail-2": "T",
    "retail-post-only": "R",
}
PEGS = {"midpoint": "M", "primary": "R", "market": "P"}
CROSSES = {"opening": "O", "closing": "C", "halt": "H", "retail": "R"}
CAPACITIES = {"agency": "A", "principal": "P", "riskless": "R"}
RASH_DISPLAYS = ("R", "r", "V")
RASH_TIMES_IN_FORCE = ("gtc", "mioc")
RASH_OPTIONS = ("route", "peg", "offset", "show", "random_reserve", "discretion")

Fields = dict[str, int | str]


@dataclass(frozen=True, kw_only=True)
class Instructions:
    """What an order may ask for beyond its side, size, stock and price.

    Parameters
    ----------
    tif
        Time in force: ioc, day, extended, gtc (RASH), mioc (RASH), or seconds. By default extended;
        ioc for a market, cross or retail order.
    display
        displayed, attributed, hidden, post-only, midpoint, imbalance-only, rpi, retail-1, retail-2,
        retail-post-only (RASH), or a wire letter.
    route
        A routing option, such as SCAN, STGY or RTFY (RASH).
    peg
        The price to follow (RASH).
    offset
        Dollars added to the pegged price, such as 0.01 or -0.01 (RASH).
    show
        Shares to display, with the rest in reserve (RASH).
    random_reserve
        Shares by which the displayed size varies (RASH).
    discretion
        The price up to which the order may trade unseen (RASH).
    minimum
        The smallest execution to accept.
    iso
        Mark it an intermarket sweep order.
    cross
        The cross to join.
    designated_retail
        Mark it a Designated Retail Order.
    capacity
        For whom the firm trades.
    firm
        The MPID, if not the account's own.
    """

    tif: str | None = None
    display: str = "displayed"
    route: str | None = None
    peg: Literal["midpoint", "primary", "market"] | None = None
    offset: Annotated[str | None, Parameter(allow_leading_hyphen=True)] = None
    show: int | None = None
    random_reserve: int | None = None
    discretion: str | None = None
    minimum: int = 0
    iso: bool = False
    cross: Literal["opening", "closing", "halt", "retail"] | None = None
    designated_retail: bool = False
    capacity: Literal["agency", "principal", "riskless"] = "agency"
    firm: str = ""


def order_message(
    action: str, terms: Sequence[str], token: str, asked: Instructions, protocol: str | None
) -> tuple[str, Message]:
    """The protocol to use, and the order in it."""
    if len(terms) not in (2, 3):
        raise ToolError(f"an order is SHARES STOCK PRICE, as in: send {action} 100 AAPL 187.25")
    if protocol not in (None, "ouch42", "rash"):
        raise ToolError(f"--protocol has no {protocol!r}. Choose one of: ouch42, rash.")
    limit = None if len(terms) == 2 or terms[2].lower() == "market" else _price("the price", terms[2])
    display = asked.display if len(asked.display) == 1 else _choose("--display", DISPLAYS, asked.display)
    is_market = limit is None and asked.peg is None and display != DISPLAYS["midpoint"]
    is_retail = display in (DISPLAYS["retail-1"], DISPLAYS["retail-2"])
    for_auction = asked.cross not in (None, "retail")
    usual_tif = "ioc" if is_market or is_retail or for_auction else "extended"
    tif = usual_tif if asked.tif in (None, "") else str(asked.tif)
    fields: Fields = {
        "token": token,
        "side": _choose("the side", SIDES, action),
        "shares": _shares(terms[0]),
        "stock": terms[1].upper(),
        "time_in_force": int(tif) if _is_number(tif) else _choose("--tif", TIMES_IN_FORCE, tif),
        "firm": asked.firm.upper(),
        "display": display,
        "capacity": _choose("--capacity", CAPACITIES, asked.capacity),
        "minimum_quantity": asked.minimum,
    }
    if asked.designated_retail:
        fields["customer_type"] = "R"
    if asked.iso or asked.cross:
        fields["iso"] = "Y" if asked.iso else "N"
        fields["cross_type"] = _choose("--cross", CROSSES, asked.cross) if asked.cross else "N"

    needs_rash = [f"--{name.replace('_', '-')}" for name in RASH_OPTIONS if getattr(asked, name) is not None]
    if limit is None and not for_auction:
        needs_rash.append("an order with no price")
    if display in RASH_DISPLAYS:
        needs_rash.append(f"--display {asked.display}")
    if tif.lower() in RASH_TIMES_IN_FORCE:
        needs_rash.append(f"--tif {tif}")
    if protocol == "ouch42" and needs_rash:
        raise ToolError(f"OUCH 4.2 cannot carry {' or '.join(needs_rash)}. Use --protocol rash.")
    if protocol != "rash" and not needs_rash:
        data = ouch42.EnterOrder.build(**fields, price=MARKET_BUY if limit is None else limit)
        return "ouch42", ouch42.INBOUND.parse(data)
    layout = rash.EnterOrderWithCross if "cross_type" in fields else rash.EnterOrder
    return "rash", layout.parse(layout.build(**fields, **_rash_fields(asked, is_market), price=limit or 0))


def cancel_terms(terms: Sequence[str]) -> tuple[str, int]:
    """The order's token, and the size to cut it to."""
    if len(terms) not in (1, 2):
        raise ToolError(
            "a cancel names its order, as in: send cancel T1, or send cancel T1 200 to cut it to 200"
        )
    return terms[0], _shares(terms[1]) if terms[1:] else 0


def cancel_message(terms: Sequence[str], protocol: str | None) -> tuple[str, Message]:
    token, shares = cancel_terms(terms)
    layout = rash.CancelOrder if protocol == "rash" else ouch42.CancelOrder
    data = layout.build(token=token, shares=shares)
    return protocol or "ouch42", layout.parse(data)


def _rash_fields(asked: Instructions, is_market: bool) -> Fields:
    if asked.offset is not None and asked.peg is None:
        raise ToolError("--offset is a distance from a pegged price. Add --peg.")
    offset = _price("--offset", asked.offset or "0", lowest=-PRICE_MAX)
    peg = "market" if is_market else asked.peg
    return {
        "route": (asked.route or "").upper(),
        "peg_type": _choose("--peg", PEGS, peg) if peg else "N",
        "peg_sign": "-" if offset < 0 else "+",
        "peg_difference": abs(offset),
        "max_floor": asked.show or 0,
        "random_reserve": asked.random_reserve or 0,
        "discretion_price": 0 if asked.discretion is None else _price("--discretion", asked.discretion),
    }


def _choose(option: str, choices: Mapping[str, int | str], word: str) -> int | str:
    if word.lower() not in choices:
        raise ToolError(f"{option} has no {word!r}. Choose one of: {', '.join(choices)}.")
    return choices[word.lower()]


def _is_number(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) <= 20


def _shares(word: str) -> int:
    if not _is_number(word):
        raise ToolError(
            f"{word!r} is not a number of shares. Write digits only, as in: send buy 100 AAPL 187.25"
        )
    return int(word)


def _price(what: str, word: str, lowest: int = 1) -> int:
    try:
        price = parse_price(str(word))  # A script may give a Decimal, which the compiled build refuses.
    except ValueError as error:
        raise ToolError(f"{what}: {error}.") from error
    if not lowest <= price <= PRICE_MAX:
        raise ToolError(
            f"{what} must be from {format_price(lowest)} to {format_price(PRICE_MAX)}, not {word}."
        )
    return price
