/* What the fuzz targets share. */
#pragma once

#include <kneewarp/run.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

/* A file in memory, so that the readers are entered where users enter them. */
struct input {
    int file;
    char path[32];
};

struct input input_open(const uint8_t *bytes, size_t size);
void input_close(const struct input *input);

#define require(condition) require_at(condition, #condition, __FILE__, __LINE__)
void require_at(bool holds, const char *claim, const char *file, int line);

/* A refusal must name the file. */
void require_reason(const struct input *input, const kw_error *error);
