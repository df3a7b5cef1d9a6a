# The library behind <ross.h>, and the models that test it.

ROSS_SOURCES := $(sort $(wildcard compat/ross/*.c))
ROSS_MODELS := $(sort $(wildcard tests/ross/models/*.c))
ROSS_OBJECTS := $(call objects,$(ROSS_SOURCES))
ROSS_MODEL_OBJECTS := $(call objects,$(ROSS_MODELS))
ROSS_PROGRAMS := $(ROSS_MODELS:%.c=$(BUILD)/%)
ROSS_INCLUDE := -Icompat/ross/include
# Only static: --check-model watches the variables of the file that holds the kernel's handlers.
ROSS_LIBRARY := $(BUILD)/libkneewarp-ross.a

all: $(ROSS_LIBRARY)

$(ROSS_OBJECTS) $(ROSS_MODEL_OBJECTS): $(BUILD)/obj/%.o: %.c $(BUILD)/obj/flags | packages
	@mkdir -p $(@D) && echo "  CC    $<" >&2
	$(Q)$(CC) $(FLAGS) -fno-lto $(ROSS_INCLUDE) -MMD -MP -c $< -o $@

$(ROSS_LIBRARY): $(ROSS_OBJECTS)
	@rm -f $@ && echo "  AR    $@" >&2
	$(Q)$(AR) rcs $@ $^

$(ROSS_PROGRAMS): $(BUILD)/%: $(BUILD)/obj/%.o $(ROSS_LIBRARY) $(CHECKED) $(LIBRARY)
	@mkdir -p $(@D) && echo "  LINK  $@" >&2
	$(Q)$(CC) $(FLAGS) $(if $(FAT),-fno-lto) $(LDFLAGS) $^ $(PACKAGE_LIBS) -o $@

$(BUILD)/tests/ross/test_ross: | $(ROSS_PROGRAMS)

-include $(ROSS_OBJECTS:.o=.d) $(ROSS_MODEL_OBJECTS:.o=.d)
