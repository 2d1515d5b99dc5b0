"""Our own hash table, held to a dict."""

import random

import pytest

from ouch_protocol.terms import Side
from ouch_server.core.model import hash_table
from ouch_server.core.model.hash_table import Entry, HashTable
from ouch_server.core.model.live_orders import LiveOrders
from ouch_server.core.model.market import MarketSystem
from ouch_server.core.model.member import Member
from ouch_server.core.model.order import Order
from ouch_server.core.model.order_terms import Terms
from ouch_server.core.model.owner import Owner
from ouch_server.core.model.rules import Rules
from ouch_server.gateway.terms_cache import TERMS_KEPT, TermsCache

# A key has no room for a word's top bit, so these share one.
TWINS = b"SIXTEEN BYTES I\x44", b"SIXTEEN BYTES I\xc4"


def order_named(token):
    system = MarketSystem(Rules())
    system.add_market("NASDAQ")
    book = system.add_stock("ZVZZT", "NASDAQ").books[0]
    return Order(book, Owner(Member("ALICE", b"ALCE")), token, Terms(firm=b"ALCE"), Side.BUY, 100, 100_000)


def longest_chain(entries):
    def length(entry):
        return 0 if entry is None else 1 + length(entry.chained)

    return max(map(length, entries.buckets))


@pytest.mark.parametrize("seed", range(3))
def test_live_orders_are_found_and_listed_as_a_dict_would(seed):
    rng, live, expected = random.Random(seed), LiveOrders(), {}
    tokens = [rng.randbytes(rng.randrange(22)) for _ in range(600)]

    for token in rng.choices(tokens, k=3000):
        assert live.get(token) is expected.get(token)
        if token in expected:
            live.remove(expected.pop(token))
        else:
            expected[token] = order_named(token)
            live.add(expected[token])

    assert (len(live), live.oldest_first()) == (len(expected), list(expected.values()))
    assert list(live.newest_first()) == list(reversed(expected.values()))


def test_tokens_that_share_a_key_stay_apart():
    live = LiveOrders()
    first, second = map(order_named, TWINS)
    live.add(first)
    assert live.get(second.token) is None
    live.add(second)

    assert first.key == second.key
    assert (live.get(first.token), live.get(second.token)) == (first, second)
    live.remove(first)
    assert (live.get(first.token), live.get(second.token)) == (None, second)


def test_instructions_that_share_a_key_never_get_each_others_terms():
    known = TermsCache()
    first, second = TWINS
    terms = known.put(first, Terms(firm=b"ALCE"))

    assert (known.get(first), known.get(second)) == (terms, None)


def test_known_terms_are_bounded():
    known, terms = TermsCache(), Terms(firm=b"ALCE")
    for number in range(TERMS_KEPT + 1):
        known.put(b"%d" % number, terms)

    assert (known.table.count, known.get(b"0"), known.get(b"%d" % TERMS_KEPT)) == (1, None, terms)


@pytest.mark.parametrize("pattern", [b"T%013d", b"%-14d", b"%d", b"%dORDER", b"CLIENT-2016-%08d"])
def test_numbered_tokens_spread_over_the_buckets(pattern):
    entries = HashTable()
    entries.salt = 1
    for number in range(5000):
        entries.add(Entry(entries.key_of(pattern % number)))

    assert len(entries.buckets) == 5000 * hash_table.BUCKETS_PER_ENTRY
    assert longest_chain(entries) <= 8


@pytest.mark.parametrize("tick", [1, 100, 500, 10_000])
def test_prices_spread_over_the_buckets(tick):
    entries = HashTable()
    for number in range(5000):
        entries.add(Entry(10_000 + number * tick))

    assert longest_chain(entries) <= 8


def test_keys_and_buckets_are_the_same_in_both_builds():
    entries = HashTable()
    entries.salt = 1
    keys = [entries.key_of(token) for token in (b"", b"7", b"ORDER 1       ", b"\xff" * 20)]
    for key in [*keys, -1]:
        entries.add(Entry(key))

    assert keys == [1, 3485518765811365306, 953190670300347091, 190658768247500680]
    assert [at for at, entry in enumerate(entries.buckets) if entry is not None] == [0, 4, 5, 14]
