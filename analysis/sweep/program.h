/* The models and policies of the program that is running. */
#pragma once

#include <kneewarp/controller.h>

/* What a program brings. It is a kw_program, which cannot grow, and the rest. */
struct parts {
    const kw_model *const *models;
    const kw_throttle *const *throttles;
    const kw_reclaimer *const *reclaimers;
    const kw_controller *const *controllers;
};

/* False, with the reason, if a model or policy is malformed or two have one name. */
bool program_check(const struct parts *program, kw_error *error);

/* As kw_config_new, with the program's policies added. */
kw_config *program_config(const struct parts *program, const kw_model *model, kw_error *error);

static inline bool program_has_one_model(const struct parts *program)
{
    return program->models[1] == NULL;
}

/* Whether the model has an option of this name, which then hides the kernel's. */
bool program_model_has(const kw_model *model, const char *name);

/* A hash of a regular file's bytes; 0 if there is no such file. */
uint64_t hash_of_file(const char *path);

/* A hash of the executable, and of the shared libraries that hold the kernel and those parts. */
uint64_t program_build(const struct parts *program);
