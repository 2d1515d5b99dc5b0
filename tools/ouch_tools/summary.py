"""A message as one short line, which a person can write down as what they expect."""

import re
from decimal import Decimal

from ouch_protocol.describe import escape
from ouch_protocol.layout import Message
from ouch_protocol.terms import MARKET_BUY, format_price

NAMES = {"AcceptedWithCross": "Accepted"}


def trimmed(amount: Decimal) -> str:
    """With as many decimals as it takes, and at least two: "10.00", "10.015"."""
    whole, _, fraction = f"{amount:f}".partition(".")
    return f"{whole}.{fraction.rstrip('0'):0<2}"


def dollars(price: int) -> str:
    """100200 as "10.02"."""
    return trimmed(Decimal(format_price(price)))


def reply_line(message: Message) -> str:
    """An OUCH 4.2 or RASH reply, as "A1 executed 100 at 10.02 R". The letter is a liquidity or reason."""
    fields = message.fields
    words = [escape(fields[key]) for key in ("token", "replacement_token") if key in fields]
    words.append(re.sub(r"(?<=.)(?=[A-Z])", " ", NAMES.get(message.name, message.name)).lower())
    words += _size_and_price(message)
    words += [fields[key] for key in ("event", "reason", "liquidity") if key in fields]
    return " ".join([*words, "dead"] if fields.get("state") == "D" else words)


def feed_line(message: Message) -> str:
    """An ITCH message, as "AddOrder ZVZZT B 100 at 10.00" or "RetailInterest ZVZZT B"."""
    fields = message.fields
    words = [message.name, *(fields[key] for key in ("stock", "side") if key in fields)]
    words += _size_and_price(message)
    letters = ("event", "interest", "state", "action", "cross_type", "mpid")
    return " ".join([*words, *(fields[key] for key in letters if key in fields)])


def _size_and_price(message: Message) -> list[str]:
    words = [str(message.shares)] if "shares" in message.fields else []
    if "price" in message.fields:
        at_market = message.price in (0, MARKET_BUY) and message.name.startswith("Accepted")
        words += ["at", "market" if at_market else dollars(message.price)]
    return words
