# Each target sets up what it needs: system packages, and a virtual environment in .venv.
PYTHON ?= python3
SHARED ?= ../shared
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
BUILD_INPUTS := pyproject.toml setup.py $(wildcard native/*)

# Debian splits its own Python into packages; any other Python brings these parts along.
PYTHON_PACKAGES = $(if $(filter-out /usr/bin/% /bin/%,$(shell command -v $(PYTHON))),,python3-dev python3-venv)
TEST_PACKAGES = chromium chromium-driver jackd2 libportaudio2 \
	qemu-user gcc-arm-linux-gnueabihf libc6-dev-armhf-cross \
	$(if $(filter aarch64,$(shell uname -m)),,gcc-aarch64-linux-gnu libc6-dev-arm64-cross)

.PHONY: demo test lint wheel scorecard evaluate bench soak arm64 installer screens clean

demo: .venv/ready
	@$(BIN)/pocketbox demo

test: .venv/has-test
	@deploy/need.sh --optional $(TEST_PACKAGES)
	$(BIN)/pytest -n auto --dist loadfile

lint: .venv/has-test
	@deploy/need.sh shellcheck systemd
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	shellcheck .ci/run deploy/*.sh deploy/*/*.sh
	deploy/verify_units.sh

# Builds dist/*.whl, and runs its demo away from the checkout, with only what the wheel asks for.
wheel: | $(BIN)/python
	rm -rf build/wheel-venv build/lib.* dist
	$(BIN)/python -m pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir dist .
	$(PYTHON) -m venv build/wheel-venv
	build/wheel-venv/bin/pip install --quiet --disable-pip-version-check dist/*.whl
	cd build/wheel-venv && bin/pocketbox demo

# All of them, unless some are named.
SUITES ?=
scorecard: .venv/has-test .venv/has-scorecard
	CORPUS=$(SHARED)/corpus PYTHONPATH=benchmarks $(BIN)/pytest --quiet benchmarks/scorecard_*.py
	$(BIN)/python benchmarks/scorecard.py $(SHARED)/scorecard $(SUITES)

evaluate: .venv/has-evaluate
	$(BIN)/python benchmarks/evaluate.py $(SHARED)/corpus

# OpenBLAS picks its fastest kernel only if nothing in the environment holds it back.
bench: .venv/ready .venv-libnmfd/ready
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE $(BIN)/python benchmarks/kernel.py .venv-libnmfd/bin/python
	$(BIN)/python benchmarks/chain.py $(SHARED)/corpus
	$(BIN)/python benchmarks/live.py $(SHARED)/corpus
	PYTHONPATH=tests $(BIN)/python benchmarks/result.py $(SHARED)/corpus
	$(BIN)/python benchmarks/history.py

soak: .venv/has-test
	@deploy/need.sh jackd2 libportaudio2
	$(BIN)/python benchmarks/footprint.py
	PYTHONPATH=tests $(BIN)/python benchmarks/soak.py

# These two install into Debian roots of their own, which stay in ROOTS for the next run.
ROOTS ?= /var/tmp/pocketbox-roots
AS_ROOT = $(if $(filter 0,$(shell id -u)),,sudo)
IN_ARM64 = $(AS_ROOT) deploy/trial/in_root.sh $(ROOTS)/arm64
IN_DEBIAN_12 = $(AS_ROOT) env SUITE=bookworm ARCH=$(shell dpkg --print-architecture) \
	deploy/trial/in_root.sh $(ROOTS)/bookworm

arm64: .venv/ready
	@deploy/need.sh mmdebstrap qemu-user-static
	mkdir -p build/hits
	$(BIN)/python deploy/trial/same_hits.py record build/hits $(SHARED)/corpus
	$(BIN)/python deploy/trial/same_hits.py hear build/hits >build/hits/here.json
	$(IN_ARM64) /src/deploy/trial/installer.sh twice
	$(IN_ARM64) /opt/pocketbox/current/bin/python /src/deploy/trial/same_hits.py hear /src/build/hits \
		>build/hits/arm64.json
	$(BIN)/python deploy/trial/same_hits.py compare build/hits

installer:
	@deploy/need.sh mmdebstrap
	$(IN_DEBIAN_12) /src/deploy/trial/installer.sh twice
	$(IN_DEBIAN_12) /src/deploy/trial/installer.sh faults

screens: .venv/ready
	PYTHONPATH=tests $(BIN)/python docs/draw_screens.py

clean:
	rm -rf .venv .venv-libnmfd build dist firmware/*.egg-info firmware/pocketbox/listen/*.so

$(BIN)/python:
	@deploy/need.sh gcc libc6-dev $(PYTHON_PACKAGES)
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/ready: $(BUILD_INPUTS) | $(BIN)/python
	$(PIP) --editable .
	@touch $@

# One stamp for each extra of pyproject.toml.
.venv/has-%: $(BUILD_INPUTS) | $(BIN)/python
	$(PIP) --editable '.[$*]'
	@touch $@ .venv/ready

# libnmfd depends on PySoundFile, which would shadow soundfile.
.venv-libnmfd/ready: | $(BIN)/python
	$(PYTHON) -m venv .venv-libnmfd
	.venv-libnmfd/bin/python -m pip install --quiet --disable-pip-version-check libnmfd
	@touch $@
