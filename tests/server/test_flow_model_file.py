"""A restart after a flow model's file has gone."""

import contextlib
import signal

import pytest

from ouch_server.cli import main
from ouch_server.config.built_in_flows import built_in
from ouch_tools.control import Control
from tests.server.forked import ForkedServers
from tests.server.test_process import run
from tests.support import config_text

CONFIG = config_text("[symbols.ZVZZT]\nflow = 'own.flow'")


@pytest.fixture
def servers(tmp_path):
    (tmp_path / "own.flow").write_bytes(built_in("thin"))
    with contextlib.closing(ForkedServers(CONFIG, tmp_path)) as forked:
        yield forked


def books_at(servers, *times):
    servers.start()
    with Control(servers.ports()["http"]) as control:
        for time in times:
            control.call("POST", "/api/clock", {"time": time})
            yield control.call("GET", "/api/books/ZVZZT")


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM])
def test_the_flow_goes_on_with_the_data_folders_copy(tmp_path, servers, how):
    [before] = books_at(servers, "10:00:30")
    servers.end(how)
    (tmp_path / "own.flow").unlink()

    resumed, later = books_at(servers, "10:00:30", "10:01:30")

    assert before == resumed != later and later["bids"]
    assert "'own.flow' is gone" in servers.end(signal.SIGTERM)[1]
    assert main(["--verify", str(servers.data_dir)]) == 0


@pytest.mark.parametrize(
    ("name", "words"), [("other.flow", "there is no file 'other.flow'"), ("own.flow", "is not a flow model")]
)
def test_the_copy_does_not_stand_in_for_another_name_or_a_bad_file(tmp_path, servers, name, words):
    list(books_at(servers))
    servers.end(signal.SIGTERM)
    (tmp_path / "own.flow").write_bytes(b"")
    (tmp_path / "market.toml").write_text(CONFIG.replace("own.flow", name))

    result = run("--config", tmp_path / "market.toml", "--data-dir", servers.data_dir, "--any-ports")

    assert (result.returncode, words in result.stderr) == (1, True)
