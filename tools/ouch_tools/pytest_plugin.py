"""The pytest fixture `ouch_venue`. Every pytest run loads this, so it imports the rest only when used."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from contextlib import closing
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from pluggy import Result

    from ouch_tools.launch import Server
    from ouch_tools.shared_servers import SharedServers
    from ouch_tools.venue import OuchVenue

SERVER: pytest.StashKey[Server] = pytest.StashKey()
LOG_LINES_MAX = 200
WAS_RESET = "The market was reset"  # What the server logged before this line belongs to other tests.


def pytest_addoption(parser: pytest.Parser) -> None:
    meaning = "reset one ouch-server between tests, in place of starting one for each"
    parser.addini("ouch_share_server", meaning, type="bool", default=False)


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "ouch_config(toml): lay these keys over the market of ouch_venue")


@pytest.fixture
def ouch_config() -> str:
    """The market of `ouch_venue`, as TOML. Override this fixture to give a whole other market."""
    from ouch_tools.default_config import DEFAULT_CONFIG

    return DEFAULT_CONFIG


@pytest.fixture(scope="session")
def _ouch_servers() -> Iterator[SharedServers]:
    from ouch_tools.shared_servers import SharedServers

    with closing(SharedServers()) as servers:
        yield servers


@pytest.fixture
def ouch_venue(request: pytest.FixtureRequest, ouch_config: str) -> Iterator[OuchVenue]:
    """A running ouch-server with a fresh market, on free ports, with a manual clock."""
    from ouch_tools.default_config import passwords
    from ouch_tools.errors import ToolError
    from ouch_tools.launch import Server
    from ouch_tools.toml_text import amended
    from ouch_tools.venue import OuchVenue

    # Markers come nearest first, and the test's own should have the last word.
    changes = [text for mark in [*request.node.iter_markers("ouch_config")][::-1] for text in mark.args]
    try:
        if not all(isinstance(text, str) for text in (ouch_config, *changes)):
            raise ToolError("ouch_config is TOML text. For a file, give Path(...).read_text().")
        config = amended('clock.mode = "manual"', ouch_config, *changes)
        if request.config.getini("ouch_share_server"):
            server = request.getfixturevalue("_ouch_servers").fresh(config)
        else:
            server = Server(config)
            request.addfinalizer(server.close)
    except ToolError as error:
        raise pytest.fail.Exception(f"ouch_venue: {error}", pytrace=False) from None
    request.node.stash[SERVER] = server
    with OuchVenue(server.ports, passwords(config)) as venue:
        yield venue


@pytest.hookimpl(hookwrapper=True)  # The older form, which any project's pytest knows.
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Result[pytest.TestReport], None]:
    outcome = yield
    if SERVER in item.stash and (report := outcome.get_result()).failed:
        lines = item.stash[SERVER].log.rpartition(f"{WAS_RESET}\n")[2].splitlines()[-LOG_LINES_MAX:]
        report.sections.append(("ouch-server log", "\n".join(lines)))
