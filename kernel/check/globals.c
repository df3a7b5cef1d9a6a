#include "kernel/check/globals.h"

#include "base/cpu.h"
#include <link.h>
#include <stdlib.h>
#include <sys/auxv.h>

/* Sanitizers put guard zones between variables, so the functions that read all the variables are
 * exempt from the sanitizers' checks. */
#define UNCHECKED __attribute__((no_sanitize("address", "thread", "undefined")))

enum {
    RESERVED_LINK_SLOTS = 3
};

struct range {
    uintptr_t from, to;
};

struct search {
    uintptr_t code;
    struct globals *globals;
};

static struct range range_of(const struct dl_phdr_info *module, const ElfW(Phdr) * header)
{
    const uintptr_t from = module->dlpi_addr + header->p_vaddr;
    return (struct range){from, from + header->p_memsz};
}

static const void *at_address(uintptr_t address)
{
    return (const void *)address; // NOLINT(performance-no-int-to-ptr): the loader gives integers
}

/* Returns the end of the table of library function addresses (the PLT's GOT). The loader fills that
 * table in as each function is first called, so it must not be watched. */
static uintptr_t end_of_link_table(const struct dl_phdr_info *module, const ElfW(Dyn) * entry)
{
    uintptr_t table = 0, bytes = 0, each = sizeof(ElfW(Rela));
    for (; entry->d_tag != DT_NULL; entry++) {
        if (entry->d_tag == DT_PLTGOT)
            table = entry->d_un.d_ptr;
        else if (entry->d_tag == DT_PLTRELSZ)
            bytes = entry->d_un.d_val;
        else if (entry->d_tag == DT_PLTREL && entry->d_un.d_val == DT_REL)
            each = sizeof(ElfW(Rel));
    }
    if (table < module->dlpi_addr) /* Not every loader relocates this address. */
        table += module->dlpi_addr;
    return table + (RESERVED_LINK_SLOTS + bytes / each) * sizeof(void *);
}

static int visit_module(struct dl_phdr_info *module, size_t size, void *user)
{
    (void)size;
    const struct search *search = user;
    const ElfW(Phdr) *first = module->dlpi_phdr, *end = first + module->dlpi_phnum;
    bool holds_model = false;
    uintptr_t variables = 0; /* The variables start after the link table. */
    for (const ElfW(Phdr) *header = first; header < end; header++) {
        const struct range range = range_of(module, header);
        holds_model |=
            header->p_type == PT_LOAD && range.from <= search->code && search->code < range.to;
        if (header->p_type == PT_DYNAMIC)
            variables = end_of_link_table(module, at_address(range.from));
    }
    if (!holds_model)
        return 0;

    struct globals *globals = search->globals;
    globals->path = module->dlpi_name[0] ? module->dlpi_name : "/proc/self/exe";
    globals->base = module->dlpi_addr;
    for (const ElfW(Phdr) *header = first; header < end; header++) {
        const struct range range = range_of(module, header);
        const uintptr_t from = MAX(range.from, variables);
        if (header->p_type != PT_LOAD || !(header->p_flags & PF_W) || from >= range.to ||
            globals->span_count == MOST_SPANS)
            continue;
        globals->spans[globals->span_count++] = (struct span){at_address(from), range.to - from};
        globals->size += range.to - from;
    }
    return 1;
}

bool globals_can_be_watched(void)
{
    return getauxval(AT_BASE) != 0;
}

bool globals_open(struct globals *globals, uintptr_t code)
{
    *globals = (struct globals){0};
    if (globals_can_be_watched())
        dl_iterate_phdr(visit_module, &(struct search){code, globals});
    globals->copy = malloc(globals->size + 1);
    return globals->copy != NULL;
}

void globals_close(struct globals *globals)
{
    free(globals->copy);
}

/* Volatile keeps the compiler from calling memcpy or memcmp, which sanitizers would check. */
typedef volatile uint64_t __attribute__((aligned(1), may_alias)) word;

UNCHECKED void globals_remember(struct globals *globals)
{
    char *copy = globals->copy;
    for (size_t i = 0; i < globals->span_count; copy += globals->spans[i++].size) {
        const struct span *span = &globals->spans[i];
        size_t at = 0;
        for (; at + sizeof(word) <= span->size; at += sizeof(word))
            *(word *)(copy + at) = *(const word *)(span->start + at);
        for (; at < span->size; at++)
            copy[at] = ((const volatile char *)span->start)[at];
    }
}

UNCHECKED uintptr_t globals_first_change(const struct globals *globals)
{
    const char *copy = globals->copy;
    for (size_t i = 0; i < globals->span_count; copy += globals->spans[i++].size) {
        const struct span *span = &globals->spans[i];
        size_t at = 0;
        while (at + sizeof(word) <= span->size &&
               *(const word *)(copy + at) == *(const word *)(span->start + at))
            at += sizeof(word);
        for (; at < span->size; at++)
            if (copy[at] != ((const volatile char *)span->start)[at])
                return (uintptr_t)(span->start + at) - globals->base;
    }
    return 0;
}
