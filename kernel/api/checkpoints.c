#include "kernel/api/checkpoints.h"

#include "base/os/checksum.h"
#include "base/text/digits.h"
#include "kernel/api/event_log.h"
#include "kernel/checkpoint/restore.h"
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/auxv.h>
#include <sys/stat.h>

/* Identifies an input file by its checksum, so that the file may move between runs but not change.
 * Returns false unless it is a regular file, since a pipe cannot be read twice. */
static bool describe_input(FILE *text, const char *path)
{
    uint64_t hash = 0;
    if (!os_hash_file(path, &hash))
        return false;
    (void)fprintf(text, "a file with checksum %016" PRIx64, hash);
    return true;
}

static void describe_real(FILE *text, double value)
{
    char digits[DIGITS_BYTES];
    (void)fputs(exact_digits(digits, value), text);
}

static void describe_option(FILE *text, const kw_option *option, const void *params)
{
    const void *value = (const char *)params + option->offset;
    (void)fprintf(text, "\n%s=", option->name);
    if (option->type == KW_OPTION_COUNT) {
        (void)fprintf(text, "%" PRIu64, *(const uint64_t *)value);
    } else if (option->type == KW_OPTION_FLAG) {
        (void)fputs(*(const bool *)value ? "yes" : "no", text);
    } else if (option->type == KW_OPTION_CHOICE) {
        (void)fputs(option->choices[*(const unsigned *)value], text);
    } else if (option->type == KW_OPTION_TEXT) {
        const char *words = *(const char *const *)value;
        if (words && !(option->input && describe_input(text, words)))
            (void)fputs(words, text);
    } else {
        describe_real(text, *(const double *)value);
    }
}

/* Returns a "name=value" line for each option that affects the simulation's results, so that a
 * restore can check them. The caller frees the text. Returns NULL if there is no memory. */
static char *identity_of(const kw_config *config, const struct plan *plan)
{
    char *identity = NULL;
    size_t size;
    FILE *text = open_memstream(&identity, &size);
    if (!text)
        return NULL;
    (void)fprintf(text, "workload=%s\nseed=%" PRIu64 "\nties=%s\nend=", plan->model->name,
                  plan->seed, plan->random_ties ? "random" : "sender");
    describe_real(text, plan->end);
    for (const kw_option *option = plan->model->options; option && option->name; option++)
        describe_option(text, option, config->params);
    if (fclose(text) == 0)
        return identity;
    free(identity);
    return NULL;
}

/* Checks before the run that a checkpoint can be written, so that a bad path does not lose hours of
 * work. */
static void try_writing(const char *option, const char *path, struct outcome *outcome)
{
    if (!archive_may_replace(path)) {
        fail(outcome, KW_BAD_INPUT,
             "--%s '%.120s' would replace something that is not a checkpoint", option, path);
        return;
    }
    kw_archive archive;
    archive_create(&archive, path);
    if (!archive_close(&archive, false))
        fail(outcome, KW_BAD_INPUT, "--%s '%.120s' cannot be written: %s", option, path,
             archive.error.text);
}

/* Returns whether two paths name the same file. Either path may be NULL. */
static bool are_one_file(const char *path, const char *other)
{
    struct stat first, second;
    return path && other &&
           (strcmp(path, other) == 0 ||
            (stat(path, &first) == 0 && stat(other, &second) == 0 &&
             first.st_dev == second.st_dev && first.st_ino == second.st_ino));
}

static void check_files(const struct checkpoints *checkpoints, const struct settings *settings,
                        struct outcome *outcome)
{
    struct stat status;
    const char *log = settings->paths[SHEET_EVENTS];
    if (checkpoints->source && !settings->resume && log && stat(log, &status) == 0 &&
        S_ISREG(status.st_mode) && status.st_size > 0)
        fail(outcome, KW_BAD_INPUT,
             "--event-log '%.120s' exists, and a restored run would log only its own events there; "
             "name a new file, or use --resume",
             log);
    for (size_t kind = 0; kind < SHEETS; kind++) {
        const char *path = settings->paths[kind];
        if (are_one_file(path, checkpoints->path) || are_one_file(path, checkpoints->source))
            fail(outcome, KW_BAD_INPUT, "'%.120s' is named both as a checkpoint and as a CSV file",
                 path);
    }
}

/* Returns whether there is no checkpoint to resume from. A file that cannot be examined does not
 * count as absent, because starting afresh could overwrite it. */
static bool is_absent_or_empty(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 ? S_ISREG(status.st_mode) && status.st_size == 0
                                    : errno == ENOENT;
}

/* Drops the rows that the event log gained after the checkpoint was saved. A pipe or a device holds
 * no earlier rows, so it is left alone. */
static bool resume_log(struct checkpoints *checkpoints, const char *log, struct outcome *outcome)
{
    struct stat status;
    if (!log || (stat(log, &status) == 0 && !S_ISREG(status.st_mode)))
        return true;
    kw_error error;
    checkpoints->adds_to_log = event_log_cut_back(log, &checkpoints->restored, &error);
    if (!checkpoints->adds_to_log)
        fail(outcome, KW_BAD_INPUT, "%s", error.text);
    return checkpoints->adds_to_log;
}

bool checkpoints_open(struct checkpoints *checkpoints, const kw_config *config,
                      const struct settings *settings, struct plan *plan, struct outcome *outcome)
{
    const char *resume = settings->resume;
    *checkpoints = (struct checkpoints){
        .path = resume ? resume : settings->checkpoint,
        .every = settings->checkpoint_every,
        .saves_end = resume != NULL,
        .source = resume && !is_absent_or_empty(resume) ? resume : settings->restore};
    checkpoints->keeps_old = !are_one_file(checkpoints->path, checkpoints->source);
    if (resume && settings->checkpoint)
        fail(outcome, KW_BAD_INPUT,
             "--resume and --checkpoint each name the file to save to: give only one of them");
    if (checkpoints->every > 0 && !checkpoints->path)
        fail(outcome, KW_BAD_INPUT, "--checkpoint-every needs --checkpoint or --resume");
    if (!checkpoints->path && !checkpoints->source)
        return outcome->status == KW_OK;
    plan->checkpoints = checkpoints;
    plan->addresses = fixed_addresses_below(getauxval(AT_RANDOM));
    checkpoints->identity = identity_of(config, plan);
    if (!checkpoints->identity)
        fail_for_tables(outcome);
    check_files(checkpoints, settings, outcome);
    if (checkpoints->path && outcome->status == KW_OK)
        try_writing(resume ? "resume" : "checkpoint", checkpoints->path, outcome);
    if (outcome->status != KW_OK || !checkpoints->source)
        return outcome->status == KW_OK;
    return restore_open(checkpoints, plan, outcome) &&
           (!resume || resume_log(checkpoints, settings->paths[SHEET_EVENTS], outcome));
}

/* Reports a run that was stopped before it could save any progress. A job script that took such a
 * stop for a success would restart the run for ever. */
static void check_progress(const struct checkpoints *checkpoints, struct outcome *outcome)
{
    if (!checkpoints->path || outcome->reached_stop_at)
        return;
    if (outcome->states_lost) {
        if (outcome->status == KW_TIME_LIMIT && outcome->checkpoints == 0)
            fail_for_output(outcome, "the stop saved nothing to '%.120s'", checkpoints->path);
    } else if (outcome->status == KW_INTERRUPTED && !checkpoints->tried_at_stop)
        add_warning(outcome,
                    "nothing was saved to '%.120s', since the run had not begun its events",
                    checkpoints->path);
    else if (outcome->status == KW_TIME_LIMIT && !checkpoints->tried_at_stop)
        fail_for_output(outcome,
                        "the stop saved nothing to '%.120s', since only the run's own events can "
                        "be saved; raise --time-limit, or spare a sequential pass by giving "
                        "--sequential-buffers or leaving out --verify",
                        checkpoints->path);
    else if (outcome->status == KW_TIME_LIMIT && outcome->counters.committed == 0)
        fail_for_output(outcome,
                        "no event was committed, so '%.120s' has made no progress; raise "
                        "--time-limit",
                        checkpoints->path);
}

void checkpoints_close(struct checkpoints *checkpoints, struct outcome *outcome)
{
    check_progress(checkpoints, outcome);
    if (checkpoints->is_open)
        archive_close(&checkpoints->archive, false);
    free(checkpoints->identity);
}
