#include "kernel/machine/layout.h"

#include "base/text/number.h"
#include "base/text/reject.h"
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    LEAST_PAGE = 1024,
    GREATEST_PAGE = 1 << 30
};

struct reader {
    const struct inifile *file;
    const char *path, *section;
    kw_error *error;
    bool used[INIFILE_MAX_ENTRIES];
};

bool layout_has_section(const char *section)
{
    return strcmp(section, "topology") == 0 || strcmp(section, "cache") == 0;
}

static const struct inifile_entry *first_unused(const struct reader *reader)
{
    for (size_t i = 0; i < reader->file->count; i++)
        if (!reader->used[i] && strcmp(reader->file->entries[i].section, reader->section) == 0)
            return &reader->file->entries[i];
    return NULL;
}

static const struct inifile_entry *require(struct reader *reader, const char *name)
{
    const struct inifile_entry *entry = inifile_find(reader->file, reader->section, name);
    if (entry)
        reader->used[entry - reader->file->entries] = true;
    else
        reject_at(reader->error, reader->path, 0, "[%s] lacks '%s'", reader->section, name);
    return entry;
}

static bool count(struct reader *reader, const char *name, uint64_t least, uint64_t most,
                  uint64_t *value)
{
    const struct inifile_entry *entry = require(reader, name);
    return entry &&
           ((read_count(entry->value, value) && *value >= least && *value <= most) ||
            reject_at(reader->error, reader->path, entry->line,
                      "'%s' takes a whole number from %" PRIu64 " to %" PRIu64 ", not '%.80s'",
                      name, least, most, entry->value));
}

static bool duration(struct reader *reader, const char *name, double *seconds)
{
    const struct inifile_entry *entry = require(reader, name);
    return entry &&
           ((read_written_duration(entry->value, seconds) && *seconds >= 0 && *seconds <= 1) ||
            reject_at(reader->error, reader->path, entry->line,
                      "'%s' takes a duration from 0 to 1s with a unit, such as 250ns, not '%.80s'",
                      name, entry->value));
}

static bool distances(struct reader *reader, struct topology *topology, uint32_t node)
{
    static const char separators[] = " \t,";
    char name[INIFILE_MAX_NAME];
    snprintf(name, sizeof name, "node-%" PRIu32, node);
    const struct inifile_entry *entry = require(reader, name);
    if (!entry)
        return false;
    const char *text = entry->value;
    uint32_t to = 0;
    for (; to < topology->nodes; to++) {
        char *end;
        const long distance = strtol(text, &end, 10);
        if (distance < LOCAL_DISTANCE || distance > (to == node ? LOCAL_DISTANCE : UINT8_MAX))
            break;
        topology->distance[node][to] = (uint8_t)distance;
        text = end + strspn(end, separators);
    }
    return (to == topology->nodes && *text == '\0') ||
           reject_at(reader->error, reader->path, entry->line,
                     "'%s' takes %" PRIu32 " distances from 10 to 255, with 10 for itself, not "
                     "'%.80s'",
                     name, topology->nodes, entry->value);
}

static bool read_topology(struct reader *reader, struct machine *machine)
{
    uint64_t nodes = 0, cores = 0;
    bool sound = count(reader, "nodes", 1, MAX_MODELLED_NODES, &nodes) &&
                 count(reader, "cores-per-node", 1, LAYOUT_MOST_CORES, &cores);
    machine->topology.nodes = (uint32_t)nodes;
    machine->topology.cores_per_node = (uint32_t)cores;
    for (uint32_t node = 0; sound && node < nodes; node++)
        sound = distances(reader, &machine->topology, node);
    return sound;
}

static bool read_cache(struct reader *reader, struct machine *machine)
{
    struct cache *cache = &machine->cache;
    if (!count(reader, "bytes", 1, UINT64_MAX, &cache->bytes) ||
        !count(reader, "line-bytes", 1, LEAST_PAGE, &cache->line_bytes))
        return false;
    cache->priced = first_unused(reader) != NULL;
    if (!cache->priced)
        return true;
    return duration(reader, "transfer", &cache->transfer) &&
           duration(reader, "memory-miss", &cache->memory_miss) &&
           count(reader, "pages", 1, UINT64_MAX, &cache->pages) &&
           count(reader, "page-bytes", LEAST_PAGE, GREATEST_PAGE, &cache->page_bytes) &&
           duration(reader, "page-miss", &cache->page_miss);
}

static bool read_section(struct reader *reader, const char *section,
                         bool (*read)(struct reader *, struct machine *), struct machine *machine)
{
    reader->section = section;
    if (first_unused(reader) && !read(reader, machine))
        return false;
    const struct inifile_entry *stray = first_unused(reader);
    return !stray || reject_at(reader->error, reader->path, stray->line, "[%s] has no use for '%s'",
                               section, stray->name);
}

bool layout_read(const struct inifile *file, const char *path, struct machine *machine,
                 kw_error *error)
{
    struct reader reader = {.file = file, .path = path, .error = error};
    machine->topology = (struct topology){0};
    machine->cache = (struct cache){0};
    return read_section(&reader, "topology", read_topology, machine) &&
           read_section(&reader, "cache", read_cache, machine);
}
