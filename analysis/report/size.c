#include "analysis/report/size.h"

#include "analysis/report/phrase.h"
#include "base/text/number.h"
#include <math.h>
#include <string.h>

#define CM (72 / 2.54)

static const struct {
    const char *name;
    double points;
} units[] = {{"in", 72}, {"cm", CM}, {"mm", CM / 10}, {"pt", 1}};

/* Reads a number and its unit, leaving `unit` alone if none is written. Returns the rest of the
 * text, or NULL if there is no number. */
static const char *read_length(const char *text, double *number, double *unit)
{
    text += strspn(text, " \t");
    const size_t length = strspn(text, "0123456789.,");
    struct phrase digits = phrase("%.*s", (int)length, text);
    char *comma = strchr(digits.text, ',');
    if (comma)
        *comma = '.';
    if (!read_real(digits.text, number))
        return NULL;
    text += length + strspn(text + length, " \t");
    for (size_t i = 0; i < sizeof units / sizeof *units; i++)
        if (strncasecmp(text, units[i].name, 2) == 0) {
            *unit = units[i].points;
            return text + 2 + strspn(text + 2, " \t");
        }
    return text;
}

static bool within(double points, double least_cm)
{
    return points >= floor(least_cm * CM) && points <= ceil(50 * CM);
}

bool print_size_read(struct print_size *size, const char *text)
{
    double width = 0, height = 0, across = 0, down = 0;
    if (!(text = read_length(text, &width, &across)))
        return false;
    const size_t times = strncmp(text, "×", strlen("×")) == 0 ? strlen("×") : strspn(text, "xX");
    if (times && !(text = read_length(text + times, &height, &down)))
        return false;
    *size = (struct print_size){round(width * (across > 0 ? across : down)), round(height * down)};
    return !*text && within(size->width, 5) && (!times || within(size->height, 2));
}
