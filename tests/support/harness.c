#include "tests/support/harness.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    OPTIONS_BYTES = 768
};

/* Far beyond any test's need: it only turns a hang into a failure that names the run. */
#define WATCHDOG "120s"

const char *const all_engines[] = {
    "--engine sequential",
    "--engine threads --pes 1",
    "--engine threads --pes 2 --mapping block",
    "--engine threads --pes 2 --mapping round-robin --gvt barrier --reclaim artificial-rollback",
    "--engine threads --pes 3 --mapping round-robin --reclaim artificial-rollback",
    "--engine threads --pes 4 --mapping block --gvt barrier --check-invariants",
    "--engine virtual --pes 8",
    "--engine virtual --pes 5 --machine ideal --gvt barrier --schedule-seed 1 --check-invariants",
    NULL,
};
const char *const *const parallel_engines = all_engines + 1;

struct run {
    struct run *earlier;
    const kw_model *model;
    kw_result *result;
    char options[OPTIONS_BYTES];
};

static struct run *latest_run;

static void format_options(char *options, const char *format, va_list arguments)
{
    assert_in_range(vsnprintf(options, OPTIONS_BYTES, format, arguments), 0, OPTIONS_BYTES - 1);
}

static void set_option(kw_config *config, const char *name, const char *value)
{
    kw_error error;
    if (!kw_config_set(config, name, value, &error))
        fail_msg("--%s %s: %s", name, value, error.text);
}

static void set_options(kw_config *config, const char *options)
{
    char words[OPTIONS_BYTES], *rest = NULL;
    memcpy(words, options, sizeof words);
    const char *word = strtok_r(words, " ", &rest);
    while (word) {
        assert_memory_equal(word, "--", 2);
        const char *next = strtok_r(NULL, " ", &rest);
        const bool is_flag = !next || strncmp(next, "--", 2) == 0;
        set_option(config, word + 2, is_flag ? "true" : next);
        word = is_flag ? next : strtok_r(NULL, " ", &rest);
    }
}

static const struct run *start(kw_progress_fn *progress, void *user, const kw_model *model,
                               const char *format, va_list arguments)
{
    struct run *made = calloc(1, sizeof *made);
    assert_non_null(made);
    made->earlier = latest_run;
    made->model = model;
    latest_run = made;
    format_options(made->options, format, arguments);

    kw_error error;
    kw_config *config = kw_config_new(model, &error);
    if (!config)
        fail_msg("%s: %s", model->name, error.text);
    set_option(config, "digest", "true");
    set_option(config, "time-limit", WATCHDOG);
    set_options(config, made->options);
    kw_config_on_progress(config, progress, user);
    made->result = kw_run(config);
    kw_config_free(config);
    assert_non_null(made->result);
    return made;
}

const struct run *run(const kw_model *model, const char *options, ...)
{
    va_list arguments;
    va_start(arguments, options);
    const struct run *made = start(NULL, NULL, model, options, arguments);
    va_end(arguments);
    return made;
}

const struct run *run_watched(kw_progress_fn *progress, void *user, const kw_model *model,
                              const char *options, ...)
{
    va_list arguments;
    va_start(arguments, options);
    const struct run *made = start(progress, user, model, options, arguments);
    va_end(arguments);
    return made;
}

int forget_runs(void **state UNUSED)
{
    while (latest_run) {
        struct run *gone = latest_run;
        latest_run = gone->earlier;
        kw_result_free(gone->result);
        free(gone);
    }
    return 0;
}

static void describe(const struct run *run)
{
    print_error("%s %s\n   ", run->model->name, run->options);
    const kw_field *field;
    for (size_t i = 0; (field = kw_result_field(run->result, i)); i++) {
        if (field->type == KW_FIELD_TEXT)
            print_error(" %s=\"%s\"", field->name, field->text);
        else if (field->type == KW_FIELD_REAL)
            print_error(" %s=%g", field->name, field->real);
        else if (field->type != KW_FIELD_NULL)
            print_error(" %s=%" PRIu64, field->name, field->count);
    }
    print_error("\n");
}

void check_run(const struct run *run, bool holds, const char *claim, const char *file, int line)
{
    if (!holds)
        describe(run);
    _assert_true(holds, claim, file, line);
}

static const kw_field *find(const struct run *run, const char *name)
{
    const kw_field *field = kw_result_find(run->result, name);
    if (!field) {
        describe(run);
        fail_msg("there is no field %s", name);
    }
    return field;
}

static const kw_field *find_typed(const struct run *run, const char *name, kw_field_type type)
{
    const kw_field *field = find(run, name);
    if (field->type != type) {
        describe(run);
        fail_msg("%s has type %d, not %d", name, (int)field->type, (int)type);
    }
    return field;
}

uint64_t count(const struct run *run, const char *name)
{
    return find_typed(run, name, KW_FIELD_COUNT)->count;
}

double real(const struct run *run, const char *name)
{
    return find_typed(run, name, KW_FIELD_REAL)->real;
}

const char *text(const struct run *run, const char *name)
{
    return find_typed(run, name, KW_FIELD_TEXT)->text;
}

bool is_null(const struct run *run, const char *name)
{
    return find(run, name)->type == KW_FIELD_NULL;
}

kw_status status_of(const struct run *run)
{
    return kw_result_status(run->result);
}

static bool same_value(const kw_field *a, const kw_field *b)
{
    if (a->type != b->type)
        return false;
    if (a->type == KW_FIELD_TEXT)
        return strcmp(a->text, b->text) == 0;
    if (a->type == KW_FIELD_REAL)
        return a->real == b->real;
    return a->type == KW_FIELD_NULL || a->count == b->count;
}

static void assert_same_field(const struct run *run, const struct run *reference, const char *name)
{
    if (same_value(find(run, name), find(reference, name)))
        return;
    describe(run);
    describe(reference);
    fail_msg("the two runs differ in %s", name);
}

void assert_same_history(const struct run *run, const struct run *reference)
{
    assert_same_field(run, reference, "committed_events");
    assert_same_field(run, reference, "last_event_time");
    if (!strstr(run->options, "--digest false"))
        assert_text(run, "digest", text(reference, "digest"));

    const kw_field *field;
    for (size_t i = 0; (field = kw_result_field(reference->result, i)); i++)
        if (strncmp(field->name, "model.", strlen("model.")) == 0)
            assert_same_field(run, reference, field->name);
}

void assert_matches(const struct run *run, const struct run *reference)
{
    assert_same_field(run, reference, "status");
    assert_same_history(run, reference);
    assert_same_field(run, reference, "late_sends");
    assert_same_field(run, reference, "stopped_by");
    assert_same_field(run, reference, "committed_time");

    assert_run(run, count(run, "peak_buffers") <= count(run, "memory_limit"));
    assert_run(run, count(run, "regenerated_events") <= count(run, "salvaged_events"));
    assert_count(run, "processed_events",
                 count(run, "committed_events") + count(run, "rolled_back_events"));
}

void assert_mean_peak_limit(const struct run *run)
{
    const double rounding = 1 + 1e-9;
    if (!is_null(run, "mean_buffers"))
        assert_run(run, real(run, "mean_buffers") <= (double)count(run, "peak_buffers") * rounding);
    if (!is_null(run, "mean_bytes"))
        assert_run(run, real(run, "mean_bytes") <= (double)count(run, "peak_bytes") * rounding);
    assert_run(run, count(run, "peak_buffers") <= count(run, "memory_limit"));
    if (!is_null(run, "memory_limit_bytes"))
        assert_run(run, count(run, "peak_bytes") <= count(run, "memory_limit_bytes"));
}

const struct run *assert_matches_sequential(const kw_model *model, const char *options, ...)
{
    char shared[OPTIONS_BYTES];
    va_list arguments;
    va_start(arguments, options);
    format_options(shared, options, arguments);
    va_end(arguments);

    const struct run *reference = run(model, "%s --engine sequential", shared);
    assert_status(reference, KW_OK);
    foreach (engine, parallel_engines) {
        assert_matches(run(model, "%s %s", shared, engine), reference);
        const struct run *tight = run(model, "%s %s --extra 0", shared, engine);
        assert_matches(tight, reference);
        assert_count(tight, "memory_limit", count(reference, "sequential_buffers"));
    }
    return reference;
}
