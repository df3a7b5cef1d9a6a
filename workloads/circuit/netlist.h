/* A circuit of gates and flip-flops. Each drives one net, and goes by that net's name. */
#pragma once

#include <kneewarp/run.h>

enum {
    CIRCUIT_MAX_FILE_BYTES = 256 << 20,
    CIRCUIT_MAX_GATES = 1 << 22, /* with inputs and flip-flops */
    CIRCUIT_MAX_PINS = 1 << 24,  /* inputs of all gates; the limit on outputs too */
    LUT_MAX_INPUTS = 16,
    MULTIPLIER_MAX_BITS = 256
};

/* A BUF is an AND of one input, and a NOT is a NAND. A constant is an AND of none. */
enum gate_kind {
    GATE_UNDRIVEN,
    GATE_INPUT,
    GATE_DFF,
    GATE_AND,
    GATE_OR,
    GATE_XOR,
    GATE_LUT
};

/* A gate adds up its inputs that are 1. Each counts 1, but a LUT's count 1, 2, 4 and so on, so that
 * the sum is a row of its table. A reader is a gate's number with that power of two above it. */
enum {
    POWER_SHIFT = 24,
    READER_MASK = (1 << POWER_SHIFT) - 1
};

struct indices {
    uint32_t *at;
    uint32_t count, capacity;
};

struct gate {
    const char *name; /* in the netlist's text, with no terminator */
    uint32_t name_length;
    uint32_t line; /* of its definition, or else of its first use */
    enum gate_kind kind;
    uint32_t table; /* where a LUT's starts in the netlist's */
    uint32_t first_source, fan_in;

    /* Filled in by netlist_order. */
    uint32_t first_reader, fan_out;
    uint32_t level;                       /* gate delays from the inputs and flip-flops */
    uint32_t place;                       /* in an order that keeps connected gates close */
    uint32_t input_column, output_column; /* from 1; 0 if it is not one */
    uint32_t resting_ones;                /* when all inputs and flip-flops are 0 */
    bool resting_value;

    bool inverts;
};

struct netlist {
    char *text;
    struct gate *gates;
    uint32_t count, depth;
    struct indices sources, inputs, outputs;
    struct indices tables; /* 32 rows to a word */
    uint32_t *readers;
};

/* A 0 or 1 for each input in each cycle. */
struct vectors {
    char *bits;
    uint64_t cycles;
};

static inline bool gate_is_clocked(const struct gate *gate)
{
    return gate->kind == GATE_INPUT || gate->kind == GATE_DFF;
}

static inline uint32_t pin_power(const struct gate *gate, uint32_t pin)
{
    return gate->kind == GATE_LUT ? pin : 0;
}

/* For a gate that is not clocked, when its inputs add up to `ones`. */
static inline bool gate_value(const struct netlist *netlist, const struct gate *gate, uint32_t ones)
{
    if (gate->kind == GATE_AND)
        return (ones == gate->fan_in) != gate->inverts;
    if (gate->kind == GATE_LUT)
        return netlist->tables.at[gate->table + ones / 32] >> ones % 32 & 1;
    return (gate->kind == GATE_XOR ? ones % 2 == 1 : ones > 0) != gate->inverts;
}

/* For "%.*s". */
#define GATE_NAME(gate) (int)((gate)->name_length < 80 ? (gate)->name_length : 80), (gate)->name

/* Call netlist_release whether or not these succeed. netlist_parse takes over `text`. */
bool netlist_read(struct netlist *netlist, const char *path, kw_error *error);
bool netlist_parse(struct netlist *netlist, const char *path, char *text, kw_error *error);
void netlist_release(struct netlist *netlist);

/* Reads a table such as "0xCA" into zeroed words, of which there are enough for a gate of this
 * `fan_in`. Returns NULL, or what is wrong with it. */
const char *lut_read(uint32_t *words, uint32_t fan_in, const char *text, uint32_t length);

/* The last step of parsing. Refuses a combinational loop. */
bool netlist_order(struct netlist *netlist, const char *path, kw_error *error);

/* The text of a netlist with inputs a0..., then b0..., and their product as its outputs, all low
 * bit first. `bits` is at least 2. NULL for want of memory. */
char *multiplier_text(uint32_t bits);

/* The caller frees `bits` whether or not this succeeds. */
bool vectors_read(struct vectors *vectors, const struct netlist *netlist, const char *path,
                  kw_error *error);

/* Blames a file, and a line unless that is 0. Returns false. */
bool circuit_blame(kw_error *error, const char *path, uint32_t line, const char *format, ...)
    KW_PRINTF(4);
