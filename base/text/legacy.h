/* Converts text in an encoding from before Unicode. The encoding must be guessed, since such a file
 * does not name it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* This text completes an error message such as "the value is ...". */
#define FOREIGN_TEXT "in a legacy encoding other than Windows-1252; save the file as UTF-8"

/* Copies the lines that are UTF-8 to `out`, and converts the others from Windows-1252. If those
 * look like a non-Western script, each byte above 127 becomes a private-use character instead, so
 * that different words stay different. `out` has room for `size` bytes, and two more for each above
 * 127. Returns the end of the output, or NULL if iconv lacks the encoding. */
char *legacy_convert(char *bytes, size_t size, char *out);

/* Returns whether the text has any of the private-use characters that legacy_convert makes. */
bool text_is_foreign(const char *text);
