#include "compat/ross/options.h"

#include "compat/ross/fatal.h"
#include <ctype.h>
#include <kneewarp/run.h>

enum {
    NUMBER_BYTES = 32
};

union value {
    uint64_t count;
    double real;
    bool flag;
    const char *text;
};

static struct model_option *options;
static size_t option_count;

static void set_up_nothing(kw_setup *setup, void *params)
{
    (void)setup, (void)params;
}

static kw_config *bare_config(void)
{
    static const kw_model bare = {.name = "the model", .setup = set_up_nothing};
    static kw_config *config;
    if (!config)
        config = kw_ross_need(kw_config_new(&bare, &(kw_error){0}));
    return config;
}

const kw_option *kw_ross_kernel_option(const char *name)
{
    const kw_option *option;
    for (size_t i = 0; (option = kw_config_option(bare_config(), i)); i++)
        if (strcmp(option->name, name) == 0)
            break;
    return option;
}

void kw_ross_validate_kernel_option(const char *name, const char *value)
{
    kw_error error;
    if (!kw_config_set(bare_config(), name, value, &error))
        kw_ross_die(CODE_USAGE, "%s", error.text);
}

static bool is_free(const char *name)
{
    static const char *const sweep_columns[] = {"run", "group", "repetition", "command", "swept"};
    for (size_t i = 0; i < sizeof sweep_columns / sizeof *sweep_columns; i++)
        if (strcmp(name, sweep_columns[i]) == 0)
            return false;
    for (size_t i = 0; i < option_count; i++)
        if (strcmp(name, options[i].name) == 0)
            return false;
    const kw_model trial = {.name = "trial",
                            .options = (const kw_option[]){{.name = name}, {0}},
                            .params_size = sizeof(union value),
                            .setup = set_up_nothing};
    kw_config *config = kw_config_new(&trial, &(kw_error){0});
    const bool accepted = config != NULL;
    kw_config_free(config);
    return accepted && !kw_ross_kernel_option(name);
}

/* Turns a ROSS option's name into an unused kernel name, which may have only lower-case letters,
 * digits and dashes. */
static char *name_for(const char *given)
{
    char *name = kw_ross_need(strdup(given));
    for (char *at = name; *at; at++)
        *at = (char)((*at & 0x80) == 0 && isalnum(*at) ? tolower(*at) : '-');
    while (!is_free(name)) {
        char *longer;
        longer = kw_ross_need(asprintf(&longer, "model-%s", name) < 0 ? NULL : longer);
        free(name);
        name = longer;
    }
    return name;
}

void tw_opt_add(const tw_optdef *table)
{
    for (const tw_optdef *row = table; row && row->type; row++) {
        if (row->type == TWOPTTYPE_GROUP)
            continue;
        options = kw_ross_need(reallocarray(options, option_count + 2, sizeof *options));
        options[option_count] = (struct model_option){row, name_for(row->name)};
        options[++option_count] = (struct model_option){0};
    }
}

const struct model_option *kw_ross_model_options(void)
{
    static const struct model_option none;
    return options ? options : &none;
}

static kw_option_type type_of(const tw_optdef *row)
{
    switch (row->type) {
    case TWOPTTYPE_STIME:
    case TWOPTTYPE_DOUBLE:
        return KW_OPTION_REAL;
    case TWOPTTYPE_CHAR:
        return KW_OPTION_TEXT;
    case TWOPTTYPE_FLAG:
        return KW_OPTION_FLAG;
    default:
        return KW_OPTION_COUNT;
    }
}

static bool is_narrow(const tw_optdef *row)
{
    return row->type == TWOPTTYPE_UINT || row->type == TWOPTTYPE_FLAG ||
           (row->type == TWOPTTYPE_ULONG && sizeof(long) == sizeof(int));
}

/* Reads an integer option's variable. It uses memcpy because models pass variables of other types
 * to the TWOPT macros. */
static uint64_t get_count(const tw_optdef *row)
{
    uint32_t narrow = 0;
    uint64_t wide = 0;
    if (is_narrow(row))
        memcpy(&narrow, row->value, sizeof narrow);
    else
        memcpy(&wide, row->value, sizeof wide);
    return narrow | wide;
}

static void set_count(const tw_optdef *row, uint64_t count)
{
    if (is_narrow(row))
        memcpy(row->value, &(uint32_t){(uint32_t)count}, sizeof(uint32_t));
    else
        memcpy(row->value, &count, sizeof count);
}

static void set_text(const tw_optdef *row, const char *text)
{
    const size_t length = strlen(text);
    if (row->room > 1 && length >= row->room)
        kw_ross_die(CODE_USAGE, "--%s takes at most %zu bytes of text, and was given %zu",
                    row->name, row->room - 1, length);
    memcpy(row->value, text, length + 1);
}

/* A negative number wraps, as in ROSS, since the variable may really be an int. */
static void parse_count(const tw_optdef *row, const char *text)
{
    char *end;
    errno = 0;
    const uint64_t count = strtoull(text, &end, 10);
    const bool fits =
        !is_narrow(row) || (strchr(text, '-') ? -count <= UINT64_C(1) << 31 : count <= UINT32_MAX);
    if (end == text || *end || errno || !fits)
        kw_ross_die(CODE_USAGE, "--%s takes a whole number of %d bits, not '%.80s'", row->name,
                    is_narrow(row) ? 32 : 64, text);
    set_count(row, count);
}

static void parse_real(const tw_optdef *row, const char *text)
{
    char *end;
    const double real = strtod(text, &end);
    if (end == text || *end || isnan(real))
        kw_ross_die(CODE_USAGE, "--%s takes a number, not '%.80s'", row->name, text);
    memcpy(row->value, &real, sizeof real);
}

void kw_ross_set_option(const tw_optdef *row, const char *text)
{
    if (row->type == TWOPTTYPE_FLAG)
        set_count(row, !text || strcmp(text, "false") != 0);
    else if (!text)
        kw_ross_die(CODE_USAGE, "--%s needs a value", row->name);
    else if (type_of(row) == KW_OPTION_TEXT)
        set_text(row, text);
    else if (type_of(row) == KW_OPTION_REAL)
        parse_real(row, text);
    else
        parse_count(row, text);
}

/* Returns the variable's value as text, or NULL for a real number that the kernel would not
 * accept. */
static const char *value_text(const tw_optdef *row, char number[NUMBER_BYTES])
{
    if (type_of(row) == KW_OPTION_TEXT)
        return row->value;
    if (type_of(row) == KW_OPTION_FLAG)
        return get_count(row) ? "true" : "false";
    if (type_of(row) == KW_OPTION_COUNT) {
        snprintf(number, NUMBER_BYTES, "%" PRIu64, get_count(row));
        return number;
    }
    double real;
    memcpy(&real, row->value, sizeof real);
    snprintf(number, NUMBER_BYTES, "%.15g", real);
    if (strtod(number, NULL) != real)
        snprintf(number, NUMBER_BYTES, "%.17g", real);
    return real > -INFINITY ? number : NULL;
}

static const char *lasting(const char *text)
{
    const size_t size = text ? strlen(text) + 1 : 0;
    return text ? memcpy(tw_calloc(TW_LOC, "options", size, 1), text, size) : NULL;
}

void kw_ross_describe_options(kw_model *model)
{
    kw_option *table = tw_calloc(TW_LOC, "options", sizeof *table, option_count + 1);
    for (size_t i = 0; i < option_count; i++) {
        const tw_optdef *row = options[i].row;
        const bool real = type_of(row) == KW_OPTION_REAL;
        char number[NUMBER_BYTES];
        table[i] = (kw_option){options[i].name,
                               type_of(row),
                               i * sizeof(union value),
                               lasting(value_text(row, number)),
                               real ? -DBL_MAX : 0,
                               real ? INFINITY : (row->type == TWOPTTYPE_UINT) * (double)UINT32_MAX,
                               .help = row->help};
    }
    model->options = table;
    model->params_size = option_count * sizeof(union value);
}

void kw_ross_adopt_options(const void *params)
{
    const union value *values = params;
    for (size_t i = 0; i < option_count; i++) {
        const tw_optdef *row = options[i].row;
        char number[NUMBER_BYTES];
        if (type_of(row) == KW_OPTION_COUNT)
            set_count(row, values[i].count);
        else if (type_of(row) == KW_OPTION_FLAG && values[i].flag != (get_count(row) != 0))
            set_count(row, values[i].flag);
        else if (type_of(row) == KW_OPTION_TEXT && strcmp(values[i].text, row->value) != 0)
            set_text(row, values[i].text);
        else if (type_of(row) == KW_OPTION_REAL && (value_text(row, number) || values[i].real != 0))
            memcpy(row->value, &values[i].real, sizeof(double));
    }
}

void kw_ross_print_option(const tw_optdef *row, FILE *out)
{
    char number[NUMBER_BYTES];
    const char *value = value_text(row, number);
    fprintf(out, "  --%-20s %s (default: %s)\n", row->name, row->help ? row->help : "",
            value ? value : "none");
}

void tw_opt_settings(FILE *out)
{
    for (size_t i = 0; i < option_count; i++) {
        char number[NUMBER_BYTES];
        const char *value = value_text(options[i].row, number);
        fprintf(out, "  --%-16s %s\n", options[i].row->name, value ? value : "none");
    }
}
