"""The server's listening sockets, and the protocol that each speaks."""

import errno
import socket
from collections.abc import Callable
from functools import partial
from typing import Final

from ouch_server.config.schema import ListenConfig
from ouch_server.errors import StartError
from ouch_server.net.connection import Connection
from ouch_server.net.fix import FixConnection
from ouch_server.net.glimpse import GlimpseConnection
from ouch_server.net.sessions import SessionManager
from ouch_server.net.soup import SoupConnection

BACKLOG: Final = 4096
LISTENERS: Final[dict[str, Callable[[SessionManager, str], Connection]]] = {
    "ouch42": partial(SoupConnection, protocol="ouch42"),
    "rash": partial(SoupConnection, protocol="rash"),
    "itch": partial(SoupConnection, protocol="itch"),
    "ouch50": partial(SoupConnection, protocol="ouch50"),
    "fix": FixConnection,
    "glimpse": GlimpseConnection,
    "rash_lines": partial(SoupConnection, protocol="rash", lines=True),
}


def bind(config: ListenConfig, listener: str, any_port: bool) -> socket.socket:
    port = 0 if any_port else getattr(config, listener)
    family = socket.AF_INET6 if ":" in config.host else socket.AF_INET
    try:
        if listener in ("mold", "uqdf", "cqs"):
            return _bind_udp(config.host, port, family)
        return socket.create_server((config.host, port), family=family, backlog=BACKLOG)
    except (OSError, ValueError, TypeError) as error:
        code = getattr(error, "errno", None)
        if code == errno.EADDRINUSE:
            cause = (
                f"port {port} is in use. Stop what holds it, change listen.{listener}, or pass --any-ports."
            )
        elif code == errno.EACCES:
            cause = f"port {port} needs privileges. Set listen.{listener} above 1023."
        else:
            cause = f"{config.host!a} is no address of this machine. Change listen.host."
        raise StartError(f"cannot listen for {listener}: {cause}") from None


def _bind_udp(host: str, port: int, family: socket.AddressFamily) -> socket.socket:
    udp = socket.socket(family, socket.SOCK_DGRAM)
    try:
        udp.bind((host, port))
    except BaseException:
        udp.close()
        raise
    return udp
