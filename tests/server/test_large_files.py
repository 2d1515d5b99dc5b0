"""A file past a stated limit is refused in plain words, and in little memory."""

import gzip
import tracemalloc

import pytest

from ouch_server.config import file
from ouch_server.errors import StartError
from ouch_tools.decode import text
from ouch_tools.errors import ToolError
from ouch_tools.launch import read_ports
from ouch_tools.scenario.script import read_script
from ouch_tools.toml_text import amended

TOML = {
    "a deep key": ("a" + ".a" * 20_000 + " = 1", "line 1 has a key of over 16 parts"),
    "a deep quoted key": ("\n'a'" + ' . "a#"' * 10_000 + " = 1", "line 2 has a key of over 16 parts"),
    "a deep table": ("[a" + ".a" * 20_000 + "]", "key of over 16 parts"),
    "a deep inline key": ('x = {s = """a"""", a' + ".a" * 20_000 + " = 1}", "key of over 16 parts"),
    "deep arrays": ("a = " + "[" * 400 + "]" * 400, "line 1 has brackets nested over 16 deep"),
    "deep inline tables": ("\na = " + "{a = " * 5_000, "line 2 has brackets nested over 16 deep"),
    "a long number": ("seed = 0x" + "1" * 90_000, "word of over 1,000 characters"),
    "a long string": (f'"{"a" * 90_000}" = 1', "string of over 10,000 characters"),
    "many tables": ("[[a.a.a.a]]\n" * 90_000, "over 400,000 dots and brackets"),
    "many values": ("a = [" + "1," * 2**20 + "]", "over 1,000,000 values"),
}


def peak_of_refusal(read, kind, complaint):
    tracemalloc.start()
    try:
        with pytest.raises(kind, match=complaint):
            read()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("case", TOML)
def test_toml_for_the_server_or_a_tool(case):
    content, complaint = TOML[case]

    assert peak_of_refusal(lambda: file.parse(content), StartError, complaint) < 2**23
    assert peak_of_refusal(lambda: amended("", content), ToolError, complaint) < 2**23


def test_dots_in_comments_and_strings_are_no_key():
    dots = ". " * 100

    assert file.parse(f'# {dots}\nlisten.token = "{dots}" # it\'s {dots}').listen.token == dots


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (("#" * 90_000 + "\n") * 500, "over 16 MiB of text"),
        (f"set {TOML['a deep key'][0]}\n", "line 1: .* key of over 16 parts"),
    ],
    ids=["size", "key"],
)
def test_a_scenario(tmp_path, content, complaint):
    (tmp_path / "small.gz").write_bytes(gzip.compress(content.encode(), 1))

    assert peak_of_refusal(lambda: read_script(tmp_path / "small.gz"), ToolError, complaint) < 2**25


def test_text_to_decode():
    chunk = b"00\n" * 2**18

    with pytest.raises(ToolError, match="over 256 MiB of text"):
        text.whole_text(iter(lambda: chunk, None))


def test_a_ready_file(tmp_path):
    with (tmp_path / "ready.json").open("wb") as ready:
        ready.truncate(2**30)

    assert peak_of_refusal(lambda: read_ports(tmp_path / "ready.json"), ToolError, "does not list") < 2**20
