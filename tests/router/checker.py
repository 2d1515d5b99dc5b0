"""Judges a simulated market from its records alone. It imports nothing from the product.

The records are plain data: what each client sent and was told, each child order as `GET /api/routes` gives
it, every venue's quote at the moment of each child order and each trade here, and a few roll calls.
"""

from collections import Counter, defaultdict
from decimal import Decimal

HOME = "NASDAQ"
ROUTED_FLAGS = "XBPDFGUT"
PROTECTED_ONLY = {"SKIP", "SKNY", "MOPP"}
DIRECTED = {"ISBX": "BX", "ISNY": "NYSE", "ISPA": "ARCA", "ISBY": "BYX", "ISPX": "PSX", "ISAM": "MKT"}


def faults(records):
    """Every breach found, in words."""
    told, children, trades = defaultdict(list), defaultdict(list), defaultdict(list)
    for message in records["told"]:
        told[message["token"]].append(message)
    for child in records["children"]:
        children[child["token"]].append(child)
    for trade in records["trades"]:
        trades[trade["token"]].append(trade)
    found = []
    for token, order in records["orders"].items():
        checks = (
            _shares(order, told[token], children[token]),
            _shares_in_play(order, children[token], trades[token]),
            _destinations(order, children[token], records["lit"]),
            _trade_throughs(order, children[token], trades[token], records["lit"]),
        )
        found += [f"{token}: {fault}" for check in checks for fault in check]
    for roll_call in records["roll_calls"]:
        found += _stuck(records["orders"], records["told"][: roll_call["told"]], roll_call)
    return found


def _ticks(dollars):
    return int(Decimal(dollars) * 10_000)


def _shares(order, told, children):
    kinds = [message["kind"] for message in told]
    if kinds == ["Rejected"] and not children:
        return
    if not kinds or not kinds[0].startswith("Accepted") or {*kinds[1:]} - {"Executed", "Canceled"}:
        yield f"told {kinds}"
        return
    ended = sum(message["shares"] for message in told[1:])
    if ended != order["shares"]:
        yield f"{'overfill' if ended > order['shares'] else 'lost shares'}: {ended} of {order['shares']}"
    fills = [message for message in told if message["kind"] == "Executed"]
    for fill in fills:
        if order["limit"] and order["sign"] * (fill["price"] - order["limit"]) > 0:
            yield f"filled at {fill['price']}, beyond its limit"
        if not order["hours"][0] <= fill["timestamp"] <= order["hours"][1] and fill["liquidity"] in "AR":
            yield f"traded here at {fill['timestamp']} ms, outside its hours"
    reported = Counter((fill["shares"], fill["price"]) for fill in fills if fill["liquidity"] in ROUTED_FLAGS)
    away = Counter((fill["shares"], _ticks(fill["price"])) for child in children for fill in child["fills"])
    if reported != away:
        yield f"lost shares: filled away {dict(away)}, but told {dict(reported)}"
    for child in children:
        if child["outcome"] == "open":
            yield f"stuck: child {child['number']} never ended"
        if child["filled_shares"] > child["shares"]:
            yield f"overfill: child {child['number']}"


def _shares_in_play(order, children, trades):
    """No share is sent while it is still out with another child, or after it has traded."""
    for at, child in enumerate(children):
        in_play = child["shares"] + sum(each["shares"] for each in trades if each["step"] < child["step"])
        for earlier in children[:at]:
            immediate = earlier["lasts"] == "immediate" and earlier["cross"] == "none"
            unanswered = immediate and (earlier["answered_ns"] or 0) > child["ns"]
            in_play += earlier["shares"] if unanswered else earlier["filled_shares"]
        if in_play > order["shares"]:
            yield f"overfill risked: child {child['number']} put {in_play} shares in play"


def _destinations(order, children, lit):
    route = order["route"]
    for child in children:
        venue = child["venue"]
        if venue not in child["accessible"]:
            yield f"child {child['number']} went to {venue}, which was inaccessible"
        if (route in PROTECTED_ONLY and venue not in lit) or DIRECTED.get(route, venue) != venue:
            yield f"child {child['number']} went to {venue}, which {route} may not use"
        if route == "CART" and venue not in ("BX", "PSX"):
            yield f"child {child['number']} of a CART order went to {venue}"
        if child["cross"] == "none" and not child["system_hours"]:
            yield f"child {child['number']} left outside system hours"


def _better_quotes(event, sign, price):
    """The protected quotes that a trade at `price` would pass. Rule 611 excuses a crossed market."""
    quotes = event["quotes"] if event["market_hours"] else {}
    bids = {venue: bid for venue, (bid, _) in quotes.items() if bid[1]}
    asks = {venue: ask for venue, (_, ask) in quotes.items() if ask[1]}
    if bids and asks and max(bids.values())[0] > min(asks.values())[0]:
        return {}
    far = asks if sign > 0 else bids
    return {venue: quote for venue, quote in far.items() if sign * (price - quote[0]) > 0}


def _trade_throughs(order, children, trades, lit):
    sign = order["sign"]

    def is_swept(venue, quote, ns):
        if venue == HOME:
            return sum(trade["shares"] for trade in trades if trade["ns"] == ns) >= quote[1]
        return any(
            (child["venue"], child["ns"], child["iso"]) == (venue, ns, True)
            and child["shares"] >= quote[1]
            and sign * (_ticks(child["price"]) - quote[0]) >= 0
            for child in children
        )

    for trade in (trade for trade in trades if trade["took"]):
        passed = _better_quotes(trade, sign, trade["price"]) | _better_quotes(trade, -sign, trade["price"])
        for venue, quote in passed.items():
            if venue != HOME and not is_swept(venue, quote, trade["ns"]):
                yield f"trade-through: traded here at {trade['price']} past {venue}'s {quote}"
    # An exchange protects the other quotes itself, unless the order is an ISO.
    for child in (child for child in children if child["iso"] or child["venue"] not in lit):
        for venue, quote in _better_quotes(child, sign, _ticks(child["price"])).items():
            own_leg_follows = venue == HOME and child["dispatch"] == "synchronized"
            if not own_leg_follows and not is_swept(venue, quote, child["ns"]):
                yield f"trade-through: child {child['number']} at {child['price']} passed {venue}'s {quote}"


def _stuck(orders, told, roll_call):
    """With every venue well and nothing in flight, each open share rests on some market's book."""
    unaccounted = Counter()
    for message in told:
        unaccounted[message["token"]] += message["shares"] * (1 if "Accepted" in message["kind"] else -1)
    for token, shares in (+unaccounted).items():
        order = orders[token]
        resting = roll_call["resting"].get(token, 0)
        if order["immediate"] or (resting != shares and not order["may_wait"]):
            yield f"{token}: stuck: {shares} shares open and {resting} resting at {roll_call['time']}"
        elif order["cancelled_by"] <= roll_call["step"] and not order["may_wait"]:
            yield f"{token}: stuck: its cancel was never answered"
