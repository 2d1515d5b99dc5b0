"""A study's main result in a sentence, and how far each assumption moves it."""

from dataclasses import replace
from typing import Final, NamedTuple

from msgspec import structs

from ouch_tools.compare.design import Case, option_name
from ouch_tools.compare.measures import MEASURES, Estimate, estimate
from ouch_tools.compare.study import Result, Study, conduct

MEASURE: Final = MEASURES["away_fill_percent"]
ORDERS_MAX: Final = 200  # The assumptions are varied on an even part of the orders.


class Assumption(NamedTuple):
    words: str
    values: tuple[object, ...]
    """What is tried in its place."""
    published: str


ASSUMPTIONS: Final = {
    "link": Assumption(
        "the link that carries the quoters' news",
        ("fibre", "microwave"),
        "None was found. Our delays between the data centres are unconfirmed typical figures.",
    ),
    "router_link": Assumption(
        "the link that carries our child orders",
        ("fibre", "microwave"),
        "RBC said that its router aligned arrivals within 350 µs, and filled all that it sent.",
    ),
    "fade": Assumption(
        "the share of a trade that quoters pull elsewhere",
        (0.19, 0.53),
        "About 0.19, counting only the same trader's cancels (Degryse, De Winne, Gresse and Payne), to over "
        "0.53 (van Kervel, draft of 2012). Both are European.",
    ),
    "jitter_us": Assumption(
        "the jitter of each delay",
        (0, 10),
        "Races in FTSE 100 stocks are most often won by 5 to 10 µs (Aquilina, Budish and O'Neill).",
    ),
    "quote_delay_us": Assumption(
        "how late the router sees quotes",
        (0, 1_130),
        "Consolidated quotes lagged by 1,130 µs in about 2016 (Bartlett and McCrary).",
    ),
    "reaction_us": Assumption("the quoters' reaction time", (5, 200), "None was found."),
    "handoff_us": Assumption("the delay from our book to the router", (10, 500), "None was found."),
    "size": Assumption("the size of the orders", (0.0, 1.0), "None was found."),
}


class Variation(NamedTuple):
    assumption: str
    value: object
    gain: Estimate


class Sensitivity(NamedTuple):
    orders: int
    gain: Estimate
    """On those orders, with nothing varied."""
    variations: list[Variation]

    def greatest(self) -> Variation:
        return max(self.variations, key=lambda each: abs(each.gain.value - self.gain.value))


def contrast(results: list[Result]) -> tuple[Result, Result]:
    """The 2012 filing's change if the study has it, and otherwise the last arm and the first."""
    modes = {each.arm.dispatch: each for each in results if each.arm.route == results[0].arm.route}
    if "simultaneous" in modes and "book-first" in modes:
        return modes["simultaneous"], modes["book-first"]
    return results[-1], results[0]


def gain(results: list[Result]) -> Estimate | None:
    new, old = contrast(results)
    return None if new is old else estimate(MEASURE, new.outcomes, old.outcomes)


def sentence(results: list[Result]) -> str:
    """Empty where there is nothing to compare."""
    found, (new, old) = gain(results), contrast(results)
    if found is None:
        return ""
    verdict = "" if found.low > 0 or found.high < 0 else ", which cannot be told from no difference"
    return (
        f"With quoters on {new.case.link}, {new.name} gets {abs(found.value):.1f} percentage points "
        f"{'less' if found.value < 0 else 'more'} of the shares quoted away than {old.name} "
        f"(95% interval of the gain {found.low:z.1f} to {found.high:z.1f}){verdict}."
    )


def sensitivity(study: Study, jobs: int | None, scheduler: str | None) -> Sensitivity | None:
    """Vary the first case's assumptions, one at a time."""
    case, results = next(iter(study.results.items()))
    if gain(results) is None:
        return None
    varied: dict[Case, tuple[str, object]] = {
        structs.replace(case, **{name: value}): (name, value)
        for name, assumption in ASSUMPTIONS.items()
        for value in assumption.values
        if value != getattr(case, name)
    }
    moments = study.sample.moments[:: -(-len(study.sample.moments) // ORDERS_MAX)]
    arms = [each.arm for each in reversed(contrast(results))]
    sample = replace(study.sample, moments=moments)
    found = conduct(study.venues, sample, study.seed, [case, *varied], arms, jobs, scheduler).results
    usual = gain(found[case])
    variations = [Variation(*varied[each], moved) for each in varied if (moved := gain(found[each]))]
    return Sensitivity(len(moments), usual, variations) if usual and variations else None


def mover(found: Sensitivity) -> str:
    most = found.greatest()
    if most.gain.value == found.gain.value:
        return "None of the assumptions tried moves it."
    return (
        f"The assumption that moves it most is {ASSUMPTIONS[most.assumption].words}: with "
        f"--{option_name(most.assumption)} {most.value} the gain is {points(most.gain)} points."
    )


def slack(study: Study) -> str:
    """Why the same assumptions give another gain in other markets."""
    case, moments = next(iter(study.results)), study.sample.moments
    offers = [offer for moment in moments for offer in moment.within(case.reach)]
    asked = sum(moment.order_shares(case.reach, case.size) for moment in moments)
    offered = sum(offer.shares for offer in offers)
    return (
        f"The markets matter too. These orders ask for {asked / offered:.0%} of "
        f"the shares within their reach, on {len(offers) / len(moments):.1f} venues on average. Shares that "
        "they leave make up for those that fade, so markets with fewer to spare give a larger gain."
    )


def points(found: Estimate) -> str:
    return f"{found.value:+z.1f} ± {found.high - found.value:.1f}"
