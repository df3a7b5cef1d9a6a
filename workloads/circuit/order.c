/* Puts a netlist's gates in an order that keeps connected gates close. It walks depth first from
 * each output back to the inputs and flip-flops, and then from each flip-flop that it met. A gate
 * is placed right after the gates that feed it. The same walk finds any loop, each gate's depth,
 * and each gate's value when all inputs and flip-flops are 0. */
#include "workloads/circuit/netlist.h"

#include <stdlib.h>

enum {
    UNSEEN,
    PLACED = -1
};

struct walk {
    struct netlist *netlist;
    /* For each gate: UNSEEN, PLACED, or the number of its inputs that the walk has begun to
     * follow. */
    int32_t *progress;
    uint32_t *path, *flip_flops;
    uint32_t placed, waiting;
};

static void place(struct walk *walk, uint32_t index)
{
    struct netlist *netlist = walk->netlist;
    struct gate *gate = &netlist->gates[index];
    walk->progress[index] = PLACED;
    gate->place = walk->placed++;
    if (gate->kind == GATE_DFF)
        walk->flip_flops[walk->waiting++] = index;
    if (gate_is_clocked(gate))
        return;
    uint32_t ones = 0;
    for (uint32_t pin = 0; pin < gate->fan_in; pin++) {
        const struct gate *source = &netlist->gates[netlist->sources.at[gate->first_source + pin]];
        ones += (uint32_t)source->resting_value << pin_power(gate, pin);
        if (source->level >= gate->level)
            gate->level = source->level + 1;
    }
    gate->resting_value = gate_value(netlist, gate, ones);
    if (gate->level > netlist->depth)
        netlist->depth = gate->level;
}

/* Places `root` and every gate that feeds it, back to the inputs and flip-flops. Returns NULL, or a
 * gate on a loop if it finds one. */
static const struct gate *place_cone(struct walk *walk, uint32_t root)
{
    const struct netlist *netlist = walk->netlist;
    if (walk->progress[root] == PLACED)
        return NULL;
    walk->path[0] = root;
    for (uint32_t length = 1; length > 0;) {
        const uint32_t index = walk->path[length - 1], pin = (uint32_t)walk->progress[index]++;
        const struct gate *gate = &netlist->gates[index];
        if (gate_is_clocked(gate) || pin == gate->fan_in) {
            place(walk, index);
            length--;
            continue;
        }
        const uint32_t source = netlist->sources.at[gate->first_source + pin];
        if (walk->progress[source] == UNSEEN)
            walk->path[length++] = source;
        else if (walk->progress[source] != PLACED)
            return &netlist->gates[source];
    }
    return NULL;
}

static const struct gate *place_all(struct walk *walk)
{
    const struct netlist *netlist = walk->netlist;
    const struct gate *loop = NULL;
    const uint32_t outputs = netlist->outputs.count;
    for (uint32_t i = 0; !loop && i < outputs + netlist->count; i++) {
        loop = place_cone(walk, i < outputs ? netlist->outputs.at[i] : i - outputs);
        while (!loop && walk->waiting > 0) {
            const struct gate *flip_flop = &netlist->gates[walk->flip_flops[--walk->waiting]];
            loop = place_cone(walk, netlist->sources.at[flip_flop->first_source]);
        }
    }
    return loop;
}

static void connect(struct netlist *netlist)
{
    struct gate *gates = netlist->gates;
    for (uint32_t pin = 0; pin < netlist->sources.count; pin++)
        gates[netlist->sources.at[pin]].fan_out++;
    /* Point `first_reader` at the end of each gate's part of `readers`. The next loop fills each
     * part backwards. */
    for (uint32_t i = 0, end = 0; i < netlist->count; i++)
        gates[i].first_reader = end += gates[i].fan_out;
    for (uint32_t i = netlist->count; i-- > 0;) {
        for (uint32_t pin = 0; pin < gates[i].fan_in; pin++) {
            struct gate *source = &gates[netlist->sources.at[gates[i].first_source + pin]];
            const uint32_t power = pin_power(&gates[i], pin);
            netlist->readers[--source->first_reader] = i | power << POWER_SHIFT;
            gates[i].resting_ones += (uint32_t)source->resting_value << power;
        }
    }
    for (uint32_t i = 0; i < netlist->inputs.count; i++)
        gates[netlist->inputs.at[i]].input_column = i + 1;
    for (uint32_t i = 0; i < netlist->outputs.count; i++)
        gates[netlist->outputs.at[i]].output_column = i + 1;
}

bool netlist_order(struct netlist *netlist, const char *path, kw_error *error)
{
    struct walk walk = {.netlist = netlist,
                        .progress = calloc(netlist->count, sizeof *walk.progress),
                        .path = calloc(netlist->count, sizeof *walk.path),
                        .flip_flops = calloc(netlist->count, sizeof *walk.flip_flops)};
    netlist->readers = calloc(netlist->sources.count + 1, sizeof *netlist->readers);
    const bool allocated = walk.progress && walk.path && walk.flip_flops && netlist->readers;
    const struct gate *loop = allocated ? place_all(&walk) : NULL;
    free(walk.progress);
    free(walk.path);
    free(walk.flip_flops);
    if (!allocated)
        return circuit_blame(error, path, 0, "no memory to read it");
    if (loop)
        return circuit_blame(error, path, loop->line,
                             "net '%.*s' is on a combinational loop; feedback must pass a DFF",
                             GATE_NAME(loop));
    connect(netlist);
    return true;
}
