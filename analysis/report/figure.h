/* Reads the [figure NAME] sections of an experiment file. */
#pragma once

#include "analysis/report/phrase.h"
#include "analysis/report/size.h"
#include "analysis/stats/rows.h"
#include "base/text/inifile.h"

enum {
    FIGURE_MAX_ITEMS = 32,  /* The most items in a list. */
    FIGURE_MAX_STRIPS = 6,  /* The most strips, or stacked plots, in a timeline. */
    FIGURE_MAX_LABEL = 100, /* The most characters in an axis label. */
    REPORT_MAX_FIGURES = 100
};

enum figure_kind {
    FIGURE_CURVE,
    FIGURE_PROFILE,
    FIGURE_RANKING,
    FIGURE_SCATTER,
    FIGURE_TIMELINE,
    FIGURE_TABLE,
    FIGURE_KNEES
};

enum choice {
    CHOICE_AUTO,
    CHOICE_YES,
    CHOICE_NO
};

/* An item names a column or a group of runs. In a filter, such as `pes=8`, it also has a value. */
struct item {
    struct phrase name, value;
};

struct items {
    struct item item[FIGURE_MAX_ITEMS];
    size_t count;
};

struct figure {
    struct phrase name;
    /* Each of these strings is NULL, or lives as long as the parsed experiment file. */
    const char *title, *caption, *x_label, *y_label;
    enum figure_kind kind;
    struct items runs, where, x, y, along, series, panels, columns, path, relative_to;
    enum choice knee, log_x, log_y, join, lowest;
    struct print_size size;
};

/* A function of this type is called for each figure. To stop, it writes the reason to the caller's
 * kw_error and returns false. */
typedef bool figure_fn(const struct figure *figure, void *user);

bool is_figure_section(const char *section);

/* Checks the figures for mistakes before anything runs. They may name the `columns`, which end with
 * NULL, and the groups of the file's [runs NAME] sections. `path` appears in messages. */
bool figures_check(const struct inifile *file, const char *path, const char *const *columns,
                   kw_error *error);

/* Checks as `figures_check` does, and hands each figure to `visit` unless that is NULL. */
bool figures_read(const struct inifile *file, const char *path, const char *const *columns,
                  figure_fn *visit, void *user, kw_error *error);

/* Chooses figures that suit the options which vary among the rows, and calls `visit` for each. */
bool figures_choose(const struct rows *rows, figure_fn *visit, void *user, kw_error *error);

/* Returns the first name in the list, or `otherwise` if the list is empty. */
const char *first_name(const struct items *items, const char *otherwise);
