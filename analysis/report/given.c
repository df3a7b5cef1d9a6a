#include "analysis/report/given.h"

#include "analysis/sweep/command.h"

static bool note_value(json_t *options, const char *name, const char *value)
{
    if (!json_object_get(options, name) &&
        json_object_set_new_nocheck(options, name, json_object()) != 0)
        return false;
    return json_object_set_new_nocheck(json_object_get(options, name), value, json_null()) == 0;
}

static bool note_run(json_t *options, json_t *run, bool first)
{
    bool sound = true;
    for (void *at = json_object_iter(options); at; at = json_object_iter_next(options, at))
        if (!json_object_get(run, json_object_iter_key(at)))
            sound &= note_value(options, json_object_iter_key(at), "default");
    for (void *at = json_object_iter(run); at; at = json_object_iter_next(run, at)) {
        const char *name = json_object_iter_key(at);
        if (!first && !json_object_get(options, name))
            sound &= note_value(options, name, "default");
        sound &= note_value(options, name, json_string_value(json_object_iter_value(at)));
    }
    return sound;
}

json_t *given_options(const struct rows *rows)
{
    const size_t column = table_find(rows->table, "command");
    json_t *options = json_object();
    for (size_t i = 0, runs = 0; options && i < rows->count; i++) {
        const char *command = table_text(rows->table, rows->index[i], column);
        if (!*command)
            continue;
        json_t *run = command_options(command);
        json_object_del(run, "json");
        json_object_del(run, "trace");
        if (!run || !note_run(options, run, runs++ == 0)) {
            json_decref(options);
            options = NULL;
        }
        json_decref(run);
    }
    return options;
}
