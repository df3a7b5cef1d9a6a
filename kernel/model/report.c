#include "kernel/model/report.h"

#include "kernel/model/stats.h"
#include "kernel/objects/spacetime.h"
#include "kernel/outcome.h"
#include <inttypes.h>
#include <jansson.h>
#include <kneewarp/object.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

struct kw_report {
    const struct world *world;
    struct outcome *outcome;
    json_t *names;   /* The set of the result names that have been reported so far. */
    size_t capacity; /* The capacity of `outcome->model_results`. */
    struct lp_columns columns;
};

const void *kw_final_state(const kw_report *report, uint32_t lp)
{
    return lp < report->world->shape.lp_count ? lp_state(world_lp(report->world, lp)) : NULL;
}

const void *kw_final_object(const kw_report *report, kw_name name)
{
    return report->world->spacetime ? spacetime_final(report->world->spacetime, name) : NULL;
}

double kw_final_time(const kw_report *report)
{
    return report->outcome->committed_time;
}

static bool make_room(kw_report *report)
{
    struct outcome *outcome = report->outcome;
    if (outcome->model_result_count < report->capacity)
        return true;
    kw_field *fields =
        reallocarray(outcome->model_results, 2 * report->capacity + 1, sizeof *fields);
    if (fields) {
        outcome->model_results = fields;
        report->capacity = 2 * report->capacity + 1;
    }
    return fields != NULL;
}

static void add(kw_report *report, const char *name, kw_field field)
{
    struct outcome *outcome = report->outcome;
    if (!name || !name[0]) {
        kw_report_failure(report, "the model reported a result with no name");
        return;
    }
    if (json_object_get(report->names, name)) {
        kw_report_failure(report, "the model reported the result '%s' twice", name);
        return;
    }
    const bool room =
        make_room(report) && json_object_set_new_nocheck(report->names, name, json_null()) == 0;
    field.name = strdup(name);
    field.text = field.text ? strdup(field.text) : NULL;
    if (room && field.name && (field.text || field.type != KW_FIELD_TEXT)) {
        outcome->model_results[outcome->model_result_count++] = field;
    } else {
        free((void *)field.name);
        free((void *)field.text);
        fail_for_tables(outcome);
    }
}

void kw_report_count(kw_report *report, const char *name, uint64_t value)
{
    add(report, name, (kw_field){.type = KW_FIELD_COUNT, .count = value, .real = (double)value});
}

void kw_report_real(kw_report *report, const char *name, double value)
{
    add(report, name,
        (kw_field){.type = isnan(value) ? KW_FIELD_NULL : KW_FIELD_REAL, .real = value});
}

void kw_report_text(kw_report *report, const char *name, const char *value)
{
    add(report, name,
        (kw_field){.type = value ? KW_FIELD_TEXT : KW_FIELD_NULL, .real = NAN, .text = value});
}

void kw_report_lp(kw_report *report, uint32_t lp, const char *column, double value)
{
    const struct world *world = report->world;
    const char *fault = lp >= world->shape.lp_count
                            ? "is for an LP that does not exist"
                            : lp_columns_set(&report->columns, world, lp, column, value);
    if (fault)
        kw_report_failure(report, "the model's figure '%.80s' for LP %" PRIu32 " %s",
                          column ? column : "", lp, fault);
}

void kw_report_failure(kw_report *report, const char *format, ...)
{
    kw_error *failure = &report->outcome->finish_failure;
    if (failure->text[0])
        return;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(failure->text, sizeof failure->text, format, arguments);
    va_end(arguments);
    if (!failure->text[0])
        *failure = (kw_error){"the model reported a failure"};
}

void report_model_results(const struct world *world, bool states_hold, struct outcome *outcome)
{
    kw_report report = {world, outcome, .names = json_object()};
    if (states_hold && world->model->finish)
        world->model->finish(&report, world->params);
    stats_write_lps(world, &report.columns);
    json_decref(report.names);
}
