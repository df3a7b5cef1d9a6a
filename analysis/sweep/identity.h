/* The file journal/identity, which records what made the rows in a folder:
 *
 *   plan HASH         the plan's fingerprint
 *   build HASH        the program's hash; a user deletes this line to let another build carry on
 *   runs COUNT        the number of planned runs. Release 0.1.0 wrote only the lines above.
 *   stage NUMBER      how often the sweep has grown; it names the journals that count
 *   input HASH HASH   the hashes of an input file's path and contents */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

struct identity {
    uint64_t plan, build, stage;
    bool has_build;
    size_t runs; /* The number of runs, or 0 in a folder of release 0.1.0. */
    json_t *inputs;
};

enum identity_state {
    IDENTITY_ABSENT,
    IDENTITY_UNREADABLE,
    IDENTITY_FOUND
};

/* Reads journal/identity from the folder whose descriptor is `folder`. Call identity_release
 * whatever the result. */
enum identity_state identity_read(struct identity *identity, int folder);
void identity_release(struct identity *identity);

/* Writes the struct identity at `content`. It is a file_writer, for folder_replace. */
void identity_write(FILE *out, const void *content);

void identity_add_input(struct identity *identity, const char *path, uint64_t contents);
bool identity_has_input(const struct identity *identity, const char *path, uint64_t contents);
