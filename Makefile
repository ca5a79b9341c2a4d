PYTHON ?= python3
BIN := .venv/bin
# Debian's names. The demo needs only the first list.
SIMULATORS := iverilog ghdl gcc libc6-dev
TEST_TOOLS := $(SIMULATORS) ghdl-llvm g++ git make verilator yosys nextpnr-ice40 clang libclang-rt-dev \
	gcc-arm-none-eabi libnewlib-arm-none-eabi gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
PEERS := libliquid-dev npm qemu-system-arm

export OPENBLAS_NUM_THREADS := 1

.PHONY: demo test check test-oldest lint soak bench-tools simulators test-tools

demo: simulators .venv/.runtime
	$(BIN)/eigenhw build examples/qam_tx.toml -o build/tx_shaper --verify
	$(BIN)/eigenhw build examples/iq_nyquist.toml -o build/iq_shaper --verify
	$(BIN)/eigenhw build examples/ddc_chain.toml -o build/ddc --verify

test: lint test-tools
	$(BIN)/pytest -n auto --dist worksteal

# For use between commits: a quick slice of each layer's tests, less those marked slow.
QUICK := core measure stages spec files design result c rtl/blocks rtl/streams rtl/test_datapath.py quantize/test_imported.py \
	flow/test_single.py flow/test_sets.py sim/test_stimulus.py report/test_page.py cli/test_building.py

check: lint test-tools
	$(BIN)/pytest -n auto --dist worksteal -m "not slow" $(addprefix tests/,$(QUICK))

# mypy and import-linter know nothing of setuptools' package-dir, so they are shown the package as it is installed.
lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/typed && mkdir -p build/typed && cp -R eigenhw build/typed && cp -R sim templates build/typed/eigenhw
	cd build/typed && ../../$(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache eigenhw
	cd build/typed && ../../$(BIN)/lint-imports ../../pyproject.toml --no-cache --no-logo

# Every test again, with each runtime dependency at the lower bound that pyproject.toml declares.
# Older releases of pydantic word the JSON Schema otherwise, so the published one is not compared.
test-oldest: test-tools | $(BIN)/pip
	$(PYTHON) -m venv --clear build/oldest
	$(PYTHON) scripts/lower-bounds.py > build/oldest/bounds.txt
	build/oldest/bin/pip install --quiet --constraint build/oldest/bounds.txt --editable '.[test]'
	build/oldest/bin/pytest -n auto --dist worksteal -k 'not published_schema' $(TESTS)

soak: test-tools .venv/.test
	EIGENHW_SOAK=$${EIGENHW_SOAK:-1000} $(BIN)/pytest -n auto --dist worksteal \
		-o tmp_path_retention_policy=failed tests/rtl/test_matrix.py tests/c/test_matrix.py

bench-tools: test-tools .venv/.test
	@sh scripts/system-packages.sh $(PEERS)

simulators:
	@sh scripts/system-packages.sh $(SIMULATORS)

test-tools:
	@sh scripts/system-packages.sh $(TEST_TOOLS)

$(BIN)/pip:
	@PYTHON=$(PYTHON) sh scripts/system-packages.sh python3 python3-venv python3-dev
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "eigenhw needs Python 3.11 or later; name one with make PYTHON=...")'
	$(PYTHON) -m venv .venv

.venv/.runtime: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/.test: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[test]'
	@touch $@ .venv/.runtime
