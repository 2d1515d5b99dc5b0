"""The RPI pilot's data as one HTML page that needs no script, network or other file."""

from typing import Any, Final

from ouch_tools.html_page import head, rows, tag
from ouch_tools.report.display import cell, scope
from ouch_tools.report.pilot import SUBJECTS

NOTES: Final = {
    "Participation": "Retail Orders are those of Types 1 and 2 (Rule 4780). An account counts once a month.",
    "Frequency of price improvement": "A share is improved when the program fills it inside the NBBO.",
    "Level of price improvement": "Measured from the far side of the NBBO as the Retail Order arrived.",
    "The broader market": "Nasdaq's volume counts each trade on its book once, whoever made it. "
    "The spreads are those of clients' marketable orders, weighted by shares filled.",
}
CAVEAT: Final = "Where the other markets or the order flow were simulated, these figures are model output."
DIVERGED: Final = "The replay differs from what clients were told, so these figures may too."


def page(report: dict[str, Any]) -> str:
    pilot = report["rpi_pilot"]
    parts = [head("Retail Price Improvement pilot"), tag("p", f"{scope(report)} Broken trades are left out.")]
    caveats = [CAVEAT, DIVERGED] if report["replay_differs_at"] else [CAVEAT]
    parts += [f'<p class="caveat">{caveat}</p>' for caveat in caveats]
    for subject, columns in SUBJECTS.items():
        body = "<thead><tr><th>" + "".join(
            tag("th", _unbroken(column.heading)) for column in columns.values()
        )
        for title, periods in (("By month", pilot["months"]), ("By day", pilot["days"])):
            body += f'<tbody><tr><th scope="rowgroup" colspan="{len(columns) + 1}">{title}'
            body += rows(
                [date, *(cell(figures[key], column.places) for key, column in columns.items())]
                for date, figures in periods.items()
            )
        parts += [
            tag("h2", subject),
            tag("p", NOTES[subject]),
            f'<div class="table"><table>{body}</table></div>',
        ]
    return "\n".join([*parts, "</html>\n"])


def _unbroken(heading: str) -> str:
    """A unit stays on the line of the word before it."""
    return heading.replace(", ", ",\N{NO-BREAK SPACE}")
