/* This model simulates a synchronous circuit, with an LP for each gate. Every gate has a delay of
 * one unit of time.
 *
 * Changes of input reach a gate at whole units of time. The gate counts its inputs that are 1, and
 * decides its output half a unit later, so that inputs that change together change the output at
 * most once. The clock's period is long enough for the longest path to settle. At each tick the
 * circuit's outputs are sampled, and then its inputs and flip-flops take their new values. */
#include "workloads/circuit/file.h"
#include "workloads/circuit/netlist.h"
#include <inttypes.h>
#include <kneewarp/checkpoint.h>
#include <stdio.h>
#include <stdlib.h>
#include <xxhash.h>

enum {
    DEFAULT_BITS = 16,
    DEFAULT_CYCLES = 100,
    /* Even after this many of the longest clock periods, a double holds half units of time
     * exactly. */
    MAX_CYCLES = 100000000,
    MAX_OUTPUT_BYTES = 1 << 30
};

struct circuit {
    const char *netlist_path, *vectors_path, *outputs_path;
    double end;
    uint64_t bits, cycles;
    double unit; /* The delay of a gate. It is a power of two, so that sums of times are exact. */

    /* The remaining fields are filled in by `setup`. */
    struct netlist netlist;
    struct vectors vectors;
    double period;
    /* The text of the outputs file. The committed events of each output fill in that output's
     * column. */
    char *outputs;
    size_t row_bytes;
};

struct net {
    uint64_t history; /* A hash of the values sampled from this net, if it is an output. */
    uint32_t ones, ticks;
    bool value, deciding;
    /* These bytes replace padding, so that every compiler gives the same digest. */
    uint8_t filler[6];
};

/* An event's payload is one of these signals. A RISE or FALL also says how much the changed input
 * counts in the gate's sum: the exponent of that power of two is in the bits from POWER_SHIFT
 * up. */
enum signal {
    RISE,
    FALL,
    DECIDE,
    TICK
};

struct sample {
    uint32_t cycle;
    char digit; /* The sampled value as '0' or '1', or 0 if the event took no sample. */
};

#define AT(field) offsetof(struct circuit, field)
static const kw_option options[] = {
    {"netlist", KW_OPTION_TEXT, AT(netlist_path), .input = true,
     .help = "An ISCAS .bench file; without one, a multiplier is generated"},
    {"bits", KW_OPTION_COUNT, AT(bits), NULL, 2, MULTIPLIER_MAX_BITS,
     .help = "Width of the generated multiplier's factors; 16 if not given"},
    {"vectors", KW_OPTION_TEXT, AT(vectors_path), .input = true,
     .help = "A file with a line per clock cycle, and in it a 0 or 1 per input"},
    {"cycles", KW_OPTION_COUNT, AT(cycles), NULL, 1, MAX_CYCLES,
     .help = "Clock cycles of random inputs; 100 if neither this nor --vectors is given"},
    {"outputs", KW_OPTION_TEXT, AT(outputs_path),
     .help = "Write a file with a line per clock cycle, and in it a 0 or 1 per output"},
    {"gate-delay", KW_OPTION_REAL, AT(unit), "1", 0x1p-10, 0x1p10,
     .help = "Virtual time that every gate takes; a power of two"},
    {0},
};

static bool load_netlist(struct circuit *circuit, kw_error *error)
{
    if (circuit->netlist_path)
        return netlist_read(&circuit->netlist, circuit->netlist_path, error);
    char *text = multiplier_text(circuit->bits ? (uint32_t)circuit->bits : DEFAULT_BITS);
    return text ? netlist_parse(&circuit->netlist, "the multiplier", text, error)
                : circuit_blame(error, "the multiplier", 0, "no memory to make it");
}

static bool load_vectors(struct circuit *circuit, kw_error *error)
{
    const char *path = circuit->vectors_path;
    if (!path) {
        circuit->cycles = circuit->cycles ? circuit->cycles : DEFAULT_CYCLES;
        return true;
    }
    if (!vectors_read(&circuit->vectors, &circuit->netlist, path, error))
        return false;
    circuit->cycles = circuit->vectors.cycles;
    return circuit->cycles <= MAX_CYCLES ||
           circuit_blame(error, path, 0, "more vectors than the limit of %d", MAX_CYCLES);
}

static bool blame_writing(const struct circuit *circuit, int fault, kw_error *error)
{
    char buffer[128];
    return circuit_blame(error, circuit->outputs_path, 0, "cannot write the outputs: %s",
                         strerror_r(fault, buffer, sizeof buffer));
}

static bool prepare_outputs(struct circuit *circuit, kw_error *error)
{
    const char *path = circuit->outputs_path;
    if (!path)
        return true;
    if (is_same_file(path, circuit->netlist_path) || is_same_file(path, circuit->vectors_path))
        return circuit_blame(error, path, 0, "--outputs would overwrite this input of the run");
    circuit->row_bytes = (size_t)circuit->netlist.outputs.count + 1;
    const uint64_t size = circuit->cycles * circuit->row_bytes;
    if (size > MAX_OUTPUT_BYTES)
        return circuit_blame(error, path, 0,
                             "the outputs would take %" PRIu64 " bytes, and the limit is %d", size,
                             MAX_OUTPUT_BYTES);
    const int fault = whole_file_check(path, size);
    if (fault)
        return blame_writing(circuit, fault, error);
    circuit->outputs = calloc(size, 1);
    return circuit->outputs || circuit_blame(error, path, 0, "no memory for the outputs");
}

static void circuit_transfer(kw_archive *archive, void *params)
{
    const struct circuit *circuit = params;
    if (circuit->outputs)
        kw_transfer(archive, circuit->outputs, circuit->cycles * circuit->row_bytes);
}

static void circuit_setup(kw_setup *setup, void *params)
{
    struct circuit *circuit = params;
    circuit->end = kw_setup_end(setup);
    kw_error error;
    if (circuit->unit != ldexp(1, ilogb(circuit->unit)))
        kw_refuse(setup, "--gate-delay must be a power of two, such as 1 or 0.25");
    else if (circuit->netlist_path && circuit->bits)
        kw_refuse(setup, "give --netlist or --bits, not both");
    else if (circuit->vectors_path && circuit->cycles)
        kw_refuse(setup, "give --vectors or --cycles, not both");
    else if (!load_netlist(circuit, &error) || !load_vectors(circuit, &error) ||
             !prepare_outputs(circuit, &error))
        kw_refuse(setup, "%s", error.text);
    else
        kw_declare_lps(setup, circuit->netlist.count);
    /* With this period, a change along the longest path reaches a flip-flop one unit before the
     * next tick. */
    circuit->period = circuit->netlist.depth + 2;
    /* A gate's change reaches the gates that read it at least half a unit later. */
    kw_declare_lookahead(setup, circuit->unit / 2);
    kw_declare_state(setup, sizeof(struct net));
    kw_declare_payload(setup, sizeof(uint32_t));
    kw_declare_note(setup, sizeof(struct sample));
    kw_declare_transfer(setup, circuit_transfer);
}

static uint32_t circuit_map(const void *params, uint32_t lp, uint32_t pes)
{
    const struct netlist *netlist = &((const struct circuit *)params)->netlist;
    return (uint32_t)((uint64_t)netlist->gates[lp].place * pes / netlist->count);
}

static void send_signal(kw_context *context, uint32_t lp, double units, uint32_t signal)
{
    const struct circuit *circuit = context->params;
    kw_send(context, lp, units * circuit->unit, &signal, sizeof signal);
}

/* Each gate starts with the value that it has when the circuit has settled. If all started at 0, a
 * chain of n inverters would take n^2 events to settle. */
static void circuit_init(kw_context *context)
{
    const struct circuit *circuit = context->params;
    const struct gate *gate = &circuit->netlist.gates[context->lp];
    struct net *net = context->state;
    net->ones = gate->resting_ones;
    net->value = gate->resting_value;
    if (gate_is_clocked(gate) || gate->output_column)
        send_signal(context, context->lp, 0, TICK);
}

static void drive(kw_context *context, const struct gate *gate, bool value, double units)
{
    const struct circuit *circuit = context->params;
    struct net *net = context->state;
    if (value == net->value)
        return;
    net->value = value;
    const uint32_t *readers = &circuit->netlist.readers[gate->first_reader];
    for (uint32_t i = 0; i < gate->fan_out; i++)
        send_signal(context, readers[i] & READER_MASK, units,
                    (readers[i] & ~(uint32_t)READER_MASK) | (value ? RISE : FALL));
}

static bool input_value(kw_context *context, const struct gate *gate, uint64_t cycle)
{
    const struct circuit *circuit = context->params;
    if (!circuit->vectors.bits)
        return kw_random_below(context->rng, 2);
    return circuit->vectors.bits[cycle * circuit->netlist.inputs.count + gate->input_column - 1];
}

static void tick(kw_context *context, const struct gate *gate)
{
    const struct circuit *circuit = context->params;
    struct net *net = context->state;
    const uint32_t cycle = net->ticks++;
    if (cycle > 0 && gate->output_column) {
        const char digit = net->value ? '1' : '0';
        *(struct sample *)context->note = (struct sample){cycle - 1, digit};
        net->history = XXH64(&digit, 1, net->history);
    }
    if (cycle == circuit->cycles)
        return;
    if (gate->kind == GATE_INPUT)
        drive(context, gate, input_value(context, gate, cycle), 1);
    else if (gate->kind == GATE_DFF && cycle > 0)
        drive(context, gate, net->ones > 0, 1);
    send_signal(context, context->lp, circuit->period, TICK);
}

static void circuit_event(kw_context *context)
{
    const struct circuit *circuit = context->params;
    const struct gate *gate = &circuit->netlist.gates[context->lp];
    const uint32_t signal = *(const uint32_t *)context->payload;
    struct net *net = context->state;
    if (signal == TICK) {
        tick(context, gate);
    } else if (signal == DECIDE) {
        net->deciding = false;
        drive(context, gate, gate_value(&circuit->netlist, gate, net->ones), 0.5);
    } else {
        const uint32_t weight = UINT32_C(1) << (signal >> POWER_SHIFT);
        net->ones = (signal & READER_MASK) == RISE ? net->ones + weight : net->ones - weight;
        if (gate->kind != GATE_DFF && !net->deciding &&
            gate_value(&circuit->netlist, gate, net->ones) != net->value) {
            net->deciding = true;
            send_signal(context, context->lp, 0.5, DECIDE);
        }
    }
}

static void circuit_commit(const kw_committed *event)
{
    const struct circuit *circuit = event->params;
    const struct sample *sample = event->note;
    if (sample->digit && circuit->outputs)
        circuit->outputs[sample->cycle * circuit->row_bytes +
                         circuit->netlist.gates[event->lp].output_column - 1] = sample->digit;
}

/* Returns the column that holds the samples for output `column`. A net that is declared as an
 * output twice has two columns, but is sampled into only one. */
static size_t sampled_column(const struct netlist *netlist, size_t column)
{
    return netlist->gates[netlist->outputs.at[column]].output_column - 1;
}

/* Writes the outputs file, unless its last row has gaps. That happens if the run stopped early, or
 * if the kernel did not call `commit`. */
static bool write_outputs(const struct circuit *circuit, kw_error *error)
{
    const struct netlist *netlist = &circuit->netlist;
    const size_t columns = netlist->outputs.count;
    char *const last = circuit->outputs + (circuit->cycles - 1) * circuit->row_bytes;
    for (size_t column = 0; column < columns; column++)
        if (!last[sampled_column(netlist, column)])
            return circuit_blame(error, circuit->outputs_path, 0,
                                 "not written, since the run stopped before the last cycle");
    for (char *row = circuit->outputs; row <= last; row += circuit->row_bytes) {
        for (size_t column = 0; column < columns; column++)
            row[column] = row[sampled_column(netlist, column)];
        row[columns] = '\n';
    }
    const int fault = whole_file_write(circuit->outputs_path, circuit->outputs,
                                       circuit->cycles * circuit->row_bytes);
    return !fault || blame_writing(circuit, fault, error);
}

static void circuit_finish(kw_report *report, const void *params)
{
    const struct circuit *circuit = params;
    const struct netlist *netlist = &circuit->netlist;
    uint64_t hash = 0, cycles = circuit->cycles;
    for (uint32_t column = 0; column < netlist->outputs.count; column++) {
        const struct net *net = kw_final_state(report, netlist->outputs.at[column]);
        hash = XXH64(&net->history, sizeof net->history, hash);
        const uint64_t samples = net->ticks > 0 ? net->ticks - 1 : 0;
        cycles = samples < cycles ? samples : cycles;
    }
    char digest[17];
    (void)snprintf(digest, sizeof digest, "%016" PRIx64, hash);
    kw_report_count(report, "nets", netlist->count);
    kw_report_count(report, "depth", netlist->depth);
    kw_report_count(report, "cycles_done", cycles);
    kw_report_text(report, "outputs_digest", digest);
    kw_error error;
    /* If a signal or a time limit stopped the run, the kernel reports that, so the missing outputs
     * are not a failure. */
    const bool was_stopped = cycles < circuit->cycles && kw_final_time(report) < circuit->end;
    if (circuit->outputs && !was_stopped && !write_outputs(circuit, &error))
        kw_report_failure(report, "%s", error.text);
}

static void circuit_cleanup(void *params)
{
    struct circuit *circuit = params;
    netlist_release(&circuit->netlist);
    free(circuit->vectors.bits);
    free(circuit->outputs);
}

const kw_model circuit_model = {
    .name = "circuit",
    .summary = "Gate-level simulation of a .bench netlist, or of a generated multiplier",
    .options = options,
    .params_size = sizeof(struct circuit),
    .setup = circuit_setup,
    .map = circuit_map,
    .init = circuit_init,
    .event = circuit_event,
    .commit = circuit_commit,
    .finish = circuit_finish,
    .cleanup = circuit_cleanup,
    .commits_overlap = true,
};
