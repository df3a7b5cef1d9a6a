#include "base/text/number.h"

#include "base/text/ascii.h"
#include <errno.h>
#include <locale.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A unit is stored as a ratio, since 20 / 1e6 is the double nearest to 20us and 20 * 1e-6 is
 * not. */
struct unit {
    const char *name;
    double times, over;
};

static const struct unit time_units[] = {
    {"ns", 1, 1e9},
    {"us", 1, 1e6},
    {"ms", 1, 1e3},
    {"s", 1, 1},
    {"min", 60, 1},
    {"h", 3600, 1},
    {0},
};

static const struct unit byte_units[] = {
    {"B", 1, 1},
    {"KiB", 0x1p10, 1},
    {"MiB", 0x1p20, 1},
    {"GiB", 0x1p30, 1},
    {"TiB", 0x1p40, 1},
    {"kB", 1e3, 1},
    {"KB", 1e3, 1},
    {"MB", 1e6, 1},
    {"GB", 1e9, 1},
    {"TB", 1e12, 1},
    {0},
};

bool read_count(const char *text, uint64_t *count)
{
    if (*text == '\0' || text[strspn(text, "0123456789")] != '\0')
        return false;
    errno = 0;
    *count = strtoull(text, NULL, 10);
    return errno == 0;
}

/* Reads a finite decimal number, and returns the text after it; NULL if there is none. */
static const char *read_decimal(const char *text, double *real)
{
    const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!plain)
        return NULL;
    char *rest;
    errno = 0;
    *real = strtod_l(text, &rest, plain) + 0.0; /* Adding 0 turns -0 into 0. */
    const bool in_range = errno == 0;
    freelocale(plain);
    /* strtod also accepts spaces, hexadecimal, "nan" and "infinity", which are refused here. */
    const bool decimal = rest > text && rest <= text + strspn(text, "0123456789+-.eE");
    return in_range && decimal ? rest : NULL;
}

bool read_real(const char *text, double *real)
{
    const char *rest = read_decimal(text, real);
    return rest && *rest == '\0';
}

static bool apply_unit(const char *rest, const struct unit *units, double *real)
{
    for (const struct unit *unit = units; unit->name; unit++) {
        if (strcmp(rest, unit->name) == 0) {
            *real = *real * unit->times / unit->over;
            return isfinite(*real);
        }
    }
    return *rest == '\0' && *real == 0;
}

bool read_duration(const char *text, double *seconds)
{
    const char *rest = read_decimal(text, seconds);
    return rest && apply_unit(rest, time_units, seconds);
}

bool read_written_duration(const char *text, double *seconds)
{
    const char *rest = read_decimal(text, seconds);
    if (!rest)
        return false;
    rest += strspn(rest, " \t");
    if (strcmp(rest, "\u00b5s") == 0 || strcmp(rest, "\u03bcs") == 0)
        rest = "us";
    char unit[sizeof "min"] = "";
    if (strlen(rest) >= sizeof unit)
        return false;
    for (size_t i = 0; rest[i]; i++)
        unit[i] = lower_case(rest[i]);
    return apply_unit(unit, time_units, seconds);
}

bool read_size(const char *text, double *bytes)
{
    const char *rest = read_decimal(text, bytes);
    return rest && apply_unit(rest, byte_units, bytes);
}
