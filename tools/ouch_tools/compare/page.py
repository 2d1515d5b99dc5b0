"""A study as one HTML page that needs no script, network or other file."""

from html import escape
from itertools import islice
from typing import Final

from ouch_protocol.describe import dollars
from ouch_tools.compare import charts, display, finding, race
from ouch_tools.compare.design import Case, option_name
from ouch_tools.compare.study import Study
from ouch_tools.drawing import chart
from ouch_tools.html_page import head, rows, table, tag

TIMELINES_MAX: Final = 2
MEANINGS: Final = {
    "Away fill": "Of the shares an order needed from away quotes on arrival, those it got at their prices.",
    "Child fill": "Of the shares sent away in child orders, those that filled.",
    "Filled": "Of the order's shares, those that filled at any price within its limit.",
    "Cost": "The price against the best quote on arrival. Unfilled shares count at the order's limit.",
    "Fees": "What the markets charged to take, less their rebates.",
    "Time": "From the order's arrival to its last answer.",
    "With impact": display.WITH_IMPACT,
    "Impact": display.IMPACT,
}
BOUNDS: Final = (
    "The published figures bound the study's inputs, and do not confirm its result: no fill rate of Nasdaq's "
    "router has been found. They are quoted second-hand, from abstracts and press reports."
)


def page(study: Study, sensitivity: finding.Sensitivity | None, order: int | None = None) -> str:
    """`order` numbers the one whose race is drawn. The default has the most markets at the best price."""
    first = next(iter(study.results.values()))
    measures, parts = study.measures(), [head("Routing study")]
    if sensitivity:
        parts.append(f"<p>{tag('strong', finding.sentence(first))} {escape(finding.mover(sensitivity))}</p>")
    parts += [tag("p", line) for line in display.introduction(study)]
    parts.append(f'<p class="caveat">{display.CAVEAT}</p>')
    if sensitivity:
        parts += _assumptions(study, sensitivity)
    parts += [tag("h2", "Results, with 95% intervals"), chart(lambda: charts.figures(study), "Results")]
    if len(first) > 1:
        title = display.against(first)
        parts += [tag("h2", title), chart(lambda: charts.figures(study, differences=True), title)]
    meanings = [(each.title, MEANINGS[each.title]) for each in measures.values()]
    parts += [f"<dl>{''.join(tag('dt', name) + tag('dd', text) for name, text in meanings)}</dl>"]
    moments = study.sample.moments
    order = order or 1 + max(range(len(moments)), key=lambda place: len(moments[place].within(0)))
    for case in islice(study.results, TIMELINES_MAX):
        parts += _timeline(study, case, order)
    parts.append(tag("h2", "All figures"))
    for case, results in study.results.items():
        body = rows(display.figure_rows(results, measures))
        if len(results) > 1:
            body += (
                f'<tr><th scope="rowgroup" colspan="{len(measures) + 1}">{escape(display.against(results))}'
            )
            body += rows(display.difference_rows(results, measures))
        headings = "".join(tag("th", heading) for heading in display.headings(measures))
        parts.append(tag("h3", display.case_title(study, case)))
        parts.append(f'<div class="table"><table><tr>{headings}{body}</table></div>')
    return "\n".join([*parts, "</html>\n"])


def _assumptions(study: Study, sensitivity: finding.Sensitivity) -> list[str]:
    case, body = next(iter(study.results)), []
    for name, assumption in finding.ASSUMPTIONS.items():
        tried = [each for each in sensitivity.variations if each.assumption == name]
        gains = "\n".join(f"{each.value}: {finding.points(each.gain)}" for each in tried)
        title = f"{assumption.words.capitalize()}\n--{option_name(name)}"
        body.append([title, str(getattr(case, name)), gains, assumption.published])
    text = (
        f"Each assumption is varied alone, on {sensitivity.orders:,} orders. With none varied, the gain in "
        f"away fill is {finding.points(sensitivity.gain)} points."
    )
    listing = table(["", "Assumed", "Gain if changed to", "Published figure"], body, "prose")
    return [
        tag("h2", "What the finding rests on"),
        tag("p", text),
        listing,
        tag("p", BOUNDS),
        tag("p", finding.slack(study)),
    ]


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
