# Each target sets up what it needs. .venv holds the compiled wheel; .venv-dev holds an editable, pure install.

PYTHON ?= $(firstword $(foreach name,python3 python3.13 python3.12 python3.11,\
	$(shell $(name) -c 'import sys; sys.version_info >= (3, 11) and print("$(name)")' 2>/dev/null)))
PYTEST_ARGS ?= -n 2
SOURCE_FOLDERS = ouch_server protocol router tools
PIP = -m pip --disable-pip-version-check
# In the targets named has-%, the stem is an extra of pyproject.toml, or "base" for none.
EXTRA = $(if $(filter-out base,$*),[$*])
# Python started in this folder would take ouch_server from the source and the other packages from the wheel, and
# that mixture does not run. There, this file makes .venv's Python import the installed package first.
IMPORT_FIRST = "$$(.venv/bin/python -c 'import site; print(site.getsitepackages()[0])')/ouch_server.pth"

ifneq ($(wildcard build/quickfix),)
export OUCH_QUICKFIX_DICTIONARIES = $(CURDIR)/build/quickfix
endif

.PHONY: demo install dev test test-compiled lint bench wheel clean always
.PRECIOUS: %/pyvenv.cfg

demo: install
	.venv/bin/ouch-tools demo

install: .venv/has-base

dev: .venv-dev/has-dev

test: .venv-dev/has-test
	.venv-dev/bin/pytest $(PYTEST_ARGS)

# Runs in a copy of all but the source, so that only the wheel can be imported.
test-compiled: .venv/has-test
	@folder=$$(mktemp -d) && trap 'rm -rf "$$folder"' EXIT && \
	cp -R $(filter-out $(SOURCE_FOLDERS) build dist %.egg-info,$(wildcard *)) "$$folder" && cd "$$folder" && \
	unset PYTHONPATH && "$(CURDIR)/.venv/bin/python" -c 'import ouch_server__mypyc' && \
	"$(CURDIR)/.venv/bin/pytest" $(PYTEST_ARGS)

lint: dev
	.venv-dev/bin/ruff check
	.venv-dev/bin/ruff format --check
	.venv-dev/bin/mypy
	.venv-dev/bin/lint-imports --no-cache

bench: .venv/has-bench
	.venv/bin/ouch-tools bench $(BENCH_ARGS)

wheel: build/wheel

# QuickFIX's standard dictionaries, which Debian's build leaves out. Its source is only unpacked, never built.
build/quickfix: | .venv-dev/pyvenv.cfg
	@rm -rf $@.new && mkdir -p $@.new
	.venv-dev/bin/python $(PIP) download --no-deps --no-binary quickfix --dest $@.new quickfix==1.16.0
	tar --extract --file $@.new/quickfix-1.16.0.tar.gz --directory $@.new --strip-components=2 quickfix-1.16.0/spec
	@mv $@.new $@

clean:
	rm -rf .venv .venv-dev build dist *.egg-info

%/pyvenv.cfg:
	$(if $(PYTHON),,$(error Found no Python 3.11 or later. Install one, or name it: make PYTHON=/path/to/python))
	$(PYTHON) -m venv $*

.venv-dev/has-%: pyproject.toml | .venv-dev/pyvenv.cfg
	OUCH_PURE=1 .venv-dev/bin/python $(PIP) --quiet install --editable '.$(EXTRA)'
	@touch $@

# The dependencies are installed while the wheel compiles. pip keeps an installed wheel of the same version,
# however old, unless it is removed first.
.venv/has-%: build/sources | .venv/pyvenv.cfg
	@$(MAKE) --no-print-directory --silent --jobs=2 build/wheel .venv/requirements.txt
	@rm -f .venv/has-* $(IMPORT_FIRST)
	@.venv/bin/python $(PIP) --quiet --quiet uninstall --yes ouch-server
	.venv/bin/python $(PIP) --quiet install "$$(echo dist/*.whl)$(EXTRA)"
	@echo 'import os; os.path.isdir("ouch_server") and __import__("ouch_server")' >$(IMPORT_FIRST)
	@touch $@

.venv/requirements.txt: pyproject.toml | .venv/pyvenv.cfg
	@echo "Installing the dependencies in .venv."
	@.venv/bin/python -c 'import sys, tomllib; print(*tomllib.load(sys.stdin.buffer)["project"]["dependencies"], sep="\n")' <$< >$@.new
	@.venv/bin/python $(PIP) --quiet install --requirement $@.new
	@mv $@.new $@

# Of pip's output, only setup.py's progress is shown, unless the build fails. gcc would heed MAKEFLAGS' job limit.
build/wheel: build/sources | .venv/pyvenv.cfg
	@echo "Building the wheel. The log is $@.log."
	@rm -f $@ dist/*.whl
	@{ MAKEFLAGS= .venv/bin/python $(PIP) wheel --verbose --no-deps --wheel-dir dist . && touch $@; } 2>&1 | \
	tee $@.log | grep --line-buffered '^ *ouch-server: ' || true
	@test -f $@ || { cat $@.log; exit 1; }

# Changes when a source file is edited, added or removed, and when OUCH_PURE or the compiler does.
build/sources: always
	@mkdir -p build
	@{ echo "$$OUCH_PURE $$CC"; command -v cc; \
	find pyproject.toml setup.py $(SOURCE_FOLDERS) -type f ! -name '*.pyc' ! -path '*.egg-info/*' -exec cksum {} + | sort; } >$@.new
	@if cmp -s $@.new $@; then rm $@.new; else mv $@.new $@; fi
