# The libraries that users link, their installation, and the source archive.

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
OBJCOPY ?= objcopy

VERSION := $(shell sed -n 's/.*define KW_VERSION "\(.*\)"/\1/p' kernel/include/kneewarp/run.h)
# Its number goes up whenever a binary built on the last release could no longer run.
SONAME := libkneewarp.so.0
STATIC_LIBRARY := $(BUILD)/libkneewarp.a
SHARED_LIBRARY := $(BUILD)/libkneewarp.so.$(VERSION)
PUBLIC_OBJECTS := $(filter-out $(BUILD)/obj/workloads/%,$(LIBRARY_OBJECTS))

.PHONY: install uninstall dist test-install

all: $(STATIC_LIBRARY) $(SHARED_LIBRARY)

# One object of optimised machine code, in which no name but kw_* can meet a user's.
$(BUILD)/obj/public.o: $(PUBLIC_OBJECTS) $(BUILD)/obj/members
	@echo "  LINK  $@" >&2
	$(Q)$(CC) $(FLAGS) -r -nostdlib $(if $(filter -flto%,$(FLAGS)),-flinker-output=nolto-rel) \
	    $(PUBLIC_OBJECTS) -o $@
	$(Q)$(OBJCOPY) --localize-hidden --wildcard --keep-global-symbol='kw_*' $@

$(STATIC_LIBRARY): $(BUILD)/obj/public.o
	@rm -f $@ && echo "  AR    $@" >&2
	$(Q)$(AR) rcs $@ $<

$(SHARED_LIBRARY): $(BUILD)/obj/public.o
	@echo "  LINK  $@" >&2
	$(Q)$(CC) $(FLAGS) $(LDFLAGS) -shared -Wl,-soname,$(SONAME),-z,defs,-Bsymbolic-functions $< \
	    $(PACKAGE_LIBS) -o $@

# Paths go through the environment, where spaces and quotes do no harm.
install uninstall: export PREFIX := $(PREFIX)
install uninstall: export LIBDIR := $(LIBDIR)
install uninstall: export DESTDIR := $(DESTDIR)

install: all ## Install the program, libraries, headers and manual page under PREFIX
	$(Q)mk/install.sh install $(BUILD) $(VERSION) $(SONAME) '$(MODULES)'

uninstall: ## Remove what install put under PREFIX
	$(Q)mk/install.sh uninstall $(BUILD) $(VERSION) $(SONAME) '$(MODULES)'

dist: ## Pack the source into the build folder
	$(Q)mk/dist.sh kneewarp-$(VERSION) $(BUILD)

test-install: all ## Test an installed copy, the source archive and the tutorial
	+@CC='$(CC)' CXX='$(CXX)' timeout -k 5 $$((3 * $(TEST_TIMEOUT))) tests/install/run.sh $(BUILD)
