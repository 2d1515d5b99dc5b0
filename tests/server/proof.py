"""How much of each proof to run. CI runs a little, and a variable asks for more."""

import os


def amount(name, in_ci):
    return int(os.environ.get(name, in_ci))


def seeds(count):
    """OUCH_SEED names the first, so a failure's seed can be run alone."""
    first = amount("OUCH_SEED", 0)
    return range(first, first + count)
