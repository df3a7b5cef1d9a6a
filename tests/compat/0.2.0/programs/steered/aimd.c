#include <kneewarp/controller.h>

static void decide(const void *params, void *state, const kw_sample *sample, kw_decision *decision)
{
    if (sample->rolled_back > sample->committed / 9) {
        decision->headroom /= 2;
        decision->action = "halve";
    } else {
        decision->headroom += sample->pes * sample->buffer_bytes;
        decision->action = "add";
    }
}

const kw_controller aimd = {.policy = {"aimd", "adds slowly, and halves"}, .decide = decide};
