/* Makes sure that a command does not succeed when some of its output was lost. */
#pragma once

#include "cli/command.h"
#include <signal.h>

/* Until delivery_end, a write past the limit on file size fails as on a full disk, and does not
 * kill the process. A program that handles or ignores SIGXFSZ itself keeps its choice. */
void delivery_begin(struct sigaction *before);

/* Flushes standard output, and reports any output that was lost. Returns `code`, or CODE_ERROR if
 * output was lost and the command had not failed already. */
enum exit_code delivery_end(const struct invocation *call, const struct sigaction *before,
                            enum exit_code code);
