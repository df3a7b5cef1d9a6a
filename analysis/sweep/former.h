/* The plan that a folder's experiment.ini and command.txt state. Release 0.1.0 kept no other record
 * of how many runs a sweep has, or of the files that they read. */
#pragma once

#include "analysis/sweep/plan.h"

struct former {
    struct experiment experiment;
    struct sweep_plan plan;
};

/* False if this program cannot make it. Close it in any case. */
bool former_open(struct former *former, const char *folder, const struct parts *parts);
void former_close(struct former *former);
