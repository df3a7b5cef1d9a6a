/* A netlist is a circuit of gates and flip-flops. Each of them drives one net (a wire), and has
 * that net's name. */
#pragma once

#include <kneewarp/run.h>

enum {
    CIRCUIT_MAX_FILE_BYTES = 256 << 20,
    CIRCUIT_MAX_GATES = 1 << 22, /* This limit counts inputs and flip-flops as gates. */
    /* This limits the inputs of all gates together, and also the circuit's outputs. */
    CIRCUIT_MAX_PINS = 1 << 24,
    LUT_MAX_INPUTS = 16,
    MULTIPLIER_MAX_BITS = 256
};

/* A LUT is a gate with a look-up table, and a DFF is a flip-flop. A BUF is stored as an AND of one
 * input, a NOT as a NAND of one, and a constant as an AND or NAND of none. */
enum gate_kind {
    GATE_UNDRIVEN,
    GATE_INPUT,
    GATE_DFF,
    GATE_AND,
    GATE_OR,
    GATE_XOR,
    GATE_LUT
};

/* A gate adds up its inputs that are 1. Each input normally counts 1, but a LUT's inputs count 1,
 * 2, 4 and so on, so that the sum is a row of its table. An entry in the netlist's `readers` has a
 * gate's number in its low bits, and from POWER_SHIFT up, the exponent of what that input
 * counts. */
enum {
    POWER_SHIFT = 24,
    READER_MASK = (1 << POWER_SHIFT) - 1
};

struct indices {
    uint32_t *at;
    uint32_t count, capacity;
};

struct gate {
    const char *name; /* The name points into the netlist's text, and has no terminator. */
    uint32_t name_length;
    uint32_t line; /* The line that defines the gate, or else the line that first uses it. */
    enum gate_kind kind;
    uint32_t table; /* For a LUT, the index in the netlist's `tables` at which its table starts. */
    uint32_t first_source, fan_in;

    /* netlist_order fills in the fields from here to `resting_value`. */
    uint32_t first_reader, fan_out;
    /* The gate delays on the longest path from an input or a flip-flop. */
    uint32_t level;
    /* The gate's position in an order that keeps connected gates close. */
    uint32_t place;
    /* The gate's position among the circuit's inputs and among its outputs. Each counts from 1, and
     * is 0 if the gate is not one of them. */
    uint32_t input_column, output_column;
    /* The sum of the gate's inputs when all the circuit's inputs and flip-flops are 0. */
    uint32_t resting_ones;
    bool resting_value;

    bool inverts;
};

struct netlist {
    char *text;
    struct gate *gates;
    uint32_t count, depth;
    struct indices sources, inputs, outputs;
    struct indices tables; /* The truth tables of all LUTs, with 32 rows in each word. */
    uint32_t *readers;
};

/* The test vectors give a 0 or 1 for each of the circuit's inputs in each clock cycle. */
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

/* Returns a gate's output when its inputs add up to `ones`. The gate must not be an input or a
 * flip-flop. */
static inline bool gate_value(const struct netlist *netlist, const struct gate *gate, uint32_t ones)
{
    if (gate->kind == GATE_AND)
        return (ones == gate->fan_in) != gate->inverts;
    if (gate->kind == GATE_LUT)
        return netlist->tables.at[gate->table + ones / 32] >> ones % 32 & 1;
    return (gate->kind == GATE_XOR ? ones % 2 == 1 : ones > 0) != gate->inverts;
}

/* Expands to the two arguments with which "%.*s" prints a gate's name, cut to 80 bytes. */
#define GATE_NAME(gate) (int)((gate)->name_length < 80 ? (gate)->name_length : 80), (gate)->name

/* Call netlist_release whether or not these succeed. netlist_parse takes ownership of `text`. */
bool netlist_read(struct netlist *netlist, const char *path, kw_error *error);
bool netlist_parse(struct netlist *netlist, const char *path, char *text, kw_error *error);
void netlist_release(struct netlist *netlist);

/* Reads a truth table such as "0xCA" into `words`, which must be zeroed and have a bit for each row
 * of a gate with `fan_in` inputs. Returns NULL on success, and otherwise what is wrong with the
 * text. */
const char *lut_read(uint32_t *words, uint32_t fan_in, const char *text, uint32_t length);

/* Completes a parsed netlist, by ordering its gates and listing the readers of each. It fails if
 * the gates form a loop with no flip-flop. */
bool netlist_order(struct netlist *netlist, const char *path, kw_error *error);

/* Returns the text of a netlist that multiplies two numbers of `bits` bits, or NULL if there is no
 * memory. The inputs are a0, a1, ... and then b0, b1, ..., and the outputs are the product, all low
 * bit first. `bits` must be at least 2. */
char *multiplier_text(uint32_t bits);

/* Reads the test vectors from a file. The caller frees `vectors->bits` whether or not this
 * succeeds. */
bool vectors_read(struct vectors *vectors, const struct netlist *netlist, const char *path,
                  kw_error *error);

/* Writes an error message that starts with the file's path, and with the line number unless that is
 * 0. Always returns false. */
bool circuit_blame(kw_error *error, const char *path, uint32_t line, const char *format, ...)
    KW_PRINTF(4);
