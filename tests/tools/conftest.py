import json
from typing import NamedTuple

import pytest

from ouch_server.journal.folder import Folder
from ouch_server.journal.log import FileJournal
from ouch_tools.cli import main


class Printed(NamedTuple):
    status: int
    output: str
    errors: str

    @property
    def lines(self):
        return self.output.splitlines()

    @property
    def figures(self):
        """The JSON of a run that went well."""
        assert self.status == 0, self.errors
        return json.loads(self.output)

    @property
    def text(self):
        """The output of a run that went well."""
        assert self.status == 0, self.errors
        return self.output

    @property
    def complaint(self):
        """What a run that failed said."""
        assert self.status == 1, self.errors
        return self.errors


@pytest.fixture
def tool(capsys):
    """`ouch-tools`, in this process."""

    def run(*arguments):
        return Printed(main([*map(str, arguments)]), *capsys.readouterr())

    return run


@pytest.fixture
def saved(tmp_path):
    """Writes a file, and gives its path."""

    def save(content, name="data.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


@pytest.fixture
def journal(tmp_path):
    journal = FileJournal(Folder(tmp_path))
    yield journal
    journal.close()


@pytest.fixture
def decode(tool):
    def run(*arguments):
        printed = tool("decode", *arguments)
        return printed.status, printed.lines, printed.errors

    return run
