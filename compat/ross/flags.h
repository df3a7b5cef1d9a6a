/* ROSS's own flags. */
#pragma once

#include "compat/ross/include/ross.h"

enum flag_kind {
    FLAG_WORKS,
    FLAG_NEEDLESS, /* accepted, with a note */
    FLAG_REFUSED,  /* unless its value is 0 */
    FLAG_KINDS
};

extern const tw_optdef *const kw_ross_flags[FLAG_KINDS];

void kw_ross_set_flag(enum flag_kind kind, const tw_optdef *row, const char *text);

/* What --rng-seed1 to 4 gave, or else the model's g_tw_rng_seed, which may be NULL. */
const int32_t *kw_ross_given_seeds(void);
