"""Running totals, and the figures that follow from them. Prices are in $0.0001 and fees in $0.000001."""

from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Final

from ouch_protocol.terms import format_price

PRICE_PLACES: Final = 4
FEE_PLACES: Final = 6
# The least improvement a share in each level of the RPI pilot's data. A mil is $0.001.
LEVELS: Final = {"under_2_mils": 0, "2_to_5_mils": 20, "5_to_10_mils": 50, "10_mils_or_more": 100}

Figures = dict[str, int | float | str | None]


@dataclass(slots=True)
class Tally:
    """One account, routing option or venue. An away venue's orders are the child orders sent to it."""

    orders: int = 0
    shares: int = 0
    orders_filled: int = 0
    volume: int = 0
    value: int = 0
    fees: int = 0
    # The rest are of orders that were marketable on arrival.
    marketable_orders: int = 0
    marketable_shares: int = 0
    improved_shares: int = 0
    improvement: int = 0
    effective_spread: int = 0
    quoted_spread: int = 0
    latencies_us: Counter[int] = field(default_factory=Counter)

    def figures(self) -> Figures:
        return {
            "orders": self.orders,
            "shares": self.shares,
            "volume": self.volume,
            "value": format_price(self.value),
            "fill_percent": percent(self.volume, self.shares),
            "interaction_percent": percent(self.orders_filled, self.orders),
            "fees": format_price(self.fees, FEE_PLACES),
            "fees_per_share": _mean(self.fees, self.volume, FEE_PLACES),
            "marketable_orders_filled": self.marketable_orders,
            "marketable_volume": self.marketable_shares,
            "improved_percent": percent(self.improved_shares, self.marketable_shares),
            "improvement": format_price(self.improvement),
            "improvement_per_order": _mean(self.improvement, self.marketable_orders),
            "improvement_per_share": _mean(self.improvement, self.marketable_shares),
            "effective_spread": _mean(self.effective_spread, self.marketable_shares),
            "quoted_spread": _mean(self.quoted_spread, self.marketable_shares),
            "effective_over_quoted_percent": percent(self.effective_spread, self.quoted_spread),
            "latency_p50_us": _percentile(self.latencies_us, 50),
            "latency_p99_us": _percentile(self.latencies_us, 99),
        }


@dataclass(slots=True)
class Program:
    """Rule 4780's pilot data: who takes part, and how often and how far prices are improved."""

    providers: set[str] = field(default_factory=set)
    retail_members: set[str] = field(default_factory=set)
    rpi_orders: int = 0
    retail_orders: int = 0
    retail_shares: int = 0
    retail_volume: int = 0
    improved_orders: int = 0
    against_rpi: int = 0
    against_hidden: int = 0
    improvement: int = 0
    levels: Counter[str] = field(default_factory=Counter)  # Improved shares, by `LEVELS`.

    def figures(self) -> Figures:
        improved = self.against_rpi + self.against_hidden
        return {
            "providers": len(self.providers),
            "rpi_orders": self.rpi_orders,
            "retail_members": len(self.retail_members),
            "retail_orders": self.retail_orders,
            "retail_shares": self.retail_shares,
            "retail_volume": self.retail_volume,
            "fill_percent": percent(self.retail_volume, self.retail_shares),
            "improved_orders_percent": percent(self.improved_orders, self.retail_orders),
            "shares_against_rpi": self.against_rpi,
            "shares_against_other_hidden": self.against_hidden,
            "improvement": format_price(self.improvement),
            "improvement_per_improved_share": _mean(self.improvement, improved),
        }


def level_of(improvement: int) -> str:
    return [name for name, least in LEVELS.items() if least <= max(improvement, 0)][-1]


def percent(part: int, whole: int) -> float | None:
    return round(100 * part / whole, 2) if whole else None


def _mean(total: int, count: int, places: int = PRICE_PLACES) -> str | None:
    """In dollars, to six places."""
    return f"{Decimal(total).scaleb(-places) / count:z.6f}" if count else None


def _percentile(counts: Counter[int], rank: int) -> int | None:
    left = counts.total() * rank
    for value in sorted(counts):
        left -= 100 * counts[value]
        if left <= 0:
            return value
    return None
