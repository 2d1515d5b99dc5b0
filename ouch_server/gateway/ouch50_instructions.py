"""OUCH 5.0's fields and appendage tags, read into the instructions that all gateways share."""

from typing import Final, final

from mypy_extensions import i64

from ouch_protocol.errors import WireError
from ouch_protocol.hot.ouch50 import build_options, parse_options
from ouch_server.core.model.order_terms import SelfMatch
from ouch_server.core.model.reasons import Refusal, Reject
from ouch_server.gateway.instructions import (
    EXTENDED_CLOSE,
    IMMEDIATE,
    MARKET_HOURS,
    SYSTEM_HOURS,
    UNBUILT_PEGS,
    OrderInstructions,
    unknown,
)
from ouch_server.gateway.ouch50_numbers import CHANNEL_TAGS, channel_in

Options = dict[str, int | str]

SECONDS_IN_A_DAY: Final = 86_400

# The tags that each message takes. Route on Enter, and CustomerType and GroupID on Replace, are from 2023.
ON_ANY: Final = ["user_ref_idx"]
ON_MODIFY: Final = [*ON_ANY, "shares_located", "locate_broker"]
ON_MASS_CANCEL: Final = [*ON_ANY, "group_id", "side"]
ON_ORDERS: Final = [
    *ON_MODIFY,
    *("min_qty", "customer_type", "max_floor", "random_reserves", "price_type", "peg_offset", "post_only"),
    *("discretion_price", "discretion_price_type", "discretion_peg_offset", "expire_time", "trade_now"),
    *("handle_inst", "group_id", "aiq_strategy", "aiq_group_id"),
]
ON_ENTER: Final = [*ON_ORDERS, "firm", "route"]
ON_REPLACE: Final = [*ON_ORDERS, "side"]
ON_REPLACED: Final = [
    *("firm", "min_qty", "max_floor", "price_type", "post_only", "expire_time", "trade_now", "handle_inst"),
    *("user_ref_idx", "aiq_strategy", "aiq_group_id"),
]
NOT_INHERITED: Final = ["shares_located", "locate_broker", "side"]

TIMES_IN_FORCE: Final = {"0": MARKET_HOURS, "3": IMMEDIATE, "5": SYSTEM_HOURS, "E": EXTENDED_CLOSE}
PEG_OF_PRICE_TYPE: Final = {"L": "N", "P": "P", "R": "R", "M": "M", "m": "M"}
SELF_MATCHES: Final[dict[str, SelfMatch | None]] = {
    "*": None,
    "N": SelfMatch.ALLOW,
    "Y": SelfMatch.DECREMENT,
    "D": SelfMatch.DECREMENT,
    "O": SelfMatch.CANCEL_OLDEST,
    "W": SelfMatch.CANCEL_NEWEST,
}

UNBUILT_HANDLING: Final = {
    "B": "M-ELO+CB",
    "D": "a direct listing's capital raise",
    "R": "an RPI order with its indicator hidden",
}
UNBUILT_SELF_MATCHES: Final = {
    **dict.fromkeys("ydowrZEPXS01245", "self-match prevention across firms"),
    "R": "self-match prevention that follows the remover",
}


@final
class Ouch50Instructions(OrderInstructions):
    def __init__(self, letters: bytes, at_market: bool, options: Options) -> None:
        """`letters` are Enter's five: time in force, display, capacity, ISO and cross type."""
        super().__init__(False)
        self.letters = letters
        self.at_market = at_market
        self.options = options
        self.entered = options  # The tags of the chain's Enter, which every Replace starts from.
        self.unchanging = b""  # The appendage of a Replace that leaves every tag as it is.
        self.on_accepted = b""
        self.on_replaced = b""
        self.capacity, self.iso, self.cross = letters[2], letters[3], letters[4]

    def letter(self, tag: str, default: str) -> str:
        return str(self.options.get(tag, default))

    def number(self, tag: str) -> i64:
        return int(self.options.get(tag, 0))


def read_options(appendage: bytes, message: str, tags: list[str]) -> Options:
    """Raises WireError for a tag that is malformed, repeated, or not among this message's `tags`."""
    options = parse_options(appendage)
    for name in options:
        if name not in tags:
            raise WireError(f"{message} takes no {name} in its appendage", name)
    return options


def read_instructions(
    letters: bytes, at_market: bool, appendage: bytes, firm: bytes, before: Ouch50Instructions | None
) -> Ouch50Instructions:
    """The instructions of an Enter, or of a Replace, which is given the order `before` it.

    A tag left off a Replace takes its value from the original Enter (appendix A, note 2).
    """
    instructions = Ouch50Instructions(letters, at_market, {})
    instructions.unchanging = CHANNEL_TAGS[channel_in(appendage)] if before is None else appendage
    try:
        if before is None:
            instructions.options = instructions.entered = read_options(appendage, "Enter Order", ON_ENTER)
        else:
            instructions.entered = before.entered
            kept = {name: value for name, value in before.entered.items() if name not in NOT_INHERITED}
            instructions.options = kept | read_options(appendage, "Replace Order", ON_REPLACE)
    except WireError as error:
        instructions.refusal = Refusal(Reject.OTHER, str(error))
        return instructions
    if instructions.options.get("firm") == "":
        instructions.options["firm"] = firm.decode("latin-1")
    if instructions.number("user_ref_idx") == 0:
        instructions.options.pop("user_ref_idx", None)
    _read_plain_tags(instructions)
    instructions.refusal = (
        _read_time_in_force(instructions)
        or _read_pegs(instructions)
        or _read_display(instructions)
        or _read_rest(instructions)
    )
    options = instructions.options.items()
    instructions.on_accepted = build_options(
        {name: value for name, value in options if name != "locate_broker"}
    )
    instructions.on_replaced = build_options({name: value for name, value in options if name in ON_REPLACED})
    return instructions


def _read_plain_tags(instructions: Ouch50Instructions) -> None:
    instructions.firm = instructions.letter("firm", "").ljust(4).encode("latin-1")
    instructions.route = instructions.letter("route", "").ljust(4).encode("latin-1")
    instructions.customer = ord(instructions.letter("customer_type", " "))
    instructions.minimum = instructions.number("min_qty")
    instructions.max_floor, instructions.random_reserve = (
        instructions.number("max_floor"),
        instructions.number("random_reserves"),
    )
    instructions.discretion = instructions.number("discretion_price")
    # These offsets are signed, so the separate sign fields stay at their default of plus.
    instructions.peg_difference = instructions.number("peg_offset")
    instructions.discretion_difference = instructions.number("discretion_peg_offset")


def _read_time_in_force(instructions: Ouch50Instructions) -> Refusal | None:
    letter = chr(instructions.letters[0])
    if letter == "6":
        instructions.time_in_force = instructions.number("expire_time")
        if not 0 < instructions.time_in_force < SECONDS_IN_A_DAY:
            return Refusal(Reject.TIME_IN_FORCE, "time in force 6 needs an ExpireTime of 1 to 86,399 seconds")
    elif letter in TIMES_IN_FORCE:
        instructions.time_in_force = TIMES_IN_FORCE[letter]
        instructions.options.pop("expire_time", None)
    else:
        return unknown(Reject.TIME_IN_FORCE, "time in force", letter, "0356", {})
    return None


def _read_pegs(instructions: Ouch50Instructions) -> Refusal | None:
    peg, discretion_peg = (
        instructions.letter("price_type", "L"),
        instructions.letter("discretion_price_type", "L"),
    )
    for letter in (peg, discretion_peg):
        if letter not in PEG_OF_PRICE_TYPE:
            return unknown(Reject.PEG, "price type", letter, "".join(PEG_OF_PRICE_TYPE), UNBUILT_PEGS)
    instructions.peg, instructions.discretion_peg = (
        ord(PEG_OF_PRICE_TYPE[peg]),
        ord(PEG_OF_PRICE_TYPE[discretion_peg]),
    )
    # An order that OUCH 4.2 could express is priced once, as it is there. One that only RASH could express is
    # managed, as on RASH.
    routes = instructions.route not in (b"    ", b"INET")
    instructions.managed = peg in "PRM" or discretion_peg != "L" or instructions.discretion != 0 or routes
    return None


def _read_display(instructions: Ouch50Instructions) -> Refusal | None:
    """Three fields here make up the one display letter of the older protocols."""
    display = chr(instructions.letters[1])
    handling, post_only = instructions.letter("handle_inst", " "), instructions.letter("post_only", "N")
    if display not in "YNA":
        return unknown(Reject.DISPLAY, "display on OUCH 5.0", display, "YNA", {})
    if handling not in " IOTQ":
        return unknown(Reject.DISPLAY, "HandleInst", handling, " IOTQ", UNBUILT_HANDLING)
    if post_only not in "PN":
        return unknown(Reject.DISPLAY, "PostOnly value", post_only, "PN", {})
    if display == "Y" and chr(instructions.peg) == "M":
        # Replies say that it is hidden.
        instructions.letters = instructions.letters[:1] + b"N" + instructions.letters[2:]
    if post_only == "N":
        display = display if handling == " " else handling
    elif handling != " ":
        return Refusal(Reject.DISPLAY, f"an order with HandleInst {handling} cannot be post-only")
    elif chr(instructions.peg) == "M":
        display = "W"
    elif display == "N":
        return Refusal(Reject.DISPLAY, "a post-only order is displayed, unless it is pegged to the midpoint")
    else:
        display = "P" if display == "Y" else "L"
    instructions.display = ord(display)
    return None


def _read_rest(instructions: Ouch50Instructions) -> Refusal | None:
    strategy, trade_now = instructions.letter("aiq_strategy", "*"), instructions.letter("trade_now", " ")
    located = instructions.letter("shares_located", "N")
    if strategy not in SELF_MATCHES:
        return unknown(
            Reject.SELF_MATCH, "AIQ strategy", strategy, "".join(SELF_MATCHES), UNBUILT_SELF_MATCHES
        )
    if instructions.letter("aiq_group_id", ""):
        return Refusal(Reject.SELF_MATCH, "self-match prevention by AIQ Group ID is not built")
    if trade_now not in "N ":
        return unknown(Reject.OTHER, "TradeNow value", trade_now, "N ", {"Y": "standing Trade Now"})
    if located not in "YN":
        return unknown(Reject.OTHER, "SharesLocated value", located, "YN", {})
    instructions.self_match = SELF_MATCHES[strategy]
    return None
