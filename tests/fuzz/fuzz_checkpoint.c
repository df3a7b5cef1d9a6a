/* Gives the input a right checksum, restores it, and runs a few events on two engines. The seeds
 * are checkpoints of the depot, with and without --heap. */
#include "tests/fuzz/input.h"
#include "tests/support/depot.h"
#include <stdlib.h>
#include <xxhash.h>

static void event_or_stop(kw_context *context)
{
    depot_model.event(context);
    if (kw_random_bits(context->rng) % 16 == 0)
        kw_stop(context);
}

static bool restores(const struct input *input, bool heap, bool parallel)
{
    kw_model model = depot_model;
    model.event = event_or_stop;
    kw_error error;
    kw_config *config = kw_config_new(&model, &error);
    require(config && kw_config_set(config, "restore", input->path, &error) &&
            kw_config_set(config, "heap", heap ? "true" : "false", &error) &&
            kw_config_set(config, "engine", parallel ? "virtual" : "sequential", &error) &&
            kw_config_set(config, "pes", parallel ? "2" : "1", &error));
    kw_result *result = kw_run(config);
    const kw_status status = kw_result_status(result);
    if (status == KW_BAD_INPUT)
        require(strstr(kw_result_message(result), input->path) != NULL);
    kw_result_free(result);
    kw_config_free(config);
    return status != KW_BAD_INPUT;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    uint8_t *repaired = malloc(size + 1);
    if (!repaired)
        return 0;
    memcpy(repaired, bytes, size);
    if (size >= sizeof(uint64_t)) {
        const uint64_t sum = XXH64(bytes, size - sizeof sum, 0);
        memcpy(repaired + size - sizeof sum, &sum, sizeof sum);
    }
    const struct input input = input_open(repaired, size);
    const bool heap = memmem(bytes, size, "heap=yes", strlen("heap=yes")) != NULL;
    if (restores(&input, heap, false))
        require(restores(&input, heap, true));
    input_close(&input);
    free(repaired);
    return 0;
}
