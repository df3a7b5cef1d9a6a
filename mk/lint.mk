# Static checks. Each file is a target of its own, so that `make -j lint` uses every core.

PRODUCT_SOURCES := $(SOURCES) $(ROSS_SOURCES)
ALL_SOURCES := $(PRODUCT_SOURCES) $(wildcard tests/*/*.c) $(ROSS_MODELS)
HEADERS := $(wildcard $(FOLDERS:=/*.h) kernel/include/kneewarp/*.h compat/*/*.h compat/*/include/*.h tests/*/*.h)
SCRIPTS := $(wildcard .ci/run mk/*.sh analysis/*.sh tests/*.sh tests/*/*.sh)
TIDY_CHECKS := $(ALL_SOURCES:%=tidy/%)
TYPE_CHECKS := $(PRODUCT_SOURCES:%=types/%)
LAYOUT_OBJECTS := $(PRODUCT_SOURCES:%.c=$(BUILD)/layout/%.o)

.PHONY: lint format check-format check-scripts check-layout test-layout $(TIDY_CHECKS) $(TYPE_CHECKS)

lint: check-format check-scripts check-layout test-layout $(TYPE_CHECKS) $(TIDY_CHECKS) ## Check format, layout, types and lint

format: | packages ## Format the C code in place
	$(Q)clang-format -i $(ALL_SOURCES) $(CXX_TEST_SOURCES) $(HEADERS)

check-format: | packages
	$(Q)clang-format --dry-run --Werror $(ALL_SOURCES) $(CXX_TEST_SOURCES) $(HEADERS)

check-scripts: | packages
	$(Q)shellcheck $(SCRIPTS)
	$(Q)mypy --strict --cache-dir=$(BUILD)/mypy analysis/contest

check-layout: $(LAYOUT_OBJECTS)
	$(Q)mk/layout.sh $(BUILD)/layout

test-layout:
	$(Q)CC='$(CC)' tests/layout/run.sh

# Unoptimised, which is quick and keeps every reference to another file.
$(LAYOUT_OBJECTS): $(BUILD)/layout/%.o: %.c | packages
	@mkdir -p $(@D)
	$(Q)$(CC) $(LANGUAGE) $(PACKAGE_CFLAGS) -O0 -MMD -MP -c $< -o $@

# Compiled in full, since some warnings come only from the optimiser.
$(TYPE_CHECKS): types/%: | packages
	$(Q)$(CC) $(LANGUAGE) $(PACKAGE_CFLAGS) $(WARNINGS) -Wconversion -Werror -O2 -S $* -o /dev/null

# Without carets clang does not count aloud the warnings that it hides in system headers.
# The analyser gets a third of its usual budget for each function, to keep within CI's time.
$(TIDY_CHECKS): tidy/%: | packages
	$(Q)clang-tidy --quiet $* -- $(LANGUAGE) $(ROSS_INCLUDE) $(PACKAGE_CFLAGS) -fno-caret-diagnostics \
	    -Xclang -analyzer-config -Xclang max-nodes=75000

-include $(LAYOUT_OBJECTS:.o=.d)
