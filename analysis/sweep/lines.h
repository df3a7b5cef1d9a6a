/* The files that hold a sweep's rows, a line of JSON each. They are journal/N.jsonl, or
 * journal/STAGE-N.jsonl once the sweep has grown. */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

enum {
    LINES_NAME_BYTES = 64
};

/* Writes a journal file's path, relative to the sweep's folder, into `name` and returns it. */
const char *lines_name(char name[LINES_NAME_BYTES], uint64_t stage, size_t number);

typedef bool line_fn(const char *line, void *user);

/* Calls `take` for each complete line in the journal files that carry the number `stage`, oldest
 * file first. `offsets`, unless NULL, records how far each file has been read. It returns false and
 * sets errno if a file cannot be read or `take` fails. */
bool lines_read(int folder, uint64_t stage, json_t *offsets, line_fn *take, void *user);

/* Removes the journal files left from before the sweep grew, or from an attempt to grow it: all
 * those not numbered `stage`. On failure it returns false and sets errno. */
bool lines_keep_only(int folder, uint64_t stage);

/* Writes the rows in `lines` as CSV, skipping NULL entries. The keys of `columns` are the
 * header. */
void lines_put_csv(FILE *out, char *const *lines, size_t count, json_t *columns);
