/* What the passes of a run found, and the table that names it in a result. */
#pragma once

#include "kernel/outcome.h"

/* A real that was not measured is NaN, and such a text is NULL. */
struct findings {
    struct outcome outcome; /* of the pass that was asked for, with the status of the whole run */
    bool modelled;

    /* From a sequential pass. */
    bool has_sequential_buffers, has_sequential_bytes, compared, verified;
    struct amount sequential;
    double speedup;

    /* Set by findings_derive. */
    bool always, accepted, sized, limited_in_bytes, has_resident_bytes;
    bool has_checkpoint;
    uint64_t committed, format, handler_calls, resident_bytes;
    double efficiency, event_rate, held_back_share;
    const char *held_back_by;
    const char *status, *message, *warning, *stopped_by, *workload, *version, *host, *digest;
    const char *cpu;
    char host_text[256], cpu_text[128], digest_text[17];
    char warning_text[MAX_WARNINGS * sizeof(kw_error)]; /* a line for each */
};

struct finding {
    const char *name;
    kw_field_type type;
    size_t value; /* offsets in struct findings */
    size_t known; /* of a bool: while it is false, the field is null */
    bool yields;  /* as a kernel option does */
};

/* Ends with a row that has no name. */
extern const struct finding finding_table[];

void findings_derive(struct findings *findings, const kw_model *model, bool digest);

/* The finding whose column an option of this name would take; or NULL. */
const struct finding *finding_of_option(const char *option_name);
