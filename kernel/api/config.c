#include "kernel/api/config.h"

#include "kernel/api/findings.h"
#include "kernel/api/parse.h"
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>

/* No model option may take these names. "help" and "json" are flags of the command line, and
 * "model" is the JSON key of a model's results. */
static const char *const reserved_names[] = {"help", "json", "model", NULL};

/* Returns the index of the option with this name, or `entry_count` if there is none. */
static size_t find_entry(const kw_config *config, const char *name)
{
    size_t index = 0;
    while (index < config->entry_count && strcmp(config->entries[index].option.name, name) != 0)
        index++;
    return index;
}

bool config_was_given(const kw_config *config, const char *name)
{
    const size_t index = find_entry(config, name);
    return index < config->entry_count && config->entries[index].kernel &&
           config->entries[index].given;
}

static bool store(kw_config *config, const struct config_entry *entry, const char *text,
                  kw_error *error)
{
    if (!entry->kernel)
        return parse_option(&entry->option, text, config->params, error);
    const enum menu menu = entry->kernel->menu;
    if (menu != NO_MENU && !menu_choose(&config->settings.menus[menu], text, error))
        return false;
    if (entry->kernel->interpret && !entry->kernel->interpret(text, &config->settings, error))
        return false;
    return entry->kernel->parses_itself ||
           parse_option(&entry->option, text, &config->settings, error);
}

/* Makes the model's `default_end` the default of --end, written with enough digits to read back
 * exactly. */
static bool take_end_from_model(kw_config *config)
{
    const double end = config->model->default_end > 0 ? config->model->default_end : INFINITY;
    const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!plain)
        return false;
    const locale_t callers = uselocale(plain);
    snprintf(config->end_preset, sizeof config->end_preset, "%.15g", end);
    if (strtod(config->end_preset, NULL) != end)
        snprintf(config->end_preset, sizeof config->end_preset, "%.17g", end);
    uselocale(callers);
    freelocale(plain);
    config->entries[find_entry(config, "end")].option.preset = config->end_preset;
    return true;
}

static bool model_has_option(const kw_model *model, const char *name)
{
    for (const kw_option *option = model->options; option && option->name; option++)
        if (strcmp(option->name, name) == 0)
            return true;
    return false;
}

static bool add_kernel_options(kw_config *config)
{
    for (const struct kernel_option *row = kernel_options;
         row < kernel_options + kernel_option_count; row++) {
        const struct config_entry entry = {.option = row->option, .kernel = row};
        if (!row->yields || !model_has_option(config->model, row->option.name))
            config->entries[config->entry_count++] = entry;
        else if (row->option.preset && !store(config, &entry, row->option.preset, &(kw_error){0}))
            return false;
    }
    return take_end_from_model(config);
}

static bool is_taken(const kw_config *config, const char *name)
{
    for (const char *const *reserved = reserved_names; *reserved; reserved++)
        if (strcmp(name, *reserved) == 0)
            return true;
    const struct finding *finding = finding_of_option(name);
    return find_entry(config, name) < config->entry_count || (finding && !finding->yields);
}

static bool add_model_options(kw_config *config, kw_error *error)
{
    for (const kw_option *option = config->model->options; option && option->name; option++) {
        const char *fault = !name_fault(option->name) && is_taken(config, option->name)
                                ? "has the name of another option or of a result field"
                                : option_fault(option, config->model->params_size);
        if (fault)
            return reject(error, "model %s: --%s %s", config->model->name, option->name, fault);
        config->entries[config->entry_count++].option = *option;
    }
    return true;
}

static bool store_presets(kw_config *config, kw_error *error)
{
    for (size_t i = 0; i < config->entry_count; i++) {
        const struct config_entry *entry = &config->entries[i];
        kw_error cause;
        if (entry->option.preset && !store(config, entry, entry->option.preset, &cause))
            return reject(error, "model %s has a bad default: %s", config->model->name, cause.text);
    }
    return true;
}

static bool check_model(const kw_model *model, kw_error *error)
{
    if (!model || !model->name)
        return reject(error, "a model needs a name");
    if (!model->setup || !model->init != !model->event)
        return reject(error, "model %s needs setup, init and event functions", model->name);
    if (!(model->default_end >= 0))
        return reject(error, "model %s: default_end must be 0 or more", model->name);
    return true;
}

static kw_config *allocate(const kw_model *model)
{
    size_t count = kernel_option_count;
    for (const kw_option *option = model->options; option && option->name; option++)
        count++;
    kw_config *config = calloc(1, sizeof *config + count * sizeof *config->entries);
    if (!config)
        return NULL;
    config->model = model;
    for (size_t i = NO_MENU + 1; i < MENUS; i++)
        config->settings.menus[i] =
            (struct policy_menu){menu_rows[i].option, .built_in = menu_rows[i].built_in};
    config->params = calloc(1, model->params_size ? model->params_size : 1);
    if (config->params && add_kernel_options(config))
        return config;
    kw_config_free(config);
    return NULL;
}

kw_config *kw_config_new(const kw_model *model, kw_error *error)
{
    if (!check_model(model, error))
        return NULL;
    kw_config *config = allocate(model);
    if (!config)
        reject(error, "no memory for the options of model %s", model->name);
    else if (add_model_options(config, error) && store_presets(config, error))
        return config;
    kw_config_free(config);
    return NULL;
}

void kw_config_free(kw_config *config)
{
    if (!config)
        return;
    for (size_t i = 0; i < config->entry_count; i++)
        free(config->entries[i].given);
    for (size_t i = 0; i < MENUS; i++)
        menu_free(&config->settings.menus[i]);
    free(config->params);
    free(config);
}

bool kw_config_set(kw_config *config, const char *name, const char *value, kw_error *error)
{
    const size_t index = find_entry(config, name);
    if (index == config->entry_count)
        return reject(error, "%s has no option --%.80s", config->model->name, name);
    struct config_entry *entry = &config->entries[index];
    if (!value && entry->option.type != KW_OPTION_FLAG)
        return reject(error, "--%s needs a value", name);

    char *text = strdup(value ? value : "true");
    if (!text)
        return reject(error, "no memory for the value of --%s", name);
    if (!store(config, entry, text, error)) {
        free(text);
        return false;
    }
    free(entry->given);
    entry->given = text;
    return true;
}

bool kw_config_add_throttle(kw_config *config, const kw_throttle *throttle, kw_error *error)
{
    if (!throttle || !throttle->decide)
        return reject(error, "a throttle needs a decide function");
    return menu_add(&config->settings.menus[MENU_THROTTLE], &throttle->policy, error);
}

bool kw_config_add_reclaimer(kw_config *config, const kw_reclaimer *reclaimer, kw_error *error)
{
    if (!reclaimer || !reclaimer->judge)
        return reject(error, "a reclamation policy needs a judge function");
    return menu_add(&config->settings.menus[MENU_RECLAIM], &reclaimer->policy, error);
}

bool kw_config_add_controller(kw_config *config, const kw_controller *controller, kw_error *error)
{
    if (!controller || !controller->decide)
        return reject(error, "a controller needs a decide function");
    return menu_add(&config->settings.menus[MENU_CONTROLLER], &controller->policy, error);
}

const kw_option *kw_config_option(const kw_config *config, size_t index)
{
    return index < config->entry_count ? &config->entries[index].option : NULL;
}

void kw_config_on_progress(kw_config *config, kw_progress_fn *callback, void *user)
{
    config->progress = callback;
    config->progress_user = user;
}
