"""Prints the build, then a digest of every stream after one seeded day of every feature."""

import contextlib
import hashlib
import random

from ouch_server.cli import version
from ouch_server.errors import Refused
from tests.server.traffic import ACCOUNTS, MARKET, Traffic
from tests.support import Market, Tail

HOURS = ["09:20:00", "09:29:00", "10:00:00", "15:52:00", "15:59:00", "17:00:00", "20:10:00"]
INPUTS_AN_HOUR = 400


def main():
    rng = random.Random(1)
    market, traffic = (
        Market(MARKET + "[flow]\norders_per_second = 200", start="08:00:00"),
        Traffic(rng, 0.01),
    )
    tails = {label: Tail(stream) for label, stream in market.exchange.streams.by_label.items()}
    for hour in HOURS:
        for _ in range(INPUTS_AN_HOUR):
            account, protocol = rng.choice(ACCOUNTS), rng.choice(["ouch42", "ouch50", "rash"])
            market.trader(account, protocol).send(traffic.message(protocol, account))
            if rng.random() < 0.1:
                with contextlib.suppress(Refused):
                    market.command(traffic.command())
            market.wait(rng.randrange(2000))
        market.clock(hour)
    print(version())
    for label, tail in tails.items():
        messages = tail.read()
        print(label, len(messages), hashlib.sha256(b"".join(messages)).hexdigest())


if __name__ == "__main__":
    main()
