"""What a study varies: its arms, which are ways to route, and its cases, which are kinds of market."""

from collections.abc import Mapping
from itertools import product
from math import prod
from pathlib import Path
from typing import Annotated, Any, Final, Literal, NamedTuple

import msgspec
from msgspec import Meta, Struct, structs

from ouch_router.options import OPTIONS, Dispatch
from ouch_server.config import file
from ouch_server.config.schema import KNOWN_VENUES, Config, Fraction, RoutingConfig, VenueConfig, venue_config
from ouch_server.errors import suggest
from ouch_tools.errors import ToolError

CASES_MAX: Final = 1_000
VENUE_KEYS: Final = (
    *("kind", "site", "latency_us", "take_fee", "make_fee", "affiliate"),
    *("improves", "matches", "declines", "improvement"),
)

Link = Literal["fibre", "microwave"]
Delay = Annotated[int, Meta(ge=0, le=100_000)]


class Case(Struct, frozen=True):
    """Each field is an option of the command, which describes it."""

    link: Link = "microwave"
    router_link: Link = "fibre"
    requote: bool = True
    reach: Annotated[int, Meta(ge=0, le=100)] = 0
    size: Fraction = 0.5
    handoff_us: Delay = 100
    reaction_us: Delay = 20
    fade: Fraction = 0.4
    jitter_us: Delay = 0
    quote_delay_us: Delay = 0


class Arm(NamedTuple):
    route: str
    dispatch: str
    """Empty for an option that has its own steps, whatever the dispatch mode."""


def cases(lists: Mapping[str, str]) -> list[Case]:
    """Every combination of the values listed for each field."""
    values = {name: [_value(name, word) for word in _words(name, lists[name])] for name in lists}
    if prod(map(len, values.values())) > CASES_MAX:
        raise ToolError(f"the lists make more than {CASES_MAX:,} cases. Sweep fewer values at once.")
    names = [name for name in Case.__struct_fields__ if name in values]
    combinations = product(*(values[name] for name in names))
    return list(dict.fromkeys(Case(**dict(zip(names, each, strict=True))) for each in combinations))


def arms(routes: str, dispatches: str) -> list[Arm]:
    modes = _words("dispatch", dispatches)
    known = [mode.value for mode in Dispatch]
    for mode in modes:
        if mode not in known:
            raise ToolError(f"there is no dispatch mode {mode!a}. {suggest(mode, known)}")
    found = []
    for route in map(str.upper, _words("route", routes)):
        if route not in OPTIONS:
            raise ToolError(f"there is no routing option {route!a}. {suggest(route, OPTIONS)}")
        found += [Arm(route, "")] if OPTIONS[route].steps else [Arm(route, mode) for mode in modes]
    return list(dict.fromkeys(found))


def arm_names(all_arms: list[Arm]) -> list[str]:
    """As short as tells them apart."""
    one_route = len({arm.route for arm in all_arms}) == 1
    one_mode = len({arm.dispatch for arm in all_arms if arm.dispatch}) == 1
    if one_route:
        return [arm.dispatch or arm.route for arm in all_arms]
    return [arm.route if one_mode else " ".join(arm).strip() for arm in all_arms]


def swept(all_cases: list[Case]) -> list[str]:
    return [name for name in Case.__struct_fields__ if len({getattr(case, name) for case in all_cases}) > 1]


def case_name(case: Case, names: list[str]) -> str:
    return ", ".join(f"{option_name(name)} {str(getattr(case, name)).lower()}" for name in names)


def option_name(name: str) -> str:
    return name.replace("_", "-")


def venues(path: Path | None) -> Config:
    """The venues, fees and routing tables of a server's configuration, or else the nine known by name."""
    if path is None:
        return Config(venues={name: venue_config(name, {}) for name in KNOWN_VENUES})
    given = file.load(path)
    simulated = {
        name: VenueConfig(**{key: getattr(venue, key) for key in VENUE_KEYS})
        for name, venue in given.venues.items()
    }
    if not any(venue.kind == "exchange" for venue in simulated.values()):
        raise ToolError(f"{path} has no away exchange to route to. Add one, such as [venues.ARCA].")
    return Config(venues=simulated, fees=given.fees, routing=RoutingConfig(tables=given.routing.tables))


def _words(name: str, text: str) -> list[str]:
    words = text.lower().replace(",", " ").split()
    if not words:
        raise ToolError(f"--{option_name(name)} is empty. Give a value, or several with commas between.")
    return words


def _value(name: str, word: str) -> Any:
    kind = next(field.type for field in structs.fields(Case) if field.name == name)
    word = {"fiber": "fibre", "yes": "true", "no": "false"}.get(word, word)
    try:
        return msgspec.convert("0" + word if word.startswith(".") else word, kind, strict=False)
    except msgspec.ValidationError as error:
        cause = "it must be fibre or microwave" if kind == Link else str(error).replace("`", "").lower()
        raise ToolError(
            f"--{option_name(name)} cannot be {word!a}: {cause.removesuffix(', got str')}."
        ) from None
