"""Compile the hot modules into the wheel. All other settings are in pyproject.toml.

The wheel is pure Python with OUCH_PURE=1, or where there is no C compiler. An editable install
always is, so no binary in the checkout can hide an edit.
"""

import os
import shlex
import subprocess
import sys
import sysconfig
import tempfile
import tomllib
from pathlib import Path

from setuptools import setup

COMPILED = [
    "protocol/ouch_protocol/terms.py",
    "protocol/ouch_protocol/session.py",
    "protocol/ouch_protocol/hot/*.py",
    "router/ouch_router/*.py",
    "ouch_server/clock.py",
    "ouch_server/*connection.py",
    "ouch_server/exchange.py",
    "ouch_server/lobby.py",
    "ouch_server/routing/*.py",
    "ouch_server/sequencer.py",
    "ouch_server/core/*.py",
    "ouch_server/gateway/*.py",
    "ouch_server/feed/glimpse.py",
    "ouch_server/feed/itch.py",
    "ouch_server/feed/mold.py",
    "ouch_server/away/fade.py",
    "ouch_server/away/flow.py",
    "ouch_server/away/markets.py",
    "ouch_server/away/quoter.py",
    "ouch_server/away/remote.py",
    "ouch_server/away/simulated.py",
    "ouch_server/journal/frames.py",
    "ouch_server/journal/log.py",
    "ouch_server/journal/stream.py",
    "tools/ouch_tools/bench/core_loop.py",
]
NOT_COMPILED = [
    "__init__.py",
    "ouch_router/links.py",
]
MYPYC = "mypy==2.5.*"


def compiled_sources() -> list[str]:
    paths = {path for pattern in COMPILED for path in Path().glob(pattern)}
    return sorted(str(path) for path in paths if not any(map(path.match, NOT_COMPILED)))


def has_compiler() -> bool:
    """Whether there is a C compiler, and Python's headers for it to read."""
    compiler = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc")
    probe = [*compiler, "-E", "-I", sysconfig.get_path("include"), "-x", "c", "-"]
    try:
        return subprocess.run(probe, input=b"#include <Python.h>\n", capture_output=True).returncode == 0
    except OSError:
        return False


def extensions(scratch: str) -> list[object]:
    from mypyc.build import mypycify

    # One group is one shared library, inside which calls between modules are plain C calls.
    arguments = [f"--cache-dir={scratch}/mypy", *compiled_sources()]
    return mypycify(arguments, group_name="ouch_server", opt_level="3", debug_level="0", target_dir=scratch)


compiling = os.environ.get("OUCH_PURE", "0") in ("", "0") and has_compiler()
dependencies = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]

# Setuptools packs whatever it finds in its build folder, so each build gets an empty one.
with tempfile.TemporaryDirectory(prefix="ouch-build-") as scratch:
    setup(
        # mypyc reads the types of what the source imports.
        setup_requires=[MYPYC, *dependencies] if compiling else [],
        ext_modules=extensions(scratch) if compiling and "bdist_wheel" in sys.argv else [],
        include_package_data=False,
        options={"build": {"build_base": scratch}},
    )
