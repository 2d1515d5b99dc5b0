"""Messages in words."""

import pytest

from ouch_protocol import ouch42, soup
from ouch_protocol.describe import describe, dollars, plain_fields
from tests.protocol.samples import SAMPLES, sample


def words(protocol, name, **options):
    found = sample(protocol, name)
    return describe(found.layout.parse(found.data), **options)


def test_codes_prices_and_times_are_put_in_words():
    assert words("rash", "Executed") == (
        "09:30:00.001 Executed: token 'Order 1', shares 12345, price $123456.7891, "
        "liquidity k (added at the midpoint), match number 100020003"
    )
    assert words("ouch50", "Rejected") == (
        "09:30:00.000000000 Rejected: user ref num 4294967295, reason 29 (bad price), "
        "cl ord id 'Label 9', user ref idx 9"
    )


def test_a_brief_description_leaves_out_the_defaults():
    data = ouch42.EnterOrder.build(
        token="A1", side="B", shares=1, stock="X", price=0x7FFFFFFF, cross_type="O"
    )
    assert describe(ouch42.INBOUND.parse(data), brief=True) == (
        "EnterOrder: token A1, side B (buy), shares 1, stock X, price market, cross type O (opening cross)"
    )


def test_dollars_have_two_decimals_or_as_many_as_it_takes():
    assert [dollars(price) for price in (0, 100_000, 100_050, -1)] == [
        "$0.00",
        "$10.00",
        "$10.005",
        "-$0.0001",
    ]


def test_a_clients_text_cannot_reach_the_terminal_or_pose_as_a_field():
    message = ouch42.INBOUND.parse(b"N" + b"\x1b[2J\n\xff, side".ljust(14))
    assert describe(message) == r"TradeNow: token '\x1b[2J\n\xff, side'"


def test_a_password_is_hidden():
    login = soup.LoginRequest.parse(soup.LoginRequest.build(username="ALICE", password="secret"))
    assert "secret" not in describe(login) + str(plain_fields(login))


@pytest.mark.parametrize("each", SAMPLES, ids=str)
def test_every_message_is_one_printable_line(each):
    line = words(each.protocol, each.name)
    assert each.name in line
    assert line.isascii()
    assert line.isprintable()
