/* Reads the input as a netlist, and checks that what is accepted can be simulated. */
#include "tests/fuzz/input.h"
#include "workloads/circuit/netlist.h"

static void check_gate(const struct netlist *netlist, const struct gate *gate)
{
    require(gate->kind != GATE_UNDRIVEN &&
            (gate->kind == GATE_AND || (gate->fan_in == 0) == (gate->kind == GATE_INPUT)));
    require(gate->place < netlist->count && gate->level <= netlist->depth);
    require(gate->resting_value ==
            (!gate_is_clocked(gate) && gate_value(netlist, gate, gate->resting_ones)));
    for (uint32_t i = 0; i < gate->fan_out; i++) {
        const struct gate *reader =
            &netlist->gates[netlist->readers[gate->first_reader + i] & READER_MASK];
        require(reader->kind == GATE_DFF ||
                (reader->level > gate->level && reader->place > gate->place));
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    const struct input input = input_open(bytes, size);
    kw_error error = {""};
    struct netlist netlist;
    if (netlist_read(&netlist, input.path, &error))
        for (uint32_t i = 0; i < netlist.count; i++)
            check_gate(&netlist, &netlist.gates[i]);
    else
        require_reason(&input, &error);
    netlist_release(&netlist);
    input_close(&input);
    return 0;
}
