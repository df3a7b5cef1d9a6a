#include "tests/support/sketch.h"

struct params {
    uint64_t lps, variant;
};

static const kw_option options[] = {
    {"lps", KW_OPTION_COUNT, offsetof(struct params, lps), .preset = "1"},
    {"variant", KW_OPTION_COUNT, offsetof(struct params, variant), .preset = "0"},
    {0}};

static void setup(kw_setup *setup, void *params)
{
    kw_declare_lps(setup, ((const struct params *)params)->lps);
    KW_DECLARE_STATE(setup, struct sketch_state);
    KW_DECLARE_PAYLOAD(setup, uint64_t);
    kw_declare_timers(setup);
    kw_declare_heap(setup, SKETCH_HEAP_BYTES);
}

const kw_model *sketch(kw_model handlers)
{
    static kw_model model;
    model = handlers;
    model.name = "sketch";
    model.options = options;
    model.params_size = sizeof(struct params);
    model.setup = handlers.setup ? handlers.setup : setup;
    return &model;
}

uint64_t variant(const kw_context *context)
{
    return ((const struct params *)context->params)->variant;
}

uint64_t payload_of(const void *payload)
{
    return *(const uint64_t *)payload;
}
