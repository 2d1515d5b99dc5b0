"""Servers that tests take turns on: one for each market, reset before each turn."""

from contextlib import suppress
from typing import Final

from ouch_tools.control import Control
from ouch_tools.errors import ToolError
from ouch_tools.launch import Server

SERVERS_MAX: Final = 4


class SharedServers:
    def __init__(self) -> None:
        self._servers: dict[str, Server] = {}  # By configuration. The longest idle is first.

    def fresh(self, config: str) -> Server:
        """A server whose market is as it was at the start. One that has died or hung is replaced."""
        server = self._servers.pop(config, None)
        if server is not None and not _was_reset(server):
            server.close()
            server = None
        if server is None and len(self._servers) == SERVERS_MAX:
            self._servers.pop(next(iter(self._servers))).close()
        server = self._servers[config] = server or Server(config, resettable=True)
        return server

    def close(self) -> None:
        while self._servers:
            self._servers.popitem()[1].close()


def _was_reset(server: Server) -> bool:
    if server.process.poll() is None:
        with suppress(ToolError), Control(server.ports["http"]) as control:
            control.call("POST", "/api/reset")
            return True
    return False
