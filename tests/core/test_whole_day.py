"""Every feature at once, over whole days. Set OUCH_FUZZ_DAYS to run many more days, on fresh seeds."""

import os

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from tests.core.trading_day import ATTRIBUTES, SETTINGS, TYPES, TradingDay

DAYS = int(os.environ.get("OUCH_FUZZ_DAYS", "0"))

SHARES = st.sampled_from([100, 30, 70, 200, 250, 500])
STEPS = st.sampled_from(range(-5, 4))
ORDERS = st.tuples(
    st.sampled_from(["ALICE", "BOB", "CAROL"]),
    st.booleans(),
    st.sampled_from("BBBSTE"),
    SHARES,
    STEPS,
    st.just("price to comply") | st.sampled_from(list(TYPES)),
    st.lists(st.sampled_from(list(ATTRIBUTES)), max_size=2),
)
QUOTES = st.tuples(
    st.sampled_from(["NYSE", "BX", "POOL"]),
    st.sampled_from(range(-5, 2)),
    st.sampled_from(range(1, 7)),
    SHARES,
    st.sampled_from([("bid", "ask"), ("bid", "ask"), ("bid",), ("ask",)]),
)
CHANGES = ["cancel", "cut", "replace", "modify", "trade now"]
INTERVENTIONS = [
    *("resume", "halt", "quoting period", "restrict", "unrestrict"),
    *("bands", "break", "primary fails", "primary goes silent", "primary recovers"),
]
SECONDS = [1, 20, 100, 400, 3_000, 18_000]


class WholeDay(RuleBasedStateMachine):
    day = None

    @initialize(chosen=st.fixed_dictionaries({key: st.sampled_from(each) for key, each in SETTINGS.items()}))
    def open(self, chosen):
        self.day = TradingDay(**chosen)
        self.day.quote("NYSE", -3, 6, 500, ("bid", "ask"))

    @rule(quote=QUOTES, orders=st.lists(ORDERS, min_size=2, max_size=6))
    def quote_and_trade(self, quote, orders):
        self.day.quote(*quote)
        self.trade(orders)

    @rule(orders=st.lists(ORDERS, min_size=2, max_size=6))
    def trade(self, orders):
        for order in orders:
            self.day.audit()
            self.day.enter(*order)

    @rule(
        sides=st.sampled_from(["BS", "BT", "SB", "TB"]),
        rpi=st.sampled_from(["RPI", "pegged RPI", "midpoint"]),
        retail=st.sampled_from(["retail type 1", "retail type 2"]),
        shares=SHARES,
        steps=STEPS,
    )
    def improve(self, sides, rpi, retail, shares, steps):
        self.trade(
            [("BOB", True, sides[0], 200, steps, rpi, []), ("ALICE", True, sides[1], shares, 5, retail, [])]
        )

    @rule(index=st.integers(0, 50), how=st.sampled_from(CHANGES), shares=SHARES, steps=STEPS)
    def change(self, index, how, shares, steps):
        self.day.change(index, how, shares, steps)

    @rule(microseconds=st.sampled_from([50, 400, 2_000, 6_000_000]))
    def wait(self, microseconds):
        self.day.wait(microseconds)

    @rule(seconds=st.sampled_from(SECONDS))
    def advance(self, seconds):
        self.day.advance(seconds)

    @rule(how=st.sampled_from(INTERVENTIONS))
    def intervene(self, how):
        self.day.intervene(how)

    @invariant()
    def audit(self):
        self.day.audit()

    def teardown(self):
        if self.day is not None:
            self.day.finish()


TestWholeDay = WholeDay.TestCase
TestWholeDay.settings = settings(
    max_examples=DAYS or 40,
    stateful_step_count=50,
    derandomize=not DAYS,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
