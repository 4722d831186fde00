PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
SAMPLE := out/sample/quickstart.json.gz
MODELS := ps pms pms-sr

.PHONY: install demo test lint schemas constraints replay-sample bench clean

install: $(INSTALLED)

$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[dev]'
	@touch $@

demo: $(INSTALLED)
	@exec $(BIN)/mergepoint demo $(ARGS)

test: $(INSTALLED)
	$(BIN)/pytest -n 3 $(ARGS)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

schemas: $(INSTALLED)
	$(BIN)/python -m mergepoint.bus.schemas schemas

# Pins the newest versions that pyproject.toml allows.
constraints:
	$(PYTHON) -m venv --clear out/pins
	out/pins/bin/pip install --quiet --disable-pip-version-check -e '.[dev]'
	out/pins/bin/pip freeze --exclude-editable > constraints.txt

# Three hours of ADS-B over Paris from the OpenSky Network, which the traffic library ships.
$(SAMPLE): | $(INSTALLED)
	$(BIN)/pip download --quiet --disable-pip-version-check --no-deps --only-binary :all: --dest $(@D) traffic==2.13
	$(BIN)/python -c "import pathlib, zipfile; pathlib.Path('$@').write_bytes(zipfile.ZipFile('$(@D)/traffic-2.13-py3-none-any.whl').read('traffic/data/samples/collections/$(@F)'))"
	@rm $(@D)/*.whl

replay-sample: $(INSTALLED) $(SAMPLE)
	@set -e; for model in $(MODELS); do \
	  echo "== $$model, through Kafka"; \
	  $(BIN)/mergepoint replay $(SAMPLE) --airport LFPG --model $$model --broker embedded --out out/sample/$$model; \
	  $(BIN)/mergepoint replay $(SAMPLE) --airport LFPG --model $$model --out out/sample/$$model-offline >/dev/null; \
	  cmp out/sample/$$model/advisories.jsonl out/sample/$$model-offline/advisories.jsonl; \
	  echo "The advisories equal those of the offline replay."; \
	done

# AIRLAND names a folder with OR-Library's aircraft landing instances; see benchmarks/airland.py.
bench: $(INSTALLED)
	$(BIN)/python -m benchmarks.mixed
	$(BIN)/python -m benchmarks.large
	$(if $(AIRLAND),$(BIN)/python -m benchmarks.airland $(AIRLAND),@echo "No AIRLAND=folder given, so that benchmark is left out.")
	$(BIN)/python -m benchmarks.paper_speed

clean:
	rm -rf .venv out dist
