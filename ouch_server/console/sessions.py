"""Calls about connections: who is there, what went wrong, and fault injection."""

from itertools import islice
from typing import Annotated

from msgspec import Meta

from ouch_protocol.terms import format_time
from ouch_server.console import replies, views
from ouch_server.console.context import Context
from ouch_server.console.request import Request, Rows
from ouch_server.engine.commands.base import doc
from ouch_server.errors import Unknown
from ouch_server.net.connection import Connection
from ouch_server.net.faults import FaultInjector, faults_of

SessionName = Annotated[str, doc("A connection's number, or an account's name for all of its connections")]


class GetSessions(Request):
    """Open connections, and closed ones with the reason in words. Newest first."""

    limit: Rows = 100

    async def answer(self, context: Context) -> replies.Sessions:
        sessions = context.sessions
        return {
            "count": len(sessions.connections),
            "open": [session(each) for each in islice(reversed(sessions.connections.values()), self.limit)],
            "closed": [session(each) for each in islice(reversed(sessions.closed), self.limit)],
        }


class GetDiagnostics(Request):
    """Why messages were rejected or ignored, in words. Newest first."""

    limit: Rows = 100

    async def answer(self, context: Context) -> replies.Remarks:
        return {
            "remarks": [
                views.diagnostic(each) for each in islice(reversed(context.diagnostics.recent), self.limit)
            ]
        }


class DropSession(Request):
    """Cut a connection, as a network fault would."""

    session: SessionName

    async def answer(self, context: Context) -> replies.ChangedSessions:
        connections = _find(context, self.session)
        for connection in connections:
            connection.drop("the control API dropped it")
        await context.timekeeper.wait_for_answers()  # A turn of the loop, for cancel on disconnect.
        return {"sessions": [session(each) for each in connections]}


class InjectFaults(Request):
    """Stall all that a connection is sent, withhold its heartbeats, or split its packets every few bytes."""

    session: SessionName
    stalled: Annotated[bool | None, doc("True holds back all that it is sent. Its orders still trade")] = None
    heartbeats: Annotated[bool | None, doc("False withholds its heartbeats")] = None
    split_bytes: Annotated[
        Annotated[int, Meta(ge=0, le=65_535)] | None, doc("Bytes in each TCP segment. 0 stops splitting")
    ] = None

    async def answer(self, context: Context) -> replies.ChangedSessions:
        connections = _find(context, self.session)
        for connection in connections:
            faults = faults_of(connection) or FaultInjector(connection)
            faults.change(
                faults.stalled if self.stalled is None else self.stalled,
                faults.split_bytes if self.split_bytes is None else self.split_bytes,
            )
            if self.heartbeats is not None:
                connection.heartbeats = self.heartbeats
        return {"sessions": [session(each) for each in connections]}


class DropFeedPackets(Request):
    """Drop the next MoldUDP64 packets, so that a receiver must request them again."""

    packets: Annotated[int, Meta(ge=0, le=10**9), doc("How many. 0 stops dropping")] = 1

    async def answer(self, context: Context) -> replies.Receivers:
        context.mold.packets_to_drop = self.packets
        return {"receivers": len(context.mold.destinations())}


def session(connection: Connection) -> replies.Session:
    faults, archive, port = faults_of(connection), connection.archive, connection.port
    return {
        "number": connection.number,
        "port": connection.listener,
        "protocol": None if port is None else views.protocol_of(port),
        "account": connection.account or None,
        "host": connection.host,
        "open_orders": 0 if port is None else len(port.orders),
        "rejects_due": 0 if port is None else port.rejects_due + port.member.rejects_due,
        "behind_bytes": 0 if archive is None else archive.size - connection.position,
        "stalled": faults is not None and faults.stalled,
        "heartbeats": connection.heartbeats,
        "split_bytes": 0 if faults is None else faults.split_bytes,
        "closed_at": format_time(connection.closed_at) if connection.why_closed else None,
        "why_closed": connection.why_closed or None,
    }


def _find(context: Context, name: str) -> list[Connection]:
    live = [each for each in context.sessions.connections.values() if not each.why_closed]
    found = [each for each in live if str(each.number) == name]
    found = found or [each for each in live if each.account == name.upper()]
    if not found:
        raise Unknown(
            f"no open connection has the number or account {name[:40]!a}. GET /api/sessions lists them."
        )
    return found
