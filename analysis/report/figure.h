/* The [figure NAME] sections of an experiment file. */
#pragma once

#include "analysis/report/phrase.h"
#include "analysis/report/size.h"
#include "analysis/stats/rows.h"
#include "base/text/inifile.h"

enum {
    FIGURE_MAX_ITEMS = 32,  /* in a list */
    FIGURE_MAX_STRIPS = 6,  /* of a timeline */
    FIGURE_MAX_LABEL = 100, /* characters */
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

/* A column or a group; in a filter, a column and its value. */
struct item {
    struct phrase name, value;
};

struct items {
    struct item item[FIGURE_MAX_ITEMS];
    size_t count;
};

struct figure {
    struct phrase name;
    const char *title, *caption, *x_label, *y_label; /* NULL, or as long-lived as the file */
    enum figure_kind kind;
    struct items runs, where, x, y, along, series, panels, columns, path, relative_to;
    enum choice knee, log_x, log_y, join, lowest;
    struct print_size size;
};

/* Returns false to stop, with the reason in the error that its caller was given. */
typedef bool figure_fn(const struct figure *figure, void *user);

bool is_figure_section(const char *section);

/* Finds mistakes before any run. `columns` ends with NULL. Groups are those of the file's
 * [runs NAME] sections. `path` is for messages. */
bool figures_check(const struct inifile *file, const char *path, const char *const *columns,
                   kw_error *error);

/* Checks likewise, and hands each figure to `visit`, unless that is NULL. */
bool figures_read(const struct inifile *file, const char *path, const char *const *columns,
                  figure_fn *visit, void *user, kw_error *error);

/* Hands `visit` the figures that suit what was swept. */
bool figures_choose(const struct rows *rows, figure_fn *visit, void *user, kw_error *error);

/* The first name in the list, or `otherwise` if it is empty. */
const char *first_name(const struct items *items, const char *otherwise);
