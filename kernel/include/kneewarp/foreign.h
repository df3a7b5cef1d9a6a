/* For a layer that runs models written for another kernel, as <ross.h> does. Such a model keeps its
 * state where it likes, sets itself up only once in a process, and undoes its own events. */
#ifndef KNEEWARP_FOREIGN_H
#define KNEEWARP_FOREIGN_H

#include <kneewarp/program.h>
#include <kneewarp/run.h>

/* Call this first in `setup`. It moves a rehearsal to a child process, so that the real run finds
 * nothing changed. In the parent it waits for the child and returns false, and `setup` should then
 * return at once. */
KW_API bool kw_rehearse_apart(kw_setup *setup);

typedef enum kw_pass_trait {
    KW_PASS_SPECULATES = 1, /* Events may be undone. */
    KW_PASS_CHECKS = 2,     /* This is the pass of --check-model, which undoes every event. */
    KW_PASS_DIGESTS = 4
} kw_pass_trait;

/* Returns the bitwise or of this pass's kw_pass_trait values. */
KW_API unsigned kw_setup_traits(const kw_setup *setup);

/* Call this in `setup` to declare such a model. Only `reverse` will undo events, and it is called
 * even for an event that crashed half way. The payload may be left out of digests. `end` replaces
 * --end. If `commits` is false, the kernel need not call the model's `commit`. */
KW_API void kw_declare_foreign(kw_setup *setup, double end, bool commits);

/* Whether a pass that may speculate has shed all PEs but one for now. If so, the running event will
 * not be undone, every earlier event has been committed, and no other thread is in the model.
 * Call it in `event`. */
KW_API bool kw_runs_alone(const kw_context *context);

/* Promises that `event` commits an event itself whenever kw_runs_alone is true. The kernel then
 * need not call the model's `commit` for that event. */
KW_API void kw_declare_commits_alone(kw_setup *setup);

/* Does what kw_main does, but the `run` command passes its result to `observe` before printing
 * it. */
KW_API int kw_main_observed(int argc, char **argv, const kw_program *program,
                            void (*observe)(const kw_result *result));

#endif
