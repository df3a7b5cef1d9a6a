/* A file that is written or read as a stream, with a checksum at its end. The first failure is
 * kept, and later calls do nothing but read zeros. */
#pragma once

#include "kernel/checkpoint/replace.h"
#include <kneewarp/checkpoint.h>
#include <kneewarp/run.h>

struct kw_archive {
    int file;
    bool reading;
    uint32_t format; /* of the file that is read */
    char *buffer;
    size_t at, filled;
    uint64_t left; /* bytes before the checksum that are yet to be read */
    struct XXH64_state_s *hash;
    struct replacement replacement; /* when writing */
    bool keeps_old;                 /* the file that it replaces stays under another name */
    kw_error error;
};

/* Each of these must be followed by archive_close. The second reads the whole file once, to check
 * that it is a checkpoint of a known format, and sound. */
void archive_create(kw_archive *archive, const char *path);
void archive_open(kw_archive *archive, const char *path);

/* A file that was written replaces the old one now, if it is to be `kept`, or not at all. */
bool archive_close(kw_archive *archive, bool kept);

/* Whether a checkpoint may replace what is there. */
bool archive_may_replace(const char *path);

static inline bool archive_is_sound(const kw_archive *archive)
{
    return !archive->error.text[0];
}
