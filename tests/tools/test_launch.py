import pytest

from ouch_server.config.schema import ListenConfig
from ouch_tools.errors import ToolError
from ouch_tools.launch import DEFAULT_PORTS, Server, find_port
from ouch_tools.market_config import market_config


def test_a_server_listens_within_its_block_and_leaves_nothing_behind():
    with Server(market_config({"BRK.B": 100_000})) as server:
        assert find_port("rash", ready_file=server.ready_file) == server.ports["rash"]
        assert server.process.poll() is None

    assert server.process.returncode == 0
    assert not server.data_dir.parent.exists()


def test_a_server_that_cannot_start_says_why():
    with pytest.raises(ToolError, match=r"the server did not start: .*colour"):
        Server("[clock]\ncolour = 1\n")


def test_the_default_ports_are_the_servers():
    assert {name: getattr(ListenConfig(), name) for name in DEFAULT_PORTS} == DEFAULT_PORTS
