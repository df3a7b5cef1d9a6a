/* This model is a random network of leaky integrate-and-fire neurons, with an LP for each neuron.
 * Time is in whole ticks of 0.1 ms, so most events have the same time as others. Potentials are in
 * mV above the resting potential. */
#include "workloads/draw.h"
#include <kneewarp/model.h>
#include <stdlib.h>

static const double ticks_per_second = 1e4; /* A tick is the usual step of such simulations. */
/* A neuron fires at this many mV, roughly as a cortical cell does. */
static const double threshold = 20;
/* After a spike the potential is this many mV, half way back to rest. */
static const double reset = 10;
/* The membrane's time constant in ticks, which is 20 ms. */
static const double leak_time = 200;
/* After a spike a neuron ignores its inputs for this many ticks. That is 2 ms, which caps the
 * firing rate at 500 Hz. */
static const double refractory_time = 20;

struct synapse {
    uint32_t target, delay;
};

struct neurons {
    uint64_t neurons, fan_out, delays, delay_step;
    double inhibitory, weight, inhibition, drive_gap, drive_weight;
    /* `setup` builds this array, with `fan_out` synapses for each neuron in turn. */
    struct synapse *synapses;
};

struct neuron {
    double potential;
    /* The time at which the neuron has `potential`. It is in the future while the neuron is
     * refractory. */
    double valid_at;
    uint64_t spikes, inputs;
};

enum source {
    DRIVE,
    EXCITATORY,
    INHIBITORY
};

struct input {
    uint32_t source;
};

#define AT(field) offsetof(struct neurons, field)
static const kw_option options[] = {
    {"neurons", KW_OPTION_COUNT, AT(neurons), "4000", 2, 1e8, .help = "Neurons in the network"},
    {"fan-out", KW_OPTION_COUNT, AT(fan_out), "1000", 1, 1e6, .help = "Synapses from each neuron"},
    {"delays", KW_OPTION_COUNT, AT(delays), "4", 1, 1000, .help = "Distinct synaptic delays"},
    {"delay-step", KW_OPTION_COUNT, AT(delay_step), "5", 1, 1e6,
     .help = "Ticks of 0.1 ms in the shortest delay; the others are its multiples"},
    {"inhibitory", KW_OPTION_REAL, AT(inhibitory), "0.2", 0, 1,
     .help = "Share of the neurons, at the end, that inhibit"},
    {"weight", KW_OPTION_REAL, AT(weight), "0.1", 0, 1e3,
     .help = "Millivolts that an excitatory spike adds"},
    {"inhibition", KW_OPTION_REAL, AT(inhibition), "5", 0, 1e3,
     .help = "Strength of an inhibitory spike, as a multiple of --weight"},
    {"drive-gap", KW_OPTION_REAL, AT(drive_gap), "20", 1e-3, 1e9,
     .help = "Mean ticks between a neuron's external inputs, before rounding up"},
    {"drive-weight", KW_OPTION_REAL, AT(drive_weight), "2", 0, 1e3,
     .help = "Millivolts that an external input adds"},
    {0},
};

static bool wire(struct neurons *network, kw_rng *rng)
{
    const uint32_t count = (uint32_t)network->neurons;
    network->synapses = calloc(count * network->fan_out, sizeof *network->synapses);
    if (!network->synapses)
        return false;
    struct synapse *synapse = network->synapses;
    for (uint32_t lp = 0; lp < count; lp++) {
        for (uint64_t i = 0; i < network->fan_out; i++, synapse++) {
            const uint32_t steps = 1 + kw_random_below(rng, (uint32_t)network->delays);
            synapse->delay = steps * (uint32_t)network->delay_step;
            synapse->target = draw_other(rng, 0, count, lp);
        }
    }
    return true;
}

static void neurons_setup(kw_setup *setup, void *params)
{
    struct neurons *network = params;
    if (!wire(network, kw_setup_rng(setup)))
        kw_refuse(setup, "no memory for the synapses; lower --neurons or --fan-out");
    kw_declare_lps(setup, network->neurons);
    kw_declare_lookahead(setup, (double)network->delay_step);
    kw_declare_parallel_init(setup);
    kw_declare_state(setup, sizeof(struct neuron));
    kw_declare_payload(setup, sizeof(struct input));
}

static void neurons_cleanup(void *params)
{
    free(((struct neurons *)params)->synapses);
}

static void await_drive(kw_context *context)
{
    const struct neurons *network = context->params;
    const double gap = ceil(kw_random_exponential(context->rng, network->drive_gap));
    kw_send(context, context->lp, gap, &(struct input){DRIVE}, sizeof(struct input));
}

static void fire(kw_context *context)
{
    const struct neurons *network = context->params;
    struct neuron *neuron = context->state;
    neuron->spikes++;
    neuron->potential = reset;
    neuron->valid_at = context->now + refractory_time;

    const double excitatory = round((1 - network->inhibitory) * (double)network->neurons);
    const struct input input = {context->lp < excitatory ? EXCITATORY : INHIBITORY};
    const struct synapse *synapses = &network->synapses[context->lp * network->fan_out];
    for (uint64_t i = 0; i < network->fan_out; i++)
        kw_send(context, synapses[i].target, synapses[i].delay, &input, sizeof input);
}

static double weight_of(const struct neurons *network, const struct input *input)
{
    if (input->source == DRIVE)
        return network->drive_weight;
    return input->source == EXCITATORY ? network->weight : -network->inhibition * network->weight;
}

static void neurons_init(kw_context *context)
{
    struct neuron *neuron = context->state;
    neuron->potential = threshold * kw_random_uniform(context->rng);
    await_drive(context);
}

static void neurons_event(kw_context *context)
{
    const struct input *input = context->payload;
    struct neuron *neuron = context->state;
    if (input->source == DRIVE)
        await_drive(context);
    else
        neuron->inputs++;
    if (context->now < neuron->valid_at)
        return;
    neuron->potential *= exp((neuron->valid_at - context->now) / leak_time);
    neuron->potential += weight_of(context->params, input);
    neuron->valid_at = context->now;
    if (neuron->potential >= threshold)
        fire(context);
}

static void neurons_finish(kw_report *report, const void *params)
{
    const struct neurons *network = params;
    uint64_t spikes = 0, inputs = 0;
    for (uint32_t lp = 0; lp < network->neurons; lp++) {
        const struct neuron *neuron = kw_final_state(report, lp);
        spikes += neuron->spikes;
        inputs += neuron->inputs;
    }
    const double seconds = kw_final_time(report) / ticks_per_second;
    kw_report_count(report, "spikes", spikes);
    kw_report_count(report, "synaptic_inputs", inputs);
    kw_report_real(report, "firing_rate", (double)spikes / (double)network->neurons / seconds);
}

const kw_model neurons_model = {
    .name = "neurons",
    .summary = "A spiking network with a large fan-out and many simultaneous events",
    .options = options,
    .params_size = sizeof(struct neurons),
    .default_end = 1500,
    .setup = neurons_setup,
    .init = neurons_init,
    .event = neurons_event,
    .finish = neurons_finish,
    .cleanup = neurons_cleanup,
};
