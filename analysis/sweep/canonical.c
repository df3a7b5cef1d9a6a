#include "analysis/sweep/canonical.h"

#include "analysis/sweep/command.h"
#include "analysis/sweep/spelling.h"
#include "base/text/reject.h"
#include <inttypes.h>

enum {
    MOST_NAMED = 3 /* The most differing options that a message lists. */
};

/* Returns the value that has the same effect as leaving the option unset, or NULL if there is
 * none. */
static const char *default_of(const kw_option *option)
{
    /* Giving --placement at all changes what the kernel does, and a sweep turns --contain-faults on
     * unless it is given. So for these two options, no value is the same as leaving them unset. */
    if (strcmp(option->name, "placement") == 0 || strcmp(option->name, "contain-faults") == 0)
        return NULL;
    return option->type == KW_OPTION_FLAG && !option->preset ? "false" : option->preset;
}

static json_t *rules_of(const struct parts *parts, const kw_model *model, bool same_defaults)
{
    kw_error ignored;
    kw_config *config = program_config(parts, model, &ignored);
    json_t *rules = config ? json_object() : NULL;
    const kw_option *option;
    for (size_t i = 0; rules && (option = kw_config_option(config, i)); i++) {
        const bool own = program_model_has(model, option->name);
        const char *preset = own || same_defaults ? default_of(option) : NULL;
        json_object_set_new(rules, option->name,
                            json_pack("{sisbso?}", "type", (int)option->type, "simulated",
                                      option_is_simulated(model, option->name), "default",
                                      preset ? spelling_plain(option, preset) : NULL));
    }
    kw_config_free(config);
    return rules;
}

json_t *canonical_rules(const struct parts *parts, bool same_defaults)
{
    json_t *rules = json_object();
    for (const kw_model *const *model = parts->models; *model; model++) {
        if (json_object_set_new(rules, (*model)->name, rules_of(parts, *model, same_defaults))) {
            json_decref(rules);
            return NULL;
        }
    }
    return rules;
}

/* Builds a run's canonical form, an object of the options that decide the run. It takes ownership
 * of `seed`. The key "the workload" has a space so that it cannot clash with an option. */
static json_t *form_of(const json_t *rules, const char *workload, json_t *options, json_t *seed,
                       bool reference)
{
    json_t *form = json_pack("{ss?}", "the workload", workload);
    for (void *at = json_object_iter(options); at; at = json_object_iter_next(options, at)) {
        const char *name = json_object_iter_key(at);
        const char *text = json_string_value(json_object_iter_value(at));
        const json_t *rule = json_object_get(json_object_get(rules, workload), name);
        if (reference && !json_is_true(json_object_get(rule, "simulated")))
            continue;
        if (strcmp(name, "trace") == 0) {
            if (strcmp(text, "false") != 0)
                json_object_set_new(form, name, json_string("yes"));
            continue;
        }
        const json_t *type = json_object_get(rule, "type");
        const kw_option option = {
            .name = name, .type = type ? (kw_option_type)json_integer_value(type) : KW_OPTION_TEXT};
        json_t *value = spelling_plain(&option, text);
        if (!json_equal(value, json_object_get(rule, "default")))
            json_object_set(form, name, value);
        json_decref(value);
    }
    json_object_set_new(form, "seed", seed);
    return form;
}

json_t *canonical_of_job(const json_t *rules, const struct job *job)
{
    return form_of(rules, job->point->model->name, job->point->options,
                   json_sprintf("%" PRIu64, job->seed), job->kind < JOB_VIRTUAL_RUN);
}

json_t *canonical_of_row(const json_t *rules, const json_t *row, bool reference)
{
    json_t *options = command_options(cell_of(row, "command"));
    json_t *form = form_of(rules, cell_of(row, "workload"), options,
                           json_incref(json_object_get(options, "seed")), reference);
    json_decref(options);
    return form;
}

/* Returns an object whose keys are the options on which two runs' canonical forms differ. */
static json_t *differences(json_t *one, json_t *other)
{
    json_t *names = json_object(), *const both[] = {one, other};
    for (size_t i = 0; i < 2; i++)
        for (void *at = json_object_iter(both[i]); at; at = json_object_iter_next(both[i], at))
            if (!json_equal(json_object_iter_value(at),
                            json_object_get(both[1 - i], json_object_iter_key(at))))
                json_object_set_new(names, json_object_iter_key(at), json_null());
    return names;
}

/* Scores how unlike two runs are, from the names of the options on which they differ. A different
 * workload outweighs all options, and a different seed counts as half an option. */
static size_t distance(const json_t *names)
{
    return 2 * json_object_size(names) - (json_object_get(names, "seed") != NULL) +
           (json_object_get(names, "the workload") ? INIFILE_MAX_ENTRIES : 0);
}

static void list_values(kw_error *text, json_t *names, const json_t *form)
{
    *text = (kw_error){0};
    size_t count = 0;
    for (void *at = json_object_iter(names); at && count < MOST_NAMED;
         at = json_object_iter_next(names, at), count++) {
        const char *name = json_object_iter_key(at), *value = cell_of(form, name);
        const kw_error before = *text;
        reject(text, "%s%s%s = %.40s", before.text, count ? ", " : "", name,
               value ? value : "default");
    }
}

void canonical_explain(const json_t *rules, const json_t *row, const struct sweep_plan *plan,
                       kw_error *difference)
{
    json_t *form = canonical_of_row(rules, row, false), *nearest = NULL, *names = NULL;
    for (size_t i = 0; i < plan->run_count; i++) {
        json_t *other = canonical_of_job(rules, &plan->jobs[i]), *apart = differences(form, other);
        const bool nearer = !names || distance(apart) < distance(names);
        json_decref(nearer ? nearest : other);
        json_decref(nearer ? names : apart);
        nearest = nearer ? other : nearest;
        names = nearer ? apart : names;
    }
    kw_error theirs, ours;
    list_values(&theirs, names, form);
    list_values(&ours, names, nearest);
    uint64_t repetition = 0;
    if (cell_of(row, "repetition"))
        read_count(cell_of(row, "repetition"), &repetition);
    const char *run = cell_of(row, "run");
    if (distance(names) <= 1 && repetition >= plan->experiment->repetitions)
        reject(difference,
               "run %s needs repetitions = %" PRIu64 " or more, where this sweep has %" PRIu64, run,
               repetition + 1, plan->experiment->repetitions);
    else if (distance(names) == 0)
        reject(difference, "run %s, of group %.48s, is one more of its kind than this sweep has",
               run, cell_of(row, "group"));
    else
        reject(difference, "run %s has %s, where the nearest of this sweep has %s", run,
               theirs.text, ours.text);
    json_decref(names);
    json_decref(nearest);
    json_decref(form);
}
