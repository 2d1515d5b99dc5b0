"""`ouch-tools fit`: make a flow model from an order file."""

from pathlib import Path

from ouch_server.config.flow_model import pack
from ouch_tools.outputs import check_outputs, write_output
from ouch_tools.realism import fitting, history
from ouch_tools.terminal import plain_console


def main(
    file: Path,
    /,
    *,
    out: Path,
    symbol: str | None = None,
    timezone: str | None = None,
    start: str | None = None,
    end: str | None = None,
) -> None:
    """Fit a model of one stock's order flow, for a symbol's `flow` in the configuration.

    The model holds the file's events, so the data's licence covers it too.

    Parameters
    ----------
    file
        Orders: LOBSTER, ITCH, Databento MBO or a packet capture.
    out
        The model's file.
    symbol
        The one stock to take from the file.
    timezone
        The zone of the file's times, where they are written with no offset.
    start
        The Eastern time of the first event to take. By default five minutes of market hours fill the book.
    end
        The time at which to stop. The default is 16:00.
    """
    check_outputs([out], [file])
    recorded = history.read(file, symbol, timezone, start, end)
    model = fitting.fit(recorded)
    write_output(out, pack(model))
    plain_console().print(
        recorded.describe(),
        *recorded.notes,
        f"The usual spread is {model.spread:,} ticks. At this rate a day has {model.volume:,} shares, "
        f"and a deviation of {model.volatility / 100:,.0f} ticks.",
        f"Wrote {out}. Name it as a symbol's `flow`, or score it with `ouch-tools realism`.",
        sep="\n",
    )
