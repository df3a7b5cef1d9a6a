#include "analysis/sweep/program.h"

#include "base/os/checksum.h"
#include "base/text/reject.h"
#include <link.h>
#include <strings.h>

bool program_model_has(const kw_model *model, const char *name)
{
    for (const kw_option *option = model->options; option && option->name; option++)
        if (strcmp(option->name, name) == 0)
            return true;
    return false;
}

kw_config *program_config(const struct parts *program, const kw_model *model, kw_error *error)
{
    kw_config *config = kw_config_new(model, error);
    bool made = config && (program_model_has(model, "contain-faults") ||
                           kw_config_set(config, "contain-faults", "true", error));
    for (const kw_throttle *const *each = program->throttles; made && each && *each; each++)
        made = kw_config_add_throttle(config, *each, error);
    for (const kw_reclaimer *const *each = program->reclaimers; made && each && *each; each++)
        made = kw_config_add_reclaimer(config, *each, error);
    for (const kw_controller *const *each = program->controllers; made && each && *each; each++)
        made = kw_config_add_controller(config, *each, error);
    if (made)
        return config;
    kw_config_free(config);
    return NULL;
}

bool program_check(const struct parts *program, kw_error *error)
{
    if (!program->models || !program->models[0])
        return reject(error, "a program needs at least one model");
    for (const kw_model *const *model = program->models; *model; model++) {
        kw_config *config = program_config(program, *model, error);
        if (!config)
            return false;
        kw_config_free(config);
        for (const kw_model *const *earlier = program->models; earlier < model; earlier++)
            if (strcasecmp((*earlier)->name, (*model)->name) == 0)
                return reject(error, "two models are named '%.80s'", (*model)->name);
    }
    return true;
}

uint64_t hash_of_file(const char *path)
{
    uint64_t hash = 1;
    return os_hash_file(path, &hash) ? hash : 0;
}

struct search {
    uintptr_t address;
    uint64_t hash;
};

/* Hashes a loaded object if it contains the address being sought. dl_iterate_phdr gives the
 * executable an empty name, so it gets no hash here. */
static int hash_if_holder(struct dl_phdr_info *object, size_t size, void *data)
{
    (void)size;
    struct search *search = data;
    for (size_t i = 0; i < object->dlpi_phnum; i++) {
        const uintptr_t start = object->dlpi_addr + object->dlpi_phdr[i].p_vaddr;
        if (object->dlpi_phdr[i].p_type == PT_LOAD &&
            search->address - start < object->dlpi_phdr[i].p_memsz) {
            search->hash = hash_of_file(object->dlpi_name);
            return 1;
        }
    }
    return 0;
}

static void add_library(uint64_t *hash, uintptr_t code)
{
    struct search search = {.address = code};
    dl_iterate_phdr(hash_if_holder, &search);
    if (search.hash)
        *hash = *hash * 31 + search.hash;
}

uint64_t program_build(const struct parts *program)
{
    uint64_t hash = hash_of_file("/proc/self/exe");
    add_library(&hash, (uintptr_t)add_library);
    for (const kw_model *const *model = program->models; *model; model++)
        add_library(&hash, (uintptr_t)(*model)->event);
    for (const kw_throttle *const *each = program->throttles; each && *each; each++)
        add_library(&hash, (uintptr_t)(*each)->decide);
    for (const kw_reclaimer *const *each = program->reclaimers; each && *each; each++)
        add_library(&hash, (uintptr_t)(*each)->judge);
    for (const kw_controller *const *each = program->controllers; each && *each; each++)
        add_library(&hash, (uintptr_t)(*each)->decide);
    return hash;
}
