/* Reads the input as the vectors of circuits with none, one and three inputs. */
#include "tests/fuzz/input.h"
#include "workloads/circuit/netlist.h"
#include <stdlib.h>

static void read_for(const char *circuit, const struct input *input)
{
    kw_error error = {""};
    struct netlist netlist;
    require(netlist_parse(&netlist, "circuit", strdup(circuit), &error));
    struct vectors vectors;
    if (vectors_read(&vectors, &netlist, input->path, &error)) {
        require(vectors.cycles > 0 && netlist.inputs.count > 0);
        for (uint64_t i = 0; i < vectors.cycles * netlist.inputs.count; i++)
            require(vectors.bits[i] == 0 || vectors.bits[i] == 1);
    } else {
        require_reason(input, &error);
    }
    free(vectors.bits);
    netlist_release(&netlist);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    const struct input input = input_open(bytes, size);
    read_for("OUTPUT(q)\nq = DFF(q)", &input);
    read_for("INPUT(a)\nOUTPUT(a)", &input);
    read_for("INPUT(a)\nINPUT(b)\nINPUT(c)\nOUTPUT(a)", &input);
    input_close(&input);
    return 0;
}
