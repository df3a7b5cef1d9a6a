# libFuzzer on the readers of users' files. Each target is tests/fuzz/fuzz_NAME.c.

FUZZ_CC ?= clang
FUZZ_SECONDS ?= 600
FUZZ_TARGETS ?= $(patsubst tests/fuzz/fuzz_%.c,%,$(wildcard tests/fuzz/fuzz_*.c))

FUZZ := $(BUILD)/fuzz
FUZZ_RUNS := $(FUZZ_TARGETS:%=fuzz/%)
FUZZ_SOURCES := $(wildcard base/text/*.c kernel/machine/*.c) \
    $(patsubst %,workloads/circuit/%.c,lut netlist order parse vectors) \
    $(patsubst %,analysis/stats/%.c,asked cell csv derived header numeral parameters table unit) \
    $(patsubst %,analysis/sweep/%.c,commas experiment spelling values) tests/fuzz/input.c
FUZZ_OBJECTS := $(FUZZ_SOURCES:%.c=$(FUZZ)/obj/%.o)
# The checkpoint reader needs a whole kernel. What handles its data is instrumented; the library
# supplies the rest.
FUZZ_KERNEL := $(patsubst %.c,$(FUZZ)/obj/%.o,$(wildcard kernel/checkpoint/*.c kernel/heap/*.c \
    kernel/pending/*.c kernel/objects/*.c) tests/support/depot.c)
FUZZ_MAINS := $(FUZZ_TARGETS:%=$(FUZZ)/obj/tests/fuzz/fuzz_%.o)
FUZZ_FLAGS = $(LANGUAGE) -O1 -g -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all

.PHONY: fuzz $(FUZZ_RUNS)

fuzz: $(FUZZ_RUNS) ## Fuzz each reader in FUZZ_TARGETS for FUZZ_SECONDS (default: all, 600)

$(FUZZ_OBJECTS) $(FUZZ_KERNEL) $(FUZZ_MAINS): $(FUZZ)/obj/%.o: %.c | packages
	@mkdir -p $(@D) && echo "  CC    $<" >&2
	$(Q)$(FUZZ_CC) $(FUZZ_FLAGS) $(PACKAGE_CFLAGS) -MMD -MP -c $< -o $@

$(FUZZ)/fuzz_checkpoint: $(FUZZ_KERNEL) $(FUZZ)/obj/tests/fuzz/input.o $(LIBRARY)
$(filter-out %_checkpoint,$(FUZZ_TARGETS:%=$(FUZZ)/fuzz_%)): $(FUZZ_OBJECTS) $(BUILD)/obj/profiles.c

$(FUZZ_TARGETS:%=$(FUZZ)/fuzz_%): $(FUZZ)/%: $(FUZZ)/obj/tests/fuzz/%.o
	@echo "  LINK  $@" >&2
	$(Q)$(FUZZ_CC) $(FUZZ_FLAGS) $^ $(PACKAGE_LIBS) -o $@

# The corpus is kept, so a run carries on from the last. libFuzzer writes only to the first folder.
$(FUZZ_RUNS): fuzz/%: $(FUZZ)/fuzz_%
	@mkdir -p $(FUZZ)/corpus/$* $(FUZZ)/findings && echo "  FUZZ  $*, log in $(FUZZ)/$*.log" >&2
	$(Q)$< -max_total_time=$(FUZZ_SECONDS) -max_len=4096 -timeout=20 \
	    -artifact_prefix=$(FUZZ)/findings/$*- $(FUZZ)/corpus/$* tests/fuzz/seeds/$* \
	    >$(FUZZ)/$*.log 2>&1 || { tail -n 60 $(FUZZ)/$*.log >&2; exit 1; }
	@echo "$*: $$(tail -n 1 $(FUZZ)/$*.log)"

-include $(FUZZ_OBJECTS:.o=.d) $(FUZZ_KERNEL:.o=.d) $(FUZZ_MAINS:.o=.d)
