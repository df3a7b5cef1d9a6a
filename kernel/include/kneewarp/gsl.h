/* The LP's random stream as a GSL generator: every gsl_ran_* draw from it is rollback-safe. */
#ifndef KNEEWARP_GSL_H
#define KNEEWARP_GSL_H

#include <gsl/gsl_rng.h>
#include <kneewarp/model.h>

/* The generator is valid until the handler returns. The kernel owns and seeds it. */
KW_API const gsl_rng *kw_gsl(kw_context *context);

#endif
