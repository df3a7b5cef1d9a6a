#include "tests/support/sweeps.h"

#include "workloads/registry.h"
#include <ftw.h>
#include <kneewarp/program.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

enum fault {
    FAULT_NONE,
    FAULT_CRASH,
    FAULT_EXIT,
    FAULT_HANG,
    FAULT_EXPLODE,
    FAULT_WAIT
};

struct fickle {
    unsigned fault;
    uint64_t tag;
    const char *log, *say, *data;
};

static bool begun; /* not in the check of `setup` that precedes a sweep */

static void note(const struct fickle *fickle, char sign)
{
    FILE *log = fickle->log ? fopen(fickle->log, "a") : NULL;
    if (log) {
        fprintf(log, "%c%u %d\n", sign, (unsigned)fickle->tag, (int)getpid());
        fclose(log);
    }
}

static void fickle_setup(kw_setup *setup, UNUSED void *params)
{
    kw_declare_lps(setup, 1);
}

static void fickle_init(kw_context *context)
{
    note(context->params, '+');
    begun = true;
    kw_send(context, 0, 1, NULL, 0);
}

static void fickle_event(kw_context *context)
{
    const struct fickle *fickle = context->params;
    if (fickle->fault == FAULT_CRASH)
        raise(SIGKILL);
    if (fickle->fault == FAULT_EXIT)
        _exit(0);
    while (fickle->fault == FAULT_HANG)
        pause();
    while (fickle->fault == FAULT_WAIT && access("go", F_OK) != 0)
        usleep(1000);
    for (int sends = fickle->fault == FAULT_EXPLODE ? 2 : 1; sends > 0; sends--)
        kw_send(context, 0, 1, NULL, 0);
}

static void fickle_finish(kw_report *report, const void *params)
{
    const struct fickle *fickle = params;
    kw_report_text(report, "said", fickle->say);
}

static void fickle_cleanup(void *params)
{
    if (begun)
        note(params, '-');
    begun = false;
}

static const kw_model fickle_model = {
    .name = "fickle",
    .options =
        (const kw_option[]){
            {"fault", KW_OPTION_CHOICE, offsetof(struct fickle, fault), "none",
             .choices =
                 (const char *const[]){"none", "crash", "exit", "hang", "explode", "wait", NULL}},
            {"tag", KW_OPTION_COUNT, offsetof(struct fickle, tag), .preset = "0"},
            {"log", KW_OPTION_TEXT, offsetof(struct fickle, log), .preset = NULL},
            {"say", KW_OPTION_TEXT, offsetof(struct fickle, say), .preset = "hello"},
            {"data", KW_OPTION_TEXT, offsetof(struct fickle, data), .input = true},
            {0}},
    .params_size = sizeof(struct fickle),
    .default_end = 12,
    .setup = fickle_setup,
    .init = fickle_init,
    .event = fickle_event,
    .finish = fickle_finish,
    .cleanup = fickle_cleanup};

int sweeps_cli(int argc, char **argv)
{
    const kw_model *models[4] = {&fickle_model};
    for (size_t i = 0, count = 1; workloads[i]; i++)
        if (strcmp(workloads[i]->name, "phold") == 0 ||
            strcmp(workloads[i]->name, "hypercube") == 0)
            models[count++] = workloads[i];
    return kw_main(argc, argv, &(kw_program){.models = models});
}

static char scratch[32];
enum {
    MAX_TABLES = 64
};

static struct table *tables[MAX_TABLES];
static size_t table_count;

int enter_scratch(UNUSED void **state)
{
    snprintf(scratch, sizeof scratch, "/tmp/kneewarp-XXXXXX");
    return mkdtemp(scratch) ? chdir(scratch) : -1;
}

static int remove_entry(const char *path, UNUSED const struct stat *status, UNUSED int type,
                        UNUSED struct FTW *walk)
{
    return remove(path);
}

int leave_scratch(UNUSED void **state)
{
    while (table_count > 0)
        table_free(tables[--table_count]);
    return chdir("/") || nftw(scratch, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

void put_file(const char *path, const char *text)
{
    FILE *file = fopen(path, "w");
    assert_non_null(file);
    fputs(text, file);
    assert_int_equal(fclose(file), 0);
}

const char *file_text(const char *path)
{
    static char text[1 << 18];
    FILE *file = fopen(path, "r");
    text[file ? fread(text, 1, sizeof text - 1, file) : 0] = '\0';
    if (file)
        fclose(file);
    return text;
}

size_t occurrences(const char *text, const char *part)
{
    size_t count = 0;
    for (; (text = strstr(text, part)); text++)
        count++;
    return count;
}

void await_occurrences(const char *path, const char *part, size_t count)
{
    while (occurrences(file_text(path), part) < count)
        usleep(1000);
}

const struct table *rows_in(const char *folder)
{
    char path[256];
    snprintf(path, sizeof path, "%s/runs.csv", folder);
    kw_error error;
    struct table *table = table_read(path, &(struct table_hints){.decimal = DECIMAL_POINT}, &error);
    if (!table)
        fail_msg("%s", error.text);
    assert_true(table_count < MAX_TABLES);
    tables[table_count++] = table;

    size_t lines = 0, cells = 0;
    bool quoted = false;
    for (const char *at = file_text(path); *at; at++) {
        quoted ^= *at == '"';
        cells += !quoted && (*at == ',' || *at == '\n');
        lines += *at == '\n';
        if (*at == '\n' || !at[1])
            assert_true(*at == '\n' && cells == lines * table_columns(table));
    }
    assert_int_equal(lines, table_rows(table) + 1);
    return table;
}

const char *cell(const struct table *table, size_t row, const char *name)
{
    assert_true(row < table_rows(table) && table_find(table, name) != NO_COLUMN);
    return table_text(table, row, table_find(table, name));
}

void assert_same_runs(const struct table *one, const struct table *other)
{
    assert_int_equal(table_rows(one), table_rows(other));
    assert_int_equal(table_columns(one), table_columns(other));
    for (size_t column = 0; column < table_columns(one); column++) {
        const char *name = table_name(one, column);
        assert_string_equal(name, table_name(other, column));
        if (strcmp(name, "real_seconds") == 0 || strcmp(name, "resident_bytes") == 0)
            continue;
        for (size_t row = 0; row < table_rows(one); row++)
            assert_string_equal(table_text(one, row, column), table_text(other, row, column));
    }
}

void assert_column(const struct table *table, const char *name, const char *cells)
{
    char found[1024] = "";
    for (size_t row = 0; row < table_rows(table); row++)
        snprintf(found + strlen(found), sizeof found - strlen(found), "%s%s", row ? "|" : "",
                 cell(table, row, name));
    assert_string_equal(found, cells);
}
