"""Read the options, make the comparison, and write what was asked for."""

import json
from pathlib import Path
from typing import Annotated, Final

from cyclopts import Parameter

from ouch_server.config import flow_model
from ouch_server.config.built_in_flows import BUILT_IN
from ouch_server.config.file import read_flow_model
from ouch_server.errors import suggest
from ouch_tools.errors import ToolError
from ouch_tools.outputs import check_outputs, write_output
from ouch_tools.realism import history, simulation
from ouch_tools.realism.comparison import READING, SCORE_HEADINGS, Comparison
from ouch_tools.terminal import plain_console, printable, progress_bar, table

RUNS_MAX: Final = 20


def main(
    real: str,
    other: str,
    /,
    *,
    symbol: str | None = None,
    timezone: str | None = None,
    start: str | None = None,
    end: str | None = None,
    runs: int = 3,
    seed: int = 1,
    html: Path | None = None,
    as_json: Annotated[bool, Parameter(name="--json")] = False,
) -> None:
    """Score an order file or a flow model by how like a real order file it is.

    Parameters
    ----------
    real
        The real orders: LOBSTER, ITCH, Databento MBO or a packet capture.
    other
        Another order file, a file from `fit`, or a built-in model. A model may come first instead.
    symbol
        The one stock to take from the files.
    timezone
        The zone of the files' times, where they are written with no offset.
    start
        The Eastern time of the first event to take. By default five minutes of market hours fill the book.
    end
        The time at which to stop. The default is 16:00.
    runs
        How many runs of a model to average.
    seed
        The same seed gives the same figures.
    html
        Write a page that draws the two side by side to this file.
    as_json
        Print the figures as JSON.
    """
    if _is_model(real):
        real, other = other, real
    if _is_model(real):
        raise ToolError("both are models. Give an order file as one of the two.")
    if not 1 <= runs <= RUNS_MAX:
        raise ToolError(f"--runs must be from 1 to {RUNS_MAX}.")
    check_outputs([html], [Path(real), Path(other)])
    model = read_flow_model(other) if _is_model(other) else None
    recorded = history.read(Path(real), symbol, timezone, start, end)
    others = [] if model else [history.read(Path(other), symbol, timezone, start, end)]
    if model:
        name = printable(Path(other).name, "?")
        with progress_bar("Simulating", runs) as progress:
            for number in range(runs):
                others.append(
                    simulation.run(name, model, (seed * RUNS_MAX + number) % 2**62, recorded.duration)
                )
                progress(number + 1)
    comparison = Comparison(recorded, others, model is not None)

    if html:
        from ouch_tools.realism.page import page

        write_output(html, page(comparison).encode())
    if as_json:
        print(json.dumps(comparison.as_json(), indent=2))
        return
    console = plain_console()
    console.print(*comparison.introduction(), "", sep="\n")
    console.print(table(SCORE_HEADINGS, comparison.score_rows()), "", READING, "", sep="\n")
    console.print(table(["", "Real", comparison.label], comparison.fact_rows()))
    console.print(f"\n{comparison.finding()}")


def _is_model(name: str) -> bool:
    if name.lower() in BUILT_IN:
        return True
    if not Path(name).suffix and not Path(name).exists():
        raise ToolError(f"there is no file {name!a}, nor such a built-in model. {suggest(name, BUILT_IN)}")
    if not Path(name).is_file():
        return False  # The reader of order files says what is wrong with it.
    try:
        with Path(name).open("rb") as file:
            return name.endswith(".flow") or file.read(len(flow_model.FORMAT)) == flow_model.FORMAT
    except OSError:
        return False
