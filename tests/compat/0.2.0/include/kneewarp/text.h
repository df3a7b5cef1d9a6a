/* Reads a text file that a person typed or a spreadsheet saved. */
#ifndef KNEEWARP_TEXT_H
#define KNEEWARP_TEXT_H

#include <kneewarp/run.h>

/* Returns the whole of a file or pipe as a UTF-8 string, which the caller frees.
 *
 * UTF-8, UTF-16 and UTF-32 are read, with or without a byte-order mark. Every line ending becomes
 * '\n', non-breaking spaces become spaces, and zero-width spaces are dropped. Other text is
 * read as Windows-1252. If it is plainly in another script, each of its bytes above 127 becomes one
 * of the private-use characters from U+F780.
 *
 * NULL, with a reason that names the file, if it cannot be read, has more than `max_bytes`, or is
 * binary. */
KW_API char *kw_read_text(const char *path, size_t max_bytes, kw_error *error);

#endif
