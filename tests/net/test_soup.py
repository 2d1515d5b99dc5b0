"""SoupBinTCP 4.10 and line-feed SoupTCP, byte for byte, against a real server."""

import re
import socket
from pathlib import Path

import pytest

from ouch_protocol import soup
from ouch_tools.launch import LOOPBACK, Server
from ouch_tools.venue import OuchVenue
from tests.support import config_text

MANUAL = Path(__file__).parents[2] / "docs" / "reference" / "protocols.md"
WAIT_SECONDS = 20


@pytest.fixture(scope="module")
def server():
    with Server(config_text("[limits]\nsilence_seconds = 0.2")) as server:
        yield server


@pytest.fixture
def connect(server):
    opened = []

    def connect(listener):
        with socket.create_connection((LOOPBACK, server.ports[listener]), WAIT_SECONDS) as connection:
            opened.append(connection.makefile("rwb"))
        return opened[-1]

    yield connect
    for each in opened:
        each.close()


def say(connection, data):
    connection.write(data)
    connection.flush()


def packet(connection):
    return connection.read(int.from_bytes(connection.read(2)))


def line(connection):
    while (text := connection.readline()) == b"H\n":
        pass
    return text


def wait_out_the_silence_limit(connect):
    """By the server's own clock: it hangs up on this newer, silent connection."""
    silent = connect("ouch42")
    say(silent, b"\x00\x2fLCAROL carol     " + b" " * 10 + b"0".rjust(20))
    assert b"silent for over 200 ms" in silent.read()


def test_a_410_login_sets_its_own_silence_limit(connect):
    login = b"\x00\x34LBOB   bob       " + b" " * 10 + b"1".rjust(20)
    patient, hasty = connect("ouch50"), connect("ouch50")
    say(patient, login + b"60000")
    say(hasty, login + b"  100")

    assert packet(patient) == b"A  20161003" + b"1".rjust(20)
    assert packet(patient)[:2] == b"SS"
    assert soup.split(hasty.read())[0][-1].startswith(b"+silent for over 100 ms")
    wait_out_the_silence_limit(connect)
    say(patient, b"\x00\x02UQ")
    assert next(each for each in iter(lambda: packet(patient), b"") if each != b"H")[:2] == b"SQ"


def test_the_manuals_netcat_session_works_however_slowly_it_is_typed():
    session = re.search(r"```\n\$ nc .*?\n(.*?)```", MANUAL.read_text(), re.DOTALL)[1].encode().splitlines()
    assert len(session) > 6
    with (
        Server(config_text("[limits]\nsilence_seconds = 0.2")) as server,
        socket.create_connection((LOOPBACK, server.ports["rash_lines"]), WAIT_SECONDS) as terminal,
        terminal.makefile("rwb") as typist,
    ):
        for number, text in enumerate(session):
            if text[:1] in b"LUO":
                say(typist, text + b"\n")
            else:
                assert line(typist).rstrip() == text
            if number == 1:
                assert typist.readline() == b"H\n"  # A second has gone by.
        assert line(typist) == b""


def test_lines_and_soupbintcp_share_one_stream(connect):
    order = b"O" + b"T1".ljust(14) + b"B000100NOSUCH  000010000099999    Y" + b"0" * 12 + b"N+" + b"0" * 20
    order += b"N+" + b"0" * 10 + b"A000000" + b" " * 36
    lines, binary = connect("rash_lines"), connect("rash")

    say(lines, b"LALICE alice     " + b" " * 10 + b"2".rjust(20) + b"\nU" + order + b"\n")
    assert [line(lines), line(lines)] == [
        b"A  20161003" + b"2".rjust(20) + b"\n",
        b"S36000000JT1            S\n",
    ]

    say(binary, b"\x00\x2fLALICE alice     " + b" " * 10 + b"2".rjust(20))
    assert [packet(binary), packet(binary)][1] == b"S36000000JT1            S"


def test_a_typing_mistake_is_explained_before_the_line_closes(connect):
    typist, stranger = connect("rash_lines"), connect("rash_lines")

    say(typist, b"LCAROL carol\nUXT1\n")
    say(stranger, b"LCAROL wrong\n")

    assert typist.read().splitlines()[-1] == b"+CancelOrder is 3 bytes long, and must be 21"
    assert stranger.read() == b"JA\n"


def test_a_heartbeat_after_midnight_does_not_cost_a_slow_reader_the_end_of_its_day():
    with Server(config_text()) as server, OuchVenue(server.ports, {}) as venue, socket.socket() as client:
        # So small a window leaves most of the day in the server's socket.
        client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        client.settimeout(WAIT_SECONDS)
        client.connect((LOOPBACK, server.ports["itch"]))
        client.sendall(b"\x00\x2fLALICE alice     " + b" " * 10 + b"1".rjust(20))
        alice = venue.trader("ALICE")
        for _ in range(100):
            alice.buy(100, "ZVZZT", "9.00")
        venue.move_clock("00:00:01", "2016-10-04")

        client.sendall(b"\x00\x01R")
        day = b"".join(iter(lambda: client.recv(2**16), b""))

    assert soup.split(day)[0][-1] == b"Z"
