/* Measures this machine for the virtual engine. */
#ifndef KNEEWARP_CALIBRATE_H
#define KNEEWARP_CALIBRATE_H

#include <kneewarp/run.h>

/* Returns the text of a machine profile, which the caller frees, or NULL with the reason in
 * `error`. Measuring takes a few seconds on two CPUs, which should be otherwise idle. */
KW_API char *kw_calibrate(kw_error *error);

/* Does the same with the costs of the config's model, which it runs many times in child processes.
 * Call it while the program has only one thread. */
KW_API char *kw_calibrate_model(const kw_config *config, kw_error *error);

#endif
