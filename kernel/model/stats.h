/* The files behind --lp-stats and --pe-stats. */
#pragma once

#include "kernel/model/world.h"

enum {
    MOST_LP_COLUMNS = 256 /* each cell searches their names */
};

/* The model's own. All zeros is none. */
struct lp_columns {
    uint32_t count;
    char *names[MOST_LP_COLUMNS];
    double *cells[MOST_LP_COLUMNS]; /* by LP; NULL if there is no file */
};

/* NULL, or what is wrong. */
const char *lp_columns_set(struct lp_columns *columns, const struct world *world, uint32_t lp,
                           const char *name, double value);

/* These two do nothing unless the file was asked for. The first also frees the columns. */
void stats_write_lps(const struct world *world, struct lp_columns *columns);
void stats_write_pe(const struct world *world, uint32_t pe, const struct counters *counters,
                    uint64_t remote_sends, const double seconds[ACTIVITIES]);
