#include "kernel/api/checkpoints.h"

#include "base/os/checksum.h"
#include "base/text/digits.h"
#include "kernel/checkpoint/restore.h"
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

/* So that the file may move, but not change. False if it cannot be read twice. */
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

/* NULL for want of memory. */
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

/* Now, and not when hours of work depend on it. */
static void try_writing(const char *path, struct outcome *outcome)
{
    if (!archive_may_replace(path)) {
        fail(outcome, KW_BAD_INPUT,
             "--checkpoint '%.120s' would replace something that is not a checkpoint", path);
        return;
    }
    kw_archive archive;
    archive_create(&archive, path);
    if (!archive_close(&archive, false))
        fail(outcome, KW_BAD_INPUT, "--checkpoint '%.120s' cannot be written: %s", path,
             archive.error.text);
}

static void check_files(const struct settings *settings, struct outcome *outcome)
{
    struct stat status;
    const char *log = settings->paths[SHEET_EVENTS];
    if (settings->restore && log && stat(log, &status) == 0 && S_ISREG(status.st_mode) &&
        status.st_size > 0)
        fail(outcome, KW_BAD_INPUT,
             "--event-log '%.120s' exists, and a restored run would log only its own events there; "
             "name a new file",
             log);
    for (size_t kind = 0; kind < SHEETS; kind++) {
        const char *path = settings->paths[kind];
        if (path && ((settings->checkpoint && strcmp(path, settings->checkpoint) == 0) ||
                     (settings->restore && strcmp(path, settings->restore) == 0)))
            fail(outcome, KW_BAD_INPUT, "'%.120s' is named both as a checkpoint and as a CSV file",
                 path);
    }
}

bool checkpoints_open(struct checkpoints *checkpoints, const kw_config *config,
                      const struct settings *settings, struct plan *plan, struct outcome *outcome)
{
    *checkpoints = (struct checkpoints){.path = settings->checkpoint,
                                        .every = settings->checkpoint_every,
                                        .source = settings->restore};
    if (checkpoints->every > 0 && !checkpoints->path)
        fail(outcome, KW_BAD_INPUT, "--checkpoint-every needs --checkpoint");
    if (!checkpoints->path && !checkpoints->source)
        return outcome->status == KW_OK;
    plan->checkpoints = checkpoints;
    checkpoints->identity = identity_of(config, plan);
    if (!checkpoints->identity)
        fail_for_tables(outcome);
    check_files(settings, outcome);
    if (checkpoints->path && outcome->status == KW_OK)
        try_writing(checkpoints->path, outcome);
    return outcome->status == KW_OK &&
           (!checkpoints->source || restore_open(checkpoints, plan->digest, outcome));
}

void checkpoints_close(struct checkpoints *checkpoints)
{
    if (checkpoints->is_open)
        archive_close(&checkpoints->archive, false);
    free(checkpoints->identity);
}
