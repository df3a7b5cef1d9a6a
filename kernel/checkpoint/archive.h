/* An archive is a file that is written or read as a stream, with a checksum at its end. The first
 * failure is kept in `error`. After it, writes do nothing and reads give zeros. */
#pragma once

#include "kernel/checkpoint/replace.h"
#include <kneewarp/checkpoint.h>
#include <kneewarp/run.h>

struct kw_archive {
    int file;
    bool reading;
    uint32_t format; /* The format number of the file being read. */
    char *buffer;
    size_t at, filled;
    uint64_t left; /* The bytes before the checksum that are yet to be read. */
    struct XXH64_state_s *hash;
    struct replacement replacement; /* This is used only when writing. */
    /* If set, the file being replaced is kept under another name. */
    bool keeps_old;
    kw_error error;
};

/* archive_create starts writing, and archive_open starts reading. Each must be followed by
 * archive_close. archive_open first reads the whole file, to check its format and its checksum. */
void archive_create(kw_archive *archive, const char *path);
void archive_open(kw_archive *archive, const char *path);

/* Closes the archive, and returns false if anything failed. A written file replaces the old one if
 * `kept` is set, and is discarded otherwise. When reading, `kept` makes unread data an error. */
bool archive_close(kw_archive *archive, bool kept);

/* Returns whether `path` is absent, empty or a checkpoint, and so may be overwritten. */
bool archive_may_replace(const char *path);

static inline bool archive_is_sound(const kw_archive *archive)
{
    return !archive->error.text[0];
}
