"""OUCH 5.0's bytes and behaviour. Expected bytes are packed from the specification, not from our layouts."""

import datetime
import random
from struct import pack

import pytest

from ouch_protocol import ouch50
from ouch_protocol.appendage import OPTIONS
from ouch_protocol.terms import MARKET_BUY
from ouch_server.engine.commands.market import BreakTrade
from ouch_server.journal.stream import Streams
from ouch_server.recovery import snapshot
from tests.gateway.support import ALICE, TEN, token
from tests.support import Market, Trader, dollars

ON_CHANNEL_2 = b"\x00\x03\x02\x1c\x02"


class Client(Trader):
    """Any keyword that names no field is a tag of the appendage."""

    def __init__(self, market):
        super().__init__(market, "ALICE", "ouch50")

    def ask(self, layout, number, **fields):
        options = {name: fields.pop(name) for name in list(fields) if name not in layout.offsets}
        assert self.send(layout.build(user_ref_num=number, options=options, **fields)) == ""

    def enter(self, number, side="B", shares=100, price=100_000, stock="ZVZZT", **fields):
        self.ask(ouch50.EnterOrder, number, side=side, shares=shares, price=price, stock=stock, **fields)

    def replace(self, existing, number, shares=100, price=100_000, **fields):
        self.ask(
            ouch50.ReplaceOrder, number, orig_user_ref_num=existing, shares=shares, price=price, **fields
        )

    def next_number(self, **options):
        self.send(ouch50.AccountQuery.build(options=options))
        return self.replies()[-1].next_user_ref_num

    def told(self):
        """Such as "Executed 2:7 100 10.00", for number 7 on channel 2."""
        return [_summary(reply.name, reply.fields) for reply in self.replies()]


def _summary(name, fields):
    channel = fields.get("options", {}).get("user_ref_idx")
    words = [
        name,
        f"{f'{channel}:' if channel else ''}{fields.get('user_ref_num', '')}",
        fields.get("shares"),
    ]
    words += [fields.get("price") and dollars(fields["price"]), fields.get("reason")]
    return " ".join(str(word) for word in words if word not in (None, ""))


@pytest.fixture
def alice(market):
    return Client(market)


@pytest.mark.parametrize("tags", [b"", ON_CHANNEL_2])
def test_an_orders_life_byte_for_byte(market, alice, bob, tags):
    always = tags or b"\x00\x00"
    order = b"T" + pack(">I", 1000) + b"ZVZZT   " + pack(">Q", 100_000) + b"0A"
    alice.send(b"O" + pack(">I", 7) + order + b"PNN" + token("first") + always)
    bob.buy(300, "10.00")
    alice.send(b"U" + pack(">IIIQ", 7, 9, 900, 100_100) + b"5YN" + token("second") + always)
    alice.send(b"M" + pack(">IcI", 9, b"E", 800) + tags)
    alice.send(b"X" + pack(">II", 9, 700) + always)
    alice.send(b"D" + pack(">I", 10) + b"ALCE" + always)
    alice.send(b"O" + pack(">I", 11) + order + b"PNN" + token("third") + always)
    alice.send(b"E" + pack(">I", 12) + b"ALCE" + always)
    alice.send(b"C" + pack(">I", 13) + b"ALCEZVZZT   " + always)
    alice.send(b"Q" + tags)
    market.command(BreakTrade(2))

    replaced = b"T" + pack(">I", 600) + b"ZVZZT   " + pack(">Q", 100_100) + b"5Y" + pack(">Q", 3)
    assert alice.tail.read() == [
        b"A" + TEN + pack(">I", 7) + order + pack(">Q", 1) + b"PNNL" + token("first") + always,
        b"E" + TEN + pack(">IIQcQ", 7, 300, 100_000, b"A", 2) + always,
        b"U" + TEN + pack(">II", 7, 9) + replaced + b"PNNL" + token("second") + always,
        b"M" + TEN + pack(">IcI", 9, b"E", 500) + tags,
        b"C" + TEN + pack(">II", 9, 100) + b"U" + tags,
        b"G" + TEN + pack(">I", 10) + b"ALCE" + always,
        b"J" + TEN + pack(">IH", 11, 12) + token("third") + tags,
        b"K" + TEN + pack(">I", 12) + b"ALCE" + always,
        b"X" + TEN + pack(">I", 13) + b"ALCEZVZZT   " + always,
        b"C" + TEN + pack(">II", 9, 400) + b"U" + tags,
        b"Q" + TEN + pack(">I", 14) + tags,
        b"B" + TEN + pack(">IQ", 7, 2) + b"E" + token("first") + tags,
    ]


def test_numbers_must_rise_on_each_channel_and_a_reject_uses_one_up(alice):
    for number, channel, shares in [
        (0, 0, 1),
        (5, 0, 1),
        (5, 0, 2),
        (4, 0, 3),
        (5, 2, 4),
        (9, 0, 0),
        (9, 0, 5),
    ]:
        alice.enter(number, shares=shares, user_ref_idx=channel)
    alice.ask(ouch50.CancelOrder, 5, user_ref_idx=2)

    assert alice.told() == ["Accepted 5 1 10.00", "Accepted 2:5 4 10.00", "Rejected 9 19", "Canceled 2:5 4 U"]
    assert [alice.next_number(user_ref_idx=channel) for channel in (0, 1, 2)] == [10, 1, 6]


def test_after_the_highest_number_there_is_none_until_the_next_day(market, alice):
    alice.enter(2**32 - 1)
    alice.ask(ouch50.DisableOrderEntry, 1, user_ref_idx=1)
    assert alice.next_number() == 0

    market.clock("10:00:00", datetime.date(2016, 10, 4))
    alice.enter(1)

    assert alice.told()[-1] == "Accepted 1 100 10.00"


def test_the_four_outcomes_of_a_replace(market, alice):
    alice.enter(1)
    alice.enter(2, cross_type="C", time_in_force="3")
    market.clock("15:50:00")
    alice.told()

    alice.replace(7, 3)
    alice.replace(1, 2)
    alice.replace(1, 3, user_ref_idx=1)
    alice.replace(1, 3, shares=200)
    alice.replace(3, 4, shares=1_000_000)
    alice.replace(2, 4)
    alice.ask(ouch50.CancelOrder, 2, shares=50)
    alice.ask(ouch50.CancelOrder, 2)

    assert alice.told() == [
        *("Replaced 3 200 10.00", "Canceled 3 200 U", "Rejected 4 21"),
        *("CancelReject 2", "CancelPending 2"),
    ]
    assert alice.next_number() == 5


def test_what_a_cross_leaves_is_cancelled_with_a_reason_that_50_has(market, alice):
    alice.enter(1, cross_type="C", time_in_force="3")

    market.clock("16:00:00")

    assert alice.told()[1:] == ["Canceled 1 100 I"]


def test_accepted_echoes_the_tags_and_a_replace_inherits_them(market, alice):
    echoed = {"max_floor": 200, "group_id": 4, "shares_located": "Y"}
    alice.enter(1, "T", 1000, firm="", locate_broker="LEND", user_ref_idx=0, **echoed)
    alice.replace(1, 2, 900)
    assert market.book() == ["ask 200+700 at 10.00"]
    alice.replace(2, 3, 900, max_floor=100, side="S")

    assert [(reply.side, reply.options) for reply in alice.replies()] == [
        ("T", {"firm": "ALCE", **echoed}),
        ("T", {"firm": "ALCE", "max_floor": 200}),
        ("S", {"firm": "ALCE", "max_floor": 100}),
    ]
    assert market.book() == ["ask 100+800 at 10.00"]


def test_a_tag_left_off_a_replace_comes_from_the_enter_and_not_the_last_replace(market, alice):
    alice.enter(1, "B", 1000)
    alice.replace(1, 2, 1000, max_floor=200)
    assert market.book() == ["bid 200+800 at 10.00"]
    alice.replace(2, 3, 1000)
    assert market.book() == ["bid 1000 at 10.00"]


@pytest.mark.parametrize("tags", [{"side": "S"}, {"firm": "ALCE"}, {"route": "SCAN"}])
def test_a_replace_with_a_tag_that_it_may_not_have_cancels_the_order(alice, tags):
    alice.enter(1, firm="ALCE")

    alice.replace(1, 2, **tags)

    assert alice.told()[1:] == ["Canceled 1 100 U"]


def test_a_modify_may_not_raise_the_size(market, alice, bob):
    alice.enter(1, "S", 500)
    bob.buy(100, "10.00")

    for shares in (501, 500, 0):
        alice.ask(ouch50.ModifyOrder, 1, side="T", shares=shares)

    assert (alice.told()[2:], market.book()) == (["Modified 1 400", "Modified 1 0"], [])


@pytest.mark.parametrize(
    ("narrowing", "cancelled"),
    [
        ({}, ["1", "2", "3", "3:1"]),
        ({"firm": "ALTR"}, ["4"]),
        ({"stock": "OTHER"}, ["3"]),
        ({"side": "B"}, ["1", "3"]),
        ({"side": "S"}, ["2", "3:1"]),
        ({"side": "T"}, ["2"]),
        ({"group_id": 7}, ["2"]),
        ({"group_id": 0, "stock": "ZVZZT"}, ["1", "3:1"]),
    ],
    ids=str,
)
def test_mass_cancel_is_narrowed_by_firm_symbol_side_and_group(narrowing, cancelled):
    alice = Client(Market(f'[symbols.OTHER]\n{ALICE}other_firms = ["ALTR"]'))
    alice.enter(1)
    alice.enter(2, "T", price=110_000, group_id=7)
    alice.enter(3, stock="OTHER")
    alice.enter(4, firm="ALTR")
    alice.enter(1, "S", price=110_000, user_ref_idx=3)
    alice.told()

    alice.ask(ouch50.MassCancel, 5, **narrowing)
    alice.ask(ouch50.MassCancel, 5)

    assert alice.told() == ["MassCancelResponse 5", *[f"Canceled {name} 100 U" for name in cancelled]]


def test_a_request_about_a_firm_can_be_rejected(alice):
    alice.enter(1, cl_ord_id="mine")

    alice.ask(ouch50.MassCancel, 2, firm="BOBB")
    alice.ask(ouch50.MassCancel, 3, stock="NOSUCH")
    alice.ask(ouch50.MassCancel, 4, side="?")
    alice.ask(ouch50.DisableOrderEntry, 5, firm="BOBB")
    alice.ask(ouch50.EnableOrderEntry, 6, max_floor=1)

    assert [(each.reason, each.cl_ord_id) for each in alice.replies()[1:]] == [
        (n, "") for n in (12, 23, 9, 12, 15)
    ]


def test_disable_stops_one_firms_orders_and_replaces_but_not_its_cancels():
    alice = Client(Market(f'{ALICE}other_firms = ["ALTR"]'))
    alice.enter(1, shares=200)

    alice.ask(ouch50.DisableOrderEntry, 2)
    alice.enter(3)
    alice.replace(1, 4)
    alice.enter(5, firm="ALTR")
    alice.ask(ouch50.CancelOrder, 1)
    alice.ask(ouch50.EnableOrderEntry, 6, firm="ALCE")
    alice.enter(7)

    assert alice.told()[1:] == [
        *("DisableOrderEntryResponse 2", "Rejected 3 12", "Rejected 4 12", "Accepted 5 100 10.00"),
        *("Canceled 1 200 U", "EnableOrderEntryResponse 6", "Accepted 7 100 10.00"),
    ]


def test_a_refill_is_restated_with_the_reference_that_the_feed_shows(market, alice, bob):
    alice.enter(1, "S", 250, max_floor=200, user_ref_idx=2)

    bob.buy(200, "10.00")

    tags = pack(">BBQBBIBBQBBB", 9, 1, market.feed()[-1].reference, 5, 22, 50, 9, 23, 100_000, 2, 28, 2)
    assert alice.tail.read()[-1] == b"R" + TEN + pack(">IcH", 1, b"R", len(tags)) + tags


def test_a_peg_is_restated_when_it_moves_and_a_fixed_midpoint_order_is_cancelled(market, alice):
    market.quote("ARCA", bid=(100, "10.00"), ask=(100, "10.10"))
    for number, price_type in enumerate("RMm", 1):
        alice.enter(number, price=110_000, price_type=price_type)
    alice.told()

    market.quote("ARCA", bid=(100, "10.02"), ask=(100, "10.10"))

    replies = {reply.user_ref_num: reply for reply in alice.replies()}
    assert {number: reply.name for number, reply in replies.items()} == {1: "Restated", 3: "Canceled"}
    assert replies[1].options == {
        "secondary_ord_ref_num": market.feed()[-1].new_reference,
        "display_price": 100_200,
    }
    assert market.book() == ["bid 0+100 at 10.06", "bid 100 at 10.02"]


def test_a_slid_order_gets_a_priority_update():
    market = Market(f'[venues.ARCA]\n{ALICE}when_unlocked = "show"')
    alice = Client(market)
    market.quote("ARCA", ask=(100, "10.00"))
    alice.enter(1, user_ref_idx=2)
    assert alice.replies()[0].display == "Z"

    market.quote("ARCA", ask=(100, "10.01"))

    reference = market.feed()[-1].new_reference
    assert alice.tail.read() == [b"T" + TEN + pack(">IQcQ", 1, 100_000, b"Y", reference) + ON_CHANNEL_2]


@pytest.mark.parametrize(
    ("strategy", "told"),
    [
        ("N", ["Executed 1 300 10.00", "Executed 2 300 10.00"]),
        ("*", ["AiqCanceled 2 300 10.00 Q"]),
        ("D", ["AiqCanceled 1 300 10.00 Q", "AiqCanceled 2 300 10.00 Q"]),
        ("Y", ["AiqCanceled 1 300 10.00 Q", "Canceled 2 300 Q"]),
        ("O", ["AiqCanceled 1 500 10.00 Q"]),
    ],
)
def test_an_orders_aiq_strategy_overrides_the_accounts(strategy, told):
    alice = Client(Market(f'{ALICE}self_match = "cancel-newest"'))
    alice.enter(1, "S", 500)

    alice.enter(2, "B", 300, aiq_strategy=strategy)

    assert alice.told()[2:] == told


def test_aiq_canceled_byte_for_byte(alice):
    alice.enter(1, "S", 200)
    alice.enter(2, "B", 300, aiq_strategy="W")

    assert alice.tail.read()[-1] == b"D" + TEN + pack(">IIcIQ", 2, 300, b"Q", 200, 100_000) + b"RW"


@pytest.mark.parametrize("price", [MARKET_BUY, 2_000_000_000, 2**32 - 1, 2**63 - 1, 2**64 - 1])
def test_each_way_to_write_the_market(alice, price):
    alice.enter(1, "S", price=price, cross_type="C")

    assert alice.told() == ["Accepted 1 100 market"]


@pytest.mark.parametrize(
    ("fields", "code", "cause"),
    [
        ({"stock": "NOSUCH"}, 23, "there is no symbol"),
        ({"side": "?"}, 9, "'?' is no side. Give one of: B, S, T, E"),
        ({"shares": 1_000_000}, 19, "outside 1 to 999,999"),
        ({"price": 2**63 + 1, "cross_type": "C"}, 29, "outside 0.0001 to 199,999.99"),
        ({"firm": "BOBB"}, 12, "may not trade for firm"),
        ({"display": "P"}, 3, "'P' is no display on OUCH 5.0. Give one of: Y, N, A"),
        ({"display": "N", "post_only": "P"}, 3, "a post-only order is displayed"),
        ({"handle_inst": "Q", "post_only": "P"}, 3, "cannot be post-only"),
        ({"time_in_force": "1"}, 15, "'1' is no time in force. Give one of: 0, 3, 5, 6"),
        ({"time_in_force": "6"}, 15, "needs an ExpireTime"),
        ({"time_in_force": "6", "expire_time": 86_400}, 15, "needs an ExpireTime"),
        ({"max_floor": 50}, 4, "at least a round lot"),
        ({"min_qty": 100}, 13, "must be hidden or IOC"),
        ({"price_type": "N"}, 5, "'N' is no price type. Give one of: L, P, R, M, m"),
        ({"price_type": "R"}, 1, "no quote to peg to"),
        ({"route": "XXXX"}, 28, "is no routing option"),
        ({"route": "SCAN", "post_only": "P"}, 22, "never route"),
        ({"handle_inst": "O", "capacity": "P"}, 26, "agency or riskless principal"),
        ({"cross_type": "O", "time_in_force": "3"}, 20, "has already run"),
        ({"display_price": 1}, 15, "Enter Order takes no display_price"),
        ({"time_in_force": "E"}, 15, "not built"),
        ({"price_type": "Q"}, 5, "Market Maker Peg, which is not built"),
        ({"handle_inst": "B"}, 3, "M-ELO+CB, which is not built"),
        ({"trade_now": "Y"}, 15, "standing Trade Now, which is not built"),
        ({"aiq_strategy": "d"}, 64, "across firms, which is not built"),
        ({"aiq_group_id": "AB"}, 64, "not built"),
    ],
    ids=str,
)
def test_a_reject_has_its_code_and_its_cause_in_the_log(market, alice, fields, code, cause):
    alice.enter(1, **fields)

    assert alice.told() == [f"Rejected 1 {code}"]
    assert cause in market.diagnostics[-1]


@pytest.mark.parametrize("fault", [b"\x02\x63?", b"\x03\x02AB", b"\x02\x1c\x02", b"\x09\x02", b"\x00"])
def test_a_faulty_tag_rejects_an_order_on_its_channel_and_ends_the_connection_of_a_cancel(alice, fault):
    appendage = pack(">H", 3 + len(fault)) + ON_CHANNEL_2[2:] + fault
    order = ouch50.EnterOrder.build(user_ref_num=2, side="B", shares=1, stock="ZVZZT", price=100)
    alice.enter(1, user_ref_idx=2)

    assert alice.send(order[:-2] + appendage) == ""
    assert alice.send(b"X" + pack(">II", 1, 0) + appendage) != ""
    assert alice.told()[1:] == ["Rejected 2:2 15"]


def test_numbers_disabled_firms_and_tags_survive_a_snapshot(market, alice, tmp_path):
    alice.enter(4, shares=500, max_floor=100, user_ref_idx=2)
    alice.ask(ouch50.DisableOrderEntry, 1)
    snapshot.save(market.exchange, tmp_path / "state")

    alice = Client(Market("[venues.ARCA]", exchange=snapshot.load(tmp_path / "state", Streams())))
    alice.enter(2)
    alice.ask(ouch50.EnableOrderEntry, 3)
    alice.replace(4, 4, user_ref_idx=2)
    alice.replace(4, 5, 300, time_in_force="0", user_ref_idx=2)

    assert alice.told() == ["Rejected 2 12", "EnableOrderEntryResponse 3", "Replaced 2:5 300 10.00"]
    assert alice.market.book() == ["bid 100+200 at 10.00"]


def test_no_mix_of_tags_and_values_stops_the_market_or_garbles_a_reply(market, alice):
    market.quote("ARCA", bid=(5000, "9.98"), ask=(5000, "10.02"))
    rng, names = random.Random(50), set()

    def value(field):
        if field.codes:
            return rng.choice([*field.codes, "\xff"]).encode("latin-1")
        if field.size == 4 and not field.is_number:
            return rng.choice([b"    ", b"ALCE", b"SCAN", b"STGY", b"\xff\n  "])
        number = rng.choice([0, 1, 100, 200, -100, 100_100, 2**31 - 100, 2**63 - 1, -(2**31), -1])
        return (number % 256**field.size).to_bytes(field.size)

    for number in range(1, 3000):
        terms = {
            "shares": rng.choice([100, 500]),
            "price": rng.choice([99_900, 100_000, 100_200, MARKET_BUY]),
        }
        side, earlier = rng.choice("BST"), max(1, number - rng.randrange(8))
        layout, fields = rng.choices(
            [
                (ouch50.EnterOrder, {"side": side, "stock": "ZVZZT", **terms}),
                (ouch50.ReplaceOrder, {"orig_user_ref_num": earlier, **terms}),
                (ouch50.ModifyOrder, {"user_ref_num": earlier, "side": side, "shares": 100}),
                (ouch50.MassCancel, {}),
            ],
            [20, 10, 2, 1],
        )[0]
        message = bytearray(layout.build(**{"user_ref_num": number} | fields)[: layout.size])
        if rng.random() < 0.2:
            message[rng.randrange(5, layout.size)] = rng.choice(b"\x00\xff036ACHNOY")
        message[1 + 4 * (layout is ouch50.ReplaceOrder)] = 0  # A huge number would silence all that follow.
        tags = rng.sample(sorted(OPTIONS.items()), rng.randrange(4))
        appendage = b"".join(bytes([1 + field.size, tag]) + value(field) for tag, field in tags)
        alice.send(bytes(message) + pack(">H", len(appendage)) + appendage)
        names.update(reply.name for reply in alice.replies())

    assert names >= {"Accepted", "Replaced", "Executed", "Rejected", "Modified", "MassCancelResponse"}
    market.book_from_feed()


def test_a_midpoint_peg_sent_as_displayed_is_accepted_and_replaced_as_hidden(market, alice):
    market.quote("ARCA", bid=(100, "9.98"), ask=(100, "10.00"))

    alice.enter(1, price_type="M", display="Y")
    alice.replace(1, 2, shares=200, display="Y")

    assert [reply.display for reply in alice.replies()] == ["N", "N"]
    assert market.book() == ["bid 0+200 at 9.99"]


def test_a_minimum_quantity_goes_in_the_stocks_own_round_lots():
    alice = Client(Market("[symbols.ZVZZT]\n[symbols.DEAR]\nround_lot = 40"))

    alice.enter(1, stock="DEAR", display="N", min_qty=40)
    alice.enter(2, display="N", min_qty=40)
    alice.replace(1, 3, display="N", min_qty=100)

    assert alice.told() == ["Accepted 1 100 10.00", "Rejected 2 13", "Canceled 1 100 U"]
