import datetime

from ouch_server.config import file
from ouch_tools.default_config import DEFAULT_CONFIG
from ouch_tools.toml_text import amended, read_toml


def test_changes_are_laid_over_a_market_key_by_key():
    config = file.parse(
        amended(
            DEFAULT_CONFIG,
            'clock.start = 09:00:00\n[symbols."BRK.B"]\n[Accounts.bob]\nfirm = "BBBB"',
            "routing.tables.TFTY = ['BX']\nvenues.ARCA.fade = 0.5\njournal.fsync = true",
        )
    )

    assert (config.clock.mode, config.clock.start) == ("manual", datetime.time(9))
    assert list(config.symbols) == ["ZVZZT", "AAPL", "IBM", "BRK.B"]
    assert (config.accounts["BOB"].password, config.accounts["BOB"].firm) == ("bob", "BBBB")
    assert (config.routing.tables, config.venues["ARCA"].fade) == ({"TFTY": ["BX"]}, 0.5)
    assert (config.journal.fsync, config.flow.orders_per_second, len(config.venues)) == (True, 0, 9)


def test_what_no_change_names_is_kept():
    config = r"""
        seed = 1
        listen.token = "s\u00e9same \U0001F511 \u007f \" \\ \n"
        symbols."BRK.B" = {}
        odd = [2016-10-03, 09:30:00.5, 2016-10-03T09:30:00Z, inf, 1e-9, true, { "a b" = [] }]
    """

    assert read_toml(amended(config, "seed = 2")) == {**read_toml(config), "seed": 2}
