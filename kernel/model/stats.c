#include "kernel/model/stats.h"

#include "base/text/sheet.h"
#include <inttypes.h>
#include <stdlib.h>

static const char *const own_columns[] = {"lp",
                                          "type",
                                          "pe",
                                          "committed_events",
                                          "handler_calls",
                                          "rolled_back_events",
                                          "rollbacks",
                                          "remote_sends",
                                          "event_seconds",
                                          "modelled",
                                          NULL};

static const char *add_column(struct lp_columns *columns, const struct world *world,
                              const char *name)
{
    for (const char *const *own = own_columns; *own; own++)
        if (strcmp(*own, name) == 0)
            return "has the name of one of the kernel's columns";
    if (columns->count == MOST_LP_COLUMNS)
        return "would pass the limit of 256 columns";
    const bool written = world->plan->sheets[SHEET_LPS] != NULL;
    double *cells = written ? malloc(world->shape.lp_count * sizeof *cells) : NULL;
    char *copy = cells || !written ? strdup(name) : NULL;
    if (!copy) {
        free(cells);
        return "found no memory";
    }
    for (uint32_t lp = 0; cells && lp < world->shape.lp_count; lp++)
        cells[lp] = NAN;
    columns->names[columns->count] = copy;
    columns->cells[columns->count++] = cells;
    return NULL;
}

const char *lp_columns_set(struct lp_columns *columns, const struct world *world, uint32_t lp,
                           const char *name, double value)
{
    if (!name || !name[0])
        return "has no name";
    uint32_t column = 0;
    while (column < columns->count && strcmp(columns->names[column], name) != 0)
        column++;
    const char *fault = column == columns->count ? add_column(columns, world, name) : NULL;
    if (!fault && columns->cells[column])
        columns->cells[column][lp] = value;
    return fault;
}

static const char *modelled(const struct world *world)
{
    return world->plan->engine == ENGINE_VIRTUAL ? "true" : "false";
}

static void write_lp(struct sheet *sheet, const struct world *world, uint32_t lp,
                     const struct lp_columns *columns)
{
    const struct lp_stats *own = &world->stats[lp];
    sheet_put(sheet, "\n%" PRIu32 ",", lp);
    sheet_put_text(sheet, lp_type(world, world_lp(world, lp))->declared.name);
    sheet_put(sheet,
              ",%" PRIu32 ",%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%.6g,%s",
              own->pe, own->committed, own->calls, own->rolled_back, own->rollbacks,
              own->remote_sends, own->seconds, modelled(world));
    for (uint32_t column = 0; column < columns->count; column++) {
        sheet_put(sheet, ",");
        sheet_put_real(sheet, columns->cells[column][lp]);
    }
}

void stats_write_lps(const struct world *world, struct lp_columns *columns)
{
    struct sheet *sheet = world->plan->sheets[SHEET_LPS];
    for (const char *const *own = own_columns; sheet && *own; own++)
        sheet_put(sheet, "%s%s", own == own_columns ? "" : ",", *own);
    for (uint32_t column = 0; sheet && column < columns->count; column++) {
        sheet_put(sheet, ",");
        sheet_put_text(sheet, columns->names[column]);
    }
    for (uint32_t lp = 0; sheet && lp < world->shape.lp_count; lp++)
        write_lp(sheet, world, lp, columns);
    if (sheet)
        sheet_put(sheet, "\n");
    for (uint32_t column = 0; column < columns->count; column++) {
        free(columns->names[column]);
        free(columns->cells[column]);
    }
}

void stats_write_pe(const struct world *world, uint32_t pe, const struct counters *counters,
                    uint64_t remote_sends, const double seconds[ACTIVITIES])
{
    struct sheet *sheet = world->plan->sheets[SHEET_PES];
    if (!sheet)
        return;
    if (pe == 0)
        sheet_put(sheet,
                  "pe,committed_events,handler_calls,rolled_back_events,rollbacks,remote_sends,"
                  "event_seconds,memory_seconds,wait_seconds,timewarp_seconds,modelled\n");
    sheet_put(sheet,
              "%" PRIu32 ",%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%" PRIu64
              ",%.6g,%.6g,%.6g,%.6g,%s\n",
              pe, counters->committed, counters_calls(counters), counters->rolled_back,
              counters->rollbacks, remote_sends, seconds[TIME_EVENT],
              seconds[TIME_MEMORY] + seconds[TIME_FOSSIL],
              seconds[TIME_WAIT] + seconds[TIME_IDLE] + seconds[TIME_RESTRAINED],
              seconds[TIME_TIMEWARP] + seconds[TIME_SAVING], modelled(world));
}
