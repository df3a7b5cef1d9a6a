/* Works out what the identity of a folder of release 0.1.0 does not say. */
#pragma once

#include "analysis/sweep/identity.h"
#include "analysis/sweep/program.h"

struct former {
    size_t planned;   /* runs; 0 if unknown */
    size_t last_run;  /* a row with a higher number is a sequential pass */
    bool same_inputs; /* the files that the runs read are sure to be unchanged */
};

/* `parts` may be NULL. */
struct former former_recall(const char *path, int folder, const struct identity *identity,
                            const struct parts *parts);
