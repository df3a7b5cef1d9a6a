# From an experiment file to its report. Each file in analysis/experiments/ is a target.

RESULTS ?= results

.PHONY: experiment paper scaling many-cores contest test-slurm $(EXPERIMENTS)

# A folder from another build, or with runs that the experiment lacks, is renamed.
sweep = $(PROGRAM) sweep "$$file" --out "$$out" --set-aside $(OPTIONS)
report = $(PROGRAM) report "$$out"

# There are knees to print if `extra` was swept, unless the file has figures and none asks for one.
knees = if cut -d, -f4 "$$out/runs.csv" | grep -qw extra && \
    { ! grep -qi '^ *\[ *figure' "$$out/experiment.ini" || \
    grep -qi '^ *knee *[=:] *yes' "$$out/experiment.ini"; }; \
    then $(PROGRAM) knee "$$out/runs.csv" || true; fi

experiment paper scaling many-cores contest $(EXPERIMENTS): export RESULTS := $(RESULTS)

experiment: export FILE := $(FILE)
experiment: $(PROGRAM) ## Sweep FILE=NAME.ini, and make its report
	@file=$${FILE:?name the experiment, as in make experiment FILE=mine.ini}; \
	out="$$RESULTS/$$(basename -- "$$file" .ini)"; $(sweep) && $(knees) && $(report)

knee: ## Find PHOLD's knee on real threads and on 8 virtual PEs
adaptive: ## Set the controller against tuned limits and throttles, where Time Warp thrashes
adaptive-threads: ## The same on two real threads
locks: ## Compare inboxes and barriers
policies: ## Tune every throttle and reclamation policy, and compare them with the controller
pools: ## Compare the buffer pools on real threads and on 48 virtual PEs
salvage: ## Set fixed salvage values beside the one that the controller chooses
sharks: ## Compare space-time memory with messages in Sharks World
state-saving: ## Plot speed and memory against state size, and compare pruneback

$(EXPERIMENTS): $(PROGRAM)
	@file=analysis/experiments/$@.ini; out="$$RESULTS/$@"; $(sweep) && $(knees) && $(report)

paper: $(PROGRAM) ## Redo the papers' figures, and judge their claims
	@for file in $(sort $(wildcard analysis/experiments/paper/*.ini)) analysis/experiments/sharks.ini; do \
	    out="$$RESULTS/paper/$$(basename "$$file" .ini)"; $(sweep) && $(report) || exit; \
	done

scaling: $(PROGRAM) ## Plot speedups on your real cores against the virtual engine's
many-cores: $(PROGRAM) ## Model speedups to 256 PEs, with the assumed costs halved and doubled

scaling many-cores:
	@analysis/$@.sh $(PROGRAM) "$$RESULTS/$@" $(OPTIONS)

SETTINGS ?= hard adaptive 101-140
CONTROLLERS ?= balance horizon

contest: $(PROGRAM) ## Set CONTROLLERS against rivals tuned by search, on drawn SETTINGS
	@python3 -B analysis/contest/contest.py $(PROGRAM) "$$RESULTS/contest" $(SETTINGS) \
	    $(addprefix --controller ,$(CONTROLLERS))

test-slurm: $(PROGRAM) ## Test sweep --slurm on a private one-node cluster (needs root or sudo)
	@timeout -k 15 $(TEST_TIMEOUT) tests/sweep/slurm.sh $(PROGRAM)
