"""`kill -9` at random moments under load on all four order protocols. OUCH_KILLS=2000 asks for that many."""

import contextlib
import datetime
import random
import select
import signal
import threading
import time
from collections import Counter

from ouch_server import calendar
from ouch_server.journal.folder import Folder
from ouch_server.recovery.replay import verify
from ouch_tools.control import Control
from tests.server.careful_traders import FixTrader, SoupTrader
from tests.server.forked import ForkedServers
from tests.server.proof import amount, seeds
from tests.support import config_text

KILLS = amount("OUCH_KILLS", 6)
KILLS_A_DAY = 100
MARKET = config_text("""
    [clock]
    date = 2016-10-03
    [flow]
    orders_per_second = 500
    [journal]
    snapshot_bytes = 200_000
    [venues.BX]
    [venues.ARCA]
    fade = 0.3
    [venues.BZX]
    latency_us = 3000
""")
PORTS = [("ALICE", "rash"), ("BOB", "ouch42"), ("CAROL", "ouch50"), ("BOB", "fix")]


def trade(traders):
    for trader in traders:
        trader.send()
    readable = select.select([trader.socket for trader in traders], [], [], 0.001)[0]
    for trader in traders:
        if trader.socket in readable:
            trader.read()


def trade_until_killed(servers, traders, rng):
    """Most lives are short, which is cheap. The longer ones finish a snapshot."""
    servers.start()
    ports = servers.ports()
    for trader in traders:
        trader.log_in(ports, overlap=20)
    statuses = []
    seconds = rng.uniform(0.005, rng.choice([0.05] * 9 + [0.3]))
    killer = threading.Timer(seconds, lambda: statuses.append(servers.end(signal.SIGKILL)))
    killer.start()
    with contextlib.suppress(ConnectionError):
        while killer.is_alive():
            trade(traders)
    killer.join()
    for trader in traders:
        trader.read_to_the_end()
    return statuses[0]


def finish_the_day(servers, traders):
    """Everyone reads the whole day again, and the close ends every order."""
    servers.start()
    ports = servers.ports()
    for trader in traders:
        trader.log_in(ports, overlap=10**9)
    while not (traders[0].routed and all(each.count for each in traders)):  # However little the kills left.
        trade(traders)
    for trader in traders:
        while trader.unanswered or (trader.listener == "fix" and trader.next < len(trader.heard)):
            assert trader.read()
    with Control(ports["http"]) as control:
        day = datetime.date.fromisoformat(control.call("GET", "/api/clock")["date"]) + datetime.timedelta(1)
        while calendar.market_close(day) is None:
            day += datetime.timedelta(1)
        mover = threading.Thread(
            target=control.call, args=["POST", "/api/clock", {"time": "10:00:00", "date": str(day)}]
        )
        mover.start()
        while reading := [each for each in traders if each.socket.fileno() >= 0]:
            readable = select.select([each.socket for each in reading], [], [])[0]
            for each in reading:
                if each.socket in readable and not each.read():
                    each.socket.close()
        mover.join()
    for trader in traders:
        trader.check()
    assert_sound(servers.end(signal.SIGTERM), 0)


def assert_sound(ending, expected_status):
    status, log = ending
    assert status == expected_status, log
    assert not any(words in log for words in ("would not have said", "Passed over", "Traceback")), log


def test_no_acknowledged_message_is_lost_or_repeated(tmp_path):
    rng, orders, replies = random.Random(seeds(1)[0]), Counter(), 0
    started = time.perf_counter()

    with contextlib.closing(ForkedServers(MARKET, tmp_path)) as servers:
        for first in range(0, KILLS, KILLS_A_DAY):
            traders = [(FixTrader if port[1] == "fix" else SoupTrader)(*port, rng) for port in PORTS]
            for number in range(min(KILLS_A_DAY, KILLS - first)):
                assert_sound(trade_until_killed(servers, traders, rng), -signal.SIGKILL)
                if number % 10 == 2:  # One more kill, which is not counted, while it recovers.
                    servers.start()
                    time.sleep(rng.uniform(0, 0.04))
                    assert_sound(servers.end(signal.SIGKILL), -signal.SIGKILL)
                if number % 10 == 4:  # A clean stop leaves a snapshot, however busy the machine.
                    servers.start()
                    servers.ports()
                    assert_sound(servers.end(signal.SIGTERM), 0)
            finish_the_day(servers, traders)
            orders.update({each.listener: each.count for each in traders})
            replies += sum(len(each.heard) for each in traders)

    records = verify(Folder(servers.data_dir))
    seconds = (time.perf_counter() - started) / KILLS
    print(f"\n{KILLS:,} kills of {seconds:.2f} s: {dict(orders)}, {replies:,} replies, {records:,} inputs")
