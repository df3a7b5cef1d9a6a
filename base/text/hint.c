#include "base/text/hint.h"

#include "base/cpu.h"
#include "base/text/ascii.h"
#include <string.h>

enum {
    LONGEST_NAME = 64,
    MOST_SLIPS = 2
};

/* Computes the Levenshtein distance, one row of the table at a time. */
static size_t edit_distance(const char *typed, const char *name, size_t length)
{
    size_t row[LONGEST_NAME + 1];
    for (size_t j = 0; j <= length; j++)
        row[j] = j;
    for (; *typed; typed++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= length; j++) {
            const size_t replaced = diagonal + (lower_case(*typed) != lower_case(name[j - 1]));
            diagonal = row[j];
            row[j] = MIN(replaced, MIN(row[j], row[j - 1]) + 1);
        }
    }
    return row[length];
}

void hint_consider(struct hint *hint, const char *name)
{
    const size_t length = strlen(name), typed = strlen(hint->typed);
    if (length > LONGEST_NAME)
        return;
    const int abbreviated = typed > MOST_SLIPS && strncmp(hint->typed, name, typed) == 0;
    const size_t distance = abbreviated ? 1 : edit_distance(hint->typed, name, length);
    if (distance <= MOST_SLIPS && distance < typed &&
        (!hint->nearest || distance < hint->distance)) {
        hint->nearest = name;
        hint->distance = distance;
    }
}
