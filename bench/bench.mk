# make bench                        every figure in docs/performance.md and docs/cluster.md
# make bench BENCH=NumPy ROUNDS=9   only the benchmarks whose names match, with more rounds

BENCH  ?= .
ROUNDS ?= 3

.PHONY: bench
bench: setup
	go test ./bench -run '^$$' -bench '$(BENCH)' -benchtime $(ROUNDS)x -timeout 2h

# mypy needs them too, for the baseline.
setup:: $(VENV)/.bench
$(VENV)/.bench: bench/requirements.txt $(VENV_READY)
	$(PIP) install -r $< && touch $@
