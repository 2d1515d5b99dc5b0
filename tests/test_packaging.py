"""The project's own setup.py and pyproject.toml, building a few tiny modules in place of the real ones."""

import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
DATA_FILES = [
    f"ouch_server/console/static/page.{end}" for end in ("css", "html", "js", "json", "toml", "xml")
]
SOURCES = {
    "protocol/ouch_protocol/terms.py": "def cents(dollars: int) -> int:\n    return dollars * 100\n",
    "router/ouch_router/plan.py": "",
    "ouch_server/core/book.py": (
        "from ouch_protocol.terms import cents\nfrom ouch_server.console import api\n\nPRICE = cents(10)\n"
    ),
    # The build must not need what is imported by a module that it does not compile.
    "ouch_server/console/api.py": "def serve() -> None:\n    import not_installed\n",
    "tools/ouch_tools/open.scenario": "",
    **dict.fromkeys(DATA_FILES, ""),
}
COMPILED = ["protocol/ouch_protocol/terms.py", "ouch_server/core/*.py"]
needs_compiler = pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")


@pytest.fixture
def project(tmp_path):
    folder = tmp_path / "project"
    for name, text in SOURCES.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        if path.parent.name != "static":
            (path.parent / "__init__.py").touch()
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    write_setup(folder, COMPILED)
    (folder / "ouch_server/__init__.py").touch()
    return folder


def write_setup(project, patterns):
    text, count = re.subn(
        r"(?ms)^COMPILED = \[.*?^\]", f"COMPILED = {patterns}", (ROOT / "setup.py").read_text()
    )
    assert count == 1
    (project / "setup.py").write_text(text)


def build(project, hook="build_wheel", **environment):
    command = [sys.executable, "-c", f"from setuptools.build_meta import {hook}; {hook}('dist')"]
    environment = {**os.environ, "OUCH_PURE": "0", **environment}
    return subprocess.run(command, cwd=project, env=environment, capture_output=True, text=True)


def wheel_of(project, hook="build_wheel", **environment):
    result = build(project, hook, **environment)
    assert result.returncode == 0, result.stdout + result.stderr
    [wheel] = (project / "dist").glob("*.whl")
    return wheel


def names_in(wheel):
    with zipfile.ZipFile(wheel) as archive:
        return archive.namelist()


def binaries(names):
    return sorted(name.split(".")[0] for name in names if name.endswith(".so"))


@needs_compiler
def test_the_wheel_has_the_hot_modules_in_one_library_and_runs_outside_the_checkout(project, tmp_path):
    wheel = wheel_of(project)
    shutil.unpack_archive(wheel, tmp_path / "installed", "zip")
    script = "from ouch_server.core import book; print(book.PRICE, book.__file__.endswith('.so'))"
    output = subprocess.check_output(
        [sys.executable, "-S", "-c", script], cwd=tmp_path / "installed", text=True
    )

    assert binaries(names_in(wheel)) == ["ouch_protocol/terms", "ouch_server/core/book", "ouch_server__mypyc"]
    assert output == "1000 True\n"
    assert list(project.rglob("*.so")) == []


@pytest.mark.parametrize("environment", [{"OUCH_PURE": "1"}, {"CC": "no-such-compiler"}])
def test_the_wheel_is_pure_on_request_or_with_no_compiler(project, environment):
    wheel = wheel_of(project, **environment)
    names = names_in(wheel)

    assert wheel.name.endswith("-py3-none-any.whl")
    assert binaries(names) == []
    assert {*DATA_FILES, "ouch_tools/open.scenario", "ouch_server/core/book.py"} <= set(names)
    assert all(name.startswith("ouch_") for name in names)


def test_an_editable_install_compiles_nothing(project):
    wheel = wheel_of(project, "build_editable")

    assert binaries(names_in(wheel)) == []
    assert list(project.rglob("*.so")) == []


@needs_compiler
def test_a_compile_error_fails_the_build(project):
    (project / "ouch_server/core/book.py").write_text("PRICE: int = 'ten'\n")

    result = build(project)

    assert result.returncode != 0
    assert "book.py:1: error" in result.stdout + result.stderr
    assert list(project.rglob("*.whl")) == []


@pytest.mark.parametrize("pattern", ["ouch_server/moved/*.py", "ouch_server/*.py"])
def test_a_pattern_that_matches_no_module_fails_even_a_pure_build(project, pattern):
    write_setup(project, [*COMPILED, pattern])

    result = build(project, OUCH_PURE="1")

    assert result.returncode != 0
    assert f"error: {pattern} matches no module" in result.stderr


@needs_compiler
def test_gcc_is_given_link_time_optimisation_and_the_functions_to_leave_unoptimised(project, tmp_path):
    if "Free Software Foundation" not in subprocess.check_output(["cc", "--version"], text=True):
        pytest.skip("the compiler is not gcc")
    # This compiler keeps a copy of the header that it is told to include.
    compiler = tmp_path / "cc"
    compiler.write_text(
        f"""#!/bin/sh
        for word; do
            case $word in *gcc_hints.h) cp "$word" {tmp_path}; echo "$@" >{tmp_path}/flags;; esac
        done
        exec cc "$@"
        """
    )
    compiler.chmod(0o755)

    result = build(project, CC=str(compiler))

    assert re.findall(r"(?m)^ouch-server: step (\d)", result.stderr) == ["1", "2"]
    assert {"-O3", "-flto=auto", "-Wno-misleading-indentation"} <= set(
        (tmp_path / "flags").read_text().split()
    )
    assert sorted(re.findall(r'"O0".*?(CPy\w+)', (tmp_path / "gcc_hints.h").read_text())) == [
        "CPyDef_book_____top_level__",
        "CPyDef_terms_____top_level__",
        "CPyPy_terms___cents",
    ]
