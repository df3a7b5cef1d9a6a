/* Finds out whether output was written, and says why it was not. */
#pragma once

#include <kneewarp/run.h>
#include <stdio.h>

/* Flushes `stream`. Returns 0 if all that was ever put there has been written, or else an errno. */
int output_flush(FILE *stream);

/* Fills `error` with "cannot write FOLDER/NAME: CAUSE", and returns false. `folder` may be NULL.
 * A long path loses its start, so that the cause always fits. */
bool output_reject(kw_error *error, const char *folder, const char *name, int cause);
