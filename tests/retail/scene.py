"""A market in which ALICE, a retail member, and BOB both trade over RASH."""

from tests.support import Market


def scene(text="", **when):
    market = Market(text, **when)
    return market, market.trader("ALICE", "rash"), market.trader("BOB", "rash")


def quoted(bid="10.00", ask="10.05", text="", **when):
    """The same, with a quote on ARCA."""
    market, alice, bob = scene(f"[venues.ARCA]\n{text}", **when)
    move(market, bid, ask)
    return market, alice, bob


def move(market, bid, ask):
    market.quote("ARCA", bid=(1000, bid), ask=(1000, ask))


def outcome(trader):
    """What a trader has been told since the last call, apart from acceptances."""
    return [line for line in trader.told() if not line.startswith("accepted")]
