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

/* From the sweep's folder. */
const char *lines_name(char name[LINES_NAME_BYTES], uint64_t stage, size_t number);

typedef bool line_fn(const char *line, void *user);

/* Passes on each whole line of a stage, oldest file first. `offsets`, unless NULL, keeps how far
 * each file has been read. False, with errno, if a file cannot be read or `take` fails. */
bool lines_read(int folder, uint64_t stage, json_t *offsets, line_fn *take, void *user);

/* Removes the files of every stage but this. False, with errno, on failure. */
bool lines_keep_only(int folder, uint64_t stage);

/* Writes the lines that are not NULL under a header, which is the keys of `columns`. */
void lines_put_csv(FILE *out, char *const *lines, size_t count, json_t *columns);
