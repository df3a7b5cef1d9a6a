/* Keeps a check from spoiling the files that a real run wrote. */
#pragma once

#include <stdbool.h>

/* From now on, the process exits just before it would open a file for writing, or make, move or
 * remove one. Making the call fail instead would look to a model like bad input. It guards against
 * accidents, not against a hostile model. False if the system cannot do it. */
bool forbid_file_changes(void);
