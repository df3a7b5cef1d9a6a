/* The models and policies of the program that is running. */
#pragma once

#include <kneewarp/controller.h>

/* The models and policies that a program provides. This extends kw_program, which cannot gain
 * fields without breaking the ABI. */
struct parts {
    const kw_model *const *models;
    const kw_throttle *const *throttles;
    const kw_reclaimer *const *reclaimers;
    const kw_controller *const *controllers;
};

/* Fails if a model or policy is malformed, or if two have the same name. */
bool program_check(const struct parts *program, kw_error *error);

/* Works like kw_config_new, and also adds the program's policies. */
kw_config *program_config(const struct parts *program, const kw_model *model, kw_error *error);

static inline bool program_has_one_model(const struct parts *program)
{
    return program->models[1] == NULL;
}

/* Whether the model has an option of this name, which then hides the kernel's. */
bool program_model_has(const kw_model *model, const char *name);

/* Returns a hash of a regular file's bytes, or 0 if there is no such file. */
uint64_t hash_of_file(const char *path);

/* Returns a hash of the executable and of the shared libraries that hold the kernel, the models and
 * the policies. */
uint64_t program_build(const struct parts *program);
