/* What a report is asked to draw, and where its words go. */
#pragma once

#include "analysis/sweep/program.h"
#include <stdio.h>

struct report_request {
    const char *const *folders;
    size_t count;              /* at least 1 */
    const char *out;           /* NULL for the first folder */
    const char *program;       /* for the commands that the page shows */
    const struct parts *parts; /* as for results_read */
    FILE *verdicts;            /* on any claims */
    void (*warn)(const char *text, const void *user);
    const void *user;
};

static inline const char *report_folder(const struct report_request *request)
{
    return request->out ? request->out : request->folders[0];
}
