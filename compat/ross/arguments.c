#include "compat/ross/arguments.h"

#include "compat/ross/fatal.h"
#include "compat/ross/flags.h"
#include "compat/ross/options.h"
#include <kneewarp/text.h>

enum {
    NAME_BYTES = 256,
    MOST_FILE_BYTES = 1 << 20
};

/* This prefix selects the kernel's option when the model or ROSS has one of the same name. */
static const char kernel_prefix[] = "kw-";

/* Says who defines an option. At most one of the three pointers is set. */
struct owner {
    const tw_optdef *model, *flag;
    const kw_option *kernel;
    enum flag_kind kind;
};

static bool is_option(const char *word)
{
    return strncmp(word, "--", 2) == 0;
}

static bool is_among(const char *name, const char *const *names)
{
    while (*names && strcmp(name, *names) != 0)
        names++;
    return *names != NULL;
}

/* Looks for a model option or ROSS flag by the first `length` bytes of its name. Include the final
 * 0 for an exact match; leave it out to match an abbreviation, as ROSS does. */
static bool find_in_ross(const char *name, size_t length, struct owner *owner)
{
    for (const struct model_option *option = kw_ross_model_options(); option->row; option++)
        if (strncmp(option->row->name, name, length) == 0)
            return (owner->model = option->row);
    for (owner->kind = 0; owner->kind < FLAG_KINDS; owner->kind++)
        for (const tw_optdef *row = kw_ross_flags[owner->kind]; row->type; row++)
            if (strncmp(row->name, name, length) == 0)
                return (owner->flag = row);
    return false;
}

static bool find_in_kernel(const char *name, struct owner *owner)
{
    for (const struct model_option *option = kw_ross_model_options(); option->row; option++)
        if (strcmp(option->name, name) == 0)
            return (owner->model = option->row);
    if (strncmp(name, kernel_prefix, strlen(kernel_prefix)) == 0)
        name += strlen(kernel_prefix);
    return (owner->kernel = kw_ross_kernel_option(name));
}

static bool find(const struct arguments *arguments, const char *name, struct owner *owner)
{
    *owner = (struct owner){0};
    return (arguments->ours_first && find_in_kernel(name, owner)) ||
           find_in_ross(name, strlen(name) + 1, owner) || find_in_kernel(name, owner) ||
           (*name && find_in_ross(name, strlen(name), owner));
}

static void pass_on(struct arguments *arguments, const char *name, const char *value)
{
    static const char *const sequential_too[] = {
        "engine",         "seed",     "ties",     "digest",     "check-model",
        "event-log",      "lp-stats", "pe-stats", "time-limit", "max-memory",
        "contain-faults", "stop-at",  NULL};
    static const char *const refused[] = {"checkpoint", "checkpoint-every", "restore", "resume",
                                          NULL};
    if (is_among(name, refused))
        kw_ross_die(CODE_USAGE, "--%s cannot work with a ROSS model, which keeps its own state",
                    name);
    kw_ross_validate_kernel_option(name, value);
    value = value ? value : "true";
    if (strcmp(name, "end") == 0) {
        g_tw_ts_end = strtod(value, NULL);
        return;
    }
    const size_t size = strlen(name) + strlen(value) + sizeof "--=";
    char *word = tw_calloc(TW_LOC, "options", size, 1);
    snprintf(word, size, "--%s=%s", name, value);
    arguments->words = kw_ross_need(
        reallocarray(arguments->words, (size_t)arguments->word_count + 1, sizeof word));
    arguments->words[arguments->word_count++] = word;
    arguments->asks_for_threads |= !is_among(name, sequential_too);
    if (strcmp(name, "engine") == 0)
        arguments->engine = strchr(word, '=') + 1;
    if (strcmp(name, "seed") == 0)
        arguments->seed = (uint64_t)strtold(value, NULL);
}

static void read_file(struct arguments *arguments, const char *path)
{
    static bool reading;
    kw_error error = {"--args-file needs a file, and cannot be used in one"};
    char *text = path && !reading ? kw_read_text(path, MOST_FILE_BYTES, &error) : NULL;
    if (!text)
        kw_ross_die(CODE_USAGE, "%s", error.text);
    for (char *comment = text; (comment = strchr(comment, '#'));)
        memset(comment, ' ', strcspn(comment, "\n"));
    char **words = kw_ross_need(calloc(strlen(text) + 1, sizeof *words)), *rest = text;
    int count = 0;
    while ((words[count] = strtok_r(rest, " \t\n", &rest)))
        count++;
    reading = true;
    const int used = kw_ross_parse(arguments, count, words);
    reading = false;
    if (used < count)
        kw_ross_die(CODE_USAGE, "%s: '%.80s' is not an option", path, words[used]);
    free(words);
    free(text);
}

/* Applies the option in `word`, and returns whether it used `next` as its value. `next` may be
 * NULL. */
static bool apply(struct arguments *arguments, const char *word, const char *next)
{
    const char *equals = strchrnul(word, '=');
    char name[NAME_BYTES];
    snprintf(name, sizeof name, "%.*s", (int)(equals - word - 2), word + 2);
    struct owner owner;
    const bool file = strcmp(name, "args-file") == 0;
    if (!file && !find(arguments, name, &owner)) {
        arguments->unknown = arguments->unknown ? arguments->unknown : kw_ross_need(strdup(word));
        return false;
    }
    const bool bare = !file && ((owner.model && owner.model->type == TWOPTTYPE_FLAG) ||
                                (owner.kernel && owner.kernel->type == KW_OPTION_FLAG));
    const bool apart = !*equals && !bare && next && !is_option(next);
    const char *value = apart ? next : *equals ? equals + 1 : NULL;
    if (file)
        read_file(arguments, value);
    else if (owner.model)
        kw_ross_set_option(owner.model, value);
    else if (owner.flag)
        kw_ross_set_flag(owner.kind, owner.flag, value);
    else if (owner.kernel)
        pass_on(arguments, owner.kernel->name, value);
    return apart;
}

static bool asks_for_json(const struct arguments *arguments, const char *word)
{
    struct owner owner = {0};
    return strcmp(word, "--kw-json") == 0 ||
           (strcmp(word, "--json") == 0 &&
            (arguments->ours_first || !find_in_ross("json", sizeof "json", &owner)));
}

int kw_ross_parse(struct arguments *arguments, int count, char *const *words)
{
    int used = 0;
    while (used < count && is_option(words[used])) {
        const char *word = words[used++];
        if (strcmp(word, "--") == 0)
            break;
        if (strcmp(word, "--help") == 0)
            arguments->help = true;
        else if (asks_for_json(arguments, word))
            arguments->json = true;
        else
            used += apply(arguments, word, used < count ? words[used] : NULL);
    }
    return used;
}

void kw_ross_print_help(const char *program)
{
    printf("Usage: %s [options] [-- the model's arguments]\n"
           "       %s run|sweep|knee|report ...\n\nOptions of the model:\n",
           program, program);
    for (const struct model_option *option = kw_ross_model_options(); option->row; option++)
        kw_ross_print_option(option->row, stdout);
    puts("\nOptions of ROSS:");
    for (const tw_optdef *row = kw_ross_flags[FLAG_WORKS]; row->type; row++)
        kw_ross_print_option(row, stdout);
    printf("  --%-20s %s\n", "args-file", "Read more options from this file");
    printf("\nROSS's tuning flags are accepted and not used. Kneewarp's options, such as --pes=2\n"
           "and --extra=0, work beside these. Where a name is taken, put %s before it, as in\n"
           "--%smemory. For their list: %s run --help\n",
           kernel_prefix, kernel_prefix, program);
}
