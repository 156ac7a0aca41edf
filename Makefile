# QGIS's own Python, which may not be the first python3 on the PATH.
SYSTEM_PYTHON ?= /usr/bin/python3
VENV ?= .venv
PYTHON = $(VENV)/bin/python
MYPY = PYTHONPATH=$(abspath $(VENV))/types $(abspath $(PYTHON)) -m mypy --config-file ../../pyproject.toml --cache-dir ../mypy
export QT_QPA_PLATFORM = offscreen

.PHONY: demo test lint test-newest test-newest-qgis test-windows zip docs bench figures setup

demo: setup
	$(PYTHON) -m tools.demo

test: setup
	$(PYTHON) -m pytest -q -n 2 --dist worksteal

lint: setup $(VENV)/types
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(PYTHON) -m tools.qt6_check
	$(PYTHON) -m tools.products_check
	$(SYSTEM_PYTHON) -m tools.package --folder build/plugin
	cd build/plugin && $(abspath $(VENV))/bin/lint-imports --no-cache --config ../../pyproject.toml
	cd build/plugin && $(MYPY) -p mtmf
	cd build/plugin && cp -r ../../mtmf_qgis ../../tools ../../benchmarks . && $(MYPY) -p tools -p benchmarks
	$(VENV)/bin/bandit -q -r build/plugin/mtmf

# numpy's type stubs change with every release, so mypy reads one fixed version whatever the system has.
$(VENV)/types: | setup
	$(PYTHON) -m pip install -q --target $@ --only-binary=:all: --python-version 3.11 numpy==1.24.2

# The maths against the newest numpy, scipy and scikit-learn, apart from QGIS's.
test-newest: setup
	$(SYSTEM_PYTHON) -m venv $(VENV)-newest
	$(VENV)-newest/bin/pip install -q --upgrade numpy scipy scikit-learn pytest hypothesis
	$(VENV)-newest/bin/python -m pytest -q test/methods

# Two more systems, each in a folder of 3 to 4 GB under ROOTS that is built on first use. Both need root.
# Their packages change daily, so run them before a release and not in CI. ONLY takes pytest's arguments.
ROOTS ?= $(HOME)/.cache/mtmf-roots

test-newest-qgis:
	sh tools/platforms/newest_qgis.sh "$(ROOTS)/newest-qgis" make setup VENV=/venv
	sh tools/platforms/newest_qgis.sh "$(ROOTS)/newest-qgis" /venv/bin/python -m pytest -q $(ONLY)

test-windows: setup
	PYTHON=$(PYTHON) sh tools/platforms/windows_python.sh "$(ROOTS)/windows" -m pytest -q \
		-m "not qgis" --ignore test/provider $(ONLY)

zip: setup
	$(SYSTEM_PYTHON) -m tools.package

docs: setup
	$(PYTHON) -m tools.reference

bench: setup
	$(PYTHON) -m benchmarks.speed $(ONLY)

figures: setup
	$(PYTHON) -m benchmarks.quality $(ONLY)

setup:
	@sh tools/setup.sh $(SYSTEM_PYTHON) $(VENV)
