/* Runs models through the public API, with options written as on the command line.
 * Every failure prints the options of the run at fault. */
#pragma once

#include <kneewarp/run.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#define UNUSED __attribute__((unused))
#define LENGTH(array) (sizeof(array) / sizeof *(array))

/* A test whose runs are freed when it ends. */
#define TEST(name) cmocka_unit_test_teardown(name, forget_runs)

/* Loops over a list of strings that ends with NULL. */
// NOLINTBEGIN(bugprone-macro-parentheses): C++ warns of parentheses round a declared name.
#define foreach(item, list)                                                                        \
    for (const char *const *item##_at = (list), *item = *item##_at; (item); (item) = *++item##_at)
// NOLINTEND(bugprone-macro-parentheses)

/* Options that choose an engine and how it works, but no memory limit. */
extern const char *const all_engines[];
extern const char *const *const parallel_engines;

struct run;

/* The digest is on unless the options say `--digest false`. A run lives until `forget_runs`. */
const struct run *run(const kw_model *model, const char *options, ...) KW_PRINTF(2);
const struct run *run_watched(kw_progress_fn *progress, void *user, const kw_model *model,
                              const char *options, ...) KW_PRINTF(4);
int forget_runs(void **state);

/* These fail the test if the field is missing or of another type. */
uint64_t count(const struct run *run, const char *name);
double real(const struct run *run, const char *name);
const char *text(const struct run *run, const char *name);
bool is_null(const struct run *run, const char *name);

#define assert_run(run, condition) check_run(run, condition, #condition, __FILE__, __LINE__)
#define assert_status(run, status) assert_run(run, status_of(run) == (status))
#define assert_count(run, name, value) assert_run(run, count(run, name) == (value))
#define assert_text(run, name, value) assert_run(run, strcmp(text(run, name), value) == 0)
#define assert_message_has(run, part) assert_run(run, strstr(text(run, "message"), part) != NULL)

void check_run(const struct run *run, bool holds, const char *claim, const char *file, int line);
kw_status status_of(const struct run *run);

/* The two runs committed the same events and gave the same model results. */
void assert_same_history(const struct run *run, const struct run *reference);

/* They also ended in the same way, and `run` kept to its limit and accounts for every event. */
void assert_matches(const struct run *run, const struct run *reference);

/* The mean memory is at most the peak, and the peak at most the limit, in both units. */
void assert_mean_peak_limit(const struct run *run);

/* Every parallel engine matches a successful sequential run, both with no limit and in
 * sequential memory. Returns the sequential run. */
const struct run *assert_matches_sequential(const kw_model *model, const char *options, ...)
    KW_PRINTF(2);
