"""The binary protocols, by the name of the server's port."""

from collections.abc import Mapping
from typing import NamedTuple

from ouch_protocol import cqs, itch50, ouch42, ouch50, rash, uqdf
from ouch_protocol.layout import MessageSet


class Protocol(NamedTuple):
    title: str
    inbound: MessageSet | None
    outbound: MessageSet


CONSOLIDATED_FEEDS: Mapping[str, MessageSet] = {"uqdf": uqdf.OUTBOUND, "cqs": cqs.OUTBOUND}
# Those that travel over Soup.
PROTOCOLS: Mapping[str, Protocol] = {
    "ouch42": Protocol("OUCH 4.2", ouch42.INBOUND, ouch42.OUTBOUND),
    "ouch50": Protocol("OUCH 5.0", ouch50.INBOUND, ouch50.OUTBOUND),
    "rash": Protocol("RASH", rash.INBOUND, rash.OUTBOUND),
    "itch": Protocol("ITCH 5.0", None, itch50.OUTBOUND),
    "glimpse": Protocol("GLIMPSE", None, itch50.OUTBOUND),
}
