from collections import Counter

import pytest

from ouch_protocol import soup
from ouch_protocol.protocols import PROTOCOLS
from ouch_protocol.terms import ONE_DOLLAR
from ouch_tools.traffic.flow import REACH, Flow, Step
from ouch_tools.traffic.wire import Wire

PRICE = 100 * ONE_DOLLAR


def test_a_seed_repeats_the_flow():
    first, again, other = (list(Flow(seed, ["AAPL", "IBM"], PRICE).steps(500)) for seed in (7, 7, 8))

    assert first == again != other


def test_the_flow_has_its_stated_mix_on_a_book_that_holds_its_size():
    flow = Flow(1, ["AAPL"], PRICE)
    opening = flow.fill_books()

    steps = list(flow.steps(30_000))

    kinds = Counter("cancel" if not step.shares else "taker" if step.ioc else "maker" for step in steps)
    assert {kind: count / len(steps) for kind, count in kinds.items()} == pytest.approx(
        {"maker": 0.45, "cancel": 0.40, "taker": 0.15}, abs=0.01
    )
    assert len(opening) == 1_000
    assert len(flow.fill_books()) < 100
    assert all(abs(step.price - PRICE) <= REACH for step in steps)


@pytest.mark.parametrize(
    ("protocol", "name", "immediate"),
    [
        ("ouch42", {"token": "T0000000000037"}, 0),
        ("rash", {"token": "T0000000000037"}, 0),
        ("ouch50", {"user_ref_num": 37}, "3"),
    ],
)
def test_packets_equal_the_reference_codecs(protocol, name, immediate):
    layouts = PROTOCOLS[protocol].inbound.by_type
    order = Step(1, "BRK%B", False, 300, 1_234_500, True)

    packets = [Wire(protocol).packet(step, 37) for step in (order, order._replace(shares=0))]

    terms = {"side": "S", "shares": 300, "stock": "BRK%B", "price": 1_234_500, "time_in_force": immediate}
    assert packets == [
        soup.frame(b"U" + layouts[ord("O")].build(**name, **terms)),
        soup.frame(b"U" + layouts[ord("X")].build(**name)),
    ]
