# Each target sets up what it needs: system packages, and a virtual environment in .venv.
PYTHON ?= python3
SHARED ?= ../shared
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
BUILD_INPUTS := pyproject.toml setup.py $(wildcard native/*)

# Debian splits its own Python into packages; any other Python brings these parts along.
PYTHON_PACKAGES = $(if $(filter-out /usr/bin/% /bin/%,$(shell command -v $(PYTHON))),,python3-dev python3-venv)
TEST_PACKAGES = jackd2 libportaudio2 qemu-user gcc-arm-linux-gnueabihf libc6-dev-armhf-cross \
	$(if $(filter aarch64,$(shell uname -m)),,gcc-aarch64-linux-gnu libc6-dev-arm64-cross)

.PHONY: demo test lint scorecard bench screens clean

demo: .venv/has-box
	@$(BIN)/pocketbox demo

test: .venv/has-test
	@deploy/need.sh --optional $(TEST_PACKAGES)
	$(BIN)/pytest -n auto --dist loadfile

lint: .venv/has-test
	@deploy/need.sh shellcheck
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	shellcheck .ci/run deploy/*.sh

SUITES ?= practice
scorecard: .venv/has-scorecard
	$(BIN)/python $(SHARED)/scorecard/score.py --command $(BIN)/pocketbox $(SUITES)

# OpenBLAS picks its fastest kernel only if nothing in the environment holds it back.
bench: .venv/has-box .venv-libnmfd/ready
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE $(BIN)/python benchmarks/kernel.py .venv-libnmfd/bin/python
	$(BIN)/python benchmarks/chain.py
	$(BIN)/python benchmarks/history.py

screens: .venv/has-box
	$(BIN)/python docs/draw_screens.py

clean:
	rm -rf .venv .venv-libnmfd build dist firmware/*.egg-info firmware/pocketbox/listen/*.so

$(BIN)/python:
	@deploy/need.sh gcc libc6-dev $(PYTHON_PACKAGES)
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# One stamp for each extra of pyproject.toml.
.venv/has-%: $(BUILD_INPUTS) | $(BIN)/python
	$(PIP) --editable '.[box,$*]'
	@touch $@

# libnmfd depends on PySoundFile, which would shadow soundfile.
.venv-libnmfd/ready: | $(BIN)/python
	$(PYTHON) -m venv .venv-libnmfd
	.venv-libnmfd/bin/python -m pip install --quiet --disable-pip-version-check libnmfd
	@touch $@
