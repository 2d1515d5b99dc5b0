"""A study as one HTML page that needs no script, network or other file."""

from collections.abc import Callable, Sequence
from html import escape
from itertools import islice
from typing import Final

from matplotlib.figure import Figure

from ouch_protocol.describe import dollars
from ouch_tools.compare import charts, display, race
from ouch_tools.compare.design import Case
from ouch_tools.compare.measures import MEASURES
from ouch_tools.compare.study import Study

TIMELINES_MAX: Final = 2
HEAD: Final = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Routing study</title>
<style>
body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 1020px;
  margin: 2em auto; padding: 0 1em; }
h2 { margin-top: 1.8em; } p { margin: .4em 0; }
.caveat { background: #fff6e0; border-left: 4px solid #e69f00; padding: .4em .8em; margin: 1em 0; }
figure, .table { margin: 1em 0; overflow-x: auto; } svg { width: 100%; min-width: 720px; height: auto; }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; white-space: nowrap; }
th, td { text-align: right; padding: .2em .7em; border-bottom: 1px solid #e6e6e6; }
th[scope] { text-align: left; } th[scope=row] { font-weight: normal; } th[colspan] { padding-top: 1em; }
dt { font-weight: bold; float: left; width: 6em; } dd { margin: 0 0 .3em 6em; }
</style>
<h1>Routing study</h1>"""
MEANINGS: Final = {
    "Away fill": "Of the shares an order needed from away quotes on arrival, those it got at their prices.",
    "Child fill": "Of the shares sent away in child orders, those that filled.",
    "Filled": "Of the order's shares, those that filled at any price within its limit.",
    "Cost": "The price against the best quote on arrival. Unfilled shares count at the order's limit.",
    "Fees": "What the markets charged to take, less their rebates.",
    "Time": "From the order's arrival to its last answer.",
}


def page(study: Study, order: int | None = None) -> str:
    """`order` numbers the one whose race is drawn. The default has the most markets at the best price."""
    first = next(iter(study.results.values()))
    parts = [HEAD, *(_tag("p", line) for line in display.introduction(study))]
    parts.append(f'<p class="caveat">{display.CAVEAT}</p>')
    parts += [_tag("h2", "Results, with 95% intervals"), _chart(lambda: charts.figures(study), "Results")]
    if len(first) > 1:
        title = display.against(first)
        parts += [_tag("h2", title), _chart(lambda: charts.figures(study, differences=True), title)]
    parts += [f"<dl>{''.join(_tag('dt', name) + _tag('dd', text) for name, text in MEANINGS.items())}</dl>"]
    moments = study.sample.moments
    order = order or 1 + max(range(len(moments)), key=lambda place: len(moments[place].within(0)))
    for case in islice(study.results, TIMELINES_MAX):
        parts += _timeline(study, case, order)
    parts.append(_tag("h2", "All figures"))
    for case, results in study.results.items():
        rows = _rows(display.figure_rows(results, MEASURES))
        if len(results) > 1:
            rows += (
                f'<tr><th scope="rowgroup" colspan="{len(MEASURES) + 1}">{escape(display.against(results))}'
            )
            rows += _rows(display.difference_rows(results, MEASURES))
        headings = "".join(_tag("th", heading) for heading in display.headings(MEASURES))
        parts.append(_tag("h3", display.case_title(study, case)))
        parts.append(f'<div class="table"><table><tr>{headings}{rows}</table></div>')
    return "\n".join([*parts, "</html>\n"])


def _timeline(study: Study, case: Case, order: int) -> list[str]:
    moment = study.sample.moments[order - 1]
    races = {each.name: race.run(study.venues, case, each.arm, moment) for each in study.results[case]}
    offers = ", ".join(f"{offer.venue} {offer.shares:,}" for offer in moment.within(case.reach))
    shares = moment.order_shares(case.reach, case.size)
    text = (
        f"Order {order} {'buys' if moment.sign > 0 else 'sells'} {shares:,}"
        f" {moment.symbol}{moment.time and ' at '}{moment.time[:23]}, with the best quote at "
        f"{dollars(moment.best)}. Within its reach: {offers}."
    )
    title = f"One order's race: {display.case_title(study, case).lower()}"
    return [_tag("h2", title), _tag("p", text), _chart(lambda: charts.timeline(races), title)]


def _tag(name: str, text: str) -> str:
    return f"<{name}>{escape(text)}</{name}>"


def _rows(rows: Sequence[Sequence[str]]) -> str:
    return "".join(
        f'<tr><th scope="row">{escape(name)}</th>{"".join(_tag("td", cell) for cell in cells)}'
        for name, *cells in rows
    )


def _chart(draw: Callable[[], Figure], label: str) -> str:
    svg = charts.render(draw).decode()
    return f'<figure role="img" aria-label="{escape(label)}">{svg[svg.index("<svg") :]}</figure>'
