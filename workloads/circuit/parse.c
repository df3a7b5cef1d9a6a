/* Reads the ISCAS .bench format: `INPUT(a)`, `OUTPUT(c)` and `c = GATE(a, b)`, one to a line. */
#include "workloads/circuit/netlist.h"

#include <kneewarp/text.h>
#include <stdlib.h>
#include <xxhash.h>

enum {
    ANY = -1 /* The gate takes any number of inputs, from one up. */
};

static const struct gate_type {
    const char *name;
    enum gate_kind kind;
    bool inverts;
    int inputs;
    const char *table;
} gate_types[] = {
    {"AND", GATE_AND, false, ANY, NULL},
    {"NAND", GATE_AND, true, ANY, NULL},
    {"OR", GATE_OR, false, ANY, NULL},
    {"NOR", GATE_OR, true, ANY, NULL},
    {"XOR", GATE_XOR, false, ANY, NULL},
    {"XNOR", GATE_XOR, true, ANY, NULL},
    {"NXOR", GATE_XOR, true, ANY, NULL},
    {"NOT", GATE_AND, true, 1, NULL},
    {"INV", GATE_AND, true, 1, NULL},
    {"BUF", GATE_AND, false, 1, NULL},
    {"BUFF", GATE_AND, false, 1, NULL},
    {"DFF", GATE_DFF, false, 1, NULL},
    {"DFFRSE", GATE_DFF, false, 1, NULL},
    /* As in the ABC synthesis tool, MUX(a, b, c) is a ? b : c. */
    {"MUX", GATE_LUT, false, 3, "0xD8"},
    {"LUT", GATE_LUT, false, ANY, NULL},
    {"VDD", GATE_AND, false, 0, NULL},
    {"GND", GATE_AND, true, 0, NULL},
    {0},
};

struct word {
    const char *name;
    uint32_t name_length;
};

struct parser {
    struct netlist *netlist;
    const char *path, *at, *line_start;
    uint32_t line;
    kw_error *error;
    /* A hash table of gates by name. Each slot holds a gate's number plus one, or 0, and at most
     * half are in use. */
    uint32_t *slots;
    uint32_t slot_count;
};

#define BLAME(parser, ...)                                                                         \
    circuit_blame((parser)->error, (parser)->path, (parser)->line, __VA_ARGS__)

static bool blame_syntax(const struct parser *parser)
{
    const struct word line = {parser->line_start, (uint32_t)strcspn(parser->line_start, "\n")};
    return BLAME(parser,
                 "'%.*s' is no line of a .bench netlist; expected INPUT(NET), OUTPUT(NET) or "
                 "NET = GATE(NET, ...)",
                 GATE_NAME(&line));
}

static void skip_blanks(struct parser *parser)
{
    parser->at += strspn(parser->at, " \t");
}

static struct word take_word(struct parser *parser)
{
    skip_blanks(parser);
    const struct word word = {parser->at, (uint32_t)strcspn(parser->at, " \t\n#=(),")};
    parser->at += word.name_length;
    return word;
}

static bool take_sign(struct parser *parser, char sign)
{
    skip_blanks(parser);
    const bool found = *parser->at == sign;
    parser->at += found;
    return found;
}

static bool at_line_end(struct parser *parser)
{
    skip_blanks(parser);
    return *parser->at == '\0' || *parser->at == '\n' || *parser->at == '#';
}

/* Whether the word is `capitals` in either letter case. The locale makes no difference. */
static bool is_keyword(struct word word, const char *capitals)
{
    for (uint32_t i = 0; i < word.name_length; i++)
        if (!capitals[i] || (word.name[i] & ~0x20) != capitals[i])
            return false;
    return capitals[word.name_length] == '\0';
}

static uint32_t *find_slot(const struct parser *parser, struct word word)
{
    for (uint64_t hash = XXH64(word.name, word.name_length, 0);; hash++) {
        uint32_t *slot = &parser->slots[hash & (parser->slot_count - 1)];
        if (*slot == 0)
            return slot;
        const struct gate *gate = &parser->netlist->gates[*slot - 1];
        if (gate->name_length == word.name_length &&
            memcmp(gate->name, word.name, word.name_length) == 0)
            return slot;
    }
}

static bool grow_gates(struct parser *parser)
{
    struct netlist *netlist = parser->netlist;
    free(parser->slots);
    parser->slot_count = parser->slot_count ? 2 * parser->slot_count : 64;
    parser->slots = calloc(parser->slot_count, sizeof *parser->slots);
    struct gate *gates = reallocarray(netlist->gates, parser->slot_count / 2, sizeof *gates);
    if (gates)
        netlist->gates = gates;
    if (!gates || !parser->slots)
        return false;
    for (uint32_t i = 0; i < netlist->count; i++)
        *find_slot(parser, (struct word){gates[i].name, gates[i].name_length}) = i + 1;
    return true;
}

/* Sets `*index` to the gate with this name, and creates the gate if the name is new. */
static bool find_gate(struct parser *parser, struct word word, uint32_t *index)
{
    struct netlist *netlist = parser->netlist;
    if (word.name_length == 0)
        return blame_syntax(parser);
    if (netlist->count == parser->slot_count / 2 && netlist->count < CIRCUIT_MAX_GATES &&
        !grow_gates(parser))
        return BLAME(parser, "no memory to read it");
    uint32_t *slot = find_slot(parser, word);
    if (*slot == 0) {
        if (netlist->count == CIRCUIT_MAX_GATES)
            return BLAME(parser, "more nets than the limit of %d", CIRCUIT_MAX_GATES);
        netlist->gates[netlist->count++] =
            (struct gate){.name = word.name, .name_length = word.name_length, .line = parser->line};
        *slot = netlist->count;
    }
    *index = *slot - 1;
    return true;
}

static bool append(const struct parser *parser, struct indices *list, uint32_t index)
{
    if (list->count == CIRCUIT_MAX_PINS)
        return BLAME(parser, "more connections than the limit of %d", CIRCUIT_MAX_PINS);
    if (list->count == list->capacity) {
        list->capacity = 2 * list->capacity + 16;
        uint32_t *larger = reallocarray(list->at, list->capacity, sizeof *larger);
        if (!larger)
            return BLAME(parser, "no memory to read it");
        list->at = larger;
    }
    list->at[list->count++] = index;
    return true;
}

static bool drive(const struct parser *parser, uint32_t index, enum gate_kind kind)
{
    struct gate *gate = &parser->netlist->gates[index];
    if (gate->kind != GATE_UNDRIVEN)
        return BLAME(parser, "net '%.*s' has two drivers; the first is on line %u", GATE_NAME(gate),
                     gate->line);
    gate->kind = kind;
    gate->line = parser->line;
    return true;
}

static bool take_port(struct parser *parser, struct word keyword)
{
    const bool input = is_keyword(keyword, "INPUT");
    const struct word net = take_word(parser);
    if (!(input || is_keyword(keyword, "OUTPUT")) || !take_sign(parser, ')'))
        return blame_syntax(parser);
    uint32_t index = 0;
    return find_gate(parser, net, &index) && (!input || drive(parser, index, GATE_INPUT)) &&
           append(parser, input ? &parser->netlist->inputs : &parser->netlist->outputs, index);
}

static const struct gate_type *find_type(struct word keyword)
{
    const struct gate_type *type = gate_types;
    while (type->name && !is_keyword(keyword, type->name))
        type++;
    return type->name ? type : NULL;
}

/* Skips the control inputs of a DFFRSE, which must all be gnd. The ABC synthesis tool writes a
 * plain flip-flop as DFFRSE(d, gnd, gnd, gnd, gnd). */
static bool take_tied_controls(struct parser *parser, struct word net)
{
    while (take_sign(parser, ','))
        if (!is_keyword(take_word(parser), "GND"))
            return BLAME(parser, "the DFFRSE of net '%.*s' may have only gnd after its first input",
                         GATE_NAME(&net));
    return true;
}

static bool take_sources(struct parser *parser, const struct gate_type *type, struct word net)
{
    if (!take_sign(parser, '('))
        return type->inputs == 0 || blame_syntax(parser);
    if (type->inputs == 0 && take_sign(parser, ')'))
        return true;
    do {
        uint32_t source = 0;
        if (!find_gate(parser, take_word(parser), &source) ||
            !append(parser, &parser->netlist->sources, source) ||
            (strcmp(type->name, "DFFRSE") == 0 && !take_tied_controls(parser, net)))
            return false;
    } while (take_sign(parser, ','));
    return take_sign(parser, ')') || blame_syntax(parser);
}

static bool add_table(const struct parser *parser, struct gate *gate, struct word table)
{
    struct indices *tables = &parser->netlist->tables;
    if (gate->fan_in > LUT_MAX_INPUTS)
        return BLAME(parser, "the LUT of net '%.*s' has %u inputs, and the limit is %d",
                     GATE_NAME(gate), gate->fan_in, LUT_MAX_INPUTS);
    const uint32_t words = ((UINT32_C(1) << gate->fan_in) + 31) / 32;
    if (tables->count + words > CIRCUIT_MAX_PINS)
        return BLAME(parser, "the LUTs have more rows than the limit of %d", 32 * CIRCUIT_MAX_PINS);
    gate->table = tables->count;
    for (uint32_t i = 0; i < words; i++)
        if (!append(parser, tables, 0))
            return false;
    const char *fault =
        lut_read(&tables->at[gate->table], gate->fan_in, table.name, table.name_length);
    return !fault || BLAME(parser, "the table '%.*s' of net '%.*s' %s", GATE_NAME(&table),
                           GATE_NAME(gate), fault);
}

static bool take_gate(struct parser *parser, struct word net)
{
    static const char *const counts[] = {"no input", "one input", "two inputs", "three inputs"};
    struct netlist *netlist = parser->netlist;
    const struct word keyword = take_word(parser);
    const struct gate_type *type = find_type(keyword);
    if (!type && (keyword.name_length == 0 || at_line_end(parser)))
        return blame_syntax(parser);
    if (!type)
        return BLAME(parser,
                     "unknown gate '%.*s' for net '%.*s'; the gates are AND, NAND, OR, NOR, XOR, "
                     "XNOR, NOT, INV, BUF, BUFF, MUX, LUT, DFF, vdd and gnd",
                     GATE_NAME(&keyword), GATE_NAME(&net));
    struct word table = {type->table, type->table ? (uint32_t)strlen(type->table) : 0};
    if (type->kind == GATE_LUT && !type->table)
        table = take_word(parser);
    const uint32_t first = netlist->sources.count;
    uint32_t index = 0;
    if (!find_gate(parser, net, &index) || !drive(parser, index, type->kind) ||
        !take_sources(parser, type, net))
        return false;
    struct gate *gate = &netlist->gates[index];
    gate->inverts = type->inverts;
    gate->first_source = first;
    gate->fan_in = netlist->sources.count - first;
    if (type->inputs != ANY && gate->fan_in != (uint32_t)type->inputs)
        return BLAME(parser, "%s takes %s, but net '%.*s' gives it %u", type->name,
                     counts[type->inputs], GATE_NAME(gate), gate->fan_in);
    return type->kind != GATE_LUT || add_table(parser, gate, table);
}

static bool take_line(struct parser *parser)
{
    if (at_line_end(parser))
        return true;
    parser->line_start = parser->at;
    const struct word first = take_word(parser);
    const bool taken = take_sign(parser, '(')   ? take_port(parser, first)
                       : take_sign(parser, '=') ? take_gate(parser, first)
                                                : blame_syntax(parser);
    return taken && (at_line_end(parser) || blame_syntax(parser));
}

static bool check_whole(struct netlist *netlist, const char *path, kw_error *error)
{
    for (uint32_t i = 0; i < netlist->count; i++) {
        struct gate *gate = &netlist->gates[i];
        if (gate->kind != GATE_UNDRIVEN)
            continue;
        /* Nets named vdd and gnd need no driver. */
        const struct gate_type *type = find_type((struct word){gate->name, gate->name_length});
        if (!type || type->inputs != 0)
            return circuit_blame(error, path, gate->line, "net '%.*s' has no driver",
                                 GATE_NAME(gate));
        gate->kind = type->kind;
        gate->inverts = type->inverts;
    }
    return netlist->outputs.count > 0 ||
           circuit_blame(error, path, 0, "a .bench netlist needs at least one OUTPUT(NET) line");
}

bool netlist_parse(struct netlist *netlist, const char *path, char *text, kw_error *error)
{
    *netlist = (struct netlist){0};
    netlist->text = text;
    struct parser parser = {.netlist = netlist, .path = path, .at = text, .error = error};
    bool sound = true;
    for (parser.line = 1; sound && *parser.at; parser.line++) {
        sound = take_line(&parser);
        parser.at += strcspn(parser.at, "\n");
        parser.at += *parser.at != '\0';
    }
    free(parser.slots);
    return sound && check_whole(netlist, path, error) && netlist_order(netlist, path, error);
}

bool netlist_read(struct netlist *netlist, const char *path, kw_error *error)
{
    *netlist = (struct netlist){0};
    char *text = kw_read_text(path, CIRCUIT_MAX_FILE_BYTES, error);
    return text && netlist_parse(netlist, path, text, error);
}
