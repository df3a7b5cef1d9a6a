/* Turns the bytes of a file into the clean text that <kneewarp/text.h> promises. */
#pragma once

#include <kneewarp/run.h>

/* Returns the text, which the caller frees, or NULL on failure. `path` is used only in messages. */
char *decode_text(const char *path, char *bytes, size_t size, kw_error *error);
