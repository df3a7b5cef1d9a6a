/* The event log, the figures for PEs and LPs, and named results. Given arguments, this program is a
 * command line. */
#include "tests/support/process.h"
#include "tests/support/scratch.h"
#include "tests/support/sketch.h"
#include <kneewarp/program.h>
#include <stdlib.h>

enum {
    MOST_BYTES = 1 << 18
};

static const char *const sheet_options[] = {"event-log", "pe-stats", "lp-stats", NULL};

/* It lasts until the next call. */
static const char *contents(const char *path)
{
    static char bytes[MOST_BYTES];
    FILE *file = fopen(path, "re");
    assert_non_null(file);
    const size_t size = fread(bytes, 1, sizeof bytes - 1, file);
    assert_true(feof(file));
    assert_int_equal(fclose(file), 0);
    bytes[size] = '\0';
    return bytes;
}

static void wander(kw_context *context)
{
    struct sketch_state *own = context->state;
    kw_log(context, "visit %u", (unsigned)own->count++);
    kw_log(context, ", and on");
    own->timer = kw_set_timer(context, own->timer, 2, &own->count, sizeof own->count);
    if (!context->payload_size)
        kw_send(context, kw_random_below(context->rng, 8), kw_random_below(context->rng, 4) / 3.0,
                NULL, 0);
    if (context->now > 30 && variant(context))
        kw_stop(context);
}

static void the_log_is_the_same_on_every_engine(UNUSED void **state)
{
    static char expected[MOST_BYTES];
    const char *path = scratch_file("", 0);
    for (int kind = 0; kind < 2; kind++) {
        const kw_model *model = sketch((kw_model){
            .init = wander, .event = wander, .default_end = 40, .commits_overlap = kind});
        const char *shape = kind ? "--lps 8 --variant 1 --ties random" : "--lps 8";
        const struct run *reference =
            run(model, "%s --engine sequential --event-log %s", shape, path);
        memcpy(expected, contents(path), sizeof expected);
        uint64_t lines = 0;
        for (const char *at = expected; *at; at++)
            lines += *at == '\n';
        assert_count(reference, "committed_events", lines - 1);
        foreach (engine, parallel_engines) {
            foreach (more, ((const char *const[]){
                               "", "--extra 0B --verify",
                               "--check-model --state-saving periodic:interval=4", NULL})) {
                assert_matches(run(model, "%s %s %s --event-log %s", shape, engine, more, path),
                               reference);
                assert_string_equal(contents(path), expected);
            }
        }
    }
}

static void recite(kw_context *context)
{
    static const char *const lines[] = {"",           "plain", "a,b",  "\"so\" said",
                                        "two\nlines", "=1+1",  "-2.5", ""};
    const size_t line = (size_t)context->now;
    kw_log(context, "%s%*s", lines[line], (int)variant(context), "");
    if (line + 1 < LENGTH(lines))
        kw_send(context, 0, 1, NULL, 0);
}

static void the_log_quotes_awkward_text(UNUSED void **state)
{
    const char *path = scratch_file("", 0);
    const kw_model *model = sketch((kw_model){.init = recite, .event = recite});
    assert_status(run(model, "--event-log %s", path), KW_OK);
    assert_string_equal(
        contents(path),
        "time,lp,sender,text\n1,0,0,plain\n2,0,0,\"a,b\"\n3,0,0,\"\"\"so\"\" said\"\n"
        "4,0,0,\"two\nlines\"\n5,0,0,\"'=1+1\"\n6,0,0,-2.5\n7,0,0,\n");
    assert_status(run(model, "--variant 1014 --event-log %s", path), KW_OK);
    assert_message_has(run(model, "--variant 1015 --event-log %s", path), "1023 bytes");
}

static const char *next_cell(const char *cell)
{
    return cell + strcspn(cell, ",\n") + 1;
}

static uint64_t column_sum(const char *table, const char *name)
{
    size_t column = 0;
    for (const char *cell = table; strncmp(cell, name, strlen(name)) != 0; cell = next_cell(cell))
        assert_true(++column < 20);
    uint64_t sum = 0;
    for (const char *row = strchr(table, '\n'); row[1]; row = strchr(row + 1, '\n')) {
        const char *cell = row + 1;
        for (size_t i = 0; i < column; i++)
            cell = next_cell(cell);
        sum += *cell == '\n' ? 0 : strtoull(cell, NULL, 10);
    }
    return sum;
}

static void report_odd_lps(kw_report *report, UNUSED const void *params)
{
    for (uint32_t lp = 1; lp < 8; lp += 2)
        kw_report_lp(report, lp, "square", lp * lp);
}

static void figures_add_up_to_the_results(UNUSED void **state)
{
    static const char *const fields[] = {"committed_events", "handler_calls", "rolled_back_events",
                                         "rollbacks", NULL};
    const char *path = scratch_file("", 0);
    const kw_model *model = sketch(
        (kw_model){.init = wander, .event = wander, .finish = report_odd_lps, .default_end = 40});
    foreach (engine, all_engines) {
        foreach (more,
                 ((const char *const[]){"", "--extra 0B",
                                        "--variant 1 --state-saving periodic:interval=4", NULL})) {
            foreach (option, sheet_options + 1) {
                const struct run *result =
                    run(model, "--lps 8 %s %s --%s %s", engine, more, option, path);
                assert_status(result, KW_OK);
                const char *table = contents(path);
                foreach (field, fields)
                    assert_count(result, field, column_sum(table, field));
                assert_run(result,
                           (column_sum(table, "remote_sends") > 0) == (count(result, "pes") > 1));
            }
            assert_int_equal(column_sum(contents(path), "square"), 1 + 9 + 25 + 49);
            assert_contains(contents(path), ",\n1,");
        }
    }
    assert_message_has(
        run(sketch((kw_model){.init = recite, .event = recite, .finish = report_odd_lps}),
            "--lps 7"),
        "'square' for LP 7 is for an LP that does not exist");
}

static void an_unwritable_path_is_named(UNUSED void **state)
{
    const kw_model *model = sketch((kw_model){.init = recite, .event = recite});
    const char *file = scratch_file("", 0);
    foreach (option, sheet_options) {
        const struct run *failed = run(model, "--%s %s/below", option, file);
        assert_status(failed, KW_MODEL_ERROR);
        assert_message_has(failed, option);
        assert_message_has(failed, "/below: Not a directory");
    }
    assert_message_has(run(model, "--event-log %s --lp-stats %s", file, file), "the same file");
}

static void idle(UNUSED kw_context *context)
{
}

static void report_each_lp(kw_report *report, UNUSED const void *params)
{
    for (uint32_t lp = 0; kw_final_state(report, lp); lp++) {
        char name[16];
        (void)snprintf(name, sizeof name, "r%u", lp);
        kw_report_count(report, name, lp);
    }
}

static const kw_model *prolific(void)
{
    return sketch((kw_model){.init = idle, .event = idle, .finish = report_each_lp});
}

static void many_results_are_kept(UNUSED void **state)
{
    const struct run *result = run(prolific(), "--lps 50000 --engine sequential");
    assert_count(result, "model.r0", 0);
    assert_count(result, "model.r49999", 49999);
}

int main(int argc, char **argv)
{
    if (argc > 1)
        return kw_main(argc, argv, &(kw_program){.models = (const kw_model *[]){prolific(), NULL}});
    const struct CMUnitTest tests[] = {
        TEST(the_log_is_the_same_on_every_engine),
        TEST(the_log_quotes_awkward_text),
        TEST(figures_add_up_to_the_results),
        TEST(an_unwritable_path_is_named),
        TEST(many_results_are_kept),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
