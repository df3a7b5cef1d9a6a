/* Writes the CSV files that --lp-stats and --pe-stats ask for. */
#pragma once

#include "kernel/model/world.h"

enum {
    /* The limit keeps lp_columns_set quick, since it searches all the names. */
    MOST_LP_COLUMNS = 256
};

/* The columns that the model adds to the per-LP statistics. A zeroed struct has no columns. */
struct lp_columns {
    uint32_t count;
    char *names[MOST_LP_COLUMNS];
    /* Each column's values, indexed by LP; NULL if no file is to be written. */
    double *cells[MOST_LP_COLUMNS];
};

/* Sets one LP's value in a column, which is added if new. Returns NULL on success, and otherwise
 * the reason for failure. */
const char *lp_columns_set(struct lp_columns *columns, const struct world *world, uint32_t lp,
                           const char *name, double value);

/* These write nothing unless their file was asked for. stats_write_lps also frees the columns. */
void stats_write_lps(const struct world *world, struct lp_columns *columns);
void stats_write_pe(const struct world *world, uint32_t pe, const struct counters *counters,
                    uint64_t remote_sends, const double seconds[ACTIVITIES]);
