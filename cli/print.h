/* Prints the help and the result of `run` on standard output. The caller checks the stream for
 * errors. */
#pragma once

#include "cli/command.h"

/* Prints the help of `run`. `named` says whether the user chose the model; if not, the help uses it
 * only as an example. */
void print_run_help(const struct invocation *call, const kw_model *model, const kw_config *config,
                    bool named);

void print_summary(const kw_result *result);

/* Returns false if memory runs out. */
bool print_json(const kw_result *result);

/* Returns the model's own name for a field, or NULL if the field is the kernel's. */
static inline const char *model_result_name(const kw_field *field)
{
    static const char prefix[] = "model.";
    return strncmp(field->name, prefix, strlen(prefix)) == 0 ? field->name + strlen(prefix) : NULL;
}
