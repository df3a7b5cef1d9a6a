/* The file journal/identity, which says whose rows a folder holds:
 *
 *   plan HASH         the plan's fingerprint
 *   build HASH        of the program; a user takes it out to let another build carry on
 *   runs COUNT        in the plan. Release 0.1.0 wrote only the lines above.
 *   stage NUMBER      how often the sweep has grown; it names the journals that count
 *   input HASH HASH   of the path and of the contents, for each file that the runs read */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

struct identity {
    uint64_t plan, build, stage;
    bool has_build;
    size_t runs; /* 0 in a folder of release 0.1.0 */
    json_t *inputs;
};

enum identity_state {
    IDENTITY_ABSENT,
    IDENTITY_UNREADABLE,
    IDENTITY_FOUND
};

/* Release it in any case. */
enum identity_state identity_read(struct identity *identity, int folder);
void identity_release(struct identity *identity);

/* A file_writer of an identity. */
void identity_write(FILE *out, const void *content);

void identity_add_input(struct identity *identity, const char *path, uint64_t contents);
bool identity_has_input(const struct identity *identity, const char *path, uint64_t contents);
