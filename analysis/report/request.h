/* A request says what a report is to draw, and where to send warnings and the verdicts on an
 * experiment's claims. */
#pragma once

#include "analysis/sweep/program.h"
#include <stdio.h>

struct report_request {
    const char *const *folders;
    size_t count;              /* There is at least one folder. */
    const char *out;           /* The folder to write in, or NULL for the first of `folders`. */
    const char *program;       /* The program's name, for the commands that the page shows. */
    const struct parts *parts; /* The program's models and policies, which results_read needs. */
    FILE *verdicts;            /* The stream on which to print whether each [claim] section held. */
    void (*warn)(const char *text, const void *user);
    const void *user;
};

static inline const char *report_folder(const struct report_request *request)
{
    return request->out ? request->out : request->folders[0];
}
