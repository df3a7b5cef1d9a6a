/* Presents an LP's random stream to the model as a gsl_rng. */
#include "kernel/model/context.h"
#include <kneewarp/gsl.h>

/* Seeding is the kernel's job; a model that reseeded could not be rolled back. */
static void gsl_ignore_seed(void *state, unsigned long seed)
{
    (void)state;
    (void)seed;
}

static unsigned long gsl_integer(void *state)
{
    return (unsigned long)(kw_random_bits(state) >> 32);
}

static double gsl_real(void *state)
{
    return kw_random_uniform(state);
}

static const gsl_rng_type gsl_type = {.name = "kneewarp",
                                      .max = UINT32_MAX,
                                      .size = sizeof(kw_rng),
                                      .set = gsl_ignore_seed,
                                      .get = gsl_integer,
                                      .get_double = gsl_real};

const gsl_rng *kw_gsl(kw_context *context)
{
    struct context *self = context_of(context);
    self->gsl = (gsl_rng){&gsl_type, context->rng};
    return &self->gsl;
}
