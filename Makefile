# Each target sets up what it needs. .venv holds an editable, pure install; .venv-compiled holds the wheel.

PYTHON ?= $(firstword $(foreach name,python3 python3.13 python3.12 python3.11,\
	$(shell $(name) -c 'import sys; sys.version_info >= (3, 11) and print("$(name)")' 2>/dev/null)))
PYTEST_ARGS ?= -n 2
SOURCE_FOLDERS = ouch_server protocol router tools
PIP = -m pip --quiet --disable-pip-version-check

.PHONY: demo test test-compiled lint bench wheel clean always
.PRECIOUS: %/pyvenv.cfg .venv/has-%

demo: .venv/has-base
	.venv/bin/ouch-tools demo

test: .venv/has-test
	.venv/bin/pytest $(PYTEST_ARGS)

# Runs in a copy of all but the source, so that only the wheel can be imported.
test-compiled: .venv-compiled/has-test
	@folder=$$(mktemp -d) && trap 'rm -rf "$$folder"' EXIT && \
	cp -R $(filter-out $(SOURCE_FOLDERS) build dist %.egg-info,$(wildcard *)) "$$folder" && cd "$$folder" && \
	unset PYTHONPATH && "$(CURDIR)/.venv-compiled/bin/python" -c 'import ouch_server__mypyc' && \
	"$(CURDIR)/.venv-compiled/bin/pytest" $(PYTEST_ARGS)

lint: .venv/has-dev
	.venv/bin/ruff check
	.venv/bin/ruff format --check
	.venv/bin/mypy
	.venv/bin/lint-imports --no-cache

bench: .venv-compiled/has-bench
	.venv-compiled/bin/ouch-tools bench $(BENCH_ARGS)

wheel: build/wheel

clean:
	rm -rf .venv .venv-compiled build dist *.egg-info

%/pyvenv.cfg:
	$(if $(PYTHON),,$(error Found no Python 3.11 or later. Install one, or name it: make PYTHON=/path/to/python))
	$(PYTHON) -m venv $*

# The stem names an extra of pyproject.toml, or is "base" for none.
.venv/has-%: pyproject.toml | .venv/pyvenv.cfg
	OUCH_PURE=1 .venv/bin/python $(PIP) install --editable '.$(if $(filter-out base,$*),[$*])'
	@touch $@

# pip keeps an installed wheel of the same version, however old, unless it is removed first.
.venv-compiled/has-%: build/wheel
	@.venv-compiled/bin/python $(PIP) --quiet uninstall --yes ouch-server
	.venv-compiled/bin/python $(PIP) install "$$(echo dist/*.whl)[$*]"
	@touch $@

build/wheel: build/sources | .venv-compiled/pyvenv.cfg
	@echo "Compiling the wheel, which takes a few minutes."
	@rm -f dist/*.whl
	.venv-compiled/bin/python $(PIP) wheel --no-deps --wheel-dir dist .
	@touch $@

# Changes when a source file is edited, added or removed, and when OUCH_PURE does.
build/sources: always
	@mkdir -p build
	@{ echo "$$OUCH_PURE"; find pyproject.toml setup.py $(SOURCE_FOLDERS) -type f ! -name '*.pyc' -exec cksum {} + | sort; } >$@.new
	@if cmp -s $@.new $@; then rm $@.new; else mv $@.new $@; fi
