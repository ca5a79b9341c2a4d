BIN := .venv/bin

.PHONY: lint

# mypy knows nothing of setuptools' package-dir, so it is shown the package as it is installed.
lint:
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/typed && mkdir -p build/typed && cp -R eigenhw build/typed && cp -R sim templates build/typed/eigenhw
	cd build/typed && ../../$(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache eigenhw
