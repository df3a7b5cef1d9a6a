/* For tests of `sweep`. Given arguments, such a test is the command line, with PHOLD, the hypercube
 * and `fickle` for models; without them it runs itself as a child, in a scratch folder.
 *
 * `fickle` misbehaves as `--fault` says. With `--log FILE`, each pass appends "+TAG PID" as it
 * begins and "-TAG PID" as it ends. Its result `said` is the value of `--say`. With
 * `--fault wait` it goes on once there is a file named `go`. */
#pragma once

#include "analysis/stats/table.h"
#include "tests/support/process.h"

int sweeps_cli(int argc, char **argv);

#define SWEEP_TEST(name) cmocka_unit_test_setup_teardown(name, enter_scratch, leave_scratch)
int enter_scratch(void **state);
int leave_scratch(void **state);

#define SELF "/proc/self/exe"

void put_file(const char *path, const char *text);
/* Empty if there is no such file. It lasts until the next call. */
const char *file_text(const char *path);
size_t occurrences(const char *text, const char *part);
void await_occurrences(const char *path, const char *part, size_t count);

/* Fails unless FOLDER/runs.csv has one header and whole rows. It lasts until the test ends. */
const struct table *rows_in(const char *folder);
const char *cell(const struct table *table, size_t row, const char *name);
/* In every cell but those of real time and size. */
void assert_same_runs(const struct table *one, const struct table *other);
/* The cells from top to bottom, with a bar between them. */
void assert_column(const struct table *table, const char *name, const char *cells);
