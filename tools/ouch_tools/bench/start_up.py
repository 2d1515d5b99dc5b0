"""From starting the process until every port is listening."""

from statistics import median
from time import perf_counter

from ouch_tools.bench.run import Row, Run
from ouch_tools.launch import Server

STARTS = 5


def start_up(run: Run) -> list[Row]:
    seconds = []
    for _ in range(run.scaled(STARTS)):
        start = perf_counter()
        with Server():
            seconds.append(perf_counter() - start)
    return [Row("demo market, median", round(median(seconds), 3), "s", at_most=1)]
