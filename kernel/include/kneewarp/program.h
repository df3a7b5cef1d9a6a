/* Gives a program of your own the whole command line: run, sweep, knee, report and list. */
#ifndef KNEEWARP_PROGRAM_H
#define KNEEWARP_PROGRAM_H

#include <kneewarp/policy.h>

/* Each list ends with NULL. Only `models` is required. */
typedef struct kw_program {
    /* If there is only one model, commands and experiments need not name it. */
    const kw_model *const *models;
    const kw_throttle *const *throttles; /* These policies are offered beside the built-in ones. */
    const kw_reclaimer *const *reclaimers;
} kw_program;

/* Call it from main, before starting any thread: it prints, handles signals, and forks for a
 * sweep. Returns the exit code. */
KW_API int kw_main(int argc, char **argv, const kw_program *program);

#endif
