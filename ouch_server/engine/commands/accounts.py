"""Commands for one account."""

from typing import Annotated

from ouch_server.core.model.reasons import Cancel
from ouch_server.engine.commands.base import (
    Account,
    Command,
    doc,
    find_member,
)
from ouch_server.engine.exchange import Exchange


class KillSwitch(Command):
    """Cancel all of an account's orders and refuse new ones, or let it trade again."""

    account: Account
    on: Annotated[bool, doc("False lets the account trade again")] = True

    def apply(self, exchange: Exchange) -> None:
        member = find_member(exchange, self.account)
        member.blocked = self.on
        if self.on:
            for port in exchange.ports_of(member.name):
                port.cancel_all(Cancel.SUPERVISOR, "the account's kill switch was turned on")


class CancelOnDisconnect(Command):
    """The last connection to a port has gone."""

    port: str

    def apply(self, exchange: Exchange) -> None:
        exchange.ports[self.port].cancel_all(Cancel.USER, "its session disconnected")


class SetAbsent(Command):
    """A port's client has left good-till-cancelled orders behind, or has logged in again.

    What is written for it meanwhile is carried over to the next day's stream, unless it is back by midnight.
    """

    port: str
    absent: bool

    def apply(self, exchange: Exchange) -> None:
        exchange.ports[self.port].stream.missed = [] if self.absent else None
