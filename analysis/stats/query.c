#include "analysis/stats/query.h"

#include "analysis/stats/knee.h"
#include "analysis/stats/unit.h"
#include "base/text/reject.h"
#include <math.h>

static bool select_rows(struct rows *rows, const struct query *query, const struct table *table,
                        kw_error *why)
{
    if (!rows_all(rows, table, why))
        return false;
    if (*query->group)
        rows_keep_groups(rows, &(const char *){query->group}, 1);
    for (size_t i = 0; i < query->filter_count; i++) {
        size_t column;
        if (!table_require(table, query->filters[i].column, &column, why))
            return false;
        rows_keep(rows, column, &(const char *){query->filters[i].value}, 1);
    }
    const size_t failed = rows_drop_failed(rows);
    if (rows->count == 0)
        return reject(why, failed ? "every matching run failed" : "no run matches");
    if (failed)
        reject(why, "%zu failed run%s left out", failed, failed == 1 ? "" : "s");
    return true;
}

static void answer_knee(struct answer *answer, const struct series_list *list, size_t x, size_t y)
{
    if (list->count > 1) {
        reject(&answer->remark, "the rows make %zu curves, such as '%s'; filter them down to one",
               list->count, list->series->label);
        return;
    }
    struct curve curve;
    struct knee knee;
    if (curve_build(&curve, &list->series->rows, x, y, AXIS_NUMERIC, &answer->remark) &&
        knee_fit(&knee, &curve, &answer->remark)) {
        answer->number = knee.x;
        if (knee.finding != KNEE_FOUND)
            reject(&answer->remark, "%s", knee_finding_text(knee.finding));
        if (knee.finding != KNEE_TOO_FEW)
            answer->outcome = knee.finding == KNEE_FOUND ? OUTCOME_NUMBER : OUTCOME_NO_KNEE;
    }
    curve_release(&curve);
}

/* Finds the highest mean, or for QUERY_LEAST the lowest, over every point of every series. */
static void answer_extreme(struct answer *answer, enum query_kind kind,
                           const struct series_list *list, size_t x, size_t y)
{
    const double sign = kind == QUERY_LEAST ? -1 : 1;
    double highest = -INFINITY;
    for (size_t i = 0; i < list->count; i++) {
        struct curve curve;
        if (!curve_build(&curve, &list->series[i].rows, x, y,
                         kind == QUERY_ARGBEST ? AXIS_NUMERIC : AXIS_ANY, &answer->remark))
            return;
        for (const struct point *at = curve.points; at < curve.points + curve.count; at++) {
            if (sign * at->mean > highest) {
                highest = sign * at->mean;
                answer->number = kind == QUERY_ARGBEST ? at->x : at->mean;
            }
        }
        curve_release(&curve);
    }
    if (isnan(answer->number))
        reject(&answer->remark, "the matching runs have no value there");
    else
        answer->outcome = OUTCOME_NUMBER;
}

static void answer_from(struct answer *answer, const struct query *query, const struct rows *rows)
{
    size_t x = NO_COLUMN, y;
    const bool uses_x = query->kind == QUERY_KNEE || query->kind == QUERY_ARGBEST;
    if (!table_require(rows->table, query->y, &y, &answer->remark) ||
        (uses_x && !table_require(rows->table, query->x, &x, &answer->remark)))
        return;
    if (!require_one_unit(rows, x, &answer->remark) || !require_one_unit(rows, y, &answer->remark))
        return;
    struct series_list list;
    if (query->kind == QUERY_MEAN ? !rows_split(&list, rows, NULL, 0, &answer->remark)
                                  : !rows_split_settings(&list, rows, x, NULL, 0, &answer->remark))
        return;
    if (query->kind == QUERY_KNEE)
        answer_knee(answer, &list, x, y);
    else
        answer_extreme(answer, query->kind, &list, x, y);
    series_release(&list);
}

struct answer query_answer(const struct query *query, const struct table *table)
{
    struct answer answer = {.outcome = OUTCOME_NO_DATA, .number = NAN};
    struct rows rows;
    if (select_rows(&rows, query, table, &answer.remark)) {
        answer.evidence = rows_evidence(&rows);
        answer_from(&answer, query, &rows);
    }
    rows_release(&rows);
    return answer;
}
