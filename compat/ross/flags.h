/* The command-line flags that ROSS itself defines. */
#pragma once

#include "compat/ross/include/ross.h"

enum flag_kind {
    FLAG_WORKS,
    FLAG_NEEDLESS, /* The flag has no effect here. It is accepted with a note. */
    FLAG_REFUSED,  /* The flag is an error unless its value is 0. */
    FLAG_KINDS
};

extern const tw_optdef *const kw_ross_flags[FLAG_KINDS];

void kw_ross_set_flag(enum flag_kind kind, const tw_optdef *row, const char *text);

/* Returns the seeds from --rng-seed1 to --rng-seed4, or else the model's g_tw_rng_seed, which may
 * be NULL. */
const int32_t *kw_ross_given_seeds(void);
