/* What `run` writes on standard output. The caller checks the stream for errors. */
#pragma once

#include "cli/command.h"

/* Unless the user `named` the model, it serves only as an example. */
void print_run_help(const struct invocation *call, const kw_model *model, const kw_config *config,
                    bool named);

void print_summary(const kw_result *result);

/* False for want of memory. */
bool print_json(const kw_result *result);

/* The model's own name for a field, or NULL if the field is the kernel's. */
static inline const char *model_result_name(const kw_field *field)
{
    static const char prefix[] = "model.";
    return strncmp(field->name, prefix, strlen(prefix)) == 0 ? field->name + strlen(prefix) : NULL;
}
