/* Writes a calibration as the text of a profile. */
#include "kernel/calibrate/measure.h"
#include "kernel/machine/profile.h"
#include <inttypes.h>
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void write_comment(FILE *out, const char *text)
{
    while (*text) {
        const size_t length = strcspn(text, "\r\n");
        fprintf(out, "# %.*s\n", (int)length, text);
        text += length + (text[length] != '\0');
    }
}

static void write_costs(FILE *out, const struct calibration *calibration)
{
    fputs("\n[costs]", out);
    for (size_t cost = 0; cost < ALL_COSTS; cost++) {
        if (!calibration->method[cost])
            continue;
        const double seconds = calibration->machine.seconds[cost];
        const bool micro = seconds >= 1e-6;
        const double scale = micro ? 1e6 : 1e9;
        fprintf(out, "\n# %s.\n%s = %.4g%s", calibration->method[cost], cost_names[cost],
                scale * seconds, micro ? "us" : "ns");
        if (!isnan(calibration->low[cost]))
            fprintf(out, "  # %.4g to %.4g", scale * calibration->low[cost],
                    scale * calibration->high[cost]);
        fputc('\n', out);
    }
}

static void write_topology(FILE *out, const struct topology *topology)
{
    fprintf(out,
            "\n# The nodes and cores that the process may use, as the OS reports them.\n"
            "[topology]\nnodes = %" PRIu32 "\ncores-per-node = %" PRIu32 "\n",
            topology->nodes, topology->cores_per_node);
    for (uint32_t from = 0; from < topology->nodes; from++) {
        fprintf(out, "node-%" PRIu32 " =", from);
        for (uint32_t to = 0; to < topology->nodes; to++)
            fprintf(out, " %d", topology->distance[from][to]);
        fputc('\n', out);
    }
}

static void write_cache(FILE *out, const struct cache *cache)
{
    fprintf(out,
            "\n# A core's second-level cache. It has no prices, since the costs above include the\n"
            "# misses of the runs that were timed.\n"
            "[cache]\nbytes = %" PRIu64 "\nline-bytes = %" PRIu64 "\n",
            cache->bytes, cache->line_bytes);
}

static void write_profile(FILE *out, const struct calibration *calibration,
                          const char *extra_heading)
{
    fprintf(out,
            "# Measured by kneewarp " KW_VERSION " on %s.\n"
            "# Each cost is the median of %d rounds, or 0 if that is negative. The quartiles\n"
            "# follow it: if they are far apart, measure again when the machine is idle.\n",
            calibration->two_cpus ? "two CPUs" : "one CPU, which cannot show what sharing costs",
            CALIBRATION_ROUNDS);
    if (extra_heading)
        write_comment(out, extra_heading);
    fprintf(out, "\nformat = %d\n", PROFILE_FORMAT);
    write_costs(out, calibration);
    if (calibration->machine.topology.nodes)
        write_topology(out, &calibration->machine.topology);
    if (calibration->machine.cache.bytes)
        write_cache(out, &calibration->machine.cache);
}

char *calibration_text(const struct calibration *calibration, const char *extra_heading)
{
    const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!plain)
        return NULL;
    char *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    if (out) {
        const locale_t callers = uselocale(plain);
        write_profile(out, calibration, extra_heading);
        uselocale(callers);
        const bool cut_short = ferror(out);
        if (fclose(out) != 0 || cut_short) {
            free(text);
            text = NULL;
        }
    }
    freelocale(plain);
    return text;
}
