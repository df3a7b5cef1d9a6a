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

/* An item names a column or a group. In a filter it also has a value. */
struct item {
    struct phrase name, value;
};

struct items {
    struct item item[FIGURE_MAX_ITEMS];
    size_t count;
};

struct figure {
    struct phrase name;
    /* Each text is NULL, or lives as long as the parsed file. */
    const char *title, *caption, *x_label, *y_label;
    enum figure_kind kind;
    struct items runs, where, x, y, along, series, panels, columns, path, relative_to;
    enum choice knee, log_x, log_y, join, lowest;
    struct print_size size;
};

/* A visitor returns false to stop. It then leaves the reason in the error that was passed along
 * with it. */
typedef bool figure_fn(const struct figure *figure, void *user);

bool is_figure_section(const char *section);

/* Checks the figures for mistakes before anything runs. They may name the `columns`, which end with
 * NULL, and the groups of the file's [runs NAME] sections. `path` appears in messages. */
bool figures_check(const struct inifile *file, const char *path, const char *const *columns,
                   kw_error *error);

/* Checks as `figures_check` does, and hands each figure to `visit` unless that is NULL. */
bool figures_read(const struct inifile *file, const char *path, const char *const *columns,
                  figure_fn *visit, void *user, kw_error *error);

/* Hands `visit` the figures that suit what was swept. */
bool figures_choose(const struct rows *rows, figure_fn *visit, void *user, kw_error *error);

/* Returns the first name in the list, or `otherwise` if the list is empty. */
const char *first_name(const struct items *items, const char *otherwise);
