"""What the tools' charts share. Importing this module imports matplotlib, which is slow."""

import io
from collections.abc import Callable
from html import escape
from typing import Any, Final

import matplotlib
from matplotlib.figure import Figure

WIDTH_INCHES: Final = 10.5
STYLE: Final[dict[Any, Any]] = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "ouch-server",
}


def render(draw: Callable[[], Figure], kind: str = "svg") -> bytes:
    """The same figure always gives the same bytes."""
    image = io.BytesIO()
    with matplotlib.rc_context(STYLE):
        metadata = dict.fromkeys(("Date", "Creator", "Format", "Type")) if kind == "svg" else None
        draw().savefig(image, format=kind, dpi=130, metadata=metadata)
    return image.getvalue()


def chart(draw: Callable[[], Figure], label: str) -> str:
    """The figure as part of a page."""
    svg = render(draw).decode()
    return f'<figure role="img" aria-label="{escape(label)}">{svg[svg.index("<svg") :]}</figure>'
