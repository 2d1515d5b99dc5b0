"""python -m tests.router.simulation 100000 [first seed]"""

import sys

from tests.router.simulation import simulate

faults, tally = simulate(*map(int, sys.argv[1:]))
print(*faults[:50], *(f"{name}: {count}" for name, count in sorted(tally.items())), sep="\n")
print(len(faults), "faults")
sys.exit(bool(faults))
