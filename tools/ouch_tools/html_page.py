"""The parts that the tools' HTML pages share. All text is escaped, and a page loads nothing."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Final

START: Final = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 1020px;
  margin: 2em auto; padding: 0 1em; }
h2 { margin-top: 1.8em; } p { margin: .4em 0; }
.caveat { background: #fff6e0; border-left: 4px solid #e69f00; padding: .4em .8em; margin: 1em 0; }
figure, .table { margin: 1em 0; overflow-x: auto; } svg { width: 100%; min-width: 720px; height: auto; }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; white-space: nowrap; }
th, td { text-align: right; padding: .2em .7em; border-bottom: 1px solid #e6e6e6; }
th[scope] { text-align: left; } th[scope=row] { font-weight: normal; } th[colspan] { padding-top: 1em; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .3em 1em; }
dt { font-weight: bold; } dd { margin: 0; }
thead th { white-space: normal; vertical-align: bottom; }
.prose th, .prose td { text-align: left; vertical-align: top; white-space: pre; }
.prose td:last-child { white-space: normal; min-width: 16em; }
</style>"""


def head(title: str) -> str:
    return "\n".join([START, tag("title", title), tag("h1", title)])


def tag(name: str, text: str) -> str:
    return f"<{name}>{escape(text)}</{name}>"


def rows(table: Iterable[Sequence[str]]) -> str:
    """The first cell of each row names it."""
    return "".join(
        f'<tr><th scope="row">{escape(name)}</th>{"".join(tag("td", cell) for cell in cells)}'
        for name, *cells in table
    )


def table(headings: Sequence[str], body: Iterable[Sequence[str]], style: str = "") -> str:
    """The style `prose` is for cells of words."""
    top = "".join(tag("th", each) for each in headings)
    return f'<div class="table {style}"><table><tr>{top}{rows(body)}</table></div>'
