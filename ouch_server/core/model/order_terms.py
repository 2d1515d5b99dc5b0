"""An order's type (Rule 4702) and attributes (Rule 4703): everything but its side, size and limit."""

from enum import IntEnum, auto
from typing import final

from mypy_extensions import i64

from ouch_protocol.terms import Cross
from ouch_server.core.model.reasons import Refusal, Reject


class OrderType(IntEnum):
    PRICE_TO_COMPLY = auto()
    PRICE_TO_DISPLAY = auto()
    NON_DISPLAYED = auto()
    POST_ONLY = auto()
    MIDPOINT_POST_ONLY = auto()
    RETAIL_POST_ONLY = auto()
    RPI = auto()
    RETAIL_TYPE_1 = auto()
    RETAIL_TYPE_2 = auto()


class Display(IntEnum):
    ANONYMOUS = auto()
    ATTRIBUTED = auto()
    HIDDEN = auto()


class TimeInForce(IntEnum):
    """The end of a time in force. Its start is `Terms.cross`: MDAY is MARKET_CLOSE from the opening cross."""

    IMMEDIATE = auto()
    MARKET_CLOSE = auto()
    SYSTEM_CLOSE = auto()
    TIMED = auto()
    CANCELLED = auto()


class Peg(IntEnum):
    NONE = 0
    PRIMARY = auto()
    MARKET = auto()
    MIDPOINT = auto()


class SelfMatch(IntEnum):
    ALLOW = 0
    DECREMENT = auto()
    CANCEL_OLDEST = auto()
    CANCEL_NEWEST = auto()


@final
class Terms:
    """Never changed once made, so a gateway shares one among all orders that ask for the same thing.

    `cross` is the cross the order waits for. With `auction_only` it ends there; otherwise it stays in force.
    `managed` orders (RASH, FIX) are repriced as the market moves; the others (OUCH) are priced once.
    """

    def __init__(
        self,
        *,
        firm: bytes,
        type: OrderType = OrderType.PRICE_TO_COMPLY,
        display: Display = Display.ANONYMOUS,
        time_in_force: TimeInForce = TimeInForce.SYSTEM_CLOSE,
        seconds: i64 = 0,
        cross: Cross = Cross.NONE,
        auction_only: bool = False,
        imbalance_only: bool = False,
        early_start: bool = False,
        peg: Peg = Peg.NONE,
        offset: i64 = 0,
        discretion: i64 = 0,
        discretion_peg: Peg = Peg.NONE,
        discretion_offset: i64 = 0,
        minimum: i64 = 0,
        display_size: i64 = 0,
        display_range: i64 = 0,
        iso: bool = False,
        route: str = "",
        agency: bool = True,
        designated_retail: bool = False,
        self_match: SelfMatch = SelfMatch.ALLOW,
        managed: bool = False,
        refusal: Refusal | None = None,
        instructions: object = None,
    ) -> None:
        self.instructions = instructions  # The order's fields as sent, which only its gateway reads.
        self.firm = firm
        self.type = type
        self.retail_order = type is OrderType.RETAIL_TYPE_1 or type is OrderType.RETAIL_TYPE_2
        self.displayed = display is not Display.HIDDEN
        self.attributed = display is Display.ATTRIBUTED
        # Rule 4780(f): whatever is left of a Retail Order is cancelled.
        self.time_in_force = TimeInForce.IMMEDIATE if self.retail_order else time_in_force
        self.seconds = seconds
        self.cross = cross
        self.auction_only = auction_only
        self.imbalance_only = imbalance_only
        self.early_start = early_start
        self.peg = peg
        self.offset = offset
        self.discretion = discretion
        self.discretion_peg = discretion_peg
        self.discretion_offset = discretion_offset
        self.minimum = minimum
        self.display_size = display_size
        self.display_range = display_range
        self.iso = iso
        self.route = route
        self.agency = agency
        self.designated_retail = designated_retail
        self.self_match = self_match
        self.managed = managed

        self.retail_post_only = type is OrderType.RETAIL_POST_ONLY
        self.immediate = self.time_in_force is TimeInForce.IMMEDIATE
        self.routable = bool(route)
        self.pegged = peg is not Peg.NONE
        self.discretionary = discretion != 0 or discretion_peg is not Peg.NONE
        self.post_only = type in (
            OrderType.POST_ONLY,
            OrderType.MIDPOINT_POST_ONLY,
            OrderType.RETAIL_POST_ONLY,
        )
        # A plain limit order skips every check and pricing step that these features need.
        self.plain = (
            type in (OrderType.PRICE_TO_COMPLY, OrderType.PRICE_TO_DISPLAY, OrderType.NON_DISPLAYED)
            and cross is Cross.NONE
            and not (self.pegged or self.discretionary or self.routable or designated_retail)
            and minimum == 0
            and display_size == 0
        )
        self.refusal = refusal
        if refusal is None:
            self.refusal = _type_conflict(self) or _attribute_conflict(self) or _cross_conflict(self)


def _type_conflict(terms: Terms) -> Refusal | None:
    kind = terms.type
    in_program = terms.retail_order or kind is OrderType.RPI
    if terms.routable and (terms.post_only or kind is OrderType.RPI or kind is OrderType.RETAIL_TYPE_1):
        return Refusal(Reject.ROUTING_NOT_ALLOWED, "post-only, RPI and Type 1 Retail Orders never route")
    if terms.discretionary and (terms.post_only or in_program):
        return Refusal(Reject.DISCRETION, "post-only, RPI and Retail Orders take no discretion")
    if kind is OrderType.RETAIL_POST_ONLY:
        if not terms.designated_retail:
            return Refusal(Reject.RETAIL, "a Retail Post-Only order must be a Designated Retail Order")
    elif kind is OrderType.POST_ONLY and terms.managed and terms.immediate and not terms.auction_only:
        return Refusal(Reject.TIME_IN_FORCE, "Post-Only with IOC is offered on OUCH alone")
    if terms.pegged and terms.post_only and kind is not OrderType.MIDPOINT_POST_ONLY:
        return Refusal(Reject.PEG_NOT_ALLOWED, "a post-only order cannot be pegged")
    if in_program or kind is OrderType.RETAIL_POST_ONLY:
        if terms.iso:
            return Refusal(Reject.ISO, "RPI, Retail and Retail Post-Only orders cannot be ISOs")
        if terms.minimum:
            return Refusal(Reject.MINIMUM_QUANTITY, "RPI, Retail and Retail Post-Only orders take no minimum")
    if in_program and terms.cross is not Cross.NONE:
        return Refusal(Reject.CROSS, "RPI and Retail Orders join no cross")
    if kind is OrderType.RPI and terms.pegged and terms.peg is not Peg.PRIMARY:
        return Refusal(
            Reject.PEG, "an RPI order's offset is from its own side of the NBBO: use a primary peg"
        )
    if (terms.retail_order or terms.designated_retail) and not terms.agency:
        return Refusal(Reject.RETAIL, "a retail order's capacity must be agency or riskless principal")
    return None


def _attribute_conflict(terms: Terms) -> Refusal | None:
    if terms.offset and terms.peg is not Peg.PRIMARY and terms.peg is not Peg.MARKET:
        return Refusal(Reject.PEG, "only primary and market pegs take an offset")
    if terms.discretion_offset and terms.discretion_peg not in (Peg.PRIMARY, Peg.MARKET):
        return Refusal(Reject.PEG, "only discretion pegged to the primary or the market takes an offset")
    if terms.displayed and (terms.peg is Peg.MIDPOINT or (terms.peg is Peg.PRIMARY and terms.offset != 0)):
        return Refusal(Reject.DISPLAY, "a midpoint peg, or a primary peg with an offset, must be hidden")
    if terms.pegged and terms.time_in_force is TimeInForce.CANCELLED:
        return Refusal(
            Reject.PEG_NOT_ALLOWED, "a peg ends with market hours, so it cannot be good till cancelled"
        )
    if terms.iso and terms.pegged:
        return Refusal(Reject.ISO, "an ISO needs a fixed limit price")
    if terms.minimum:
        if terms.displayed and not terms.immediate:
            return Refusal(Reject.MINIMUM_QUANTITY, "an order with a minimum quantity must be hidden or IOC")
        if terms.routable or terms.auction_only:
            return Refusal(
                Reject.MINIMUM_QUANTITY, "an order with a minimum quantity neither routes nor crosses"
            )
    if terms.display_range and terms.display_range >= terms.display_size:
        return Refusal(Reject.RESERVE, "a random reserve's range must be smaller than its displayed size")
    return None


def _cross_conflict(terms: Terms) -> Refusal | None:
    if terms.imbalance_only and not (terms.auction_only and terms.cross in (Cross.OPENING, Cross.CLOSING)):
        return Refusal(Reject.CROSS, "an imbalance-only order is for the opening or the closing cross alone")
    if terms.auction_only:
        if terms.pegged and (terms.peg is not Peg.MARKET or terms.offset != 0):
            return Refusal(Reject.CROSS, "a cross-only order cannot be pegged")
        if terms.discretionary or terms.iso:
            return Refusal(Reject.CROSS, "a cross-only order takes no discretion and cannot be an ISO")
    return None
