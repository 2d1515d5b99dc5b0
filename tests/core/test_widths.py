"""Sums and prices at the edges of their widths. They matter most when compiled, where integers wrap."""

from datetime import date

from ouch_protocol import rash
from ouch_protocol.terms import MARKET_BUY, PRICE_MAX, SHARES_MAX, parse_price
from ouch_server.config.schema import Price
from ouch_server.engine.commands.market import SetBands
from ouch_server.journal.stream import Streams
from ouch_server.recovery import snapshot
from tests.support import Market

GOOD_TILL_CANCELLED = 99_960


def send_many(trader, count, side, **fields):
    layout = rash.EnterOrderWithCross if "cross_type" in fields else rash.EnterOrder
    order = layout.build(
        token="#" * 14, side=side, shares=SHARES_MAX, stock="ZVZZT", price=PRICE_MAX, **fields
    )
    assert trader.send(*[order.replace(b"#" * 14, b"%13d" % n + side.encode()) for n in range(count)]) == ""


def test_an_exposure_beyond_64_bits_is_kept_over_midnight_and_in_a_snapshot(tmp_path):
    market = Market('[accounts.ALICE]\npassword = "alice"\nfirm = "ALCE"\nrisk.shares = 999_999')
    send_many(market.trader("ALICE", "rash"), 9_400, "S", time_in_force=GOOD_TILL_CANCELLED)

    market.clock("03:30:00", date(2016, 10, 4))
    snapshot.save(market.exchange, tmp_path / "snapshot")

    for exchange in (market.exchange, snapshot.load(tmp_path / "snapshot", Streams())):
        assert exchange.members["ALICE"].risk.exposure == 9_400 * SHARES_MAX * PRICE_MAX > 2**64


def test_a_cross_of_more_shares_than_32_bits_hold_is_announced_and_printed_whole():
    market = Market(
        '[rules]\nimbalance_seconds = 600\n[symbols.ZVZZT]\nprevious_close = "199999.99"', "15:49:00"
    )
    for side in "BS":
        send_many(market.trader("ALICE", "rash"), 4_400, side, cross_type="C", time_in_force=0)
    market.feed()

    market.clock("16:00:00")

    told = {message.name: message for message in market.feed()}
    assert told["Imbalance"].paired_shares == told["CrossTrade"].shares == 4_400 * SHARES_MAX > 2**32


def test_an_upper_band_beyond_every_price_is_no_band():
    market = Market()

    market.command(SetBands("ZVZZT", Price(PRICE_MAX), tier=2))

    stock = market.exchange.system.stocks["ZVZZT"]
    assert (stock.lower_band, stock.upper_band) == (parse_price("180000.00"), MARKET_BUY)
