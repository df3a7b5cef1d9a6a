/* For a layer that runs models written for another kernel, as <ross.h> does. Such a model keeps its
 * state where it likes, sets itself up only once in a process, and undoes its own events. */
#ifndef KNEEWARP_FOREIGN_H
#define KNEEWARP_FOREIGN_H

#include <kneewarp/program.h>
#include <kneewarp/run.h>

/* First in `setup`. It moves a rehearsal to a child process, so that the real run finds nothing
 * changed. False in the process that only waited for it, where `setup` should return at once. */
KW_API bool kw_rehearse_apart(kw_setup *setup);

typedef enum kw_pass_trait {
    KW_PASS_SPECULATES = 1, /* events may be undone */
    KW_PASS_CHECKS = 2,     /* it is the pass of --check-model, which undoes every one */
    KW_PASS_DIGESTS = 4
} kw_pass_trait;

/* The sum of this pass's traits. */
KW_API unsigned kw_setup_traits(const kw_setup *setup);

/* In `setup`. Only `reverse` will undo events, and it is called even for one that crashed half way.
 * The payload may be left out of digests. `end` replaces --end, and without `commits` the model's
 * `commit` need not be called. */
KW_API void kw_declare_foreign(kw_setup *setup, double end, bool commits);

/* As kw_main. `run` shows its result to `observe` before it prints it. */
KW_API int kw_main_observed(int argc, char **argv, const kw_program *program,
                            void (*observe)(const kw_result *result));

#endif
