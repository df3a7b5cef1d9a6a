/* Runs a model from code. Options and results go by the names that the command line uses. */
#ifndef KNEEWARP_RUN_H
#define KNEEWARP_RUN_H

#include <kneewarp/model.h>

#define KW_VERSION "0.3.0"

typedef struct kw_config kw_config;
typedef struct kw_result kw_result;

typedef struct kw_error {
    char text[512];
} kw_error;

typedef enum kw_status {
    KW_OK,
    KW_OUT_OF_MEMORY,
    KW_MODEL_ERROR,
    KW_MISMATCH,
    KW_INTERRUPTED,
    KW_TIME_LIMIT,
    KW_BAD_INPUT /* The run was refused before it started. */
} kw_status;

typedef struct kw_progress {
    bool rehearsal; /* True in the sequential pass that --extra or --verify adds. */
    double committed_time;
    double end_time;
    uint64_t committed_events;
    double real_seconds;
    /* A warning that the user should see at once, or NULL. The result will have it too. */
    const char *warning;
} kw_progress;

/* Called about every 20 ms on the thread that called kw_run. Returning false interrupts the run. */
typedef bool kw_progress_fn(const kw_progress *progress, void *user);

typedef enum kw_field_type {
    KW_FIELD_NULL, /* The value was not measured, or the option was not in force. */
    KW_FIELD_COUNT,
    KW_FIELD_REAL,
    KW_FIELD_FLAG, /* `count` is 0 or 1. */
    KW_FIELD_TEXT
} kw_field_type;

typedef struct kw_field {
    const char *name; /* A model's own results are named "model.NAME". */
    kw_field_type type;
    uint64_t count;
    double real; /* This is also set for a count. It is NaN for null and text. */
    const char *text;
} kw_field;

/* Makes a config with every option at its default. Returns NULL, with the reason, if the model is
 * malformed. */
KW_API kw_config *kw_config_new(const kw_model *model, kw_error *error);
KW_API void kw_config_free(kw_config *config);

/* Sets a kernel or model option, as in ("memory", "64MiB"). A later value replaces an earlier. */
KW_API bool kw_config_set(kw_config *config, const char *name, const char *value, kw_error *error);

/* Lists the kernel's options and then the model's. Returns NULL past the last. */
KW_API const kw_option *kw_config_option(const kw_config *config, size_t index);

KW_API void kw_config_on_progress(kw_config *config, kw_progress_fn *callback, void *user);

/* Runs the model. Returns NULL only if the result itself cannot be allocated. */
KW_API kw_result *kw_run(const kw_config *config);
/* Makes only the sequential pass that --extra would add, which calls no `commit` or `finish`. */
KW_API kw_result *kw_rehearse(const kw_config *config);
KW_API void kw_result_free(kw_result *result);

KW_API kw_status kw_result_status(const kw_result *result);
/* Returns why the status is not KW_OK, or an empty string if it is. */
KW_API const char *kw_result_message(const kw_result *result);
/* These return NULL past the last field, or for an unknown name. Fields live as long as the
 * result. */
KW_API const kw_field *kw_result_field(const kw_result *result, size_t index);
KW_API const kw_field *kw_result_find(const kw_result *result, const char *name);

#endif
