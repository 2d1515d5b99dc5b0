"""A strategy's orders as OUCH 4.2 or RASH messages. What can be checked before sending is checked here."""

import dataclasses
import operator
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, Final, NamedTuple

from ouch_protocol import ouch42, rash
from ouch_protocol.errors import WireError
from ouch_protocol.terms import ONE_DOLLAR, PRICE_MAX, SHARES_MAX, parse_price
from ouch_server.errors import suggest
from ouch_tools.errors import ToolError
from ouch_tools.send.order import DISPLAYS, Instructions, order_message
from ouch_tools.summary import dollars
from ouch_tools.traffic.template import template

OPTIONS: Final = ["protocol", *(field.name for field in dataclasses.fields(Instructions))]
CANCELS: Final = {
    "ouch42": template(ouch42.CancelOrder, "token"),
    "rash": template(rash.CancelOrder, "token"),
}


class Form(NamedTuple):
    """What the orders with one side, stock and set of options share. Encoding one afresh is slow."""

    protocol: str
    encode: Callable[..., bytes]  # From a token, shares and a price.
    no_price: int
    is_on_tick: bool  # Rule 612 holds for its limit.


def form(side: str, symbol: str, has_price: bool, options: Mapping[str, Any]) -> Form:
    for name in options:
        if name not in OPTIONS:
            raise ToolError(f"an order has no option {name!r}. {suggest(name, OPTIONS)}")
    try:
        return _form(side, symbol, has_price, **options)
    except WireError as error:
        raise ToolError(f"{error}.") from None


@lru_cache(maxsize=1024)
def _form(side: str, symbol: str, has_price: bool, protocol: str | None = None, **options: Any) -> Form:
    terms = ["1", symbol, "1" if has_price else "market"]
    protocol, sample = order_message(side, terms, "T", Instructions(**options), protocol)
    varying = ("token", "shares", "price")
    fixed = {name: value for name, value in sample.fields.items() if name not in varying}
    encode = template(sample.layout, *varying, **fixed)
    return Form(protocol, encode, sample.price, sample.display != DISPLAYS["rpi"])


def checked_shares(shares: Any) -> int:
    try:
        if 1 <= (whole := operator.index(shares)) <= SHARES_MAX:
            return whole
    except TypeError:
        pass
    raise ToolError(f"an order is for a whole number of shares from 1 to {SHARES_MAX:,}, not {shares!r}.")


def checked_price(price: Any, tick: int) -> int:
    try:
        limit = parse_price(str(price))
    except ValueError as error:
        raise ToolError(
            f"the price {error}. Work out prices in Decimal, and round them to the tick."
        ) from None
    if not 1 <= limit <= PRICE_MAX:
        raise ToolError(f"a price is from 0.0001 to {dollars(PRICE_MAX)}, not {price}.")
    if limit >= ONE_DOLLAR and limit % tick:
        raise ToolError(f"the price {price} is not a multiple of the tick, {dollars(tick)}. Round it first.")
    return limit
