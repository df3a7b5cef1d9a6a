/* Turns the bytes of a file into the clean text that <kneewarp/text.h> promises. */
#pragma once

#include <kneewarp/run.h>

/* The caller frees the result. `path` is for messages. */
char *decode_text(const char *path, char *bytes, size_t size, kw_error *error);
