"""The manual's examples run, its links lead somewhere, and it names every configuration key."""

import re
import subprocess
import sys
from pathlib import Path

import msgspec
import pytest

from ouch_server.config import file
from ouch_server.config.schema import Config
from ouch_tools.launch import Server

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def test_the_readmes_raw_socket_client_buys_in_the_demo_market():
    client = examples("README.md", "python")[0]
    with Server() as server:
        script = client.replace("15000", str(server.ports["ouch42"]))
        printed = subprocess.check_output([sys.executable, "-I", "-S", "-c", script], text=True, timeout=30)

    assert re.fullmatch(r"bought \d+ at \$(9\.9|10\.0)\d\n", printed)


def test_the_readmes_pytest_example_passes(ouch_venue):
    names = {}
    exec(examples("README.md", "python")[1], names)

    names["test_an_order_routes"](ouch_venue)

    assert [route.venue for route in ouch_venue.routes()] == ["ARCA"]


def test_the_configuration_example_loads():
    config = file.parse(examples("docs/configuration.md", "toml")[0])

    assert (list(config.symbols), list(config.accounts), list(config.venues)) == (
        ["BRK.B"],
        ["ALICE"],
        ["NYSE"],
    )


def keys_of(kind):
    if isinstance(kind, msgspec.inspect.DictType):
        yield from keys_of(kind.value_type)
    for field in getattr(kind, "fields", ()):
        yield field.name
        yield from keys_of(field.type)


def test_every_configuration_key_is_in_the_manual():
    manual = "".join(page.read_text() for page in PAGES)
    keys = keys_of(msgspec.inspect.type_info(Config))

    assert [key for key in keys if not re.search(rf"[`.\[\n]{key}(`|\]|\.NAME| =)", manual)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    def exists(target, heading):
        path = page.parent / target if target else page
        if not (heading and path.exists()):
            return path.exists()
        return heading in [
            each.lower().replace(" ", "-") for each in re.findall(r"^#+ (.*)", path.read_text(), re.M)
        ]

    links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text())

    assert [link for link in links if not exists(*link)] == []
