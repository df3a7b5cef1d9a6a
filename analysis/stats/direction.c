#include "analysis/stats/direction.h"

#include "analysis/stats/cell.h"
#include <stdio.h>
#include <string.h>

enum direction direction_of(const char *column)
{
    /* In a table made by hand, columns with these names usually hold a cost, for which lower is
     * better. */
    static const char *const costs[] = {"time",     "elapsed", "elapsed_time", "execution_time",
                                        "run_time", "runtime", "wall_time",    "duration",
                                        "latency",  "misses",  "miss_ratio",   "miss_rate",
                                        NULL};
    char name[64]; /* The name is compared without any unit in brackets. */
    size_t length = strcspn(column, "([");
    while (length > 0 && column[length - 1] == ' ')
        length--;
    snprintf(name, sizeof name, "%.*s", (int)length, column);
    const struct column_info *known = known_column(name, 0);
    const bool lower = known ? known->better == BETTER_LOWER : name_among(name, costs);
    return lower ? LOWER_IS_BETTER : HIGHER_IS_BETTER;
}
