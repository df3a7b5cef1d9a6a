/* The models and policies of the program that is running. */
#pragma once

#include <kneewarp/program.h>

/* False, with the reason, if a model or policy is malformed or two have one name. */
bool program_check(const kw_program *program, kw_error *error);

/* As kw_config_new, with the program's policies added. */
kw_config *program_config(const kw_program *program, const kw_model *model, kw_error *error);

static inline bool program_has_one_model(const kw_program *program)
{
    return program->models[1] == NULL;
}

/* A hash of a regular file's bytes; 0 if there is no such file. */
uint64_t hash_of_file(const char *path);

/* A hash of the executable, and of the shared libraries that hold the kernel and those parts. */
uint64_t program_build(const kw_program *program);
