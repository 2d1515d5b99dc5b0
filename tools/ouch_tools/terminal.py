"""Tables, progress bars and users' text, for a terminal."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Table
from rich.text import Text

from ouch_server.errors import escaped

WIDTH_MAX = 400


def printable(text: str, stand_in: str) -> str:
    """Someone's text, with nothing left in it that could steer the terminal."""
    return "".join(each if each.isprintable() else stand_in for each in text)


class _PlainConsole(Console):
    def render_str(self, text: str, **options: Any) -> Text:
        return super().render_str("\n".join(map(escaped, text.split("\n"))), **options)


def plain_console(quiet: bool = False) -> Console:
    """Text is never taken as markup or as control codes, and no figure is ever cut to fit."""
    return _PlainConsole(quiet=quiet, width=WIDTH_MAX, markup=False, emoji=False, highlight=False)


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    """The first column names the row, and the others are figures."""
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
    for place, heading in enumerate(headings):
        grid.add_column(heading, justify="right" if place else "left", no_wrap=True)
    for row in rows:
        grid.add_row(*row)
    return grid


@contextmanager
def progress_bar(title: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """A bar on standard error, if that is a terminal. Gives a function to tell how much is done.

    It draws only then, so no thread disturbs a measurement.
    """
    console = Console(stderr=True)
    with Progress(
        console=console,
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        disable=not console.is_terminal,
    ) as bar:
        task = bar.add_task(title, total=total)
        yield lambda done: bar.update(task, completed=done, refresh=True)
