"""What the tags of a FIX order ask for, as an `OrderInstructions`."""

from datetime import datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Final, final
from zoneinfo import ZoneInfo

from mypy_extensions import i64

from ouch_protocol.fix.messages import (
    BY_NAME,
    INSTRUMENT_TAGS,
    PEGS,
    TERMS,
    UNBUILT_EXEC_INST,
    UNBUILT_ORD_TYPES,
    UNBUILT_SIDES,
    UNBUILT_TAGS,
)
from ouch_protocol.fix.parser import label
from ouch_protocol.fix.values import format_timestamp, parse_timestamp
from ouch_protocol.fix.wire import Message, decode
from ouch_protocol.hot.fields import NO, YES
from ouch_protocol.terms import DAY, MARKET_BUY, PRICE_MAX, SECOND, SHARES_MAX, Side, parse_price
from ouch_server.core.model.reasons import Refusal, Reject
from ouch_server.gateway.codes import SIDE_OF
from ouch_server.gateway.instructions import (
    EXTENDED_CLOSE,
    GOOD_TILL_CANCELLED,
    IMMEDIATE,
    MARKET_HOURS,
    MARKET_HOURS_IMMEDIATE,
    SYSTEM_HOURS,
    OrderInstructions,
)

BUY: Final = 49  # Side 1.
UNDISCLOSED: Final = 55  # Side 7.
# OUCH's letter for each of FIX's sides, or 0.
OUCH_SIDES: Final = bytes([{"1": 66, "2": 83, "5": 84, "6": 69}.get(chr(code), 0) for code in range(256)])

# An order's terms are kept apart from its price, so that orders at every price share them.
TERM_NAMES: Final = [name for name in TERMS.split() if name != "Price"]
TERM_PREFIXES: Final = [(name, f"{BY_NAME[name].number}=") for name in TERM_NAMES]
UNBUILT_NAMES: Final = UNBUILT_TAGS.split()
NO_EFFECT_AT_ZERO: Final = ("StopPx", "DiscretionOffset")  # Many engines write 0 for a price that is not set.
DEFAULTS: Final = {"TimeInForce": "0", "DisplayInst": "Y", "Rule80A": "A", "ExecBroker": "INET"}
# The values of INSTRUMENT_TAGS that name what we trade, and what to do about another.
INSTRUMENT: Final = {
    "Currency": ("USD", "prices are in USD"),
    "SecurityType": ("CS PS ETF ETP ADR DR MF WAR NONE ?", "only stocks trade here"),
    "ExDestination": (
        "INET XNAS XNGS XNMS XNCM NSDQ NASDAQ NAS NQ ISLD ISLAND O OQ Q T",
        "route with ExecBroker (76)",
    ),
}
TIMES_IN_FORCE: Final = {
    "0": MARKET_HOURS,
    "1": SYSTEM_HOURS,  # Nasdaq's meaning; in standard FIX it is good till cancelled.
    "2": IMMEDIATE,
    "3": IMMEDIATE,
    "4": IMMEDIATE,
    "5": SYSTEM_HOURS,
    "7": IMMEDIATE,
    "A": SYSTEM_HOURS,
    "E": EXTENDED_CLOSE,
    "G": GOOD_TILL_CANCELLED,
    "M": MARKET_HOURS_IMMEDIATE,
}
CROSS_OF_TIME_IN_FORCE: Final = {"2": "O", "7": "C"}
FILL_OR_KILL: Final = "4"
UNTIL_EXPIRE_TIME: Final = "6"

# OrdType.
MARKET: Final = "1"
LIMIT: Final = "2"
PEGGED: Final = "P"
ON_CLOSE: Final = {"5": MARKET, "B": LIMIT}  # Each is that OrdType with TimeInForce 7.

# ExecInst.
SWEEP: Final = "f"
NO_PEG: Final = "N"
NO_EFFECT_AT_REST: Final = (SWEEP, NO_PEG, "b", "1", "5")  # The last are no trade now, not held and held.

NEW_YORK: Final = ZoneInfo("America/New_York")

# Decimal arithmetic is slow, and clients name the same few prices all day.
_parse_price: Final = lru_cache(maxsize=1024)(parse_price)


class InvalidOrder(Exception):
    """The tags are valid FIX, but do not add up to an order."""

    def __init__(self, reason: Reject, text: str) -> None:
        super().__init__(text)
        self.refusal = Refusal(reason, text)


@lru_cache(maxsize=2)
def utc_midnight(date: int) -> int:
    """When a market date starts, in UTC. The clocks change on Sundays, so one offset serves a trading day."""
    offset = NEW_YORK.utcoffset(datetime(1970, 1, 1, 12) + timedelta(days=date))
    assert offset is not None
    return date * DAY - offset // timedelta(seconds=1) * SECOND


def terms_in(message: Message) -> Message:
    return {name: message[name] for name in TERM_NAMES if name in message}


def encoded_terms(message: Message) -> bytes:
    """The terms that every report repeats, from a valid message. ExecBroker is always one."""
    terms = {"ExecBroker": DEFAULTS["ExecBroker"]} | message
    return "".join([f"{prefix}{terms[name]}\x01" for name, prefix in TERM_PREFIXES if name in terms]).encode()


def can_share(terms: Message) -> bool:
    """Whether these tags mean the same at any time, for any size and any price."""
    is_alone = "ExpireTime" in terms or terms.get("TimeInForce") == FILL_OR_KILL or _has_discretion(terms)
    return not is_alone


def check_side(letter: i64) -> Side:
    """Raises InvalidOrder for a side of the standard's that is not built."""
    side = SIDE_OF[OUCH_SIDES[letter]]
    if side is None:
        raise InvalidOrder(
            Reject.SIDE, f"Side (54) {chr(letter)}, {UNBUILT_SIDES[chr(letter)]}, is not built"
        )
    return side


def fix_side(ouch_letter: i64) -> i64:
    return UNDISCLOSED if SIDE_OF[ouch_letter] is None else OUCH_SIDES.index(ouch_letter)


def refuse_unbuilt(request: Message) -> None:
    """Raise InvalidOrder if the request asks for a feature that is not built."""
    kind = request.get("OrdType", "")  # A Replace may leave it out.
    if kind in UNBUILT_ORD_TYPES:
        text = f"OrdType (40) {kind}, {UNBUILT_ORD_TYPES[kind]}, is not built; use 1, 2, 5, B or P"
        raise InvalidOrder(Reject.OTHER, text)
    for letter in _exec_inst(request):
        if letter in UNBUILT_EXEC_INST:
            text = f"ExecInst (18) {letter}, {UNBUILT_EXEC_INST[letter]}, is not built; leave it out"
            raise InvalidOrder(Reject.DISCRETION if letter == "B" else Reject.OTHER, text)
    for name in UNBUILT_NAMES:
        if name in request and not (name in NO_EFFECT_AT_ZERO and _is_zero(request[name])):
            raise InvalidOrder(Reject.OTHER, f"{label(name)} is not built; leave it out")
    for name in INSTRUMENT_TAGS.split():
        values, cure = INSTRUMENT[name]
        if name in request and request[name].upper() not in values.split():
            raise InvalidOrder(Reject.OTHER, f"{label(name)} is {request[name]}, but {cure}")


@final
class Replacement:
    """What a Replace's tags do to an order's terms."""

    def __init__(self, before: Message, given: Message) -> None:
        refuse_unbuilt(given)
        after = _carried_over(before, terms_in(given))
        self.terms = encoded_terms(after)
        # Spelling does not count (10 or 10.00), nor does an ISO flag that is spent.
        self.changes_nothing = _meaning(before) == _meaning(after)
        self.needs_price = ON_CLOSE.get(after["OrdType"], after["OrdType"]) == LIMIT


@lru_cache(maxsize=1024)
def replacement(before: bytes, given: bytes) -> Replacement:
    """Raises InvalidOrder."""
    return Replacement(decode(before)[0], decode(given)[0])


def _carried_over(before: Message, given: Message) -> Message:
    """Tags that a Replace leaves out are inherited, except the ISO flag."""
    kept = {name: value for name, value in before.items() if name != "ExecInst"}
    exec_inst = [letter for letter in _exec_inst(before) if letter != SWEEP]
    if exec_inst:
        kept["ExecInst"] = " ".join(exec_inst)
    if given.get("TimeInForce", UNTIL_EXPIRE_TIME) != UNTIL_EXPIRE_TIME:
        kept.pop("ExpireTime", None)
    kept.update(given)
    return terms_in(kept)


def _meaning(terms: Message) -> dict[str, object]:
    meaning: dict[str, object] = dict(DEFAULTS)
    for name, value in terms.items():
        meaning[name] = Decimal(value) if BY_NAME[name].type in ("PRICE", "PRICEOFFSET", "QTY") else value
    meaning["ExecInst"] = [letter for letter in _exec_inst(terms) if letter not in NO_EFFECT_AT_REST]
    return {name: value for name, value in meaning.items() if value}


def read_terms(instructions: OrderInstructions, given: Message, utc_now: int) -> int:
    """Fill in `instructions`, and return the limit price. Raises InvalidOrder."""
    terms = DEFAULTS | given
    if terms["OrdType"] in ON_CLOSE:
        if terms["TimeInForce"] not in "07":
            raise InvalidOrder(Reject.TIME_IN_FORCE, "an on-close OrdType (40) needs TimeInForce (59) 0 or 7")
        terms["OrdType"], terms["TimeInForce"] = ON_CLOSE[terms["OrdType"]], "7"
    _read_time(instructions, terms, utc_now)
    instructions.firm = terms.get("ClientID", "").encode().ljust(4)
    instructions.route = terms["ExecBroker"].encode().ljust(4)
    instructions.display = ord(terms["DisplayInst"])
    instructions.capacity = ord(terms["Rule80A"])
    instructions.customer = ord(terms.get("CustomerType", " "))
    fill_or_kill = terms["TimeInForce"] == FILL_OR_KILL
    instructions.minimum = _optional_shares(
        terms, "OrderQty" if fill_or_kill else "MinQty", Reject.MINIMUM_QUANTITY
    )
    instructions.max_floor = _optional_shares(terms, "MaxFloor", Reject.RESERVE)
    instructions.random_reserve = _optional_shares(terms, "DisplayRange", Reject.RESERVE)
    exec_inst = _exec_inst(terms)
    instructions.iso = YES if SWEEP in exec_inst else NO
    return _read_prices(instructions, terms, _peg(terms, exec_inst, instructions))


def read_shares(message: Message, name: str, reason: Reject) -> int:
    whole, _, fraction = message.get(name, "0").partition(".")
    if fraction.strip("0"):
        raise InvalidOrder(reason, f"{label(name)} must be a whole number of shares")
    return int(whole or "0")


def _exec_inst(message: Message) -> list[str]:
    return message.get("ExecInst", "").split()


def _optional_shares(terms: Message, name: str, reason: Reject) -> int:
    if name not in terms:
        return 0
    shares = read_shares(terms, name, reason)
    if shares > SHARES_MAX:
        raise InvalidOrder(reason, f"{label(name)} is more than 999,999 shares")
    return shares


def _read_time(instructions: OrderInstructions, terms: Message, utc_now: int) -> None:
    letter = terms["TimeInForce"]
    if (letter == UNTIL_EXPIRE_TIME) != ("ExpireTime" in terms):
        raise InvalidOrder(Reject.TIME_IN_FORCE, "TimeInForce (59) 6 and ExpireTime (126) go together")
    if letter == UNTIL_EXPIRE_TIME:
        instructions.time_in_force = _seconds_until(terms["ExpireTime"], utc_now)
    else:
        instructions.time_in_force = TIMES_IN_FORCE[letter]
    instructions.good_till_cancelled = letter == "G"
    instructions.market_hours_only = letter == "M"
    implied = CROSS_OF_TIME_IN_FORCE.get(letter, "")
    cross = terms.get("CrossTradeFlag", implied or "N")
    if implied and cross != implied:
        raise InvalidOrder(
            Reject.CROSS, f"TimeInForce (59) {letter} needs CrossTradeFlag (9355) {implied} or none"
        )
    instructions.cross = ord(cross)


def _seconds_until(expire_time: str, utc_now: int) -> int:
    try:
        left = parse_timestamp(expire_time) - utc_now
    except ValueError:
        raise InvalidOrder(Reject.TIME_IN_FORCE, "ExpireTime (126) is on no date of the calendar") from None
    if not 0 < left <= DAY:
        text = "ExpireTime (126) must lie in the next 24 hours of market time, given in UTC"
        raise InvalidOrder(Reject.TIME_IN_FORCE, f"{text}; it is now {format_timestamp(utc_now)}")
    return (left + SECOND - 1) // SECOND


def _peg(terms: Message, exec_inst: list[str], instructions: OrderInstructions) -> str:
    pegs = [letter for letter in exec_inst if letter in PEGS]
    if len(pegs) > 1:
        raise InvalidOrder(Reject.PEG, "ExecInst (18) names more than one peg")
    if pegs:
        return pegs[0]
    # These fields name the peg themselves.
    if chr(instructions.display) in "MW" or "DisplayExecInst" in terms:
        return NO_PEG
    if terms["OrdType"] == PEGGED:
        raise InvalidOrder(Reject.PEG, "OrdType (40) P needs a peg in ExecInst (18): M, P or R")
    # As on RASH, a market order outside a cross is a market peg.
    return "P" if terms["OrdType"] == MARKET and chr(instructions.cross) in "NR" else NO_PEG


def _read_prices(instructions: OrderInstructions, terms: Message, peg: str) -> int:
    price, offset = _dollars(terms, "Price"), _dollars(terms, "PegDifference")
    if terms["OrdType"] == MARKET and price:
        raise InvalidOrder(Reject.PRICE, "a market order takes no Price (44)")
    if terms["OrdType"] == LIMIT and not price:
        raise InvalidOrder(Reject.PRICE, "a limit order needs a Price (44) above 0")
    if _has_discretion(terms):
        # The order rests where the Display tags say, and its usual tags say how far its discretion reaches.
        instructions.discretion, instructions.discretion_peg = price, ord(peg)
        instructions.discretion_sign, instructions.discretion_difference = _sign(offset), abs(offset)
        price, offset = _dollars(terms, "DisplayPrice"), _dollars(terms, "DisplayPegDifference")
        peg = terms.get("DisplayExecInst", NO_PEG)
    instructions.peg, instructions.peg_sign, instructions.peg_difference = (
        ord(peg),
        _sign(offset),
        abs(offset),
    )
    instructions.at_market = price == 0
    return price or MARKET_BUY


def _has_discretion(terms: Message) -> bool:
    amounts = [terms.get(name, "0") for name in ("DisplayPrice", "DisplayPegDifference")]
    return "DisplayExecInst" in terms or not all(_is_zero(amount) for amount in amounts)


def _is_zero(amount: str) -> bool:
    return not amount.strip("-0.")


def _dollars(terms: Message, name: str) -> int:
    if name not in terms:
        return 0
    is_price = name.endswith("Price")
    reason = Reject.PRICE if is_price else Reject.PEG
    try:
        amount = _parse_price(terms[name])
    except ValueError as error:
        raise InvalidOrder(reason, f"{label(name)}: {error}") from None
    if abs(amount) > PRICE_MAX or (is_price and amount < 0):
        raise InvalidOrder(reason, f"{label(name)} is outside 0.0001 to 199,999.99")
    return amount


def _sign(offset: int) -> i64:
    return ord("-") if offset < 0 else ord("+")
