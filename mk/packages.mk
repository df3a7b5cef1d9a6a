# What the goals need from the system. Each need is DEBIAN_PACKAGE=KIND:NAME; see packages.sh.

PKG_CONFIG ?= pkg-config
LIBRARIES := libgsl-dev=module:gsl libnuma-dev=module:numa libjansson-dev=module:jansson \
    libxxhash-dev=module:libxxhash libinih-dev=module:inih

# A plain build only reports what is missing. The goals that run something also install it.
REPORTS := experiment paper scaling many-cores $(EXPERIMENTS)
goal = $(filter $(1),$(MAKECMDGOALS))
INSTALL_PACKAGES ?= $(if $(call goal,test test-install test-compat test-slurm soak mutants fuzz bench contest lint format $(REPORTS)),yes,no)

CLUSTER := slurmctld=command:/usr/sbin/slurmctld slurmd=command:/usr/sbin/slurmd \
    slurm-client=command:sbatch munge=command:/usr/sbin/munged iproute2=command:ip \
    util-linux=command:unshare

COMPILER := $(if $(findstring clang,$(notdir $(firstword $(CC)))),clang,gcc)

NEEDS := $(COMPILER)=command:$(firstword $(CC)) libc6-dev=header:stdio.h pkg-config=command:$(PKG_CONFIG) \
    $(LIBRARIES) \
    $(if $(call goal,test soak mutants lint $(BUILD)/tests/%),libcmocka-dev=module:cmocka) \
    $(if $(call goal,bench test-compat),jq=command:jq) \
    $(if $(call goal,contest test),python3=command:python3) \
    $(if $(call goal,lint),mypy=command:mypy) \
    $(if $(call goal,fuzz),clang=command:clang libclang-rt-dev=runtime:fuzzer) \
    $(if $(call goal,test test-install test-compat $(REPORTS)),gnuplot-nox=command:gnuplot) \
    $(if $(call goal,test),poppler-utils=command:pdftotext) \
    $(if $(call goal,test test-install $(BUILD)/tests/cxx/%),g++=command:$(firstword $(CXX))) \
    $(if $(call goal,test-install),clang=command:clang++ groff-base=command:groff) \
    $(if $(call goal,test-compat),gcc=command:gcc) \
    $(if $(call goal,test-slurm),$(CLUSTER)) \
    $(if $(call goal,lint format check-format),clang-format=command:clang-format) \
    $(if $(call goal,lint check-format),clang-tidy=command:clang-tidy shellcheck=command:shellcheck)

.PHONY: packages
packages:
	@CC='$(CC)' PKG_CONFIG='$(PKG_CONFIG)' mk/packages.sh $(INSTALL_PACKAGES) $(NEEDS)

# Expanded once, by the first recipe that uses them: by then the packages are there.
MODULES := $(foreach need,$(LIBRARIES),$(lastword $(subst :, ,$(need))))
once = $(eval $(1) := $$(shell $(PKG_CONFIG) $(2)))$($(1))
PACKAGE_CFLAGS = $(call once,PACKAGE_CFLAGS,--cflags $(MODULES))
PACKAGE_LIBS = $(call once,PACKAGE_LIBS,--libs $(MODULES))
TEST_LIBS = $(call once,TEST_LIBS,--libs cmocka)
