"""The entry protocols. Each account has one port of each."""

from collections.abc import Callable
from typing import Final

from ouch_server.core.model.member import Member
from ouch_server.gateway.context import GatewayContext
from ouch_server.gateway.fix import FixPort
from ouch_server.gateway.ouch42 import Ouch42Port
from ouch_server.gateway.ouch50 import Ouch50Port
from ouch_server.gateway.port import Port
from ouch_server.gateway.rash import RashPort
from ouch_server.journal.stream import Stream

PORTS: Final[dict[str, Callable[[Member, GatewayContext, Stream], Port]]] = {
    "ouch42": Ouch42Port,
    "rash": RashPort,
    "ouch50": Ouch50Port,
    "fix": FixPort,
}
