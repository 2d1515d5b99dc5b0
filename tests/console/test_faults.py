"""Fault injection on a connection, seen at its transport."""

import asyncio

import pytest

from ouch_protocol import soup
from ouch_server.console.sessions import GetSessions, InjectFaults
from ouch_server.net.connection import BUFFER_BYTES
from ouch_server.net.soup import SoupConnection
from tests.transport import FakeTransport
from tests.waiting import until


class Transport(FakeTransport):
    """Keeps each write apart, as TCP would not."""

    def __init__(self):
        super().__init__()
        self.writes = []
        self.write = self.writes.append
        self.unsent = 0

    def get_write_buffer_size(self):
        return self.unsent


@pytest.fixture
def sessions(console):
    return console.context.sessions


@pytest.fixture
async def run_timers(monkeypatch):
    """Holds the loop's timers, and gives a function that fires them, and those that they set in turn."""
    pending = []

    def call_later(_delay, callback):
        pending.append(callback)
        return callback

    def run():
        for _ in range(100):  # A timer may set itself again for ever.
            if pending:
                pending.pop(0)()

    monkeypatch.setattr(asyncio.get_running_loop(), "call_later", call_later)
    return run


def log_in(sessions):
    connection, transport = SoupConnection(sessions, "ouch42", "ouch42"), Transport()
    connection.connection_made(transport)
    connection.data_received(
        soup.frame(soup.LoginRequest.build(username="ALICE", password="alice", sequence=0))
    )
    transport.writes.clear()
    return connection, transport


async def test_split_packets_carry_the_same_bytes_and_the_last_words_too(console, sessions):
    (_, split), (_, whole) = log_in(sessions), log_in(sessions)
    await console.ask(InjectFaults, session="1", split_bytes=7)

    console.trader().buy(100, "10.00")
    for connection in list(sessions.connections.values()):
        connection.data_received(soup.frame(b"?"))
    await until(lambda: split.closed)

    assert b"".join(split.writes) == b"".join(whole.writes)
    assert ({len(each) for each in split.writes[:-1]}, len(whole.writes)) == ({7}, 2)


async def test_a_stalled_session_is_sent_nothing_and_then_everything(console, sessions, run_timers):
    (_, stalled), (_, whole) = log_in(sessions), log_in(sessions)
    await console.ask(InjectFaults, session="1", stalled=True)

    for _ in range(3):
        console.trader().buy(100, "10.00")
    run_timers()

    assert (stalled.writes, len(whole.writes)) == ([], 3)
    listed = (await console.ask(GetSessions))["open"]
    # Only the first reply is held in memory. The others wait in the stream.
    assert [(each["stalled"], each["behind_bytes"]) for each in listed] == [(False, 0), (True, 2 * 69)]
    await console.ask(InjectFaults, session="1", stalled=False)
    run_timers()
    assert b"".join(stalled.writes) == b"".join(whole.writes)


async def test_ending_a_fault_does_not_flood_a_client_that_is_not_reading(console, sessions, run_timers):
    (connection, transport), (_, whole) = log_in(sessions), log_in(sessions)
    transport.unsent = BUFFER_BYTES // 2
    connection.pause_writing()

    await console.ask(InjectFaults, session="1", stalled=False)
    run_timers()
    console.trader().buy(100, "10.00")
    run_timers()

    assert (transport.writes, len(whole.writes)) == ([], 1)
    transport.unsent = 0
    run_timers()
    assert transport.writes == whole.writes


async def test_heartbeats_are_withheld_from_all_of_an_accounts_sessions_and_come_back(console, sessions):
    transports = [log_in(sessions)[1], log_in(sessions)[1]]
    await console.ask(InjectFaults, session="alice", heartbeats=False)

    for _ in range(30):
        sessions.on_timer()
    assert [each.writes for each in transports] == [[], []]

    await console.ask(InjectFaults, session="alice", heartbeats=True)
    sessions.on_timer()
    assert [each.writes for each in transports] == [[b"\x00\x01H"]] * 2
