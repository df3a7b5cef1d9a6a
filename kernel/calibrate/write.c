/* Writes a calibration as the text of a profile. */
#include "kernel/calibrate/measure.h"
#include "kernel/machine/profile.h"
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
        fprintf(out, "\n# %s.\n%s = %.4gns", calibration->method[cost], cost_names[cost],
                1e9 * calibration->machine.seconds[cost]);
        if (!isnan(calibration->low[cost]))
            fprintf(out, "  # %.4g to %.4g", 1e9 * calibration->low[cost],
                    1e9 * calibration->high[cost]);
        fputc('\n', out);
    }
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
