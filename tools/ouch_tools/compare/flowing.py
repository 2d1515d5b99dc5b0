"""Markets whose books are kept by a flow model, and so react to the study's orders."""

from dataclasses import replace
from random import Random
from typing import Final

from ouch_protocol.terms import MILLISECOND, SECOND
from ouch_server.config.schema import Config
from ouch_server.engine.discard import discard
from ouch_server.engine.virtual import VirtualMarket
from ouch_tools.compare import race
from ouch_tools.compare.moments import Moment, Offer, Sample, ranked_moment
from ouch_tools.errors import ToolError
from ouch_tools.terminal import progress_bar

WARM_UP: Final = 10 * SECOND
LOOK_INTERVAL: Final = 250 * MILLISECOND
LOOKS_MAX: Final = 2_400


def sample(venues: Config, count: int, reach: int, seed: int) -> Sample:
    """Each moment is the first race in a market of its own, with the quotes that follow if no order comes."""
    [name] = venues.flow_models
    rng, found = Random(seed), Sample(f"markets of the flow model {name}", candidates=count)
    with progress_bar("Sampling", count) as progress:
        while len(found.moments) < count:
            found.moments.append(_moment(venues, reach, rng))
            progress(len(found.moments))
    return found


def _moment(venues: Config, reach: int, rng: Random) -> Moment:
    seed, sign = rng.getrandbits(31), rng.choice((1, -1))
    market = VirtualMarket(race.market_config(venues, seed, 0))
    market.wait(WARM_UP)
    for _ in range(LOOKS_MAX):
        quotes = [each for each in market.exchange.system.stocks[race.STOCK].quotes if each.protected]
        sides = [
            (each.venue, *((each.ask, each.ask_shares) if sign > 0 else (each.bid, each.bid_shares)))
            for each in quotes
        ]
        moment = ranked_moment(race.STOCK, "", sign, [Offer(*each) for each in sides if each[2]], rng)
        if moment.offers and moment.has_race(reach):
            warm_up, undisturbed = market.elapsed, [race.national(market, sign, (moment.best, moment.best))]
            for _ in range(race.SLICES):
                market.wait(race.SLICE_INTERVAL)
                undisturbed.append(race.national(market, sign, undisturbed[-1]))
            discard(market.exchange)
            return replace(moment, seed=seed, warm_up=warm_up, undisturbed=tuple(undisturbed))
        market.wait(LOOK_INTERVAL)
    raise ToolError(
        "in ten minutes of this flow, no two markets quoted within --reach of the best price. Raise it."
    )
