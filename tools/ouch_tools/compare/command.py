"""Read the options, run the study, and write what was asked for."""

import json
from pathlib import Path
from typing import Annotated, Final

from cyclopts import Parameter

from ouch_server.config.file import read_flow_model
from ouch_tools.compare import design, display, finding, flowing, moments
from ouch_tools.compare.design import Case
from ouch_tools.compare.study import RACES_MAX, Study, conduct
from ouch_tools.errors import ToolError
from ouch_tools.files import Recording, Sizes
from ouch_tools.market_config import parse_symbol
from ouch_tools.outputs import check_outputs, write_output
from ouch_tools.terminal import plain_console

DISPATCHES: Final = "serial,book-first,simultaneous,synchronized"
LINKS: Final = "fibre,microwave"
USUAL: Final = Case()
JOBS_MAX: Final = 256


def main(
    *,
    quotes: Path | None = None,
    flow: str | None = None,
    symbol: str | None = None,
    timezone: str | None = None,
    sizes: Sizes | None = None,
    config: Path | None = None,
    orders: int = 100,
    seed: int = 1,
    route: str = "SCAN",
    dispatch: str = DISPATCHES,
    link: str = LINKS,
    reaction_us: str = str(USUAL.reaction_us),
    fade: str = str(USUAL.fade),
    requote: str = "yes",
    router_link: str = USUAL.router_link,
    handoff_us: str = str(USUAL.handoff_us),
    jitter_us: str = str(USUAL.jitter_us),
    quote_delay_us: str = str(USUAL.quote_delay_us),
    reach: str = str(USUAL.reach),
    size: str = str(USUAL.size),
    as_json: Annotated[bool, Parameter(name="--json")] = False,
    csv: Path | None = None,
    orders_csv: Path | None = None,
    html: Path | None = None,
    timeline: int | None = None,
    chart: Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> None:
    """Route the same orders in different ways, and compare the results.

    The options from --route to --size take a list, as in --fade 0.2,0.4, and every combination is run.

    Parameters
    ----------
    quotes
        Draw the markets from this multi-exchange quote file. The default is synthetic ones.
    flow
        Run in markets kept by this model, and measure impact too: busy, wide, thin or a file from `fit`.
    symbol
        The one stock to take from the file.
    timezone
        The zone of the file's times, where they are written with no offset.
    sizes
        The unit of the file's sizes. The default is a guess, which is announced.
    config
        Take the venues, with their sites, delays, fees and tables, from this server configuration.
    orders
        How many parent orders.
    seed
        The same seed gives the same figures.
    route
        The routing option.
    dispatch
        The dispatch mode. Differences are from the first option in its first mode.
    link
        What carries the quoters' news between sites: fibre or microwave.
    reaction_us
        How long a quoter takes to act on a trade.
    fade
        The shares pulled on all other markets together, for each share that trades: 0 to 1.
    requote
        Whether pulled shares come back a tick worse: yes or no.
    router_link
        What carries our child orders: fibre, which is each venue's latency_us, or microwave.
    handoff_us
        The delay between our book and the router, for serial and book-first.
    jitter_us
        Each trip of an order, an answer or a quoter's news takes up to this much longer, at random.
    quote_delay_us
        How late the router sees the away quotes.
    reach
        How many ticks beyond the best quote an order counts shares as on offer.
    size
        The least part of the shares on offer that an order asks for. The most is all of them.
    as_json
        Print the figures as JSON.
    csv
        Write the figures to this file.
    orders_csv
        Write a row for each order in each arm and case to this file.
    html
        Write a page with the finding, what it rests on, charts and one order's race to this file.
    timeline
        The number of the order whose race the page draws.
    chart
        Write the main chart to this .svg or .png file.
    jobs
        How many processes to use. The default is one for each core.
    scheduler
        Run on the Dask cluster at this address, such as tcp://127.0.0.1:8786.
    """
    arms = design.arms(route, dispatch)
    cases = design.cases(
        {"link": link, "reaction_us": reaction_us, "fade": fade, "requote": requote}
        | {"router_link": router_link, "handoff_us": handoff_us, "reach": reach, "size": size}
        | {"jitter_us": jitter_us, "quote_delay_us": quote_delay_us}
    )
    _check_counts(orders, len(cases) * len(arms), jobs)
    check_outputs([csv, orders_csv, html, chart], [quotes, config, Path(flow) if flow else None])
    if chart and chart.suffix.lower() not in (".svg", ".png"):
        raise ToolError(
            f"--chart writes SVG or PNG, and {chart.name} is neither. End its name in .svg or .png."
        )
    if not quotes and (symbol or timezone or sizes):
        raise ToolError("--symbol, --timezone and --sizes describe a quote file. Give one with --quotes.")
    if quotes and flow:
        raise ToolError("--quotes and --flow each say where the markets come from. Give one.")

    venues = design.venues(config)
    exchanges = [name for name, venue in venues.venues.items() if venue.kind == "exchange"]
    least_reach = min(case.reach for case in cases)
    if quotes:
        recording = Recording(quotes, [parse_symbol(symbol)] if symbol else [], timezone, sizes)
        sample = moments.recorded(recording, exchanges, orders, least_reach, seed)
    elif flow:
        venues.flow_models = {Path(flow).name: read_flow_model(flow)}
        sample = flowing.sample(venues, orders, least_reach, seed)
    else:
        sample = moments.synthetic(exchanges, orders, least_reach, seed)
    if timeline is not None and not (html and 1 <= timeline <= len(sample.moments)):
        raise ToolError(f"--timeline needs --html, and an order's number from 1 to {len(sample.moments)}.")
    study = conduct(venues, sample, seed, cases, arms, jobs, scheduler)

    if csv:
        write_output(csv, display.summary_csv(study).encode(errors="replace"))
    if orders_csv:
        write_output(orders_csv, display.orders_csv(study).encode(errors="replace"))
    if html or chart:
        _draw(study, finding.sensitivity(study, jobs, scheduler) if html else None, html, timeline, chart)
    if as_json:
        print(json.dumps(display.as_json(study), indent=2))
    else:
        display.show(plain_console(), study)


def short_study(orders: int, seed: int) -> Study:
    """The default study, on fewer orders."""
    venues = design.venues(None)
    sample = moments.synthetic(venues.venues, orders, USUAL.reach, seed)
    return conduct(venues, sample, seed, design.cases({"link": LINKS}), design.arms("SCAN", DISPATCHES))


def _check_counts(orders: int, races_an_order: int, jobs: int | None) -> None:
    if orders < moments.ORDERS_MIN:
        raise ToolError(f"--orders must be at least {moments.ORDERS_MIN}, for an interval to mean anything.")
    if orders * races_an_order > RACES_MAX:
        raise ToolError(f"that is more than {RACES_MAX:,} races. Lower --orders, or sweep fewer values.")
    if jobs is not None and not 1 <= jobs <= JOBS_MAX:
        raise ToolError(f"--jobs must be from 1 to {JOBS_MAX}.")


def _draw(
    study: Study,
    sensitivity: finding.Sensitivity | None,
    html: Path | None,
    timeline: int | None,
    chart: Path | None,
) -> None:
    from ouch_tools import drawing
    from ouch_tools.compare import charts, page

    if html:
        write_output(html, page.page(study, sensitivity, timeline).encode())
    if chart:
        caption = f"{display.introduction(study)[0]} Model output, with 95% intervals."
        write_output(
            chart, drawing.render(lambda: charts.figures(study, caption=caption), chart.suffix[1:].lower())
        )
