/* Generated models give the sequential answer under drawn options, down to sequential memory.
 * PROPERTY_SEED sets the first seed and PROPERTY_COUNT the least number of seeds. More are tried
 * until the runs have exercised everything, unless the count is 1, which replays a seed. */
#pragma once

#include <kneewarp/random.h>

enum {
    ENGINE_OPTIONS_BYTES = 200
};

#define DRAW(rng, list) kw_random_below(rng, LENGTH(list))

typedef void engine_drawer(kw_rng *rng, char options[ENGINE_OPTIONS_BYTES]);

/* Options for an inbox and a barrier; mostly none. */
const char *draw_transport(kw_rng *rng);

void check_generated_model(engine_drawer *draw_engine, uint64_t seed);
void check_generated_models(engine_drawer *draw_engine);

/* The teardown for a test that calls it. */
int say_how_to_replay(void **state);
