/* Runs a generated model under kernel options that are drawn at random. */
#pragma once

#include "tests/support/harness.h"
#include "tests/support/property.h"

enum {
    OPTIMAL_PROTOCOLS = 2, /* the first in the list, which need only the sequential memory */
    COPYING_SAVERS = 2     /* the last in the list, which copy a small state */
};

static const char *const protocols[] = {"cancelback", "artificial-rollback", "sendback", "gafni",
                                        "none"};
/* Each is followed by one of `amounts`. */
static const char *const throttles[] = {"window:width=",
                                        "bounded:width=",
                                        "breathing:buckets=3,risk=",
                                        "breathing:risk=0,buckets=",
                                        "probabilistic:margin=0,interval=",
                                        "adaptive-window:width=",
                                        "flow-control:period="};
static const char *const pools[] = {"receiver",
                                    "sender",
                                    "sender:global=0,low=0",
                                    "partitioned",
                                    "partitioned:gain=0,local=1",
                                    "partitioned:on-the-fly=true",
                                    "partitioned-adaptive:period=1",
                                    "bna",
                                    "bna-fq",
                                    "bna-sb:threshold=1",
                                    "dsn"};
/* The first two cannot be pruned, and the first needs marks. */
static const char *const savers[] = {
    "incremental",          "reverse", "periodic", "periodic:interval=3",
    "periodic:interval=50", "copy",    "auto"};
static const char *const gvt_algorithms[] = {"async", "barrier"};
static const char *const features[] = {"--timers", "--priorities", "--ties random",
                                       "--exact",  "--stops",      "--heap"};

/* What was drawn for one run. The numbers index the lists above. */
struct draw {
    const char *model; /* its options */
    char engine[ENGINE_OPTIONS_BYTES];
    uint32_t protocol, gvt, throttle, pool, saver;
    bool throttled, pooled, prunes, in_bytes, moves, digest;
};

static inline bool has_option(const char *options, const char *name)
{
    return strstr(options, name) != NULL;
}

/* The model that takes these options. */
const kw_model *model_for(const char *options);

/* A sequential run, which teaches the model its real states. Some of the drawn runs that follow
 * crash in any other state. */
const struct run *run_and_learn(const char *model);

/* Returns the index of a saver that the model can use. */
uint32_t draw_saver(kw_rng *rng, const char *model);

/* A limit of 0 is none. Its unit is "" for buffers, or "B". LPs move if `model` names a mapping. */
const struct run *run_drawn(engine_drawer *draw_engine, kw_rng *rng, const char *model,
                            uint64_t limit, const char *unit, uint32_t protocol);
