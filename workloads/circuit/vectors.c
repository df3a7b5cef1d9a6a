/* Reads test vectors: a line of 0s and 1s for each clock cycle. The bits overwrite the file's text
 * in memory, so they need no space of their own. */
#include "workloads/circuit/netlist.h"

#include <kneewarp/text.h>

/* These characters may stand between the bits, as they do when a spreadsheet has a cell for each
 * bit. */
static const char separators[] = " \t,;|_\"";

static bool blame_width(const struct netlist *netlist, size_t width, const char *path,
                        uint32_t line, kw_error *error)
{
    const uint32_t inputs = netlist->inputs.count;
    if (inputs == 0)
        return circuit_blame(error, path, line, "the netlist has no inputs; give --cycles instead");
    const bool few = width < inputs;
    const struct gate *input = &netlist->gates[netlist->inputs.at[few ? width : inputs - 1]];
    return circuit_blame(
        error, path, line, "the vector has a width of %zu, but the netlist's is %u: %s '%.*s'",
        width, inputs, few ? "there is no bit for input" : "its last input is", GATE_NAME(input));
}

bool vectors_read(struct vectors *vectors, const struct netlist *netlist, const char *path,
                  kw_error *error)
{
    *vectors = (struct vectors){.bits = kw_read_text(path, CIRCUIT_MAX_FILE_BYTES, error)};
    if (!vectors->bits)
        return false;
    char *out = vectors->bits;
    uint32_t line = 1;
    for (const char *at = vectors->bits; *at; line++) {
        const char *const start = out;
        for (at += strspn(at, separators); *at == '0' || *at == '1'; at += strspn(at, separators))
            *out++ = (char)(*at++ - '0');
        if (*at && *at != '\n' && *at != '#') {
            const size_t length = strcspn(at, " \t\n");
            return circuit_blame(error, path, line, "a vector holds only 0 and 1, not '%.*s'",
                                 (int)(length < 40 ? length : 40), at);
        }
        const size_t width = (size_t)(out - start);
        if (width > 0 && width != netlist->inputs.count)
            return blame_width(netlist, width, path, line, error);
        vectors->cycles += width > 0;
        at += strcspn(at, "\n");
        at += *at != '\0';
    }
    return vectors->cycles > 0 || circuit_blame(error, path, 0, "there is no vector in it");
}
