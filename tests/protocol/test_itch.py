"""A book rebuilt from ITCH, and ITCH files."""

import gzip

import pytest

from ouch_protocol import itch50
from ouch_protocol.errors import WireError
from ouch_protocol.itch_book import FeedError, ItchBook, Level, Order
from ouch_protocol.itch_file import ItchFile
from ouch_protocol.soup import frame
from tests.protocol.samples import sample


def add(reference, side, shares, price, stock="AAPL", **mpid):
    layout = itch50.AddOrderWithMpid if mpid else itch50.AddOrder
    return layout.build(reference=reference, side=side, shares=shares, stock=stock, price=price, **mpid)


def rebuilt(*messages, strict=True):
    feed = ItchBook(strict)
    for message in messages:
        feed.apply(message)
    return feed


def test_orders_rank_by_price_then_arrival_and_a_replace_goes_to_the_back():
    feed = rebuilt(
        add(1, "B", 100, 100_000, mpid="ABCD"),
        add(2, "B", 200, 100_000),
        add(3, "B", 300, 100_100),
        add(4, "S", 400, 100_300),
        add(5, "S", 500, 100_200),
        add(6, "S", 600, 50_000, stock="MSFT"),
        itch50.OrderReplace.build(reference=1, new_reference=7, shares=150, price=100_000),
        itch50.OrderCancel.build(reference=2, shares=50),
    )

    assert feed["AAPL"].bids.orders() == [
        Order(3, "AAPL", "B", 300, 100_100),
        Order(2, "AAPL", "B", 150, 100_000),
        Order(7, "AAPL", "B", 150, 100_000, "ABCD"),
    ]
    assert feed["AAPL"].bids.levels() == [Level(100_100, 300), Level(100_000, 300)]
    assert feed["AAPL"].asks.levels() == [Level(100_200, 500), Level(100_300, 400)]


def test_an_order_with_no_shares_left_is_gone_and_a_hidden_trade_changes_nothing():
    feed = rebuilt(
        add(1, "S", 100, 100_000),
        add(2, "S", 100, 100_100),
        itch50.OrderExecuted.build(reference=1, shares=60, match_number=1),
        itch50.OrderExecutedWithPrice.build(reference=1, shares=40, match_number=2, price=99_900),
    )

    assert feed.apply(itch50.Trade.build(shares=100, stock="AAPL", price=100_100, match_number=3)) is None
    assert feed["AAPL"].asks.levels() == [Level(100_100, 100)]
    assert feed.apply(itch50.OrderDelete.parse(itch50.OrderDelete.build(reference=2))) is feed["AAPL"]
    assert (feed["AAPL"].asks.levels(), feed.orders) == ([], {})


def test_odd_lots_add_up_to_a_round_lot_at_the_least_aggressive_price():
    feed = rebuilt(add(1, "B", 40, 100_200), add(2, "B", 70, 100_100), add(3, "S", 99, 100_300))
    assert feed["AAPL"].quote() == (Level(100_100, 100), None)

    feed.apply(itch50.StockDirectory.build(stock="AAPL", round_lot=40))
    assert feed["AAPL"].quote() == (Level(100_200, 40), Level(100_300, 80))


def test_a_stock_is_halted_until_the_feed_says_it_trades():
    feed = rebuilt(itch50.TradingAction.build(stock="AAPL", state="T"))
    assert (feed["AAPL"].state, feed["MSFT"].state) == ("T", "H")


@pytest.mark.parametrize(
    "message",
    [
        add(1, "B", 100, 100_000),
        add(2, "T", 100, 100_000),
        add(2, "B", 0, 100_000),
        itch50.OrderCancel.build(reference=1, shares=101),
        itch50.OrderDelete.build(reference=2),
    ],
)
def test_a_feed_that_contradicts_itself_is_an_error(message):
    with pytest.raises(FeedError):
        rebuilt(add(1, "B", 100, 100_000), message)


def test_a_feed_joined_late_counts_the_orders_it_never_saw():
    feed = rebuilt(*(sample("itch50", name).data for name in ("OrderDelete", "OrderReplace")), strict=False)
    assert (feed.unknown_orders, feed.orders) == (2, {})


def test_a_message_of_the_wrong_size_is_an_error():
    with pytest.raises(WireError, match="AddOrder is 37 bytes"):
        rebuilt(add(1, "B", 100, 100_000) + b" ")


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("ending", [b"", b"\0\0ignored"])
def test_a_file_skips_and_counts_an_unknown_type(tmp_path, pack, ending):
    names = ["AddOrder", "AuctionCollar", "OperationalHalt", "OrderDelete"]
    records = [frame(sample("itch50", name).data) for name in names]
    records.insert(3, frame(b"z\0\x24Anew"))
    (tmp_path / "day").write_bytes(pack(b"".join(records) + ending))
    file = ItchFile(tmp_path / "day")

    assert [message.name for message in file] == names
    assert file.skipped == {"z": 1}


@pytest.mark.parametrize("prefix", [b"\0\0", b""])
def test_messages_with_no_true_length_are_cut_by_their_types(tmp_path, prefix):
    messages = [sample("itch50", name).data for name in ("SystemEvent", "AddOrder", "OrderExecuted")] * 5_000
    whole = b"".join(prefix + message for message in messages)

    for content, problem in [(whole[:-1], "cut short"), (whole + prefix + b"z123", "unknown type 'z'")]:
        (tmp_path / "day").write_bytes(content)
        with pytest.raises(WireError, match=problem):
            list(ItchFile(tmp_path / "day").raw())
    (tmp_path / "day").write_bytes(whole)
    assert list(ItchFile(tmp_path / "day").raw()) == messages


def test_a_file_of_version_4_is_named(tmp_path):
    (tmp_path / "day").write_bytes(frame(b"T\0\0\x8c\xa0") + frame(b"S\0\0\0\0O"))
    with pytest.raises(WireError, match=r"is ITCH 4\.1"):
        list(ItchFile(tmp_path / "day"))


def test_a_file_longer_than_one_read_loses_nothing(tmp_path):
    message = add(1, "B", 100, 100_000)
    (tmp_path / "day").write_bytes(frame(message) * 20_000)
    assert list(ItchFile(tmp_path / "day").raw()) == [message] * 20_000


@pytest.mark.parametrize(("pack", "problem"), [(bytes, "record at byte 38"), (gzip.compress, "damaged gzip")])
def test_a_file_cut_short_is_an_error(tmp_path, pack, problem):
    (tmp_path / "day").write_bytes(pack(frame(add(1, "B", 100, 100_000)) * 2)[:-3])
    with pytest.raises(WireError, match=problem):
        list(ItchFile(tmp_path / "day"))
