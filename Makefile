# `make help` lists the targets and the variables.

comma := ,
BUILD ?= build$(if $(SANITIZE),/$(subst $(comma),-,$(SANITIZE)))
CFLAGS ?= -O2 -g
TEST_TIMEOUT ?= 240

# Every object, for the program and the tests. mk/install.mk makes the libraries that users get.
LIBRARY := $(BUILD)/obj/internal.a
PROGRAM := $(BUILD)/kneewarp

FOLDERS := base base/* kernel kernel/* memctl memctl/* policies policies/* workloads workloads/* analysis/* cli
SOURCES := $(sort $(wildcard $(FOLDERS:=/*.c)))
TEST_SOURCES := $(sort $(wildcard tests/*/test_*.c))
CXX_TEST_SOURCES := $(sort $(wildcard tests/*/test_*.cc))
SUPPORT_SOURCES := $(filter-out $(TEST_SOURCES),$(wildcard tests/support/*.c))
# These start no thread, so ThreadSanitizer would only slow them.
THREADLESS := tests/stats/% %/test_adapting.c %/test_schedules.c %/test_settling.c %/test_slabs.c \
    %/test_virtual.c
# These are slow under it. The property and registry tests put the same code on threads.
LENGTHY := %/test_adaptive.c %/test_fattree.c %/test_neurons.c %/test_savers.c %/test_steering.c
SKIPPED := $(if $(filter thread,$(SANITIZE)),$(THREADLESS) $(LENGTHY))
RUNNABLE := $(basename $(filter-out $(SKIPPED),$(TEST_SOURCES) $(CXX_TEST_SOURCES)))
TESTS := $(addprefix $(BUILD)/,$(if $(ONLY),$(filter $(addprefix %/test_,$(ONLY)),$(RUNNABLE)),$(RUNNABLE)))
PROFILES := $(sort $(wildcard machines/*.ini))
EXPERIMENTS := $(basename $(notdir $(wildcard analysis/experiments/*.ini)))
EXPERIMENT_FILES := $(sort $(wildcard analysis/experiments/*.ini analysis/experiments/*/*.ini))
objects = $(1:%.c=$(BUILD)/obj/%.o)
LIBRARY_OBJECTS := $(call objects,$(filter-out cli/main.c,$(SOURCES))) $(BUILD)/obj/profiles.o
OBJECTS := $(call objects,$(SOURCES) $(TEST_SOURCES) $(SUPPORT_SOURCES))
CXX_OBJECTS := $(CXX_TEST_SOURCES:%.cc=$(BUILD)/obj/%.o)
# The tests link a second copy of the kernel, with its assertions on. A sanitizer build has them anyway.
CHECKED := $(if $(SANITIZE),,$(patsubst %.c,$(BUILD)/checked/%.o,$(filter kernel/% memctl/%,$(SOURCES))))

.PHONY: all help test bench clean FORCE
.DELETE_ON_ERROR:
.SUFFIXES:

all: $(PROGRAM) ## Build the program and the libraries

include mk/packages.mk mk/ross.mk mk/lint.mk mk/soak.mk mk/experiments.mk mk/install.mk mk/compat.mk
-include mk/fuzz.mk

# Fused multiply-adds would make a model's answer depend on the processor.
LANGUAGE := -std=c11 -D_GNU_SOURCE -I. -Ikernel/include -fvisibility=hidden -ffp-contract=off -pthread
WARNINGS := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes
ifdef SANITIZE
MODE := -fsanitize=$(SANITIZE) -fno-sanitize-recover=all -fno-omit-frame-pointer -DKW_ASSERTIONS
else
# Fat objects also link without LTO, which spares each test an optimisation of the whole library.
# Clang 14 has none, so its tests are optimised whole unless MODE is empty.
FAT := $(if $(findstring clang,$(shell $(CC) --version 2>/dev/null)),,-ffat-lto-objects)
MODE := -flto=auto $(FAT)
endif
# One set of objects serves the shared library too. Linking the program with LTO undoes the cost.
# Pairing two counters in one vector makes a load wait for the separate stores before it.
CODE := -fPIC -fno-semantic-interposition -fno-tree-slp-vectorize $(if $(filter-out 0 no,$(NATIVE)),-march=native)
FLAGS := $(LANGUAGE) $(WARNINGS) $(CODE) $(MODE) $(CPPFLAGS) $(CFLAGS)

# ThreadSanitizer before GCC 14 cannot start where the OS randomises addresses widely.
ifeq ($(SANITIZE),thread)
TEST_LAUNCHER := $(shell setarch -R true 2>/dev/null && echo setarch -R)
endif

Q := $(if $(V),,@)
# Rewrites the target only when the text has changed, so that it can stand as a prerequisite.
record = @mkdir -p $(@D) && echo '$(1)' | cmp -s - $@ || echo '$(1)' >$@

$(BUILD)/obj/flags: FORCE
	$(call record,$(CC) $(FLAGS) $(LDFLAGS))

$(BUILD)/obj/members: FORCE
	$(call record,$(LIBRARY_OBJECTS) $(PROFILES) $(EXPERIMENT_FILES))

$(OBJECTS): $(BUILD)/obj/%.o: %.c $(BUILD)/obj/flags | packages
	@mkdir -p $(@D) && echo "  CC    $<" >&2
	$(Q)$(CC) $(FLAGS) $(PACKAGE_CFLAGS) -MMD -MP -c $< -o $@

# By $(CC), which knows C++ by the suffix, so that the sanitizers' runtime is that of the kernel.
$(CXX_OBJECTS): $(BUILD)/obj/%.o: %.cc $(BUILD)/obj/flags | packages
	@mkdir -p $(@D) && echo "  CXX   $<" >&2
	$(Q)$(CC) -std=c++17 $(filter-out -std=c11 -Wshadow -W%-prototypes,$(FLAGS)) -fno-lto -MMD -MP -c $< -o $@

$(CXX_TEST_SOURCES:%.cc=$(BUILD)/%): CXX_LIBS := -lstdc++

$(CHECKED): $(BUILD)/checked/%.o: %.c $(BUILD)/obj/flags | packages
	@mkdir -p $(@D) && echo "  CC    $< (checked)" >&2
	$(Q)$(CC) $(FLAGS) -fno-lto -DKW_ASSERTIONS $(PACKAGE_CFLAGS) -MMD -MP -c $< -o $@

# The machine profiles and the experiments are compiled in, so that the program needs no data folder.
$(BUILD)/obj/profiles.c: mk/embed.sh $(PROFILES) $(BUILD)/obj/members
	$(Q)mk/embed.sh kernel/machine/profile.h built_in_profile '^# *' machines $(PROFILES) >$@

$(BUILD)/obj/experiments.c: mk/embed.sh $(EXPERIMENT_FILES) $(BUILD)/obj/members
	$(Q)mk/embed.sh cli/cli.h built_in_experiment '^title *= *' analysis/experiments $(EXPERIMENT_FILES) >$@

$(BUILD)/obj/profiles.o $(BUILD)/obj/experiments.o: %.o: %.c kernel/machine/profile.h cli/cli.h cli/command.h $(BUILD)/obj/flags | packages
	$(Q)$(CC) $(FLAGS) -c $< -o $@

$(LIBRARY): $(LIBRARY_OBJECTS) $(BUILD)/obj/members
	@rm -f $@ && echo "  AR    $@" >&2
	$(Q)$(AR) rcs $@ $(LIBRARY_OBJECTS)

$(PROGRAM): $(call objects,cli/main.c) $(BUILD)/obj/experiments.o $(LIBRARY)
	@echo "  LINK  $@" >&2
	$(Q)$(CC) $(FLAGS) $(LDFLAGS) $^ $(PACKAGE_LIBS) -o $@

$(TESTS): $(BUILD)/%: $(BUILD)/obj/%.o $(call objects,$(SUPPORT_SOURCES)) $(CHECKED) $(LIBRARY)
	@mkdir -p $(@D) && echo "  LINK  $@" >&2
	$(Q)$(CC) $(FLAGS) $(if $(FAT),-fno-lto) $(LDFLAGS) $^ $(PACKAGE_LIBS) $(TEST_LIBS) $(CXX_LIBS) -o $@

# One at a time, since the tests start threads of their own.
test: $(PROGRAM) $(TESTS) ## Build and run the tests
	@$(if $(TESTS),,echo "No test program is named $(ONLY)." >&2; exit 2;) failed=; for test in $(TESTS); do \
	    echo "== $$test"; \
	    KNEEWARP='$(abspath $(PROGRAM))' timeout -k 5 $(TEST_TIMEOUT) $(TEST_LAUNCHER) $$test \
	        || failed="$$failed $$test (exit $$?)"; \
	done; \
	if [ -n "$$failed" ]; then echo "Failed:$$failed" >&2; exit 1; fi; \
	echo "All $(words $(TESTS)) test programs passed."

bench: $(PROGRAM) ## Time the speed cases on both engines, and each workload with no options
	@analysis/bench.sh $(PROGRAM) $(YARDSTICK)
	@echo && analysis/untuned.sh $(PROGRAM)

clean: ## Remove the build folder
	rm -rf $(BUILD)

help: ## Show this list
	@echo 'Targets:'
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  %-17s %s\n", $$1, $$2 }' \
	    $(filter-out %.d,$(MAKEFILE_LIST))
	@printf '\nVariables:\n'
	@printf '  %-20s %s\n' \
	    BUILD=DIR 'Build in DIR (default: build)' \
	    NATIVE=1 'Tune for this processor; the result may not run on others' \
	    PREFIX=DIR 'Install under DIR (default: /usr/local)' \
	    LIBDIR=DIR 'Install the libraries in DIR (default: PREFIX/lib)' \
	    DESTDIR=DIR 'Stage the installation in DIR, for packaging' \
	    SANITIZE=LIST 'Build with sanitizers: address,undefined or thread' \
	    INSTALL_PACKAGES=no 'List missing Debian packages without installing them' \
	    ONLY=NAMES 'Test only these programs: ONLY=order means tests/*/test_order.c' \
	    TEST_TIMEOUT=N 'Seconds allowed to each test program (default: $(TEST_TIMEOUT))' \
	    ROUNDS=N 'Runs behind each median of bench (default: 3)' \
	    PES=N 'Threads for the speed cases of bench' \
	    RESULTS=DIR 'Put the results of experiments under DIR (default: results)' \
	    OPTIONS=WORDS 'More options for the sweep of an experiment, such as --slurm' \
	    YARDSTICK=PROGRAM 'Also give the speeds of bench as multiples of this program' \
	    V=1 'Show the commands'

-include $(OBJECTS:.o=.d) $(CXX_OBJECTS:.o=.d) $(CHECKED:.o=.d)
