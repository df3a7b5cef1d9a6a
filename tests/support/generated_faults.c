#include "tests/support/generated_faults.h"

#include <stdlib.h>

enum {
    SLOTS = 1 << 16, /* a collision only spares a wrong state */
    ODDS = 12        /* most wrong states must go on, to be rolled back */
};

static bool is_real[SLOTS];

void forget_real_states(void)
{
    memset(is_real, 0, sizeof is_real);
}

void learn_real_state(uint64_t hash)
{
    is_real[hash % SLOTS] = true;
}

void crash_unless_real(kw_context *context, uint64_t hash)
{
    static const char *volatile wild = (const char *)64;
    if (is_real[hash % SLOTS])
        return;
    switch (hash / SLOTS % ODDS) {
    case 0:
        kw_work(context, *wild);
        break;
    case 1:
        kw_send(context, context->lp, 1e-3, wild, sizeof hash);
        break;
    case 2:
        abort();
    default:
        break;
    }
}
