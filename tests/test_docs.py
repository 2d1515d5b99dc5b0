"""The manual is short and its examples run. The reference is complete, and every link leads somewhere."""

import os
import re
import shlex
import subprocess
import sys
import sysconfig
from pathlib import Path

import msgspec
import pytest

from ouch_server.config import file
from ouch_server.config.schema import Config
from ouch_server.console.app import check_access
from ouch_tools.cli import main
from ouch_tools.default_config import DEFAULT_CONFIG
from ouch_tools.launch import Server
from ouch_tools.venue import OuchVenue

ROOT = Path(__file__).parent.parent
README = ROOT / "README.md"
DOCS = ROOT / "docs"
PAGES = [README, *sorted(DOCS.rglob("*.md"))]
MANUAL_WORDS_MAX = 6000  # Half an hour, at 200 words a minute.


def text(page):
    return page.read_text(encoding="utf-8")


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", text(page), re.DOTALL)


def commands(example):
    """Each `$` line of a console example as its words, with the output shown below it."""
    return [
        (shlex.split(line), shown) for line, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", example, re.M)
    ]


MANUAL = [README, *(ROOT / path for path in re.findall(r"^\| \d\. \[.*?\]\((.*?)\)", text(README), re.M))]


@pytest.fixture(scope="module")
def demo_market():
    with Server() as server:
        yield server


def run_client(script, server, *python_options):
    script = script.replace("15000", str(server.ports["ouch42"]))
    command = [sys.executable, *python_options, "-c", script]
    return subprocess.check_output(command, stderr=subprocess.STDOUT, text=True, timeout=30)


def test_the_manual_takes_half_an_hour_to_read():
    assert sum(len(text(page).split()) for page in MANUAL) <= MANUAL_WORDS_MAX


def test_every_page_beside_the_manual_is_for_maintainers():
    others = {page.stem for page in DOCS.glob("*.md") if page not in MANUAL}

    assert others == {"architecture", "extending", "performance"}


def test_the_raw_socket_client_buys_in_the_demo_market(demo_market):
    [client] = examples(README, "python")

    printed = run_client(client, demo_market, "-I", "-S")

    assert re.fullmatch(r"bought \d+ at \$(9\.9|10\.0)\d\n", printed)


@pytest.mark.parametrize(
    "config", [DEFAULT_CONFIG, DEFAULT_CONFIG.replace("ZVZZT", "OTHER")], ids=["empty", "none"]
)
def test_the_raw_socket_client_says_when_it_cannot_buy(config):
    [client] = examples(README, "python")

    with Server(config) as server, pytest.raises(subprocess.CalledProcessError) as ended:
        run_client(client, server, "-I", "-S")

    assert ended.value.output.startswith("bought nothing")


def test_the_asyncio_client_is_accepted(demo_market):
    [client] = examples(DOCS / "connecting.md", "python")

    assert run_client(client, demo_market, "-P") == "Accepted A1\n"


def test_send_and_decode_print_what_the_manual_shows(demo_market, capsys):
    def steady(output):
        return re.sub(r"\d\d:\d\d:[\d.]+|reference \d+", "", output)

    steps = commands("".join(examples(DOCS / "connecting.md", "console")))
    assert [words[1] for words, _ in steps] == ["send", "send", "decode"]

    for words, shown in steps:
        main([*words[1:], "--ready-file", str(demo_market.ready_file)])
        assert steady(capsys.readouterr().out) == steady(shown)


def test_the_example_market_starts_and_takes_the_example_calls():
    [config] = examples(DOCS / "market.md", "toml")
    [calls] = examples(DOCS / "market.md", "console")

    with Server(config) as server, OuchVenue(server.ports, {}) as venue:
        for (_curl, _x, method, url, *data), _ in commands(calls):
            body = msgspec.json.decode(data[1]) if data else None
            venue.call(method, url.removeprefix("localhost:15003"), body)

        assert [(str(ask.price), ask.shares) for ask in venue.book("IBM", "ARCA").asks] == [("158.9000", 300)]
        assert str(venue.now()) == "2016-10-03 15:58:00"
        assert venue.call("GET", "/api/symbols/IBM")["state"] == "halted"


def test_the_recipe_for_ci_runs_a_users_tests(tmp_path):
    [recipe] = examples(DOCS / "testing.md", "sh")
    mine = tmp_path / "run-my-tests"
    mine.write_text("#!/bin/sh\nouch-tools send buy 100 ZVZZT 10.00 --ready-file ports.json\n")
    mine.chmod(0o700)
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])

    printed = subprocess.check_output(
        ["sh", "-ec", recipe], cwd=tmp_path, env=os.environ | {"PATH": path}, text=True, timeout=120
    )

    assert "Accepted" in printed


def test_the_recipe_for_docker_makes_a_market_that_may_listen_beyond_loopback(tmp_path):
    [recipe] = examples(DOCS / "reference" / "configuration.md", "sh")
    *writing, _ = recipe.replace("docker run --rm ouch-server", "ouch-server").strip().splitlines()
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])

    subprocess.check_call(["sh", "-ec", "\n".join(writing)], cwd=tmp_path, env=os.environ | {"PATH": path})

    listen = file.load(tmp_path / "market.toml").listen
    check_access(listen)
    assert listen.host == "0.0.0.0"


def test_the_pytest_examples_pass(tmp_path):
    (tmp_path / "test_manual.py").write_text("\n\n".join(examples(DOCS / "testing.md", "python")))

    run = subprocess.run(
        [sys.executable, "-m", "pytest", "-q"], cwd=tmp_path, capture_output=True, text=True, timeout=120
    )

    assert "2 passed" in run.stdout.splitlines()[-1], run.stdout


@pytest.mark.parametrize(
    "script",
    [pytest.param(script, id=page.stem) for page in MANUAL for script in examples(page, "scenario")],
)
def test_every_scenario_passes(script, tmp_path):
    (tmp_path / "mine.scenario").write_text(script)

    assert main(["scenario", str(tmp_path / "mine.scenario")]) == 0


def keys_of(kind):
    if isinstance(kind, msgspec.inspect.DictType):
        yield from keys_of(kind.value_type)
    for field in getattr(kind, "fields", ()):
        yield field.name
        yield from keys_of(field.type)


def test_the_reference_has_every_configuration_key():
    page = text(DOCS / "reference" / "configuration.md")
    keys = list(keys_of(msgspec.inspect.type_info(Config)))

    assert {"seed", "fsync", "previous_close"} <= set(keys)  # At the top, in a table, and in a named table.
    assert [key for key in keys if not re.search(rf"[`.\[]{key}[`.\]]", page)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_somewhere(page):
    def exists(target, heading):
        path = page.parent / target if target else page
        if not (heading and path.exists()):
            return path.exists()
        headings = re.findall(r"^#+ (.*)", text(path), re.M)
        return heading in [each.lower().replace(" ", "-") for each in headings]

    links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text(page))

    assert [link for link in links if not exists(*link)] == []


def test_the_backtesting_page_runs_as_one_script_and_writes_its_page(tmp_path):
    script = "\n".join(examples(DOCS / "backtesting.md", "python")).replace("seconds=60", "seconds=6")
    (tmp_path / "mine.py").write_text(script)

    printed = subprocess.check_output([sys.executable, "mine.py"], cwd=tmp_path, text=True, timeout=120)

    assert re.search(r"Position\(symbol='AAPL', shares=[1-9].*Summary\(orders=[1-9].*patience", printed, re.S)
    assert "Markouts" in text(tmp_path / "flipper.html")
