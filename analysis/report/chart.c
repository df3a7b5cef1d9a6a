#include "analysis/report/chart.h"

#include "base/text/reject.h"
#include <stdlib.h>

struct line *chart_add(struct chart *chart, const char *label, enum stroke stroke, size_t room,
                       kw_error *error)
{
    struct line *lines = realloc(chart->lines, (chart->count + 1) * sizeof *lines);
    if (lines)
        chart->lines = lines;
    struct point *points = lines ? calloc(room + 1, sizeof *points) : NULL;
    if (!points) {
        reject(error, "no memory for a figure");
        return NULL;
    }
    const size_t style = chart->count ? lines[chart->count - 1].style + 1 : 0;
    lines[chart->count] = (struct line){.label = phrase("%s", label),
                                        .stroke = stroke,
                                        .style = style,
                                        .points = points,
                                        .evidence = chart->evidence};
    return &lines[chart->count++];
}

void chart_apply_figure(struct chart *chart, const struct figure *figure)
{
    chart->x.label = figure->x_label;
    chart->y.label = figure->y_label;
    chart->log_y = figure->log_y == CHOICE_YES;
    chart->size = figure->size;
}

void chart_clear(struct chart *chart)
{
    for (size_t i = 0; i < chart->count; i++) {
        free(chart->lines[i].points);
        free(chart->lines[i].findings);
    }
    free(chart->lines);
    chart->lines = NULL;
    chart->count = chart->category_count = 0;
}
