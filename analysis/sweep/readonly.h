/* Keeps a model's setup, when it is called only to check options, from overwriting the files of a
 * real run. */
#pragma once

#include <stdbool.h>

/* From now on, the process exits just before it would open a file for writing, or make, move or
 * remove one. Making the call fail instead would look to a model like bad input. This guards
 * against accidents, not against a hostile model. Returns false if the system cannot do it. */
bool forbid_file_changes(void);
