#include "analysis/stats/curve.h"

#include "analysis/stats/numeral.h"
#include "analysis/stats/unit.h"
#include "base/text/reject.h"
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdlib.h>

struct reading {
    double x, y;
    const char *label;
    size_t row;
};

void point_summarise(struct point *point, const double *values, size_t count)
{
    point->count = count;
    point->mean = gsl_stats_mean(values, 1, count);
    point->deviation = point->low = point->high = NAN;
    if (count < 2)
        return;
    point->deviation = gsl_stats_sd_m(values, 1, count, point->mean);
    const double margin =
        gsl_cdf_tdist_Pinv(0.975, (double)count - 1) * point->deviation / sqrt((double)count);
    point->low = point->mean - margin;
    point->high = point->mean + margin;
}

static int compare_x(const struct reading *one, const struct reading *other, bool categorical)
{
    return categorical ? strcasecmp(one->label, other->label)
                       : (one->x > other->x) - (one->x < other->x);
}

static int compare_readings(const void *left, const void *right, void *curve)
{
    const struct reading *one = left, *other = right;
    const int order = compare_x(one, other, ((const struct curve *)curve)->categorical);
    return order ? order : (one->row > other->row) - (one->row < other->row);
}

static int compare_first_rows(const void *left, const void *right)
{
    const struct point *one = left, *other = right;
    return (one->row > other->row) - (one->row < other->row);
}

static bool take_readings(struct curve *curve, const struct rows *rows, size_t x, size_t y,
                          enum axis axis, struct reading *readings, size_t *count, kw_error *error)
{
    const struct table *table = rows->table;
    for (size_t i = 0; i < rows->count; i++) {
        const size_t row = rows->index[i];
        const char *label = table_text(table, row, x);
        struct reading reading = {.label = *label ? label : "default", .row = row};
        if (row_failed(table, row)) {
            curve->failed++;
            continue;
        }
        if (numeral_is_unusable(table_text(table, row, y)) ||
            (axis == AXIS_NUMERIC && numeral_is_unusable(label))) {
            curve->blank++;
            continue;
        }
        if (!table_number(table, row, y, &reading.y, error))
            return false;
        if (!table_number(table, row, x, &reading.x, error) && axis == AXIS_NUMERIC)
            return false;
        curve->categorical |= isnan(reading.x) != 0;
        readings[(*count)++] = reading;
    }
    return true;
}

static void make_points(struct curve *curve, struct reading *readings, size_t count, double *values)
{
    qsort_r(readings, count, sizeof *readings, compare_readings, curve);
    for (size_t start = 0, end = 0; start < count; start = end) {
        const struct reading *first = &readings[start];
        do {
            values[end - start] = readings[end].y;
        } while (++end < count && compare_x(first, &readings[end], curve->categorical) == 0);
        struct point *point = &curve->points[curve->count++];
        *point = (struct point){.x = first->x, .label = first->label, .row = first->row};
        point_summarise(point, values, end - start);
    }
    if (!curve->categorical)
        return;
    qsort(curve->points, curve->count, sizeof *curve->points, compare_first_rows);
    for (size_t i = 0; i < curve->count; i++)
        curve->points[i].x = (double)i;
}

bool curve_build(struct curve *curve, const struct rows *rows, size_t x, size_t y, enum axis axis,
                 kw_error *error)
{
    *curve = (struct curve){.points = calloc(rows->count + 1, sizeof *curve->points),
                            .direction = direction_of(table_name(rows->table, y))};
    struct reading *readings = calloc(rows->count + 1, sizeof *readings);
    double *values = calloc(rows->count + 1, sizeof *values);
    size_t count = 0;
    bool built = false;
    if (curve->points && readings && values)
        built = (axis == AXIS_ANY || require_one_unit(rows, x, error)) &&
                require_one_unit(rows, y, error) &&
                take_readings(curve, rows, x, y, axis, readings, &count, error);
    else
        reject(error, "no memory for a curve of %zu rows", rows->count);
    if (built)
        make_points(curve, readings, count, values);
    else
        curve_release(curve);
    free(readings);
    free(values);
    return built;
}

void curve_release(struct curve *curve)
{
    free(curve->points);
    *curve = (struct curve){0};
}
