"""An order's instructions as its client sent them, in RASH's codes, and their meaning as the core's terms.

RASH can express everything that the other protocols can, so every gateway fills in an `OrderInstructions`.
"""

from typing import Final

from mypy_extensions import i64

from ouch_protocol.hot.fields import NO, SPACE, YES
from ouch_protocol.terms import Cross
from ouch_router.options import OPTIONS
from ouch_server.core.model.member import Member
from ouch_server.core.model.order_terms import Display, OrderType, Peg, SelfMatch, Terms, TimeInForce
from ouch_server.core.model.reasons import Refusal, Reject

IMMEDIATE: Final = 0
GOOD_TILL_CANCELLED: Final = 99960
MARKET_HOURS_IMMEDIATE: Final = 99990
EXTENDED_CLOSE: Final = 99996
MARKET_HOURS: Final = 99998
SYSTEM_HOURS: Final = 99999

BLANK: Final = b"    "
PLUS: Final = 43

DISPLAYS: Final = {
    "Y": (OrderType.PRICE_TO_COMPLY, Display.ANONYMOUS),
    "A": (OrderType.PRICE_TO_DISPLAY, Display.ATTRIBUTED),
    "N": (OrderType.NON_DISPLAYED, Display.HIDDEN),
    "P": (OrderType.POST_ONLY, Display.ANONYMOUS),
    "L": (OrderType.POST_ONLY, Display.ATTRIBUTED),
    "I": (OrderType.NON_DISPLAYED, Display.HIDDEN),
    "M": (OrderType.NON_DISPLAYED, Display.HIDDEN),
    "W": (OrderType.MIDPOINT_POST_ONLY, Display.HIDDEN),
    "O": (OrderType.RETAIL_TYPE_1, Display.HIDDEN),
    "T": (OrderType.RETAIL_TYPE_2, Display.HIDDEN),
    "Q": (OrderType.RPI, Display.HIDDEN),
    "R": (OrderType.RETAIL_POST_ONLY, Display.ANONYMOUS),
    "V": (OrderType.RETAIL_POST_ONLY, Display.ATTRIBUTED),
    "r": (OrderType.RETAIL_POST_ONLY, Display.HIDDEN),
}
PEGS: Final = {"N": Peg.NONE, " ": Peg.NONE, "R": Peg.PRIMARY, "P": Peg.MARKET, "M": Peg.MIDPOINT}
CROSSES: Final = {
    "N": Cross.NONE,
    "R": Cross.NONE,
    "O": Cross.OPENING,
    "C": Cross.CLOSING,
    "H": Cross.HALT,
    "I": Cross.HALT,
}

# Valid on the wire, and not built.
UNBUILT_DISPLAYS: Final = {
    "m": "Midpoint Trade Now",
    "n": "Midpoint Trade Now",
    "B": "M-ELO+CB",
    "C": "Contra Midpoint Only",
    "c": "Contra Midpoint Only",
    "d": "a direct listing's capital raise",
}
UNBUILT_PEGS: Final = {"Q": "Market Maker Peg", "I": "the INAV peg"}
UNBUILT_CROSSES: Final = {"S": "the Supplemental Order", "E": "M-ELO", "A": "the Extended Trading Close"}


class OrderInstructions:
    """An order's fields as sent, which replies echo. A one-letter code is held as its byte value."""

    def __init__(self, managed: bool) -> None:
        self.managed = managed  # RASH and FIX orders are repriced as the market moves.
        self.at_market = False
        self.time_in_force: i64 = SYSTEM_HOURS
        self.good_till_cancelled = False
        self.market_hours_only = False
        self.firm = BLANK
        self.display: i64 = YES
        self.capacity: i64 = 65  # A
        self.iso: i64 = NO
        self.minimum: i64 = 0
        self.cross: i64 = NO
        self.customer: i64 = SPACE
        self.max_floor: i64 = 0
        self.random_reserve: i64 = 0
        self.peg: i64 = NO
        self.peg_sign: i64 = PLUS
        self.peg_difference: i64 = 0
        self.discretion: i64 = 0
        self.discretion_peg: i64 = NO
        self.discretion_sign: i64 = PLUS
        self.discretion_difference: i64 = 0
        self.route = BLANK
        self.self_match: SelfMatch | None = None  # None: the account's setting.
        self.refusal: Refusal | None = None  # An error that only this protocol's own fields can have.
        self.echo = b""  # Whatever else this protocol's replies repeat.


def terms_of(instructions: OrderInstructions, member: Member) -> Terms:
    """The core's terms for these instructions. If they are invalid, the terms have a `refusal`."""
    firm = member.firm if instructions.firm in (BLANK, member.firm) else instructions.firm
    if chr(instructions.capacity) not in "APR":
        instructions.capacity = ord("O")
    route = instructions.route.decode("latin-1").strip()
    route = "" if route == "INET" else route
    refusal = instructions.refusal or _bad_letter(instructions, route)
    if refusal is not None:
        return Terms(firm=firm, refusal=refusal, instructions=instructions)

    letter = chr(instructions.display)
    kind, display = DISPLAYS[letter]
    peg = Peg.MIDPOINT if letter in "MW" else PEGS[chr(instructions.peg)]
    offset = _signed(instructions.peg_sign, instructions.peg_difference)
    if peg is Peg.MIDPOINT and letter == "Y":
        kind, display = DISPLAYS["N"]  # A midpoint peg is never shown, and Y is every client's default.
        instructions.display = NO
    cross = CROSSES[chr(instructions.cross)]
    time_in_force = _until(instructions)
    at_market = instructions.at_market and (peg is Peg.NONE or (peg is Peg.MARKET and offset == 0))
    # No market hours follow the closing cross.
    waits_for_close = instructions.market_hours_only and cross is Cross.CLOSING
    auction_only = cross is not Cross.NONE and (
        instructions.time_in_force == IMMEDIATE or at_market or letter == "I" or waits_for_close
    )
    if instructions.market_hours_only and cross is Cross.NONE:
        cross = Cross.OPENING
    agency = chr(instructions.capacity) in "AR"
    by_account = member.designates_all and agency and instructions.customer != NO
    return Terms(
        firm=firm,
        type=kind,
        display=display,
        time_in_force=TimeInForce.IMMEDIATE if auction_only else time_in_force,
        seconds=instructions.time_in_force,
        cross=cross,
        auction_only=auction_only,
        imbalance_only=letter == "I",
        early_start=bool(route) and OPTIONS[route].early_start,
        peg=peg,
        offset=offset,
        discretion=instructions.discretion,
        discretion_peg=PEGS[chr(instructions.discretion_peg)],
        discretion_offset=_signed(instructions.discretion_sign, instructions.discretion_difference),
        minimum=instructions.minimum,
        display_size=instructions.max_floor,
        display_range=instructions.random_reserve,
        iso=instructions.iso == YES,
        route=route,
        agency=agency,
        designated_retail=chr(instructions.customer) == "R" or by_account,
        self_match=member.self_match if instructions.self_match is None else instructions.self_match,
        managed=instructions.managed,
        instructions=instructions,
    )


def _until(instructions: OrderInstructions) -> TimeInForce:
    seconds = instructions.time_in_force
    if instructions.good_till_cancelled:
        return TimeInForce.CANCELLED
    if seconds == IMMEDIATE or instructions.market_hours_only:
        return TimeInForce.IMMEDIATE
    if seconds == MARKET_HOURS:
        return TimeInForce.MARKET_CLOSE
    return TimeInForce.SYSTEM_CLOSE if seconds == SYSTEM_HOURS else TimeInForce.TIMED


def _signed(sign: i64, difference: i64) -> i64:
    return -difference if chr(sign) == "-" else difference


def _bad_letter(instructions: OrderInstructions, route: str) -> Refusal | None:
    display, cross, peg = chr(instructions.display), chr(instructions.cross), chr(instructions.peg)
    if display not in DISPLAYS:
        return unknown(Reject.DISPLAY, "display", display, "".join(DISPLAYS), UNBUILT_DISPLAYS)
    if cross not in CROSSES:
        return unknown(Reject.CROSS, "cross type", cross, "".join(CROSSES), UNBUILT_CROSSES)
    for letter in (peg, chr(instructions.discretion_peg)):
        if letter not in PEGS:
            return unknown(Reject.PEG, "peg type", letter, "".join(PEGS), UNBUILT_PEGS)
    if chr(instructions.iso) not in "YN":
        return unknown(
            Reject.ISO, "ISO eligibility", chr(instructions.iso), "YN", {"y": "the trade-at sweep"}
        )
    if chr(instructions.customer) not in "RN ":
        return unknown(Reject.OTHER, "customer type", chr(instructions.customer), "RN ", {})
    if chr(instructions.peg_sign) not in "+- " or chr(instructions.discretion_sign) not in "+- ":
        return Refusal(Reject.PEG, "a peg's sign must be + or -")
    if display in "MW" and peg not in "NM ":
        return Refusal(Reject.PEG, f"display {display} is a midpoint peg, so it takes no other peg")
    if cross == "R" and display not in "OTQ":
        return Refusal(Reject.CROSS, "cross type R is for RPI orders and Retail Orders")
    if instructions.time_in_force == EXTENDED_CLOSE:
        return Refusal(Reject.TIME_IN_FORCE, "the Extended Trading Close is not built")
    if route and route not in OPTIONS:
        text = f"{route!a} is no routing option of this exchange. Give one of: {', '.join(OPTIONS)}"
        return Refusal(Reject.DESTINATION, text)
    return None


def unknown(reason: Reject, field: str, letter: str, known: str, unbuilt: dict[str, str]) -> Refusal:
    if letter in unbuilt:
        return Refusal(reason, f"{field} {letter!a} asks for {unbuilt[letter]}, which is not built")
    choices = ", ".join(["blank" if each == " " else each for each in known])
    return Refusal(reason, f"{letter!a} is no {field}. Give one of: {choices}")


def no_side(letter: str) -> Refusal:
    return unknown(Reject.SIDE, "side", letter, "BSTE", {})
