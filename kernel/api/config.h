/* A config holds a model, and the values of its options and of the kernel's. */
#pragma once

#include "kernel/api/settings.h"

struct config_entry {
    kw_option option;
    const struct kernel_option *kernel; /* This is NULL if the option is the model's. */
    /* The text that the user gave, or NULL if the option was not set. */
    char *given;
};

struct kw_config {
    const kw_model *model;
    struct settings settings;
    void *params;
    kw_progress_fn *progress;
    void *progress_user;
    char end_preset[32];
    size_t entry_count;
    struct config_entry entries[];
};

bool config_was_given(const kw_config *config, const char *name);
