#include "analysis/stats/derived.h"

#include "analysis/stats/asked.h"
#include "analysis/stats/csv.h"
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The column of the file from which further columns are being derived. */
struct source {
    const char *name;
    size_t column, first_derived;
};

static bool set_cell(struct derived *derived, const struct source *source, size_t row,
                     const struct parameter *part)
{
    char name[256];
    snprintf(name, sizeof name, "%.127s.%.*s", source->name, (int)part->key_length, part->key);
    size_t at = source->first_derived;
    while (at < derived->count && !same_name(derived->columns[at].name, name))
        at++;
    if (at == DERIVED_MAX_COLUMNS)
        return true;
    struct derived_column *column = &derived->columns[at];
    if (at == derived->count) {
        derived->count++;
        *column = (struct derived_column){strdup(name), calloc(derived->rows, sizeof(char *)),
                                          source->column};
    }
    if (!column->name || !column->cells)
        return false;
    free(column->cells[row]);
    column->cells[row] = strndup(part->value, part->value_length);
    return column->cells[row] != NULL;
}

static bool take_apart(struct derived *derived, const struct source *source, size_t row,
                       const char *cell)
{
    const struct parameter policy = {POLICY_PART, cell, strlen(POLICY_PART), strcspn(cell, ":")};
    bool set = set_cell(derived, source, row, &policy);
    for (struct parameter part = {0}; set && parameter_next(cell, &part);)
        set = set_cell(derived, source, row, &part);
    return set;
}

static bool add_asked(struct derived *derived, const char *const *commands, size_t column,
                      size_t stride)
{
    static const char *const moved[] = {"salvage", "state_saving", "safe_events", NULL};
    for (const char *const *name = moved; *name; name++) {
        const struct source source = {*name, column, derived->count};
        bool alike = true;
        for (size_t row = 1; alike && row < derived->rows; row++)
            alike = asked_alike(commands[column], commands[row * stride + column], *name);
        for (size_t row = 0; !alike && row < derived->rows; row++) {
            struct parameter part = asked_for(commands[row * stride + column], *name);
            part.key = ASKED_PART;
            part.key_length = strlen(ASKED_PART);
            if (!set_cell(derived, &source, row, &part))
                return false;
        }
    }
    return true;
}

bool derived_make(struct derived *derived, const char *const *names, size_t columns,
                  const char *const *cells, size_t rows)
{
    *derived = (struct derived){.rows = rows};
    for (size_t column = 0; column < columns; column++) {
        if (same_name(names[column], "command") && !add_asked(derived, cells, column, columns))
            return false;
        const struct source source = {names[column], column, derived->count};
        bool policies = false;
        for (size_t row = 0; row < rows && !policies; row++)
            policies = parameter_next(cells[row * columns + column], &(struct parameter){0});
        for (size_t row = 0; policies && row < rows; row++)
            if (!take_apart(derived, &source, row, cells[row * columns + column]))
                return false;
    }
    return true;
}

void derived_release(struct derived *derived)
{
    for (size_t i = 0; i < derived->count; i++) {
        struct derived_column *column = &derived->columns[i];
        for (size_t row = 0; column->cells && row < derived->rows; row++)
            free(column->cells[row]);
        free(column->cells);
        free(column->name);
    }
    derived->count = 0;
}
