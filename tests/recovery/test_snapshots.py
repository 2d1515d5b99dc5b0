"""A market that is saved and restored at any point goes on as one that was left alone.

OUCH_SNAPSHOTS=200 tries that many seeds.
"""

import random
from collections import deque
from enum import Enum
from functools import partial
from operator import methodcaller

import pytest
from librt.strings import BytesWriter
from msgspec import Struct

from ouch_protocol import rash, soup
from ouch_protocol.fix.parser import Parser
from ouch_protocol.fix.wire import encode
from ouch_protocol.terms import HOUR, MINUTE, SECOND
from ouch_server.errors import Refused
from ouch_server.gateway.fix_records import write_request
from ouch_server.gateway.fix_state import RecentOrders
from ouch_server.journal.stream import Streams
from ouch_server.recovery import snapshot
from tests.server.proof import amount, seeds
from tests.server.traffic import ACCOUNTS, MARKET, Traffic
from tests.support import Market, Tail

STARTS = ["07:20:00", "09:26:00", "10:00:00", "15:45:00", "19:50:00"]
JUMPS = [SECOND, 10 * SECOND, MINUTE, 6 * MINUTE, 6 * MINUTE, 5 * HOUR]
STEPS = 500


class Run:
    """One market, and what each step makes it send."""

    def __init__(self, config, start):
        self.config = config
        self.attach(Market(config, start))

    def attach(self, market):
        self.market, market.settles = market, False
        market.exchange.system.rules.pegs_moved_singly = 0
        self.tails = {label: Tail(stream) for label, stream in market.exchange.streams.by_label.items()}

    def save_and_restore(self, path):
        snapshot.save(self.market.exchange, path)
        self.attach(Market(self.config, exchange=snapshot.load(path, Streams())))

    def take(self, step):
        try:
            step(self.market)
        except Refused as refusal:
            return str(refusal)
        return {label: messages for label, tail in self.tails.items() if (messages := tail.read())}


def next_step(rng, traffic):
    roll = rng.random()
    if roll < 0.6:
        account, protocol = (
            rng.choice(ACCOUNTS),
            rng.choice(["ouch42", "ouch50", "rash", "rash", "fix"]),
        )
        message = fix_request(traffic, account) if protocol == "fix" else traffic.message(protocol, account)
        label, packet = f"{protocol} {account}", soup.frame(b"U" + message)
        return lambda market: market.sequencer.messages(market.exchange.ports[label], packet)
    if roll < 0.8:
        command = traffic.command()
        return lambda market: market.command(command)
    if roll < 0.98:
        microseconds = rng.choice([10, 100, 400, 5000, 50_000])
        return lambda market: market.wait(microseconds)
    jump = rng.choice(JUMPS)
    return lambda market: market.virtual.move_clock(market.exchange.system.time() + jump)


def fix_request(traffic, account):
    kind, fields = traffic.fix_body(account)
    header = {"MsgType": kind, "MsgSeqNum": 1, "SenderCompID": account, "TargetCompID": "INET"}
    parser, out = Parser(), BytesWriter()
    if parser.parse(encode(header | {"SendingTime": "20161003-14:00:00"} | fields)) or kind not in "DFG":
        return b"E7"
    write_request(out, parser)
    return out.getvalue()[3:]


def two_runs(seed):
    rng = random.Random(seed)
    config = MARKET + f"[quoters]\nrequote = true\n[flow]\norders_per_second = {rng.choice([0, 100])}"
    config += f"\n[accounts.COPY]\npassword = 'copy'\ndrop_copy = {list(ACCOUNTS)}"
    if seed % 2:
        config = config.replace("[symbols.IBM]", '[symbols.IBM]\nflow = "thin"')
        config = config.replace("[flow]", "[flow]\ncatch_up_seconds = 5")
    if seed % 4 == 2:
        config = config.replace("[quoters]", "[routing]\nquote_delay_us = 900\n[quoters]\njitter_us = 30")
    start, traffic = rng.choice(STARTS), Traffic(rng, 0.002)
    alone, restored = Run(config, start), Run(config, start)
    traffic.ports = alone.market.exchange.ports
    return rng, traffic, alone, restored


@pytest.mark.parametrize("seed", seeds(amount("OUCH_SNAPSHOTS", 4)))
def test_a_restored_market_sends_the_same_bytes(seed, tmp_path):
    rng, traffic, alone, restored = two_runs(seed)
    sent = 0

    for _ in range(STEPS):
        if rng.random() < 0.04:
            restored.save_and_restore(tmp_path / "snapshot")
        step = next_step(rng, traffic)
        said = alone.take(step)
        assert restored.take(step) == said
        sent += bool(said)

    assert sent > STEPS / 4


# Caches, indexes whose shape follows their history, and what lasts only while one input is applied.
NOT_FACTS = """
    Flow.queue StockFlow.hidden
    Exchange.streams Port.stream FixPort.stream ItchFeed.stream ItchFeed.deleted ItchFeed.deleted_reference
    ItchFeed.replacement Port.terms_cache Ouch50Port.cl_ord_id Ouch50Port.modify_tags MarketSystem.work
    FixPort.times FixPort.times_date FixPort.midnight
    Tables.by_route Timers.serial Deadlines.heap Deadlines.serial Deadlines.changed Child.held_for
    Quoter.quoted Quoter.flowed Quoter.day_iso Quoter.immediate SimulatedVenue.sweep GatewayContext.books
    LiveOrders.by_token Order.chained Order.take_limit Order.trigger_entries Book.waiting Book.refills
    BookSide.levels BookSide.ranks BookSide.idle BookSide.triggers BookSide.rpi BookSide.rpi_highest
    Book.held_totals Timers.queue Timers.by_subject
    Book.watchers Book.led_by Book.leaders BookSide.peg_queues Level.inserted Level.queues QueueEntry.queue
    BookSide.quoted BookSide.quoted_shares BookSide.quote_is_stale Level.better Level.worse Level.listed_idle
    Fade.on_the_way Bands.newest OrderHandle.token OrderHandle.side OrderHandle.in_hand OrderHandle.tick
    OrderHandle.pending_cancel_shares OrderHandle.is_resting OrderHandle.is_halted OrderHandle.may_trade
    OrderHandle.is_out_of_hours OrderHandle.limit OrderHandle.resting_limit OrderHandle.time_of_day
    OrderHandle.until_open OrderHandle.until_close ConsolidatedFeeds.streams
    OrderHandle.has_opened OrderHandle.wanted_back Port.change
""".split()  # noqa: SIM905


def differences(one, other):
    """Walk two object graphs side by side, and name each attribute whose values differ."""
    found, seen, pairs = set(), set(), [("", one, other)]
    while pairs:
        where, one, other = pairs.pop()
        if where == "Risk.valued_at":  # Its order does not matter.
            one, other = (
                sorted((order.reference, price) for order, price in each.items()) for each in (one, other)
            )
            where += " item"
        elif where.endswith("Port.tokens"):
            one, other = ((each.all_pages(), each.all_unnumbered()) for each in (one, other))
            where += " item"
        elif isinstance(one, RecentOrders):
            one, other = list(one.by_key().items()), list(other.by_key().items())
        elif isinstance(one, dict):
            one, other = list(one.items()), list(other.items())
        if isinstance(one, list | tuple | deque) and len(one) == len(other):
            pairs += [(where, *pair) for pair in zip(one, other, strict=True)]
        elif isinstance(one, Enum | Struct) or not type(one).__module__.startswith("ouch_"):
            found |= {where} if one != other else set()
        elif type(one) is not type(other):
            found.add(where)
        elif id(one) not in seen:
            seen.add(id(one))
            kinds = [kind.__name__ for kind in type(one).__mro__]
            for name in dir(one):
                is_fact = not any(f"{kind}.{name}" in NOT_FACTS for kind in kinds)
                if is_fact and not name.startswith("__") and not callable(getattr(one, name)):
                    pairs.append((f"{kinds[0]}.{name}", getattr(one, name), getattr(other, name)))
    return found


@pytest.mark.parametrize("seed", seeds(amount("OUCH_SNAPSHOTS", 4)))
def test_every_attribute_of_the_market_comes_back(seed, tmp_path):
    """An attribute that is named here needs a field in `records`, or a place in NOT_FACTS."""
    rng, traffic, alone, restored = two_runs(seed)
    for _ in range(STEPS // 2):
        alone.take(next_step(rng, traffic))
    restored.market = alone.market

    restored.save_and_restore(tmp_path / "snapshot")

    assert sorted(differences(alone.market.exchange, restored.market.exchange)) == []


@pytest.mark.parametrize("seed", seeds(amount("OUCH_SNAPSHOTS", 4)))
def test_queues_of_pegs_come_back(seed, tmp_path):
    rng = random.Random(seed)
    alone, restored = Run("[venues.ARCA]", "10:00:00"), Run("[venues.ARCA]", "10:00:00")
    pegs = [{"peg_type": "M"}, {"peg_type": "R"}, {"peg_type": "M", "minimum_quantity": 200}]
    queued = 0

    for number in range(150):
        bid, ask = rng.choice(["9.98", "10.00", "10.02"]), rng.choice(["10.03", "10.04", "10.06", None])
        if rng.random() < 0.4:
            step = methodcaller("quote", "ARCA", (100, bid), ask and (100, ask))
        else:
            terms = {"side": "B", "price": rng.choice([100_200, 110_000]), "shares": 300, **rng.choice(pegs)}
            if rng.random() < 0.25:
                terms = {"side": "S", "price": 100_200, "shares": 150}
            order = rash.EnterOrder.build(token=f"T{number}", stock="ZVZZT", display="N", **terms)
            step = partial(send, "rash ALICE", order)
        if number % 10 == 0:
            restored.save_and_restore(tmp_path / "snapshot")
        assert restored.take(step) == alone.take(step)
        queued += bool(restored.market.exchange.home.books["ZVZZT"].led_by)

    assert queued > 100


def send(label, message, market):
    market.sequencer.messages(market.exchange.ports[label], soup.frame(b"U" + message))
