"""Random orders: every option, crossed with every attribute that the client's protocol can write."""

from ouch_router.options import DIRECTED, OPTIONS
from tests.router.checker.records import CENT, Terms

EXCHANGES = ["BX", "PSX", "NYSE", "MKT", "ARCA", "BYX"]
ROUTES = [route for route in OPTIONS if DIRECTED.get(route, "BX") in EXCHANGES]
FAVOURED_ROUTES = ["SCAN", "STGY", "STGY", "LIST", "LIST", "LIST", "RTFY", "MOPP", "DOTI"]
AUCTION_ROUTES = ["LIST", "RTFY", "DOTA", "DOTM", "DOTI"]
CLOSE = 100_000
SIZES = [40, 100, 100, 250, 500, 1000, 3000]
LASTS = ["ioc", "ioc", "timed", "gtc", "market ioc", "market", "system", "system", "system"]


def new_order(pick, client, retail_share):
    side = pick.choice("BBBBBSSTTE")
    terms = Terms(
        side, pick.choice(SIZES), lasts=pick.choice([each for each in LASTS if each in client.lasts])
    )
    terms = terms._replace(limit=CLOSE + terms.sign * CENT * pick.randint(-4, 5))
    if pick.random() < retail_share:
        return _retail(pick, client, terms)
    if pick.random() < 0.88:
        terms = terms._replace(route=pick.choice(ROUTES + FAVOURED_ROUTES))
    if terms.route in DIRECTED:
        terms = terms._replace(lasts="ioc")
    elif pick.random() < 0.15:
        terms = terms._replace(cross=pick.choice("OC"))
    return _with_attribute(pick, terms)


def for_an_auction(pick, client, cross):
    """An order that names the listing market's open or close."""
    terms = new_order(pick, client, retail_share=0)
    return terms._replace(route=pick.choice(AUCTION_ROUTES), cross=cross, minimum=0)


def in_the_way_of_a_sweep(pick):
    """An order that slides back from an away quote to rest here, and a larger one that routes past it."""
    side, other_side = pick.choice(["BS", "SB"])
    resting = Terms(side, pick.choice([100, 250, 500]))
    resting = resting._replace(limit=CLOSE + 3 * CENT * resting.sign)
    route = pick.choice(["MOPP", pick.choice(ROUTES)])
    sweep = Terms(other_side, 2 * resting.shares, CLOSE - 5 * CENT * resting.sign, route, "ioc")
    return _with_attribute(pick, resting), sweep


def _with_attribute(pick, terms):
    roll = pick.random()
    if roll < 0.12:
        return terms._replace(max_floor=pick.choice([100, 200]))
    if roll < 0.22:
        return terms._replace(display="N")
    if roll < 0.25:
        return terms._replace(display="A")
    if roll < 0.33:
        peg = pick.choice("RPM")
        offset = 0 if peg == "M" else pick.choice([0, 0, CENT, -CENT])
        display = "N" if offset or peg == "M" else pick.choice("YN")
        return terms._replace(peg=peg, offset=offset, display=display, limit=pick.choice([terms.limit, 0]))
    if roll < 0.39:
        return terms._replace(limit=0, peg="" if terms.cross else "P")
    if roll < 0.44:
        return terms._replace(discretion=terms.limit + 2 * CENT * terms.sign)
    if roll < (0.45 if terms.route else 0.7):
        # A routable order with a minimum must be rejected, and one that rests stands in a sweep's way.
        return terms._replace(display="N", shares=max(terms.shares, 500), minimum=pick.choice([200, 500]))
    return terms


def _retail(pick, client, terms):
    terms = terms._replace(display=pick.choice([each for each in "QQQOTTRrr" if each in client.displays]))
    if terms.display == "Q":
        # Few prices, so that several orders share each queue.
        limit = CLOSE + terms.sign * pick.choice([-50, 150, 150])
        peg, offset = pick.choice(
            [("", 0), ("", 0), ("R", 0), ("R", 10 * terms.sign), ("R", 50 * terms.sign)]
        )
        return terms._replace(limit=limit, peg=peg, offset=offset, lasts="system")
    if terms.display in "OT":
        route = pick.choice(["", "SCAN", pick.choice(ROUTES)]) if terms.display == "T" else ""
        return terms._replace(lasts="ioc", route=route, limit=CLOSE + terms.sign * CENT * pick.randint(0, 5))
    max_floor = pick.choice([0, 0, 100]) if terms.display == "R" else 0
    return terms._replace(limit=CLOSE + terms.sign * CENT * pick.randint(-4, 1), max_floor=max_floor)


def changed(pick, client, kind, terms):
    """The terms that a cancel, replace or modify asks for."""
    if kind == "cancel":
        partial = "modify" in client.changes or "replace" not in client.changes
        return terms._replace(shares=pick.choice([0, 0, 100, 300]) if partial else 0)
    roll = pick.random()
    if roll < (0.8 if terms.display == "Q" else 0.3) and terms.side != "B":
        return terms._replace(side=pick.choice([side for side in "STT" if side != terms.side]))
    if roll < 0.6 or kind == "modify":
        return terms._replace(shares=max(terms.minimum, terms.shares * 2 // 3, 1))
    if roll < 0.7 or not terms.limit or terms.discretion:
        return terms._replace(shares=terms.shares + 200)
    return terms._replace(limit=terms.limit + CENT * pick.choice([-2, -1, 1, 2]))
