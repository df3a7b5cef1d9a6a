/* Prints the help of `run` from the option tables. */
#include "cli/print.h"
#include <stdio.h>

enum {
    TEXT_COLUMN = 26,
    LINE_WIDTH = 80
};

/* Prints `text` wrapped and indented to TEXT_COLUMN, with the cursor starting at `column`. Returns
 * the column reached. */
static int print_wrapped(int column, const char *text)
{
    while (*(text += strspn(text, " "))) {
        const int length = (int)strcspn(text, " ");
        if (column >= TEXT_COLUMN && column + 1 + length > LINE_WIDTH) {
            putchar('\n');
            column = 0;
        }
        column +=
            printf("%*s%.*s", column < TEXT_COLUMN ? TEXT_COLUMN - column : 1, "", length, text);
        text += length;
    }
    return column;
}

static int print_syntax(const kw_option *option)
{
    static const char *const placeholders[] = {
        [KW_OPTION_COUNT] = " N", [KW_OPTION_REAL] = " X",  [KW_OPTION_DURATION] = " DURATION",
        [KW_OPTION_FLAG] = "",    [KW_OPTION_CHOICE] = " ", [KW_OPTION_TEXT] = " VALUE",
    };
    int column = printf("  --%s%s", option->name, placeholders[option->type]);
    if (option->type == KW_OPTION_CHOICE)
        for (const char *const *choice = option->choices; *choice; choice++)
            column += printf("%s%s", *choice, choice[1] ? "|" : "");
    return column;
}

/* Prints a text beside the name that ends at `column`, or below it if the name is long. Returns the
 * column at which the text ends. */
static int print_beside(int column, const char *text)
{
    if (column > TEXT_COLUMN - 2) {
        putchar('\n');
        column = 0;
    }
    return print_wrapped(column, text ? text : "");
}

static void print_option(const kw_option *option)
{
    const int column = print_beside(print_syntax(option), option->help);
    if (option->preset) {
        char preset[256];
        snprintf(preset, sizeof preset, "(default: %s)", option->preset);
        print_wrapped(column, preset);
    }
    putchar('\n');
}

static void print_entry(int column, const char *text)
{
    print_beside(column, text);
    putchar('\n');
}

static void print_policy(const kw_part *part)
{
    print_entry(printf("  %s", part->name), part->summary);
    for (const kw_option *row = part->parameters; row && row->name; row++)
        print_entry(printf("    %s=%s", row->name, row->preset), row->help);
}

static void print_policies(const struct parts *parts, const char *option)
{
    printf("\nPolicies for --%s:\n", option);
    visit_parts(parts, option, print_policy);
}

void print_run_help(const struct invocation *call, const kw_model *model, const kw_config *config,
                    bool named)
{
    size_t own = 0, all = 0;
    while (model->options && model->options[own].name)
        own++;
    while (kw_config_option(config, all))
        all++;

    printf("Usage: %s run %s [options]\n", call->program, named ? model->name : "WORKLOAD");
    if (named && model->summary)
        printf("\n%s.\n", model->summary);
    if (named && own > 0) {
        printf("\nOptions of %s:\n", model->name);
        for (size_t i = 0; i < own; i++)
            print_option(&model->options[i]);
    }
    printf("\nOptions of every run:\n");
    for (size_t i = 0; i < all - own; i++) {
        kw_option option = *kw_config_option(config, i);
        if (!named && strcmp(option.name, "end") == 0)
            option.preset = "the workload's";
        print_option(&option);
    }
    print_option(&(kw_option){"json", KW_OPTION_FLAG,
                              .help = "Print one JSON object in place of the summary"});
    print_policies(call->parts, "controller");
    print_policies(call->parts, "reclaim");
    print_policies(call->parts, "throttle");
    print_policies(call->parts, "state-saving");
    print_policies(call->parts, "pool");
    print_policies(call->parts, "inbox");
    printf("\nA duration has a unit: 250ns, 20us, 5ms, 3s, 2min, 1h.\n");
    if (!named)
        printf("For a workload's own options: %s run %s --help\n", call->program, model->name);
}
