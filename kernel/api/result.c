#include "kernel/api/result.h"

#include "kernel/api/config.h"
#include <stdio.h>
#include <stdlib.h>

struct slot {
    kw_field field;
    char *name, *text; /* The slot owns these strings, and `field` points at them. */
};

struct kw_result {
    kw_status status;
    kw_error error;
    size_t count;
    struct slot slots[];
};

static const kw_field null_field = {.type = KW_FIELD_NULL, .real = NAN};

/* Makes a field from a uint64_t, a double, a bool or a string pointer, according to `type`. */
static kw_field field_at(kw_field_type type, const void *value)
{
    kw_field field = {.type = type, .real = NAN};
    switch (type) {
    case KW_FIELD_COUNT:
    case KW_FIELD_FLAG:
        field.count = type == KW_FIELD_FLAG ? *(const bool *)value : *(const uint64_t *)value;
        field.real = (double)field.count;
        return field;
    case KW_FIELD_REAL:
        field.real = *(const double *)value;
        return isnan(field.real) ? null_field : field;
    case KW_FIELD_TEXT:
        field.text = *(const char *const *)value;
        return field.text ? field : null_field;
    case KW_FIELD_NULL:
        break;
    }
    return null_field;
}

static kw_field option_field(const struct config_entry *entry, const void *values)
{
    const kw_option *option = &entry->option;
    const void *value = (const char *)values + option->offset;
    switch (option->type) {
    case KW_OPTION_FLAG:
        return field_at(KW_FIELD_FLAG, value);
    case KW_OPTION_CHOICE:
        return field_at(KW_FIELD_TEXT, &option->choices[*(const unsigned *)value]);
    case KW_OPTION_TEXT:
        return field_at(KW_FIELD_TEXT, value);
    case KW_OPTION_COUNT:
    case KW_OPTION_REAL:
    case KW_OPTION_DURATION:
        break;
    }
    const kw_field number =
        field_at(option->type == KW_OPTION_COUNT ? KW_FIELD_COUNT : KW_FIELD_REAL, value);
    /* If the option has no default and was not given, its zero means "unset", so the field is
     * null. */
    return number.real == 0 && !entry->given && !option->preset ? null_field : number;
}

/* Adds a field with its own copies of the strings. Returns NULL if memory runs out. */
static struct slot *append(kw_result *result, const char *prefix, const char *name, kw_field field)
{
    struct slot *slot = &result->slots[result->count];
    if (asprintf(&slot->name, "%s%s", prefix, name) < 0)
        return NULL;
    result->count++;
    slot->text = field.text ? strdup(field.text) : NULL;
    slot->field = field;
    slot->field.name = slot->name;
    slot->field.text = slot->text;
    return field.text && !slot->text ? NULL : slot;
}

static bool has_yielded(const struct finding *row, const kw_model *model)
{
    for (const kw_option *option = model->options; row->yields && option && option->name; option++)
        if (finding_of_option(option->name) == row)
            return true;
    return false;
}

static bool append_findings(kw_result *result, const kw_model *model,
                            const struct findings *findings)
{
    const char *base = (const char *)findings;
    for (const struct finding *row = finding_table; row < finding_table + finding_count; row++) {
        const bool known = *(const bool *)(base + row->known);
        if (!has_yielded(row, model) &&
            !append(result, "", column_name(row->column),
                    known ? field_at(row->type, base + row->value) : null_field))
            return false;
    }
    return true;
}

static bool append_options(kw_result *result, const kw_config *config,
                           const struct settings *in_force)
{
    for (size_t i = 0; i < config->entry_count; i++) {
        const struct config_entry *entry = &config->entries[i];
        /* A flag such as --digest gets no field of its own, since the result that it asks for has
         * the same name. */
        if (entry->kernel && finding_of_option(entry->option.name))
            continue;
        kw_field field = null_field;
        if (!entry->kernel)
            field = option_field(entry, config->params);
        else if (entry->option.offset == offsetof(struct settings, extra) && in_force->extra_size)
            field = field_at(KW_FIELD_TEXT, &in_force->extra_size);
        else if (option_applies(entry->kernel, in_force))
            field = option_field(entry, in_force);
        const struct slot *slot = append(result, "", entry->option.name, field);
        if (!slot)
            return false;
        for (char *dash = slot->name; (dash = strchr(dash, '-'));)
            *dash = '_';
    }
    return true;
}

static bool append_model_results(kw_result *result, const struct outcome *outcome)
{
    for (size_t i = 0; i < outcome->model_result_count; i++) {
        const kw_field *field = &outcome->model_results[i];
        if (!append(result, "model.", field->name, *field))
            return false;
    }
    return true;
}

kw_result *result_new(const kw_config *config, const struct settings *in_force,
                      const struct findings *findings)
{
    const struct outcome *outcome = &findings->outcome;
    const size_t capacity = config->entry_count + outcome->model_result_count + finding_count;
    kw_result *result = calloc(1, sizeof *result + capacity * sizeof *result->slots);
    if (!result)
        return NULL;
    result->status = outcome->status;
    if (outcome->status != KW_OK)
        result->error = outcome->error;
    if (append_findings(result, config->model, findings) &&
        append_options(result, config, in_force) && append_model_results(result, outcome))
        return result;
    kw_result_free(result);
    return NULL;
}

void kw_result_free(kw_result *result)
{
    if (!result)
        return;
    for (size_t i = 0; i < result->count; i++) {
        free(result->slots[i].name);
        free(result->slots[i].text);
    }
    free(result);
}

kw_status kw_result_status(const kw_result *result)
{
    return result->status;
}

const char *kw_result_message(const kw_result *result)
{
    return result->error.text;
}

const kw_field *kw_result_field(const kw_result *result, size_t index)
{
    return index < result->count ? &result->slots[index].field : NULL;
}

const kw_field *kw_result_find(const kw_result *result, const char *name)
{
    for (size_t i = 0; i < result->count; i++)
        if (strcmp(result->slots[i].name, name) == 0)
            return &result->slots[i].field;
    return NULL;
}
