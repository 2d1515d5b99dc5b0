import random
import tracemalloc

import pytest

from ouch_server.gateway.tokens import UsedTokens

KINDS = {
    "a counter": lambda rng, number: b"T%-13d" % number,
    "two counters in turn": lambda rng, number: b"%d-%012d" % (number % 2, number // 2),
    "a counter, then letters": lambda rng, number: b"%013dX" % number,
    "random letters": lambda rng, number: bytes(rng.choices(b"ABCDEFGHIJKLMNOP", k=14)),
    "random digits": lambda rng, number: b"%014d" % rng.randrange(10**14),
}


def restored(tokens):
    copy = UsedTokens()
    for page in tokens.all_pages():
        copy.restore_page(*page)
    for token in tokens.all_unnumbered():
        copy.use(token)
    return copy


def test_tokens_are_used_and_released_as_in_a_set_also_across_snapshots():
    """The alphabet is small, so that tokens repeat."""
    rng, tokens, model = random.Random(1), UsedTokens(), set()

    for step in range(12_000):
        token = bytes(rng.choices(b"019A\0", k=rng.randint(1, 5))).rjust(rng.choice([0, 9, 20]), b"-")
        if rng.random() < 0.2:
            tokens.release(token)
            model.discard(token)
        else:
            assert tokens.use(token) == (token not in model)
            model.add(token)
        if step % 5000 == 0:
            tokens = restored(tokens)


@pytest.mark.parametrize(("kind", "most"), list(zip(KINDS, [1, 1, 19, 19, 34], strict=True)))
def test_the_bytes_that_a_token_costs(kind, most):
    """`pytest -s` shows them."""
    rng, count = random.Random(1), 4000
    wanted = [KINDS[kind](rng, number) for number in range(count)]
    tracemalloc.start()
    try:
        tokens = UsedTokens()
        assert all(map(tokens.use, wanted))
        size = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()

    print(f"\n{kind}: {size / count:.1f} bytes a token")
    assert size / count < most
    assert not any(map(tokens.use, wanted))
