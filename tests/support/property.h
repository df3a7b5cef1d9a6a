/* Generated models give the sequential answer under drawn options, down to sequential memory.
 * PROPERTY_SEED sets the first seed and PROPERTY_COUNT the least number of seeds. More are tried
 * until the runs have exercised everything, unless the count is 1, which replays a seed. */
#pragma once

#include <kneewarp/random.h>
#include <stdbool.h>

enum {
    ENGINE_OPTIONS_BYTES = 200
};

#define DRAW(rng, list) kw_random_below(rng, LENGTH(list))

typedef void engine_drawer(kw_rng *rng, char options[ENGINE_OPTIONS_BYTES]);

/* Options for an inbox and a barrier; mostly none. */
const char *draw_transport(kw_rng *rng);

void check_generated_model(engine_drawer *draw_engine, uint64_t seed);
void check_generated_models(engine_drawer *draw_engine);

/* The same for models that declare a lookahead, in runs that have safe events. It writes files in
 * the working directory. */
void check_safe_models(engine_drawer *draw_engine);

typedef void seed_checker(engine_drawer *draw_engine, uint64_t seed);
/* Returns the number of things that no run has exercised yet. `prints` names each. */
typedef uint32_t gap_counter(bool prints);

/* Checks `usual_count` seeds, or PROPERTY_COUNT, and then more until no gap is left. Returns how
 * many it took. */
uint64_t try_seeds(engine_drawer *draw_engine, uint64_t usual_count, seed_checker *check,
                   gap_counter *gaps);

/* Appends options for some features. A quarter of the models get none, since the kernel has quicker
 * paths for those. */
void add_features(char *model, uint64_t seed);

/* The teardown for a test that calls it. */
int say_how_to_replay(void **state);
