#include "analysis/sweep/point.h"

#include "analysis/sweep/experiment.h"
#include "analysis/sweep/row.h"

/* `simulated` lists the kernel's options that change what is simulated. `inputs` lists those that
 * name an input file. */
static const char *const simulated[] = {"end", "ties"};
static const char *const inputs[] = {"machine", "restore"};

enum {
    SIMULATED = sizeof simulated / sizeof *simulated,
    INPUTS = sizeof inputs / sizeof *inputs
};

const char *point_group(const struct point *point)
{
    const char *name = experiment_group(point->section);
    return name ? name : "main";
}

json_t *point_model_options(const struct point *point)
{
    json_t *options = json_object();
    for (size_t i = 0; i < SIMULATED; i++)
        json_object_set(options, simulated[i], json_object_get(point->options, simulated[i]));
    for (const kw_option *option = point->model->options; option && option->name; option++)
        json_object_set(options, option->name, json_object_get(point->options, option->name));
    return options;
}

bool option_is_simulated(const kw_model *model, const char *name)
{
    for (size_t i = 0; i < SIMULATED; i++)
        if (strcmp(name, simulated[i]) == 0)
            return true;
    return program_model_has(model, name);
}

bool point_model_has(const struct point *point, const char *name)
{
    return program_model_has(point->model, name);
}

/* The order in which this returns the files must not change, since it affects the plan's hash,
 * which stored sweep folders are checked against. */
bool point_next_input(const struct point *point, size_t *at, const char **path)
{
    const kw_option *options = point->model->options;
    for (*path = NULL; !*path; ++*at) {
        if (*at < INPUTS) {
            if (!point_model_has(point, inputs[*at]))
                *path = cell_of(point->options, inputs[*at]);
        } else if (!options || !options[*at - INPUTS].name) {
            return false;
        } else if (options[*at - INPUTS].input) {
            *path = cell_of(point->options, options[*at - INPUTS].name);
        }
    }
    return true;
}
