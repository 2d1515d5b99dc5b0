"""A study as one HTML page that needs no script, network or other file."""

from html import escape
from itertools import islice
from typing import Final

from ouch_protocol.describe import dollars
from ouch_tools.compare import charts, display, race
from ouch_tools.compare.design import Case
from ouch_tools.compare.measures import MEASURES
from ouch_tools.compare.study import Study
from ouch_tools.drawing import chart
from ouch_tools.html_page import head, rows, tag

TIMELINES_MAX: Final = 2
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
    parts = [head("Routing study"), *(tag("p", line) for line in display.introduction(study))]
    parts.append(f'<p class="caveat">{display.CAVEAT}</p>')
    parts += [tag("h2", "Results, with 95% intervals"), chart(lambda: charts.figures(study), "Results")]
    if len(first) > 1:
        title = display.against(first)
        parts += [tag("h2", title), chart(lambda: charts.figures(study, differences=True), title)]
    parts += [f"<dl>{''.join(tag('dt', name) + tag('dd', text) for name, text in MEANINGS.items())}</dl>"]
    moments = study.sample.moments
    order = order or 1 + max(range(len(moments)), key=lambda place: len(moments[place].within(0)))
    for case in islice(study.results, TIMELINES_MAX):
        parts += _timeline(study, case, order)
    parts.append(tag("h2", "All figures"))
    for case, results in study.results.items():
        body = rows(display.figure_rows(results, MEASURES))
        if len(results) > 1:
            body += (
                f'<tr><th scope="rowgroup" colspan="{len(MEASURES) + 1}">{escape(display.against(results))}'
            )
            body += rows(display.difference_rows(results, MEASURES))
        headings = "".join(tag("th", heading) for heading in display.headings(MEASURES))
        parts.append(tag("h3", display.case_title(study, case)))
        parts.append(f'<div class="table"><table><tr>{headings}{body}</table></div>')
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
    return [tag("h2", title), tag("p", text), chart(lambda: charts.timeline(races), title)]
