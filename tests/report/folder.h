/* A temporary folder for each test of `report`, and ways to fill and read it. */
#pragma once

#include "analysis/report/phrase.h"
#include "analysis/stats/table.h"
#include "tests/support/process.h"
#include <ftw.h>
#include <kneewarp/text.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define IN_FOLDER(name) cmocka_unit_test_setup_teardown(name, enter_folder, leave_folder)

static char folder[64], *last_read;
static struct process process;

static inline int enter_folder(UNUSED void **state)
{
    snprintf(folder, sizeof folder, "/tmp/kneewarp-report-XXXXXX");
    process = (struct process){0};
    return mkdtemp(folder) ? chdir(folder) : -1;
}

static inline int remove_entry(const char *path, UNUSED const struct stat *status, UNUSED int kind,
                               UNUSED struct FTW *walk)
{
    return remove(path);
}

static inline int leave_folder(UNUSED void **state)
{
    free(last_read);
    last_read = NULL;
    return chdir("/") || nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

static inline FILE *create(const char *name)
{
    FILE *file = fopen(name, "w");
    assert_non_null(file);
    return file;
}

static inline void save(const char *name, const char *content)
{
    FILE *file = create(name);
    fputs(content, file);
    assert_int_equal(fclose(file), 0);
}

/* The result lasts until the next call. */
static inline const char *contents(const char *name)
{
    kw_error error;
    free(last_read);
    last_read = kw_read_text(name, 1 << 24, &error);
    if (!last_read)
        fail_msg("%s", error.text);
    return last_read;
}

static inline void assert_lacks(const char *whole, const char *part)
{
    if (strstr(whole, part))
        fail_msg("found '%s' in: %.200s", part, strstr(whole, part));
}

static inline bool exists(const char *name)
{
    return access(name, F_OK) == 0;
}

/* Rates level off at 100 times `pes` from 16 buffers on; the three runs are 1 apart. */
static inline void save_runs(void)
{
    FILE *file = create("runs.csv");
    fputs("group,swept,status,engine,pes,extra,event_rate,mean_buffers,elapsed_seconds,"
          "time_event,time_wait,time_timewarp,time_memory\n",
          file);
    for (int pes = 2; pes <= 4; pes += 2)
        for (int extra = 0; extra <= 256; extra = extra ? 2 * extra : 2)
            for (int noise = -1; noise <= 1; noise++)
                fprintf(file, "a,pes extra,ok,virtual,%d,%d,%d,%d,8,0.5,0.25,0.1875,0.0625\n", pes,
                        extra, pes * (20 + 5 * (extra < 16 ? extra : 16)) + noise, 50 + extra);
    fputs("a,pes extra,crashed,virtual,2,0,999999,,,,,,\n", file);
    assert_int_equal(fclose(file), 0);
}

static inline void save_trace(const char *name)
{
    save(name, "seconds,modelled,gvt,present,limit,headroom,salvage,event_rate,buffers,efficiency\n"
               "0.1,true,1,50,60,10,1,100,55,1\n0.2,true,2,50,90,40,2,,70,0.9\n"
               "0.3,true,3,50,80,30,2,300,65,0.9\n");
}

static inline const char *report_on(const char *figures)
{
    save("experiment.ini", figures);
    process_expect(&process, 0, "report .");
    return contents("report.html");
}

/* Cells that stand side by side in a table; each after the first is set as a number. */
static inline void assert_cells(const char *page, const char *cells)
{
    struct phrase row = phrase(">");
    for (; *cells; cells++)
        phrase_add(&row, "", *cells == '|' ? "</td>\n<td class=\"n\">" : (char[]){*cells, '\0'});
    assert_contains(page, phrase("%s</td>", row.text).text);
}

static inline size_t count_in(const char *whole, const char *part)
{
    size_t count = 0;
    for (; (whole = strstr(whole, part)); whole++)
        count++;
    return count;
}

static inline double number_at(const char *file, size_t row, const char *name)
{
    kw_error error;
    size_t column = 0;
    double number = 0;
    struct table *table = table_read(file, &(struct table_hints){.decimal = DECIMAL_POINT}, &error);
    if (!table || !table_require(table, name, &column, &error))
        fail_msg("%s", error.text);
    assert_true(row < table_rows(table));
    assert_true(table_number(table, row, column, &number, &error));
    table_free(table);
    return number;
}
