/* Holds what the passes of a run found, and says where each field of a result gets its value. */
#pragma once

#include "base/text/columns.h"
#include "kernel/outcome.h"

/* A value that was not measured is NaN if it is a real, and NULL if it is a text. */
struct findings {
    /* The outcome of the pass that the user asked for, with the status of the whole run. */
    struct outcome outcome;
    bool modelled;

    /* These fields come from a sequential pass. */
    bool has_sequential_buffers, has_sequential_bytes, compared, verified;
    struct amount sequential;
    double speedup;

    /* findings_derive sets the remaining fields. */
    bool always, accepted, sized, limited_in_bytes, has_resident_bytes;
    bool has_checkpoint;
    uint64_t committed, format, handler_calls, resident_bytes;
    double efficiency, event_rate, held_back_share;
    const char *held_back_by;
    const char *status, *message, *warning, *stopped_by, *workload, *version, *host, *digest;
    const char *cpu;
    char host_text[256], cpu_text[128], digest_text[17];
    char warning_text[MAX_WARNINGS * sizeof(kw_error)]; /* Each warning has a line. */
};

/* The source of one result field. */
struct finding {
    enum column_id column;
    kw_field_type type;
    size_t value; /* The offset of the value in struct findings. */
    size_t known; /* The offset of a bool there. While that is false, the field is null. */
    /* A model may have an option of the same name, which then takes the field's place. Every new
     * field sets this, so that it breaks no existing model. */
    bool yields;
};

/* The result fields, in the order of the output. */
extern const struct finding finding_table[];
extern const size_t finding_count;

void findings_derive(struct findings *findings, const kw_model *model, bool digest);

/* Returns the finding that has the same column name as this option, or NULL. */
const struct finding *finding_of_option(const char *option_name);
